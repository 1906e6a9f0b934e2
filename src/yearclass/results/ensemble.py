"""A weighted mixture of posteriors, as one posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.results.comparison import side_by_side, with_mean_f
from yearclass.results.run import AssessmentRun
from yearclass.results.series import DERIVED

_POOLED = ("numbers", "f", "m", "ssb", *DERIVED, "transfer", "stock_recruit")
_LABELS = ("years", "ages", "plus_group", "biomass_divisor", "number_unit", "biomass_unit")
_PROJECTED = (
    "numbers", "f", "m", "ssb", "catch", "transfer", "stock_recruit", "m_drift", "survival_error", "survival_sd",
    "survival_age_correlation", "survival_year_correlation",
)  # fmt: skip
"""What a projection reads from a run's point and draws."""


@dataclass(frozen=True, eq=False)
class WeightedRun:
    """A run with its share of 1, and the settings of `[projection]` that it came with."""

    name: str
    weight: float
    run: AssessmentRun
    projection: Mapping[str, Any] = field(default_factory=dict)

    @property
    def draws(self) -> xr.Dataset:
        """Those of a run that is known to have some."""
        assert self.run.draws is not None
        return self.run.draws


@dataclass(frozen=True, eq=False, kw_only=True)
class Ensemble(AssessmentRun):
    """A posterior whose draws are those of its `members`, in order. Each keeps what a projection of it needs."""

    members: tuple[WeightedRun, ...]

    @classmethod
    def of(cls, run: AssessmentRun, members: Sequence[WeightedRun]) -> "Ensemble":
        """From the pooled posterior and its parts."""
        return cls(**{part.name: getattr(run, part.name) for part in fields(AssessmentRun)}, members=tuple(members))


def weighted(
    runs: Mapping[str, AssessmentRun], weights: Sequence[float] | None, projections: Sequence[Mapping[str, Any]]
) -> list[WeightedRun]:
    """Runs with their weights, which are equal by default. An ensemble among them gives way to its own members."""
    found = []
    for (name, run), share, projection in zip(runs.items(), shares(weights, len(runs)), projections):
        if isinstance(run, Ensemble):
            found += [
                WeightedRun(f"{name}: {x.name}", share * x.weight, x.run, {**x.projection, **projection})
                for x in run.members
            ]
        else:
            found.append(WeightedRun(name, float(share), run, projection))
    return found


def ensemble(
    runs: Mapping[str, AssessmentRun], weights: Sequence[float] | None, projections: Sequence[Mapping[str, Any]]
) -> Ensemble:
    """Whole draws of each run, in proportion to its weight. `projections` are their settings of `[projection]`.

    As many draws are kept as can be without repeating one, evenly spaced along each member's chains. The point
    estimate and the settings are those of the heaviest member, or of the first among equals.
    """
    whole = weighted(runs, weights, projections)
    heaviest = max(whole, key=lambda member: member.weight)
    lead, by_name = heaviest.run, {member.name: member.run for member in whole}
    for member in whole:
        _require_alike(member.name, member.run, heaviest.name, lead)
    counts = draw_counts(whole, [member.draws.sizes["draw"] for member in whole])
    members = [thinned(member, count) for member, count in zip(whole, counts)]
    draws = _pooled(members, lead)
    table = pd.DataFrame([{"run": x.name, "method": x.run.method, "weight": x.weight} for x in whole]).assign(
        draws=counts
    )
    pooled = replace(
        lead,
        point=lead.point[[name for name in _POOLED if name in draws]],
        draws=draws,
        idata=xr.DataTree.from_dict({"posterior": draws.expand_dims(chain=[0])}),
        parameters=lead.parameters.iloc[:0],
        residuals=lead.residuals.iloc[:0],
        tables={"ensemble": table, "comparison": side_by_side({heaviest.name: lead, **by_name})},
        priors={},
        extension=None,
        summary=_summary(by_name, sum(counts), lead) | {"ensemble": table.to_dict("records")},
        warnings=_warnings(whole, heaviest.name),
    )
    return Ensemble.of(pooled, [*map(_for_projection, members)])


def draw_counts(members: Sequence[WeightedRun], sizes: Sequence[int]) -> list[int]:
    """The most draws that are in proportion to the weights, if each member has `sizes` of them to give."""
    weights = np.array([member.weight for member in members])
    counts = np.round(weights * (sizes / weights).min()).astype(np.int64)
    if not counts.all():
        light = members[int(counts.argmin())]
        raise InputError(
            f"a weight of {light.weight:.2g} gives '{light.name}' no draw; sample more draws, or leave it out"
        )
    return counts.tolist()


