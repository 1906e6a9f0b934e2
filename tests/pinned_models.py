"""The models whose densities, gradients, names and quantiles are pinned, and how each figure is found.

The stored figures are the output of release 240fe6a, not independent answers. They hold the models still while their
code is rearranged. Run this file to write them again, for a model that is changed on purpose: `... NAME...`.
"""

import json
import sys
from functools import cache

import numpy as np
from lowestoft_cases import EXAMPLE, NEEDED
from shared_cases import CASES, ROOT

import yearclass as yc
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.methods import get_method
from yearclass.results.tables import estimate_of

PINNED = CASES / "pinned"
M_PRIOR = {"natural_mortality": {"distribution": "lognormal", "sd": 0.2}}
TISVPA = ROOT / "models" / "tisvpa" / "example"
BLUEFIN = ROOT / "examples" / "simulated-bluefin"
CURVE = {
    "curve": "beverton_holt",
    "years": [1970, 1996],
    "critical_years": False,
    "in_fit": True,
    "rho": 0.5,
    "sigma": 0.4,
}
LINE = {"curve": "two_line", "in_fit": True, "years": [1976, 1996], "critical_years": [1991, 1995]}
VPA2BOX = (
    "basic", "additive-variance", "diffusion", "free-ratio-and-m", "gamma", "laplace", "lognormal-input-sd",
    "mean-size", "mortality-indices", "normal-input-cv", "overlap-composition", "penalties", "plus-group-expanded",
    "poisson-chisquare", "priors", "q-random-walk", "sr-lognormal-concentrated", "standard-normal", "tags-lognormal",
    "tags-multinomial", "tags-overlap-satellite", "terminal-n", "vulnerability-options", "weighting-999",
)  # fmt: skip


def _lowestoft(method, priors=None, **options):
    """That release had no prior on scale, so it is taken out here. `test_scale_prior.py` checks what it adds."""
    flat = {"f_over_m": {"distribution": "log_uniform"}} if method in ("xsa", "laurec-shepherd", "hybrid") else {}
    return EXAMPLE / "index.dat", {"method": method, **NEEDED[method], **options}, flat | (priors or {})


MODELS = {
    **{f"vpa2box-{name}": (CASES / "vpa2box" / name / "control.c1", {}, {}) for name in VPA2BOX},
    "vpa2box-student-m": (CASES / "vpa2box" / "basic" / "control.c1", {"student_t_df": 4, "legacy": False}, M_PRIOR),
    "vpa2box-albacore": (
        ROOT / "examples" / "albacore",
        {},
        {"terminal_f[2]": {"distribution": "normal", "median": 0.4, "sd": 0.2}},
    ),
    "adapt": (BLUEFIN, {}, {}),
    "adapt-curve": (BLUEFIN, {"stock_recruit": CURVE | {"ceiling_years": [1970, 1974]}}, M_PRIOR),
    "adapt-line": (BLUEFIN, {"stock_recruit": LINE | {"rho": 0.0, "sigma": 0.4}, "student_t_df": 5}, {}),
    **{method: _lowestoft(method) for method in NEEDED},
    "xsa-power": _lowestoft("xsa", M_PRIOR, first_constant_q_age=3, q_plateau_age=5, student_t_df=4),
    "xsa-ratio-prior": _lowestoft("xsa", {"oldest_f_ratio[2010]": {"distribution": "uniform", "upper": 3}}),
    "separable-student-m": _lowestoft("separable", M_PRIOR, student_t_df=4),
    "tisvpa": (TISVPA, {}, {}),
    "tisvpa-m": (TISVPA, {}, M_PRIOR),
}
SAMPLED = ("vpa2box-basic", "adapt", *NEEDED, "tisvpa")
LONG_TAILED = ("laurec-shepherd", "hybrid")


@cache
def assessment(name):
    source, options, priors = MODELS[name]
    return yc.read(source, **options).with_priors(priors)


def stored(name):
    return json.loads((PINNED / f"{name}.json").read_text())


def problems(name, estimates):
    """The point model, and the posterior around the stored estimates, so that no search moves its bounds."""
    plan = assessment(name)._plan
    method = get_method(plan.method)
    run = fit(method, plan.setup, at=estimates if method.searched else None)
    return {"point": method.point(plan.setup), "posterior": method.posterior(plan.setup, estimate_of(run), plan.priors)}


def evaluated(description, parameters):
    """The cost, its gradient in the order of the blocks, and SSB, at these natural values."""
    bound = bind(description)
    x = bound.join({name: np.array(values) for name, values in parameters.items()})
    found = {"cost": bound.value(x), "ssb": bound.state(x)["ssb"].ravel().tolist()}
    if description.differentiable:
        found["gradient"] = bound.value_and_gradient(x)[1][getattr(bound, "members", slice(None))].tolist()
    return found


def names(name, kind):
    """The dimensions of each of a model's variables, but for its data."""
    model = assessment(name).to_pymc(kind)
    variables = (*model.basic_RVs, *model.deterministics, *model.potentials)
    return {x.name: list(model.named_vars_to_dims.get(x.name, ())) for x in variables}


def terminal_log_ssb(posterior):
    return np.log(posterior.draws["ssb"].isel(year=-1).sum("zone").to_numpy())


def _pin(name):
    fitted = assessment(name).fit().table("parameters")
    found = {"estimates": dict(zip(fitted["name"], fitted["estimate"]))}
    for kind, description in problems(name, found["estimates"]).items():
        bound = bind(description)
        x = bound.start + np.random.default_rng(0).uniform(-0.05, 0.05, len(bound.start))
        x = np.clip(x, bound.lower, bound.upper) if kind == "point" else x
        at = {key: [float(f"{x:.6g}") for x in values] for key, values in bound.split(x).items()}
        found[kind] = {"at": at, **evaluated(description, at), "names": names(name, kind)}
    if name in SAMPLED:
        posterior = assessment(name).sample(draws=5000 if name in LONG_TAILED else 1000, chains=4, seed=1, jobs=1)
        ssb = terminal_log_ssb(posterior)
        found["log_ssb"] = {"quantiles": np.quantile(ssb, [0.05, 0.5, 0.95]).tolist(), "sd": float(ssb.std())}
        groups = posterior.idata.children.items()
        found["idata"] = {group: {key: list(x.dims) for key, x in node.data_vars.items()} for group, node in groups}
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items())
    (PINNED / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    for model in sys.argv[1:]:
        _pin(model)
