"""Yield and SSB for each recruit under a constant F. Results are `[draw, group of origin, group, column]`."""

from typing import NamedTuple

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.forward.equations import alive_at_spawning, expected_recruits, exposure, transition
from yearclass.dynamics.forward.fishing import apply_effort
from yearclass.dynamics.forward.year import (
    LANDINGS,
    SSB,
    Rules,
    Year,
    copy,
    landings,
    mix,
    spawn,
    weigh_plus_group,
)
from yearclass.dynamics.jit import inner, kernel


class Pattern(NamedTuple):
    """Each draw's mortality, `[draw, group, age]`, with the fleets pooled."""

    m: Floats
    transfer: Floats
    selectivity: Floats
    kept: Floats


@inner
def _load(rules: Rules, pattern: Pattern, f: Floats, d: int, year: Year) -> None:
    groups, ages = year.f.shape
    copy(pattern.m[d], year.m)
    copy(pattern.transfer[d], year.transfer)
    for g in range(groups):
        year.effort[g, 0] = f[d, g]
        for a in range(ages):
            year.selectivity[g, 0, a], year.kept[g, 0, a] = pattern.selectivity[d, g, a], pattern.kept[d, g, a]
    apply_effort(rules, year)


@inner
def _step(rules: Rules, year: Year, g: int, a: int) -> tuple[float, float]:
    j = len(rules.last) - 1 - g
    home = np.exp(-year.f[g, a] - year.m[g, a])
    away = np.exp(-year.f[j, a] - year.m[j, a]) if rules.overlap else 0.0
    return transition(rules.overlap, year.transfer[g, a], year.transfer[j, a], home, away)


@inner
def _fill_plus_group(rules: Rules, year: Year, continuous_age: bool) -> None:
    """With P a year's transition, entrants e build up to n = (I - P)⁻¹ e, and their years there to (I - P)⁻¹ n - n."""
    j = len(rules.last) - 1
    stay, arrive = _step(rules, year, 0, rules.last[0])
    other_stay, other_arrive = _step(rules, year, j, rules.last[j])
    determinant = (1.0 - stay) * (1.0 - other_stay) - arrive * other_arrive
    first, second = year.numbers[0, rules.last[0]], year.numbers[j, rules.last[j]]
    for power in range(2):
        first, second = (
            ((1.0 - other_stay) * first + arrive * second) / determinant,
            ((1.0 - stay) * second + other_arrive * first) / determinant,
        )
        if power == 0:
            year.numbers[0, rules.last[0]], year.numbers[j, rules.last[j]] = first, second
    for g in range(j + 1):
        last = rules.last[g]
        extra = (second if g else first) / year.numbers[g, last] - 1.0 if year.numbers[g, last] > 0 else 0.0
        year.plus_age[g] = (
            rules.first_age + last + (1.0 / (year.f[g, last] + year.m[g, last]) if continuous_age else extra)
        )


@kernel
def per_recruit(rules: Rules, pattern: Pattern, f: Floats, continuous_age: bool, year: Year, out: Floats) -> None:
    """The equilibrium of the engine's own year at the apical `f[draw, group]`."""
    groups, ages = year.f.shape
    for d in range(len(f)):
        _load(rules, pattern, f, d, year)
        for origin in range(groups):
            for g in range(groups):
                year.numbers[g, 0] = 1.0 if g == origin else 0.0
            for a in range(ages - 1):
                for g in range(groups):
                    stay, arrive = _step(rules, year, g, a)
                    survivors = stay * year.numbers[g, a] + arrive * year.numbers[groups - 1 - g, a]
                    year.numbers[g, a + 1] = survivors if a < rules.last[g] else 0.0
            if rules.plus_group:
                _fill_plus_group(rules, year, continuous_age)
                weigh_plus_group(rules, year)
            mix(year)
            spawn(rules, year, out[d, origin])
            for g in range(groups):
                out[d, origin, g, LANDINGS] = landings(rules, year, g, 0)[0]


@kernel
def per_recruit_by_origin(rules: Rules, pattern: Pattern, f: Floats, weight: Floats, year: Year, out: Floats) -> None:
    """PRO-2BOX's sums for two zones, over every age of `weight[zone, spawners or catch, age]`.

    All is credited to the stock of origin. Under diffusion, the fish that leave are counted from those at home a
    year later, so fish are not conserved.
    """
    last = rules.last[0]
    caught, spawning = year.present, year.survivors
    for d in range(len(f)):
        _load(rules, pattern, f, d, year)
        for g in range(2):
            for a in range(last + 1):
                fishing, m = year.f[g, a], year.m[g, a]
                year.survival[g, a] = np.exp(-fishing - m)
                caught[g, a] = f[d, g] * year.kept[g, 0, a] * exposure(fishing, m, rules.catch_time)[0]
                spawning[g, a] = alive_at_spawning(fishing, m, year.f_before[g, a], year.m_before[g, a])
        for k in range(2):
            j = 1 - k
            host = k if rules.overlap else j  # whose weight and maturity the fish abroad have
            home, away, ssb, catch = 1.0 - year.transfer[k, 0], year.transfer[k, 0], 0.0, 0.0
            for age in range(weight.shape[2]):
                a = min(age, last)
                catch += home * caught[k, a] * weight[k, 1, age] + away * caught[j, a] * weight[host, 1, age]
                ssb += home * spawning[k, a] * year.maturity[k, a] * weight[k, 0, age]
                ssb += away * spawning[j, a] * year.maturity[host, a] * weight[host, 0, age]
                stayed, left = home * year.survival[k, a], away * year.survival[j, a]
                if rules.overlap:
                    leaving = year.transfer[k, min(age + 1, last)]
                    home, away = (stayed + left) * (1.0 - leaving), (stayed + left) * leaving
                else:
                    home = stayed * (1.0 - year.transfer[k, a]) + left * year.transfer[j, a]
                    away = home * year.survival[k, a] * year.transfer[k, a] + left * (1.0 - year.transfer[j, a])
            out[d, k, k, SSB], out[d, k, k, LANDINGS] = ssb / rules.divisor, catch / rules.divisor


@kernel
def settle(curve: Integers, alpha: Floats, beta: Floats, parents: Floats, recruits: Floats) -> None:
    """Move `recruits[draw, stock]` to the equilibrium of two stocks that spawn in each other's zones.

    `parents[draw, stock, origin]` is SSB for each recruit. Steps are damped, since a Ricker curve can oscillate.
    """
    for d in range(len(recruits)):
        scale = recruits[d, 0] + recruits[d, 1]
        for _ in range(5000):
            change = 0.0
            for k in range(2):
                ssb = parents[d, k, 0] * recruits[d, 0] + parents[d, k, 1] * recruits[d, 1]
                step = expected_recruits(curve[k], alpha[d, k], beta[d, k], ssb) - recruits[d, k]
                recruits[d, k] += step / 2
                change += abs(step)
            if change <= 1e-12 * scale:
                break
        for k in range(2):
            if recruits[d, k] < 1e-7 * scale:
                recruits[d, k] = 0.0
