"""Could the posterior have produced the data, and could it have predicted each value from the others?

Tables
------
predictive
    `series`, `kind`, `zone`, `year`, `age`, `observed`, and `q05`, `q50`, `q95` of the replicated values.
predictive_by_series
    `series`, `values`, `inside_90` (the share observed between q05 and q95), `p_scatter` and `p_trend` (the share of
    replicates whose residuals are larger than the data's, or rise more with the year), `passed`.
loo
    `series`, `kind`, `zone`, `year`, `age`, `observed`, `elpd`, `p_loo`, `pareto_k`.
loo_by_series
    `series`, `values`, `elpd`, `elpd_se`, `p_loo`, `influential` (how many have a high Pareto k).
"""

import logging
import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pymc as pm
import xarray as xr
from arviz_stats.base import array_stats

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.diagnostics.inquiry import Finding, Inquiry, NotApplicable, by_index
from yearclass.methods.model import to_model

_LABELS = ["series", "kind", "zone", "year", "age", "observed"]
_REPLICATES, _EXTREME = 400, 0.005
_HIGH_K, _MOST_INFLUENTIAL = 0.7, 0.05


def predictive(inquiry: Inquiry) -> Finding:
    """Replicate the data from the model's own distributions, and compare each series' scatter and trend."""
    variables = _observed_variables(inquiry)
    posterior = inquiry.require_posterior()["posterior"].to_dataset()
    posterior = posterior.thin(draw=max(posterior.sizes["chain"] * posterior.sizes["draw"] // _REPLICATES, 1))
    rows = _rows(inquiry, variables)
    replicated = _replicate(inquiry, posterior, list(variables))
    predicted, sd = (_pooled(posterior[name])[:, rows.index] for name in ("predicted", "sd"))
    in_logs = rows["log_scale"].to_numpy(dtype=bool)
    with np.errstate(all="ignore"):
        centre, observed = (np.where(in_logs, np.log(x), x) for x in (predicted, rows["observed"].to_numpy()))
        residuals = np.nan_to_num(np.stack([observed - centre, replicated - centre]) / sd)
        bands = np.quantile(np.where(in_logs, np.exp(replicated), replicated), [0.05, 0.5, 0.95], axis=0)
    table = rows[_LABELS].assign(q05=bands[0], q50=bands[1], q95=bands[2]).reset_index(drop=True)
    summary = pd.DataFrame([_compare(own, residuals[..., own.index]) for _, own in table.groupby("series", sort=False)])
    faults = {
        "more scatter than the model allows": summary["p_scatter"] < _EXTREME,
        "less scatter than the model assumes": summary["p_scatter"] > 1 - _EXTREME,
        "a trend that the model lacks": (summary["p_trend"] - 0.5).abs() > 0.5 - _EXTREME,
    }
    summary["passed"] = ~pd.DataFrame(faults).any(axis=1)
    inside = table["observed"].between(table["q05"], table["q95"]).mean()
    sentence = f"{inside:.0%} of the observations lie in the 90% intervals of data replicated from the posterior."
    found = [f" There is {what} in {_quoted(summary['series'][x])}." for what, x in faults.items() if x.any()]
    sentence += "".join(found) or " No series stands out in its scatter or its trend."
    return not found, sentence, {"predictive": table, "predictive_by_series": summary}


def _replicate(inquiry: Inquiry, posterior: xr.Dataset, names: list[str]) -> Floats:
    """By draw and row, as logarithms where the data are on a log scale."""
    problem, logger = inquiry.posterior_problem, logging.getLogger("pymc.sampling.forward")
    parameters, level = [block.variable for block in problem.blocks], logger.level
    logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings():  # The potentials shaped the draws, and have no part in the data's errors.
            warnings.filterwarnings("ignore", "The effect of Potentials")
            found = pm.sample_posterior_predictive(
                posterior[parameters],
                to_model(problem),
                var_names=names,
                freeze_vars=parameters,
                random_seed=inquiry.rng("predictive"),
                progressbar=False,
                return_inferencedata=False,
                compile_kwargs={"mode": "FAST_COMPILE"},
            )
    finally:
        logger.setLevel(level)
    return np.hstack([found[name].reshape(-1, found[name].shape[-1]) for name in names])


def _compare(rows: pd.DataFrame, residuals: Floats) -> dict[str, object]:
    """`residuals[observed or replicated, draw, row]`. A tie counts as a half."""
    years = rows["year"].to_numpy(dtype=float)
    statistics = {"p_scatter": (residuals**2).sum(axis=-1), "p_trend": residuals @ (years - years.mean())}
    return {
        "series": rows["series"].iloc[0],
        "values": len(rows),
        "inside_90": rows["observed"].between(rows["q05"], rows["q95"]).mean(),
        **{name: (1 + np.sign(x[1] - x[0]).mean()) / 2 for name, x in statistics.items()},
    }


def loo(inquiry: Inquiry) -> Finding:
    """PSIS-LOO. In a VPA a few values always decide a young cohort alone, so it fails only if many are influential."""
    variables = _observed_variables(inquiry)
    densities = np.concatenate([x.to_numpy() for x in variables.values()], axis=-1)
    rows = _rows(inquiry, variables)
    powers = inquiry.posterior_problem.data.get("likelihood_power", np.ones(rows.index.max() + 1))[rows.index]
    elpd, pareto_k, p_loo = _psis_loo(np.moveaxis(densities, -1, 0), powers)
    table = rows[_LABELS].assign(elpd=elpd, p_loo=p_loo, pareto_k=pareto_k).reset_index(drop=True)
    high = table["pareto_k"] > _HIGH_K
    summary = table.assign(high=high).groupby("series", sort=False, as_index=False).agg(
        values=("elpd", "size"),
        elpd=("elpd", "sum"),
        elpd_se=("elpd", lambda x: np.sqrt(len(x) * x.var(ddof=0))),
        p_loo=("p_loo", "sum"),
        influential=("high", "sum"),
    )  # fmt: skip
    sentence = (
        f"Predicting each value from the others scores {elpd.sum():.1f} ± {np.sqrt(len(elpd) * elpd.var()):.1f} "
        f"(elpd; higher is better), with {p_loo.sum():.1f} effective parameters. "
    )
    worst = table[high].sort_values("pareto_k", ascending=False).to_dict("records")
    cells = (f"'{x['series']}' in {x['year']}{'' if np.isnan(x['age']) else f' at age {x["age"]:.0f}'}" for x in worst)
    if worst:
        sentence += (
            f"The fit leans hard on {len(worst)} of {len(table)} values (Pareto k over {_HIGH_K}): {listed(cells, 4)}."
        )
    else:
        sentence += f"No single value has a strong hold on the fit (Pareto k is at most {_HIGH_K})."
    passed = bool(high.mean() <= _MOST_INFLUENTIAL)
    sentence += "" if passed else " With so many, the score is unreliable."
    return passed, sentence, {"loo": table, "loo_by_series": summary}


def _psis_loo(densities: Floats, powers: Floats) -> Floats:
    """ArviZ's elpd, Pareto k and p_loo of `densities[row, chain, draw]`. A density that never varies has no tail.

    A likelihood that the posterior raised to a power, as under a taper, is left out only to that power.
    """
    found, varies = np.zeros((3, len(densities))), np.ptp(densities, axis=(1, 2)) > 1e-9
    found[0] = densities[:, 0, 0]
    for row in np.flatnonzero(varies):
        log_weights, pareto_k = array_stats.psislw(powers[row] * densities[row], axis=(0, 1))
        found[:, row] = array_stats.loo(densities[row], log_weights=log_weights, pareto_k=pareto_k)
    return found


def _observed_variables(inquiry: Inquiry) -> dict[str, xr.DataArray]:
    """The log-likelihoods that have one value an observation, which a multinomial's has not."""
    idata = inquiry.require_posterior()
    densities = idata["log_likelihood"].data_vars if "log_likelihood" in idata.children else {}
    found = {str(name): x for name, x in densities.items() if x.size and idata["observed_data"][str(name)].ndim == 1}
    if not found:
        raise NotApplicable("the posterior is fitted to no index and no catch")
    return found


def _rows(inquiry: Inquiry, variables: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    numbers = np.concatenate([x[x.dims[-1]].to_numpy() for x in variables.values()])
    return by_index(pd.DataFrame(inquiry.posterior_problem.observations).iloc[numbers])


def _pooled(values: xr.DataArray) -> Floats:
    return values.to_numpy().reshape(-1, values.shape[-1])


def _quoted(names: pd.Series) -> str:
    return listed(f"'{name}'" for name in names)