def thinned(member: WeightedRun, count: int) -> WeightedRun:
    """With some of its draws, evenly spaced."""
    picks = np.arange(count) * member.draws.sizes["draw"] // count
    return replace(member, run=replace(member.run, draws=member.draws.isel(draw=picks)))


def _for_projection(member: WeightedRun) -> WeightedRun:
    """Without what only its own report and checks would need."""
    run = member.run
    point, draws = (state[[x for x in (*_PROJECTED, *DERIVED) if x in state]] for state in (run.point, member.draws))
    empty = {"parameters": run.parameters.iloc[:0], "residuals": run.residuals.iloc[:0], "tables": {}, "priors": {}}
    return replace(member, run=replace(run, point=point, draws=draws, idata=None, extension=None, **empty))


def shares(weights: Sequence[float] | None, count: int) -> Floats:
    """Weights on any scale as shares of 1. The default is equal shares."""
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


def _require_alike(name: str, run: AssessmentRun, heaviest: str, lead: AssessmentRun) -> None:
    """The draws must share their labels and units. Their biology may differ."""
    if run.kind != "posterior":
        raise InputError(f"expected posteriors for an ensemble, found a {run.kind} in '{name}'")
    ours, theirs = run.setup.stock, lead.setup.stock
    differing = ["zones"] if len(ours.zones) != len(theirs.zones) else []
    differing = differing or [key for key in _LABELS if not np.array_equal(getattr(ours, key), getattr(theirs, key))]
    if differing:
        raise InputError(
            f"expected members of an ensemble that share years, ages and units, found that '{name}' and '{heaviest}' "
            f"differ in {listed(differing)}"
        )


def _curve_errors(run: AssessmentRun) -> str | None:
    return getattr(getattr(run.setup.settings, "stock_recruit_penalty", None), "errors", None)


def _pooled(members: Sequence[WeightedRun], lead: AssessmentRun) -> xr.Dataset:
    """The variables that all members have, and each draw's `catch` and `member`, which counts from 1."""
    names = [name for name in _POOLED if all(name in member.draws for member in members)]
    if len({_curve_errors(member.run) for member in members}) > 1:
        names = [name for name in names if name != "stock_recruit"]
    first, last = map(int, lead.point.attrs["f_mean_ages"])
    parts = []
    for number, member in enumerate(members, 1):
        run, draws = member.run, member.draws
        catch = np.broadcast_to(draws.get("catch", run.setup.stock.catch), draws["f"].shape)
        part = with_mean_f(draws[names], run, (first, last))
        parts.append(part.assign(catch=(draws["f"].dims, catch), member=("draw", np.full(len(catch), number))))
    pooled = xr.concat(parts, "draw", data_vars="all", join="exact")
    return pooled.assign_coords(draw=np.arange(pooled.sizes["draw"]))


def _summary(members: Mapping[str, AssessmentRun], draws: int, lead: AssessmentRun) -> dict[str, Any]:
    """Convergence is that of the worst member."""
    samplers = [run.summary["sampler"] for run in members.values()]
    stuck = [name for name, run in members.items() if not run.summary["converged"]]
    sampler = {
        "max_rhat": max(x["max_rhat"] for x in samplers),
        "min_ess_bulk": min(x["min_ess_bulk"] for x in samplers),
        "min_ess_tail": min(x["min_ess_tail"] for x in samplers),
        "divergences": sum(x["divergences"] for x in samplers),
        "draws": draws,
        "chains": min(x["chains"] for x in samplers),
        "converged": all(x["converged"] for x in samplers),
    }
    sentence = f"See the warnings of {listed(stuck)}." if stuck else ("Every member passed its convergence check.")
    of_one_member = "extension", "legacy_run", "added_errors"
    shared = {name: value for name, value in lead.summary.items() if name not in of_one_member}
    return {**shared, "converged": not stuck, "convergence": sentence, "sampler": sampler, "seconds": {}}


def _warnings(members: Sequence[WeightedRun], heaviest: str) -> tuple[str, ...]:
    parts = listed((f"{member.name} ({100 * member.weight:.3g}%)" for member in members), most=len(members))
    what = (
        f"This is an ensemble of {parts}. Medians, intervals and probabilities are the ensemble's. The point estimate, "
        f"the objective and the settings are those of {heaviest} alone."
    )
    shared = [x for x in members[0].run.warnings if all(x in member.run.warnings for member in members)]
    own = (f"In {member.name}: {x}" for member in members for x in member.run.warnings if x not in shared)
    return what, *(f"In every member: {warning}" for warning in shared), *own
