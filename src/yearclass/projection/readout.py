"""The quantities that users see, read from the engine's arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.forward.engine import Future
from yearclass.dynamics.forward.year import F_APICAL, LANDINGS, SSB
from yearclass.projection.inputs import Scenario, extended
from yearclass.projection.projector import Projector
from yearclass.projection.reference_points import status_ratios

_MISSED = 1e-7
"""A TAC is missed if landings differ from it by more than this fraction."""


class Readout(NamedTuple):
    """All that is needed beside the engine's arrays. Draw 0 is the deterministic run."""

    years: Integers  # those that are projected
    ages: Integers
    in_mean_f: Integers  # the columns of the ages of mean F; none if there is no mean F
    tac: Floats  # [scenario, year, area, fleet]: infinite where none is meant
    ssb_reference: Floats  # [draw, group], as is the next
    f_reference: Floats
    status: Floats  # [group, group]
    two_sexes: bool


def readout_of(projector: Projector, scenarios: Sequence[Scenario], years: int) -> Readout:
    """That of some scenarios."""
    inputs, points = projector.inputs, projector.points.values
    columns = np.arange(len(inputs.ages))
    return Readout(
        years=inputs.years[-1] + 1 + np.arange(years),
        ages=inputs.ages,
        in_mean_f=columns[:0] if inputs.f_mean_ages is None else columns[inputs.mean_f_columns],
        tac=meant_tacs(scenarios, years),
        ssb_reference=points["ssb_reference"],
        f_reference=points["f_reference"],
        status=inputs.status,
        two_sexes=inputs.two_sexes,
    )


def meant_tacs(scenarios: Sequence[Scenario], years: int) -> Floats:
    """By `[scenario, year, area, fleet]`."""
    return np.stack([extended(scenario.meant_tac, years) for scenario in scenarios])


def tac_less_landings(tac: Floats, two_sexes: bool, future: Future) -> Floats:
    """By `[draw, scenario, year, area, fleet]`; 0 where the TAC is met or there is none."""
    landings, has_tac = future.measures[..., LANDINGS:], np.isfinite(tac)
    if two_sexes:
        landings, has_tac[:, :, 1] = landings.sum(axis=3, keepdims=True), False
    tac = np.where(has_tac, tac, 0.0)
    return np.where(has_tac & (np.abs(tac - landings) > _MISSED * tac), tac - landings, 0.0)


def series(readout: Readout, measures: Floats, numbers: Floats, f: Floats) -> dict[str, Floats]:
    """The yearly quantities of the past or of the future."""
    ssb, apical = measures[..., SSB], measures[..., F_APICAL]
    sexes = readout.status if readout.two_sexes else None
    ssb_ratio, f_ratio = status_ratios(ssb, apical, readout.ssb_reference, readout.f_reference, sexes)
    found = {
        "ssb": ssb,
        "yield": measures[..., LANDINGS:].sum(axis=-1),
        "recruits": numbers[..., 0],
        "f_apical": apical,
        "ssb_ratio": ssb_ratio,
        "f_ratio": f_ratio,
    }
    if len(readout.in_mean_f):
        found["f_mean"] = f[..., readout.in_mean_f[0] : readout.in_mean_f[-1] + 1].mean(axis=-1)
    return found


def labelled_future(readout: Readout, future: Future) -> xr.Dataset:
    """`Outcome.future`, with the deterministic run as draw -1."""
    shortfall = tac_less_landings(readout.tac, readout.two_sexes, future).clip(min=0)
    draws, scenarios, _, zones, fleets = shortfall.shape
    dims = ("draw", "scenario", "year", "zone")
    variables: dict[str, tuple[tuple[str, ...], Floats]] = {
        name: (dims, x) for name, x in series(readout, future.measures, future.numbers, future.f).items()
    }
    variables |= {
        "landings": ((*dims, "fleet"), future.measures[..., LANDINGS:]),
        "shortfall": ((*dims, "fleet"), shortfall),
        "numbers": ((*dims, "age"), future.numbers),
        "f": ((*dims, "age"), future.f),
    }
    coords = {
        "draw": np.arange(draws) - 1,
        "zone": np.arange(zones) + 1,
        "scenario": np.arange(scenarios) + 1,
        "fleet": np.arange(fleets) + 1,
        "year": readout.years,
        "age": readout.ages,
    }
    return xr.Dataset(variables, coords).transpose("draw", "zone", ...)
