"""Log densities, gradients and deterministics of PyMC models, on the tape and by PyTensor."""

from pathlib import Path

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pymc.logprob.utils import ParameterValueError
from pytensor.compile import SharedVariable
from pytensor.compile.mode import Mode
from pytensor.graph.replace import clone_replace
from pytensor.graph.traversal import graph_inputs

import yearclass as yc
from yearclass.inference.tape import TapeFunction

ROOT = Path(__file__).parents[2]
SEEN = np.array([0.3, 1.2, 0.7])
COUNTS = np.array([0, 3, 1])


@pytest.fixture(autouse=True)
def references_compile_nothing():
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


def flattened(model, point, with_gradient=True):
    """A model's variables as vectors, its data, its outputs, and the values of the first two."""
    graphs = [model.logp(), *model.replace_rvs_by_values(model.deterministics)]
    starts = [point[x.name] for x in model.value_vars]
    variables = [pt.vector(x.name) for x in model.value_vars]
    shared = [x for x in graph_inputs(graphs) if isinstance(x, SharedVariable)]
    data = [x.type(x.name) for x in shared]
    swaps = {old: new.reshape(start.shape) for old, new, start in zip(model.value_vars, variables, starts)}
    outputs = clone_replace(graphs, swaps | dict(zip(shared, data)), rebuild_strict=False)
    if with_gradient:
        outputs.append(pt.concatenate(pt.grad(outputs[0], variables)))
    return variables, data, outputs, [start.ravel() for start in starts], [x.get_value() for x in shared]


def zeros(model):
    return {name: np.zeros(shape) for name, shape in model.eval_rv_shapes().items()}


def assert_agrees(model, centre, spread, mode, with_gradient=True):
    variables, data, outputs, starts, values = flattened(model, centre, with_gradient)
    reference = pytensor.function([*variables, *data], outputs, mode=mode, on_unused_input="ignore")
    taped, rng = TapeFunction(variables, data, outputs), np.random.default_rng(0)
    function = taped.bind(starts, values)
    for _ in range(3):
        point = [start + spread * rng.normal(size=len(start)) for start in starts]
        wanted = reference(*point, *values)
        assert np.isfinite(wanted[0])
        for found, expected in zip(function(np.concatenate(point)), wanted, strict=True):
            np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-10)
    assert not {"rewritten", "compiled"} & set(vars(taped))


def covariance(mu, sd):
    cholesky, _, _ = pm.LKJCholeskyCov("cholesky", n=3, eta=2, sd_dist=pm.Exponential.dist(sd, shape=3))
    pm.MvNormal("y", mu * np.ones(3), chol=cholesky, observed=[SEEN, -SEEN])


def mixture(mu, sd):
    parts = [pm.Normal.dist(mu, sd), pm.LogNormal.dist(0, sd)]
    pm.Mixture("y", pm.Dirichlet("weights", np.ones(2)), parts, observed=SEEN)


def bounds_from_data(mu, sd):
    lower, upper = pm.Data("lower", np.array([-1.0, 0.0])), pm.Data("upper", np.array([2.0, 3.0]))
    pm.Uniform("flat", lower, upper)
    pm.TruncatedNormal("y", lower + 1, upper, lower=lower, upper=upper)


