"""The TACs and F limits of each zone and fleet, from the tables of the settings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.projection.inputs import ProjectionInputs, Scenario, extended, position
from yearclass.projection.levels import LARGEST_F, f_title, read_f
from yearclass.projection.scenario_options import Part, Quota
from yearclass.projection.words import amount


def no_years(shape: tuple[int, ...]) -> Scenario:
    """What comes before the first projected year. `shape` is the number of areas and of fleets."""
    return Scenario("", np.zeros((0, *shape)), np.zeros((0, *shape)), np.zeros((0, *shape), dtype=str))


def joined(earlier: Scenario, later: Scenario) -> Scenario:
    """The years of one scenario and then those of another, under the second's label."""
    tac, multiple, level = (
        np.concatenate([getattr(earlier, part), getattr(later, part)]) for part in ("tac", "multiple", "level")
    )
    return replace(later, tac=tac, multiple=multiple, level=level)


def limits_of(inputs: ProjectionInputs, parts: Sequence[Part], shares: Floats, previous: Floats | None) -> Scenario:
    """The years that some parts describe. `shares` of a TAC, and the `previous` TAC, are by `[area, fleet]`."""
    years = max(len(getattr(part, key)) for part in parts for key in part.keys)
    tac, multiple = np.zeros((2, years, *shares.shape))
    level = np.full(tac.shape, "cap", dtype="U24")
    fished = _fished(inputs)
    times_covered = np.zeros(shares.shape, dtype=int)
    for part in parts:
        cells = _cells(inputs, part) & fished
        times_covered += cells
        tac[:, cells] = extended(_tacs(part, shares[cells], None if previous is None else previous[cells]), years)
        multiples, names = zip(*_f_limits(inputs, part))
        multiple[:, cells], level[:, cells] = (extended(np.array(x), years)[:, None] for x in (multiples, names))
    for area, fleet in np.argwhere(fished & (times_covered != 1))[:1]:
        raise InputError(
            f"parts: expected each fleet of each zone in exactly one part, found fleet {fleet + 1} of "
            f"{inputs.zones[area]} in {times_covered[area, fleet]}"
        )
    return Scenario("; ".join(_part_label(inputs, part) for part in parts), tac, multiple, level)


def _fished(inputs: ProjectionInputs) -> Booleans:
    """`[area, fleet]`: those that exist. Two sexes have one area."""
    exists = np.arange(max(inputs.fleets)) < np.array(inputs.fleets)[:, None]
    return exists & (np.arange(len(inputs.zones)) <= inputs.rules.area[-1])[:, None]


def _fleet_names(inputs: ProjectionInputs, zone: int) -> Sequence[str]:
    return inputs.fleet_names[zone] if inputs.fleet_names else [f"fleet {i + 1}" for i in range(inputs.fleets[zone])]


def _cells(inputs: ProjectionInputs, part: Part) -> Booleans:
    """`[area, fleet]`: those that a part is about. A fleet's name may be in one zone only."""
    if part.zone is not None and inputs.two_sexes:
        raise InputError("a part cannot have a zone here: two sexes have one TAC and one F")
    zones = list(range(len(inputs.zones))) if part.zone is None else [position("zone", part.zone, inputs.zones)]
    zones = [zone for zone in zones if part.fleet in _fleet_names(inputs, zone)] or zones
    cells = np.zeros((len(inputs.zones), max(inputs.fleets)), dtype=bool)
    for zone in zones:
        fleets = slice(None) if part.fleet is None else position("fleet", part.fleet, _fleet_names(inputs, zone))
        cells[zone, fleets] = True
    return cells


def _tacs(quota: Quota, shares: Floats, previous: Floats | None) -> Floats:
    """By `[year, cell]`. Cells that have landed nothing lately share alike."""
    if quota.tac is not None:
        return np.outer(quota.tac, shares / shares.sum() if shares.any() else np.full(len(shares), 1 / len(shares)))
    if quota.tac_change is None:
        return np.full((1, len(shares)), np.inf)
    if previous is None:
        raise InputError("tac_change needs a TAC to change: set previous_tac, or give a catch for the year before")
    return np.outer(np.cumprod(1 + np.array(quota.tac_change)), previous)


def _f_limits(inputs: ProjectionInputs, part: Part) -> list[tuple[float, str]]:
    """For each year, a multiple of one of the projector's levels of effort."""
    if part.f_mean is not None:
        _ = inputs.mean_f_columns  # It refuses inputs that have no mean F.
        limits = [(value, "mean") for value in part.f_mean]
    elif part.f is not None:
        limits = [read_f(value) if isinstance(value, str) else (value, "unit") for value in part.f]
    else:
        return [(1.0, "cap")]
    if (largest := max(multiple for multiple, _ in limits)) > LARGEST_F:
        raise InputError(f"expected an F, or a multiple of one, of {LARGEST_F:g} or less, found {largest:g}")
    return [(multiple, name if part.fleet is not None else f"all {name}") for multiple, name in limits]


def f_label(level: float | str) -> str:
    """How a constant F is printed."""
    if not isinstance(level, str):
        return f"F = {level:g}"
    multiple, name = read_f(level)
    title = f_title(name)
    return title[0].upper() + title[1:] if multiple == 1 else f"{multiple:g} × {title}"


def _quota_label(quota: Quota) -> str:
    tac = f = ""
    if quota.tac is not None:
        tac = "TAC " + " then ".join(map(amount, quota.tac)) if any(quota.tac) else "No catch"
    elif quota.tac_change is not None:
        changes = " then ".join(f"{100 * change:+g}%" for change in quota.tac_change)
        tac = f"Previous TAC {changes}" if any(quota.tac_change) else "Previous TAC"
    if quota.f is not None:
        f = " then ".join(map(f_label, quota.f))
    elif quota.f_mean is not None:
        f = "Mean F = " + " then ".join(f"{value:g}" for value in quota.f_mean)
    return f"{tac}, limited by {f}" if tac and f else tac or f


def _part_label(inputs: ProjectionInputs, part: Part) -> str:
    names = [] if part.zone is None else [inputs.zones[position("zone", part.zone, inputs.zones)]]
    if part.fleet is not None:
        names.append(part.fleet if isinstance(part.fleet, str) else f"fleet {part.fleet}")
    return ": ".join([", ".join(names), _quota_label(part)]).removeprefix(": ")
