"""The engine's arrays, labelled."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace

import numpy as np
import xarray as xr

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.engine import Future
from yearclass.projection.advice import Outcome
from yearclass.projection.at_age_on_demand import lightened
from yearclass.projection.curves import NAMES
from yearclass.projection.ices import points as ices
from yearclass.projection.inputs import ProjectionInputs, Scenario
from yearclass.projection.pool import Member, Pool
from yearclass.projection.readout import labelled_future, meant_tacs, readout_of, series, tac_less_landings
from yearclass.projection.recipe import recipe_of
from yearclass.projection.repeatable import RepeatableOutcome
from yearclass.projection.words import runs


def mean_f(inputs: ProjectionInputs, f: Floats) -> dict[str, Floats]:
    """`f_mean` from F with age last, if the assessment has one."""
    if inputs.f_mean_ages is None:
        return {}
    return {"f_mean": f[..., inputs.mean_f_columns].mean(axis=-1)}


def unlanded(inputs: ProjectionInputs, scenarios: Sequence[Scenario], future: Future) -> Floats:
    """The TAC less the landings, `[draw, scenario, year, area, fleet]`; 0 where it is met or there is none."""
    return tac_less_landings(meant_tacs(scenarios, future.measures.shape[2]), inputs.two_sexes, future)


def outcomes(
    pool: Pool, scenarios: Mapping[Member, Sequence[Scenario]], futures: Mapping[Member, Future]
) -> tuple[Outcome, Outcome | None]:
    """The deterministic run, and the draws if there are any."""
    each = [_labelled(member, scenarios[member], futures[member]) for member in pool.members]
    whole = each[0] if len(each) == 1 else _joined(pool, each)
    whole.reference_points.attrs["flags"] = json.dumps(_flags(pool, [*map(str, whole.reference_points)]))
    if "f_mean" in whole.history:
        whole.history.attrs["f_mean_ages"] = list(pool.inputs.f_mean_ages or ())
    point, draws = _select(whole, 0), _select(whole, slice(1, None))
    if pool.inputs.draws == 1:
        return point, None
    if len(pool.members) > 1:
        return point, draws
    recipe = recipe_of(pool.lead.projector, scenarios[pool.lead], whole.future.sizes["year"])
    future = lightened(draws.future, recipe)
    point = replace(point, future=point.future.copy(deep=True))  # A view would keep all the draws in memory.
    return point, RepeatableOutcome(draws.history, future, draws.reference_points, draws.stock_recruit, recipe)


def _joined(pool: Pool, each: Sequence[Outcome]) -> Outcome:
    """The variables and the past years that all members have. An age or a fleet that one lacks is NaN there."""
    lead = each[pool.members.index(pool.lead)]
    rows = [_select(lead, slice(1)), *(_select(own, slice(1, None)) for own in each)]
    first_year = max(int(member.inputs.years[0]) for member in pool.members)
    unlike = ["f_mean"] * (len({member.inputs.f_mean_ages for member in pool.members}) > 1)
    parts = {}
    for part in (field.name for field in fields(Outcome)):
        datasets = [getattr(own, part) for own in rows]
        shared = [name for name in datasets[0] if name not in unlike and all(name in own for own in datasets)]
        joined = xr.concat([own[shared] for own in datasets], "draw", data_vars="all", join="outer")
        parts[part] = joined.assign_coords(draw=np.arange(joined.sizes["draw"]) - 1)
    return Outcome(**parts | {"history": parts["history"].sel(year=slice(first_year, None))})


def _reference_points(member: Member) -> dict[str, Floats]:
    """By `[draw, zone]`. A point that was not found is NaN, unless it is PRO-2BOX's or the basis of status."""
    points, values = member.projector.points, dict(member.projector.points.values)
    for name in () if member.inputs.source == "pro2box" else values:
        if not name.endswith("_reference"):
            values[name] = np.where(points.missing(name)[:, None], np.nan, values[name])
    if member.ices is not None:
        shape = (member.inputs.draws, 1)
        values |= {ices.NAMES[name][0]: np.full(shape, value) for name, value in member.ices.values.items()}
        if member.ices.breakpoint is not None:
            values["breakpoint"] = member.ices.breakpoint.by_draw[:, None]
    return values


def _flags(pool: Pool, names: Sequence[str]) -> dict[str, str]:
    """What a reader of `reference_points.csv` must know of a row."""
    flags = {}
    for name in names:
        missing = pool.join([member.projector.points.missing(name) for member in pool.members])
        if missing.any():
            flags[name] = "not found" if missing.all() else f"not found in {runs(missing)}"
    for setting, (name, _) in ices.NAMES.items() if pool.lead.ices else ():
        flags[name] = " or ".join(dict.fromkeys(member.points.flag(setting) for member in pool.members))
    return flags


def _labelled(member: Member, scenarios: Sequence[Scenario], future: Future) -> Outcome:
    """The deterministic run is draw -1."""
    projector = member.projector
    readout = readout_of(projector, scenarios, future.measures.shape[2])
    inputs, past, curves = projector.inputs, projector.replaced.past, projector.curves
    zones = {"draw": np.arange(inputs.draws) - 1, "zone": np.arange(len(inputs.zones)) + 1}
    yearly = series(readout, projector.history, past.numbers, past.f)
    history = xr.Dataset(
        {name: (("draw", "year", "zone"), x) for name, x in yearly.items()}, zones | {"year": inputs.years}
    )

    points = xr.Dataset({name: (("draw", "zone"), x) for name, x in _reference_points(member).items()}, zones)
    names = {"alpha": "alpha", "beta": "beta", "sigma": "sigma", "rho": "rho", "last_residual": "residual"}
    parameters = xr.Dataset(
        {name: (("draw", "stock"), np.stack([getattr(c, key) for c in curves], axis=1)) for name, key in names.items()},
        {"draw": zones["draw"], "stock": np.arange(len(curves)) + 1},
        attrs={"curves": " ".join(NAMES[curve.form] for curve in curves)},
    )
    return Outcome(history.transpose("draw", "zone", ...), labelled_future(readout, future), points, parameters)


def _select(outcome: Outcome, draws: int | slice) -> Outcome:
    return Outcome(*(getattr(outcome, part.name).isel(draw=draws, drop=True) for part in fields(outcome)))
