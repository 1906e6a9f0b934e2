"""A weighted mixture of posteriors, as one posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.common.arrays import Floats, Integers
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.results.comparison import side_by_side, with_mean_f
from yearclass.results.run import AssessmentRun
from yearclass.results.series import DERIVED

_POOLED = ("numbers", "f", "m", "ssb", *DERIVED, "transfer", "stock_recruit")
_LABELS = ("years", "ages", "plus_group", "biomass_divisor", "number_unit", "biomass_unit", "spawning_all_year")
_BIOLOGY = ("stock_weight", "catch_weight", "maturity", "f_before_spawning", "m_before_spawning")


def ensemble(members: Mapping[str, AssessmentRun], weights: Sequence[float] | None = None) -> AssessmentRun:
    """Whole draws of each member, in proportion to its weight; equal weights by default.

    As many draws are kept as can be without repeating one, evenly spaced along each member's chains. The point
    estimate and the settings are those of the heaviest member, or of the first among equals.
    """
    shares = _shares(weights, len(members))
    heaviest = list(members)[int(shares.argmax())]
    lead = members[heaviest]
    for name, run in members.items():
        _require_alike(name, run, heaviest, lead)
    sizes = np.array([_draws(run).sizes["draw"] for run in members.values()])
    counts = _counts(shares, sizes, list(members))
    picks = [np.arange(count) * size // count for count, size in zip(counts, sizes)]
    runs = list(members.values())
    draws = _pooled(runs, picks, lead)
    table = pd.DataFrame({"run": list(members), "method": [x.method for x in runs], "weight": shares, "draws": counts})
    posterior = draws.expand_dims(chain=[0])
    return replace(
        lead,
        point=lead.point[[name for name in _POOLED if name in draws]],
        draws=draws,
        idata=xr.DataTree.from_dict({"posterior": posterior}),
        parameters=lead.parameters.iloc[:0],
        residuals=lead.residuals.iloc[:0],
        tables={"ensemble": table, "comparison": side_by_side({heaviest: lead, **members})},
        priors={},
        extension=None,
        summary=_summary(members, picks, lead) | {"ensemble": table.to_dict("records")},
        warnings=_warnings(members, shares, heaviest),
    )


def _draws(run: AssessmentRun) -> xr.Dataset:
    assert run.draws is not None
    return run.draws


def _shares(weights: Sequence[float] | None, count: int) -> Floats:
    try:
        values = np.ones(count) if weights is None else np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"expected numbers as weights, found {weights!r}") from None
    if values.shape != (count,):
        raise InputError(f"expected {count} weights, one for each result, found {values.size}")
    if not (np.isfinite(values) & (values > 0)).all():
        raise InputError(f"expected weights above 0, found {listed(f'{x:g}' for x in values)}")
    values = values / values.max()
    return values / values.sum()


def _counts(shares: Floats, sizes: Integers, names: list[str]) -> Integers:
    counts = np.round(shares * (sizes / shares).min()).astype(np.int64)
    if not counts.all():
        light = int(counts.argmin())
        raise InputError(
            f"a weight of {shares[light]:.2g} gives '{names[light]}' no draw; sample more draws, or leave it out"
        )
    return counts


def _require_alike(name: str, run: AssessmentRun, heaviest: str, lead: AssessmentRun) -> None:
    """A projection has one biology and one timing for all its draws. Only catches and M may differ by draw."""
    if run.kind != "posterior":
        raise InputError(f"expected posteriors for an ensemble, found a {run.kind} in '{name}'")
    ours, theirs = run.setup.stock, lead.setup.stock
    differing = ["zones"] if len(ours.zones) != len(theirs.zones) else []
    differing = differing or [key for key in _LABELS if not np.array_equal(getattr(ours, key), getattr(theirs, key))]
    differing = differing or [key for key in _BIOLOGY if not np.allclose(_table(run, key), _table(lead, key), 1e-5, 0)]
    if run.dynamics != lead.dynamics:
        differing.append("the timing of the catch or the mixing of zones")
    if differing:
        raise InputError(
            f"expected members of an ensemble that share years, ages, units and all biology but M, found that '{name}' "
            f"and '{heaviest}' differ in {listed(differing)}; project them apart and compare the results"
        )


def _table(run: AssessmentRun, name: str) -> Floats:
    table = getattr(run.setup.stock, name)
    return run.setup.stock.stock_weight if table is None else table


def _curve_errors(run: AssessmentRun) -> str | None:
    return getattr(getattr(run.setup.settings, "stock_recruit_penalty", None), "errors", None)


def _pooled(runs: Sequence[AssessmentRun], picks: Sequence[Integers], lead: AssessmentRun) -> xr.Dataset:
    """The variables that all members have, and each draw's `catch` and `member`, which counts from 1."""
    names = [name for name in _POOLED if all(name in _draws(run) for run in runs)]
    if len({_curve_errors(run) for run in runs}) > 1:
        names = [name for name in names if name != "stock_recruit"]
    first, last = map(int, lead.point.attrs["f_mean_ages"])
    parts = []
    for number, (run, pick) in enumerate(zip(runs, picks), 1):
        draws = _draws(run).isel(draw=pick)
        catch = np.broadcast_to(draws.get("catch", run.setup.stock.catch), draws["f"].shape)
        part = with_mean_f(draws[names], run, (first, last))
        parts.append(part.assign(catch=(draws["f"].dims, catch), member=("draw", np.full(len(pick), number))))
    pooled = xr.concat(parts, "draw", data_vars="all", join="exact")
    return pooled.assign_coords(draw=np.arange(pooled.sizes["draw"]))


def _summary(members: Mapping[str, AssessmentRun], picks: Sequence[Integers], lead: AssessmentRun) -> dict[str, Any]:
    """Convergence is that of the worst member."""
    samplers = [run.summary["sampler"] for run in members.values()]
    stuck = [name for name, run in members.items() if not run.summary["converged"]]
    sampler = {
        "max_rhat": max(x["max_rhat"] for x in samplers),
        "min_ess_bulk": min(x["min_ess_bulk"] for x in samplers),
        "min_ess_tail": min(x["min_ess_tail"] for x in samplers),
        "divergences": sum(x["divergences"] for x in samplers),
        "draws": sum(map(len, picks)),
        "chains": min(x["chains"] for x in samplers),
        "converged": all(x["converged"] for x in samplers),
    }
    sentence = f"See the warnings of {listed(stuck)}." if stuck else "That holds for every member."
    shared = {name: value for name, value in lead.summary.items() if name != "extension"}
    return {**shared, "converged": not stuck, "convergence": sentence, "sampler": sampler, "seconds": {}}


def _warnings(members: Mapping[str, AssessmentRun], shares: Floats, heaviest: str) -> tuple[str, ...]:
    parts = listed((f"{name} ({100 * share:.3g}%)" for name, share in zip(members, shares)), most=len(members))
    what = (
        f"This is an ensemble of {parts}. Medians, intervals and probabilities are the ensemble's. The point estimate, "
        f"the objective, the settings and any defaults for projections are those of {heaviest} alone."
    )
    return what, *(f"In {name}: {warning}" for name, run in members.items() for warning in run.warnings)
