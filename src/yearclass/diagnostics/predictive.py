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

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr
from arviz_stats.base import array_stats

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck, by_index
from yearclass.inference.predictive import replicated, target_of
from yearclass.model.description import ModelDescription
from yearclass.model.errors import Observations
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.values import with_arrays

_LABELS = ["series", "kind", "zone", "year", "age", "observed"]
_REPLICATES, _EXTREME = 400, 0.005
_FEWEST_FOR_LOO = 25
_HIGH_K, _MOST_INFLUENTIAL = 0.7, 0.05


def predictive(checked: ResultToCheck) -> Finding:
    """Replicate the data from the model's own distributions, and compare each series' scatter and trend."""
    variables = _observed_variables(checked)
    posterior = checked.require_posterior()["posterior"].to_dataset()
    posterior = posterior.thin(draw=max(posterior.sizes["chain"] * posterior.sizes["draw"] // _REPLICATES, 1))
    rows = _rows(checked, variables)
    replicates = _replicate(checked, posterior, list(variables))
    predicted, sd = (_pooled(posterior[name])[:, rows.index] for name in ("predicted", "sd"))
    in_logs = rows["log_scale"].to_numpy(dtype=bool)
    with np.errstate(all="ignore"):
        centre, observed = (np.where(in_logs, np.log(x), x) for x in (predicted, rows["observed"].to_numpy()))
        residuals = np.nan_to_num(np.stack([observed - centre, replicates - centre]) / sd)
        bands = np.quantile(np.where(in_logs, np.exp(replicates), replicates), [0.05, 0.5, 0.95], axis=0)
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


def _replicate(checked: ResultToCheck, posterior: xr.Dataset, names: list[str]) -> Floats:
    """By draw and row, as logarithms where the data are on a log scale."""
    idata = checked.require_posterior()
    if (target := target_of(checked.run)) is not None:
        found = replicated(target.functions, posterior, checked.rng("predictive"))
    elif "posterior_predictive" in idata.children and set(names) <= set(idata["posterior_predictive"].data_vars):
        stored = idata["posterior_predictive"].to_dataset().sel(draw=posterior["draw"])
        found = {name: stored[name].to_numpy() for name in names}
    else:
        raise NotApplicable(
            "the extended model is needed to replicate its data, so give the model to posterior_from too"
        )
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


def loo(checked: ResultToCheck) -> Finding:
    """PSIS-LOO. In a VPA a few values always decide a young cohort alone, so it fails only if many are influential."""
    variables = _observed_variables(checked)
    densities = np.concatenate([x.to_numpy() for x in variables.values()], axis=-1)
    if densities[..., 0].size < _FEWEST_FOR_LOO:
        raise NotApplicable(f"it needs at least {_FEWEST_FOR_LOO} draws")
    rows = _rows(checked, variables)
    powers = _likelihood_powers(checked.posterior_description)[rows.index]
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
        f"When each value is predicted from all the others, the score is {elpd.sum():.1f} ± "
        f"{np.sqrt(len(elpd) * elpd.var()):.1f} (elpd; higher is better), with {p_loo.sum():.1f} effective "
        "parameters. "
    )
    worst = table[high].sort_values("pareto_k", ascending=False).to_dict("records")
    cells = (f"'{x['series']}' in {x['year']}{'' if np.isnan(x['age']) else f' at age {x["age"]:.0f}'}" for x in worst)
    if worst:
        sentence += (
            f"The fit depends strongly on {len(worst)} of {len(table)} values (Pareto k over {_HIGH_K}): "
            f"{listed(cells, 4)}."
        )
    else:
        sentence += f"No single value has a strong influence on the fit (Pareto k is at most {_HIGH_K})."
    passed = bool(high.mean() <= _MOST_INFLUENTIAL)
    sentence += "" if passed else (" With so many influential values, the score is unreliable.")
    return passed, sentence, {"loo": table, "loo_by_series": summary}


def _likelihood_powers(description: ModelDescription) -> Floats:
    """The power to which the posterior raises the likelihood of each observation."""
    powers, equations = np.ones(len(description.observations["observed"])), description.equations
    evidence = equations.evidence if isinstance(equations, PosteriorEquations) else ()
    for errors in (errors for data in evidence if isinstance(data, Observations) for errors in data.errors):
        if errors.weight is not None:
            rows = description.observation_rows[errors.observed.dimension]
            powers[rows] = with_arrays(errors.weight, {})[errors.observed.fitted]
    return powers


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


def _observed_variables(checked: ResultToCheck) -> dict[str, xr.DataArray]:
    """The log-likelihoods of the assessment's own data that have one value a row, which a multinomial's has not."""
    idata = checked.require_posterior()
    densities = idata["log_likelihood"].data_vars if "log_likelihood" in idata.children else {}
    own = checked.posterior_description.observation_rows
    added = checked.run.summary.get("extension", ())
    found = {str(name): x for name, x in densities.items() if x.size and x.dims[-1] in own and name not in added}
    if not densities and added:
        raise NotApplicable("the draws of the extended model have no log-likelihood, so give posterior_from the model")
    if not found:
        raise NotApplicable("the posterior is fitted to no index and no catch")
    return found


def _rows(checked: ResultToCheck, variables: Mapping[str, xr.DataArray]) -> pd.DataFrame:
    """The rows of the table of observations, with the fitted values, which a user's model may have changed."""
    numbers = np.concatenate([x[x.dims[-1]].to_numpy() for x in variables.values()])
    rows = by_index(pd.DataFrame(checked.posterior_description.observations).iloc[numbers])
    if not checked.run.is_extended:
        return rows
    fitted = np.concatenate([checked.require_posterior()["observed_data"][name].to_numpy() for name in variables])
    return rows.assign(observed=np.where(rows["log_scale"], np.exp(np.minimum(fitted, 700)), fitted))


def _pooled(values: xr.DataArray) -> Floats:
    return values.to_numpy().reshape(-1, values.shape[-1])


def _quoted(names: pd.Series) -> str:
    return listed(f"'{name}'" for name in names)
