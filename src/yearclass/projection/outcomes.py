"""The engine's arrays, labelled."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
import xarray as xr

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.engine import Future
from yearclass.dynamics.forward.year import F_APICAL, LANDINGS, SSB
from yearclass.projection.advice import Outcome
from yearclass.projection.curves import NAMES
from yearclass.projection.inputs import ProjectionInputs, Scenario, extended
from yearclass.projection.projector import Projector

_MISSED = 1e-7
"""A TAC is missed if landings differ from it by more than this fraction."""


def mean_f(inputs: ProjectionInputs, f: Floats) -> dict[str, Floats]:
    """`f_mean` from F with age last, if the assessment has one."""
    if inputs.f_mean_ages is None:
        return {}
    first, last = np.array(inputs.f_mean_ages) - inputs.ages[0]
    return {"f_mean": f[..., first : last + 1].mean(axis=-1)}


def unlanded(inputs: ProjectionInputs, scenarios: Sequence[Scenario], future: Future) -> Floats:
    """The TAC less the landings, `[draw, scenario, year, area, fleet]`; 0 where it is met or there is none."""
    landings = future.measures[..., LANDINGS:]
    tac = np.stack([extended(scenario.tac, landings.shape[2]) for scenario in scenarios])
    has_tac = np.isfinite(tac)
    if inputs.two_sexes:
        landings, has_tac[:, :, 1] = landings.sum(axis=3, keepdims=True), False
    tac = np.where(has_tac, tac, 0.0)
    return np.where(has_tac & (np.abs(tac - landings) > _MISSED * tac), tac - landings, 0.0)


def _series(projector: Projector, measures: Floats, numbers: Floats, f: Floats) -> dict[str, Floats]:
    ssb, apical = measures[..., SSB], measures[..., F_APICAL]
    ssb_ratio, f_ratio = projector.points.ratios(projector.inputs, ssb, apical)
    return {
        "ssb": ssb,
        "yield": measures[..., LANDINGS:].sum(axis=-1),
        "recruits": numbers[..., 0],
        "f_apical": apical,
        "ssb_ratio": ssb_ratio,
        "f_ratio": f_ratio,
    } | mean_f(projector.inputs, f)


def label(projector: Projector, future: Future, shortfall: Floats) -> tuple[Outcome, Outcome | None]:
    """The deterministic run, and the draws if there are any."""
    inputs, past, curves = projector.inputs, projector.replaced.past, projector.curves
    zones = {"draw": np.arange(inputs.draws) - 1, "zone": np.arange(len(inputs.zones)) + 1}
    series = _series(projector, projector.history, past.numbers, past.f)
    history = xr.Dataset(
        {name: (("draw", "year", "zone"), x) for name, x in series.items()}, zones | {"year": inputs.years}
    )

    dims = ("draw", "scenario", "year", "zone")
    variables = {name: (dims, x) for name, x in _series(projector, future.measures, future.numbers, future.f).items()}
    by_fleet = {"landings": future.measures[..., LANDINGS:], "shortfall": shortfall}
    coords = {
        name: np.arange(size) + 1 for name, size in (("scenario", shortfall.shape[1]), ("fleet", shortfall.shape[4]))
    }
    coords |= {"year": inputs.years[-1] + 1 + np.arange(shortfall.shape[2]), "age": inputs.ages}
    projected = xr.Dataset(variables, zones | coords).assign(
        {name: ((*dims, "fleet"), x) for name, x in by_fleet.items()}
        | {"numbers": ((*dims, "age"), future.numbers), "f": ((*dims, "age"), future.f)}
    )

    points = xr.Dataset({name: (("draw", "zone"), x) for name, x in projector.points.values.items()}, zones)
    names = {"alpha": "alpha", "beta": "beta", "sigma": "sigma", "rho": "rho", "last_residual": "residual"}
    parameters = xr.Dataset(
        {name: (("draw", "stock"), np.stack([getattr(c, key) for c in curves], axis=1)) for name, key in names.items()},
        {"draw": zones["draw"], "stock": np.arange(len(curves)) + 1},
        attrs={"curves": " ".join(NAMES[curve.form] for curve in curves)},
    )
    both = Outcome(history.transpose("draw", "zone", ...), projected.transpose("draw", "zone", ...), points, parameters)
    return _select(both, 0), _select(both, slice(1, None)) if inputs.draws > 1 else None


def _select(outcome: Outcome, draws: int | slice) -> Outcome:
    return Outcome(*(getattr(outcome, part.name).isel(draw=draws, drop=True) for part in fields(outcome)))
