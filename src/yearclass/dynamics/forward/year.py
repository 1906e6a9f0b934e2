"""One year of one or two groups of fish: zones, stocks or sexes."""

from typing import NamedTuple

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.catch import mean_survival
from yearclass.dynamics.forward.equations import alive_at_spawning, exposure, transition, weight_at
from yearclass.dynamics.jit import inner

SSB, SPAWNERS, MEAN_BIOMASS, FISHABLE_BIOMASS, F_APICAL, DISCARDS, LANDINGS = range(7)
"""The columns that `measure` fills. Those from `LANDINGS` on are one a fleet, and hold what counts against its TAC."""


class Rules(NamedTuple):
    """What holds in every year and draw."""

    first_age: int
    last: Integers  # [group]: the column of its last age
    area: Integers  # [group]: whose effort fishes it; two sexes share one
    plus_group: bool
    overlap: bool
    spawn_at_home: bool  # under overlap, whether all of a stock has its own zone's Z until it spawns
    catch_time: float
    grows: bool  # whether the plus group is weighed at its mean age
    growth: Floats  # [group, spawners and then each fleet, 8]
    divisor: float
    least_ssb: float


class Year(NamedTuple):
    """The state that the kernels work on. Arrays are `[group, age]` unless marked."""

    numbers: Floats  # on 1 January, before mixing
    present: Floats  # in each zone, after mixing
    f: Floats
    m: Floats
    transfer: Floats
    maturity: Floats
    f_before: Floats
    m_before: Floats
    survival: Floats  # scratch: to some time of the year
    survivors: Floats  # scratch: at that time
    weight: Floats  # [group, spawners and then each fleet, age]
    selectivity: Floats  # [group, fleet, age]: F for each unit of effort
    kept: Floats  # [group, fleet, age]: the part of that which counts against a TAC
    discarded: Floats  # [group, fleet, age]: the part of it which is discarded, by weight
    effort: Floats  # [area, fleet]
    plus_age: Floats  # [group]


def new_year(groups: int, fleets: int, ages: int) -> Year:
    """A state of zeros."""
    shapes = [(groups, ages)] * 10 + [(groups, 1 + fleets, ages)] + [(groups, fleets, ages)] * 3
    return Year(*(np.zeros(shape) for shape in (*shapes, (groups, fleets), (groups,))))


@inner
def copy(source: Floats, target: Floats) -> None:
    """`target[...] = source` for contiguous arrays, which compiles far faster."""
    for i in range(source.size):
        target.flat[i] = source.flat[i]


@inner
def mix(year: Year) -> None:
    """Move fish between the zones."""
    groups, ages = year.numbers.shape
    for g in range(groups):
        other = groups - 1 - g
        for a in range(ages):
            stay, arrive = transition(False, year.transfer[g, a], year.transfer[other, a], 1.0, 1.0)
            year.present[g, a] = stay * year.numbers[g, a] + arrive * year.numbers[other, a]


@inner
def weigh_plus_group(rules: Rules, year: Year) -> None:
    """Weigh the plus group at its mean age before any mixing."""
    if rules.grows:
        for g in range(len(rules.last)):
            for column in range(year.weight.shape[1]):
                year.weight[g, column, rules.last[g]] = weight_at(rules.growth[g, column], year.plus_age[g])


@inner
def _mix_plus_age(rules: Rules, year: Year) -> None:
    """Under diffusion, the plus group's mean age moves with its fish."""
    if len(rules.last) == 2 and not rules.overlap:
        ages = year.plus_age[0], year.plus_age[1]
        for g in range(2):
            a = rules.last[g]
            stay, arrive = transition(False, year.transfer[g, a], year.transfer[1 - g, a], 1.0, 1.0)
            own, foreign = stay * year.numbers[g, a], arrive * year.numbers[1 - g, a]
            if own >= 0 and foreign > 0:
                year.plus_age[g] = (own * ages[g] + foreign * ages[1 - g]) / (own + foreign)


@inner
def _survive(rules: Rules, year: Year, at_home: bool) -> None:
    groups, ages = year.numbers.shape
    for g in range(groups):
        j = groups - 1 - g
        for a in range(ages):
            home, away = year.survival[g, a], year.survival[g if at_home else j, a]
            stay, arrive = transition(rules.overlap, year.transfer[g, a], year.transfer[j, a], home, away)
            year.survivors[g, a] = stay * year.numbers[g, a] + arrive * year.numbers[j, a]