DISTRIBUTIONS = {
    "LogNormal": lambda mu, sd: pm.LogNormal("y", mu, sd, shape=2),
    "StudentT": lambda mu, sd: pm.StudentT("y", nu=2 + sd, mu=mu, sigma=sd, observed=SEEN),
    "Gamma": lambda mu, sd: pm.Gamma("y", sd, pt.exp(mu)),
    "InverseGamma": lambda mu, sd: pm.InverseGamma("y", 2 + sd, pt.exp(mu)),
    "Beta": lambda mu, sd: pm.Beta("y", sd, pt.exp(mu)),
    "Exponential": lambda mu, sd: pm.Exponential("y", sd, observed=SEEN),
    "Uniform": lambda mu, sd: pm.Uniform("y", mu, mu + sd),
    "bounds from data": bounds_from_data,
    "TruncatedNormal": lambda mu, sd: pm.TruncatedNormal("y", mu, sd, lower=0, upper=2, observed=SEEN),
    "Truncated": lambda mu, sd: pm.Truncated("y", pm.Logistic.dist(mu, sd), lower=0, upper=2, observed=SEEN),
    "Censored": lambda mu, sd: pm.Censored("y", pm.Normal.dist(mu, sd), lower=0.3, upper=1.2, observed=SEEN),
    "Poisson": lambda mu, sd: pm.Poisson("y", pt.exp(mu), observed=COUNTS),
    "NegativeBinomial": lambda mu, sd: pm.NegativeBinomial("y", mu=pt.exp(mu), alpha=sd, observed=COUNTS),
    "Binomial": lambda mu, sd: pm.Binomial("y", 3, logit_p=mu, observed=COUNTS),
    "Bernoulli": lambda mu, sd: pm.Bernoulli("y", logit_p=mu * SEEN, observed=[0, 1, 1]),
    "Multinomial": lambda mu, sd: pm.Multinomial("y", 4, pm.Dirichlet("p", sd * SEEN), observed=COUNTS),
    "LKJCholeskyCov and MvNormal": covariance,
    "ZeroSumNormal": lambda mu, sd: pm.ZeroSumNormal("y", sd, shape=4),
    "GaussianRandomWalk": lambda mu, sd: pm.GaussianRandomWalk("y", mu, sd, init_dist=pm.Normal.dist(), steps=3),
    "AR": lambda mu, sd: pm.AR("y", [mu, 0.2], sd, init_dist=pm.Normal.dist(shape=2), observed=np.tile(SEEN, 2)),
    "Mixture": mixture,
    "CustomDist": lambda mu, sd: pm.CustomDist(
        "y", mu, sd, dist=lambda mu, sd, size: pt.exp(pm.Laplace.dist(mu, sd, size=size)), observed=SEEN
    ),
}


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_a_distribution_stays_on_the_tape_and_agrees(name):
    with pm.Model() as model:
        DISTRIBUTIONS[name](pm.Normal("mu"), pm.HalfNormal("sd"))
    assert_agrees(model, zeros(model), spread=0.5, mode="FAST_COMPILE")


def test_an_invalid_parameter_raises_pymc_s_error():
    with pm.Model() as model:
        pm.Normal("y", 0, pm.Normal("sd", 1), observed=SEEN)
    variables, data, outputs, starts, values = flattened(model, {"sd": np.array(1.0)})
    with pytest.raises(ParameterValueError):
        TapeFunction(variables, data, outputs).bind(starts, values)(np.array([-1.0]))


METHODS = {
    "vpa2box": "examples/albacore/albacore.c1",
    "adapt": "models/adapt/low-recruitment.toml",
    "xsa": "examples/simulated-cod",
    "laurec-shepherd": "models/laurec-shepherd/shrunk.toml",
    "hybrid": "models/hybrid/one-trend.toml",
    "separable": "models/separable/grid.toml",
    "vpa": "models/vpa/ratio-rule.toml",
    "cohort": "models/cohort/given-oldest-f.toml",
    "tisvpa": "models/tisvpa/example",
    "state-space": "models/state-space/noisy-recruits.toml",
}


@pytest.mark.parametrize("kind", ["point", "posterior"])
@pytest.mark.parametrize("method", METHODS)
def test_a_method_stays_on_the_tape_and_agrees(method, kind):
    model = yc.read(ROOT / METHODS[method]).to_pymc(kind)
    with_gradient = kind != "point" or method not in ("tisvpa", "state-space")  # They have none, or one by differences.
    assert_agrees(model, model.initial_point(0), spread=0.01, mode=Mode("py", None), with_gradient=with_gradient)
