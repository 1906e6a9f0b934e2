"""The effort of each fleet, under limits on its landings and on its F."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.year import Rules, Year, landings
from yearclass.dynamics.jit import inner

_TOLERANCE = 1e-11
_STEPS = 200
_SWEEPS = 5000


@inner
def apply_effort(rules: Rules, year: Year) -> None:
    """F at age, from the effort of all fleets."""
    groups, fleets, ages = year.selectivity.shape
    for g in range(groups):
        for a in range(ages):
            f = 0.0
            for fleet in range(fleets):
                f += year.effort[rules.area[g], fleet] * year.selectivity[g, fleet, a]
            year.f[g, a] = f


@inner
def landed(rules: Rules, year: Year, area: int, fleet: int) -> tuple[float, float]:
    """A fleet's landings from every group of its area, and their derivative in its effort."""
    total, slope = 0.0, 0.0
    for g in range(len(rules.area)):
        if rules.area[g] == area:
            value, derivative = landings(rules, year, g, fleet)
            total, slope = total + value, slope + derivative
    return total, slope


@inner
def _approach(rules: Rules, year: Year, area: int, fleet: int, tac: float, limit: float) -> None:
    """Raise one fleet's effort to its TAC or its limit. Landings are concave, so Newton's steps never overshoot."""
    for _ in range(_STEPS):
        value, slope = landed(rules, year, area, fleet)
        if tac - value <= _TOLERANCE * tac:
            return
        step = (tac - value) / slope if slope > 0 else np.inf
        year.effort[area, fleet] = min(year.effort[area, fleet] + step, limit)
        apply_effort(rules, year)
        if year.effort[area, fleet] >= limit or step < 1e-6 * year.effort[area, fleet]:  # The error left is its square.
            return


@inner
def fish(rules: Rules, year: Year, tac: Floats, limit: Floats, single_pass: bool) -> None:
    """Give each fleet the effort that lands `tac[area, fleet]`, or else its `limit`.

    More effort by one fleet only ever calls for more by the others, so taking them in turn from zero climbs to the
    solution. With `single_pass`, the TAC of a fleet that is within it when all are at their limits is set to infinity.
    """
    areas, fleets = rules.area[-1] + 1, tac.shape[1]
    if single_pass and fleets > 1:
        for area in range(areas):
            for fleet in range(fleets):
                year.effort[area, fleet] = limit[area, fleet]
        apply_effort(rules, year)
        for area in range(areas):
            for fleet in range(fleets):
                if tac[area, fleet] > 0 and landed(rules, year, area, fleet)[0] <= tac[area, fleet]:
                    tac[area, fleet] = np.inf
    for area in range(areas):
        for fleet in range(fleets):
            year.effort[area, fleet] = limit[area, fleet] if tac[area, fleet] == np.inf else 0.0
    apply_effort(rules, year)
    for _ in range(_SWEEPS if fleets > 1 else 1):
        moved = False
        for area in range(areas):
            for fleet in range(fleets):
                before = year.effort[area, fleet]
                if before < limit[area, fleet]:
                    _approach(rules, year, area, fleet, tac[area, fleet], limit[area, fleet])
                    moved = moved or year.effort[area, fleet] != before
        if not moved:
            return