@inner
def spawn(rules: Rules, year: Year, out: Floats) -> None:
    """Fill the columns `SSB` and `SPAWNERS` of `out[group]`, and leave SSB at age in `year.survivors`."""
    groups, ages = year.numbers.shape
    for g in range(groups):
        for a in range(ages):
            year.survival[g, a] = alive_at_spawning(
                year.f[g, a], year.m[g, a], year.f_before[g, a], year.m_before[g, a]
            )
    _survive(rules, year, rules.spawn_at_home)
    for g in range(groups):
        spawners, ssb = 0.0, 0.0
        for a in range(ages):
            spawners += year.survivors[g, a] * year.maturity[g, a]
            year.survivors[g, a] *= year.maturity[g, a] * year.weight[g, 0, a] / rules.divisor
            ssb += year.survivors[g, a]
        out[g, SSB], out[g, SPAWNERS] = max(ssb, rules.least_ssb), spawners


@inner
def landings(rules: Rules, year: Year, g: int, fleet: int) -> tuple[float, float]:
    """The weight that one fleet lands from one group, and its derivative in that fleet's effort."""
    rate, slope = 0.0, 0.0
    for a in range(rules.last[g] + 1):
        value, derivative = exposure(year.f[g, a], year.m[g, a], rules.catch_time)
        biomass = year.present[g, a] * year.kept[g, fleet, a] * year.weight[g, 1 + fleet, a]
        rate += biomass * value
        slope += biomass * derivative * year.selectivity[g, fleet, a]
    effort = year.effort[rules.area[g], fleet]
    return effort * rate / rules.divisor, (rate + effort * slope) / rules.divisor


@inner
def _discards(rules: Rules, year: Year, g: int) -> float:
    """The weight that all fleets discard from one group."""
    total = 0.0
    for fleet in range(year.discarded.shape[1]):
        for a in range(rules.last[g] + 1):
            f = year.effort[rules.area[g], fleet] * year.discarded[g, fleet, a]
            if f > 0:
                caught = year.present[g, a] * f * exposure(year.f[g, a], year.m[g, a], rules.catch_time)[0]
                total += caught * year.weight[g, 1 + fleet, a]
    return total / rules.divisor


@inner
def measure(rules: Rules, year: Year, out: Floats) -> None:
    """Fill every column of `out[group]`. Biomass is the year's mean, at the first fleet's weights."""
    spawn(rules, year, out)
    for g in range(len(rules.last)):
        apical, total, fished = 0.0, 0.0, 0.0
        for a in range(rules.last[g] + 1):
            biomass = year.present[g, a] * year.weight[g, 1, a] * mean_survival(year.f[g, a] + year.m[g, a])
            apical, total, fished = max(apical, year.f[g, a]), total + biomass, fished + biomass * year.f[g, a]
        out[g, F_APICAL], out[g, MEAN_BIOMASS] = apical, total / rules.divisor
        out[g, FISHABLE_BIOMASS] = fished / apical / rules.divisor if apical > 0 else 0.0
        out[g, DISCARDS] = _discards(rules, year, g)
        for fleet in range(year.kept.shape[1]):
            out[g, LANDINGS + fleet] = landings(rules, year, g, fleet)[0]


@inner
def advance(rules: Rules, year: Year, survival_factor: Floats) -> None:
    """Turn the year's numbers and the plus group's mean age into the next year's, without its recruits.

    The survivors are multiplied by `survival_factor[group, age]`, at the age that they enter.
    """
    groups, ages = year.numbers.shape
    for g in range(groups):
        for a in range(ages):
            year.survival[g, a] = np.exp(-year.f[g, a] - year.m[g, a])
    _survive(rules, year, False)
    _mix_plus_age(rules, year)
    for g in range(groups):
        last = rules.last[g]
        year.numbers[g, 0] = 0.0
        for a in range(last):
            year.numbers[g, a + 1] = year.survivors[g, a]
        if rules.plus_group:
            old, entrants = year.survivors[g, last], year.survivors[g, last - 1]
            year.numbers[g, last] += old
            share = old / (old + max(entrants, 0.0)) if old > 0 else 0.0
            year.plus_age[g] = share * (year.plus_age[g] + 1.0) + (1.0 - share) * (rules.first_age + last)
        for a in range(1, last + 1):
            year.numbers[g, a] *= survival_factor[g, a]
