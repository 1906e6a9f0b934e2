"""The one projection engine, and the same measurements over the years of data."""

from typing import NamedTuple

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.forward.equations import expected_recruits, years_in_plus_group
from yearclass.dynamics.forward.fishing import apply_effort, fish, landed
from yearclass.dynamics.forward.year import (
    LANDINGS,
    SSB,
    Rules,
    Year,
    advance,
    copy,
    measure,
    mix,
    spawn,
    weigh_plus_group,
)
from yearclass.dynamics.jit import inner, kernel

_SAME_YEAR_PASSES = 100


class Past(NamedTuple):
    """The years of data, `[draw, year, group, age]`. Where all draws are alike, one stands for them."""

    numbers: Floats
    f: Floats
    m: Floats
    survival_factor: Floats  # multiplies the survivors that enter each year and age
    transfer: Floats  # [draw, group, age]
    landed: Floats  # [draw, year, group, fleet, age]: the share of F that each fleet lands
    weight: Floats  # [year, group, spawners and then each fleet, age]
    maturity: Floats  # [year, group, age], as are the next two
    f_before: Floats
    m_before: Floats


class Start(NamedTuple):
    """Each draw's last year of data, and what it keeps in the future."""

    numbers: Floats  # [draw, group, age], as are the next four
    f: Floats
    m: Floats
    future_m: Floats
    transfer: Floats
    selectivity: Floats  # [draw, group, fleet, age], as are the next two
    kept: Floats
    discarded: Floats
    plus_age: Floats  # [draw, group]
    m_factor: Floats  # [draw, year]
    survival_factor: Floats  # [draw or 1, year, group, age]
    measures: Floats  # [draw, year of data, group, column]


class Recruits(NamedTuple):
    """Recruitment to each stock is its curve times `factor`, plus `added`. Two sexes are one stock."""

    curve: Integers  # [stock]
    alpha: Floats  # [draw, scenario, stock], as is the next
    beta: Floats
    factor: Floats  # [draw, year, stock], as is the next
    added: Floats
    parents: Floats  # [stock, group]: 1 where the group's SSB counts
    share: Floats  # [stock, group]: where its recruits go
    least: float
    unfished_parents: bool  # recruits of age 0 come from an SSB that is computed without F


class Plan(NamedTuple):
    """The scenarios."""

    tac: Floats  # [scenario, year, area, fleet]
    limit: Floats  # [draw, scenario, year, area, fleet]: effort, which under a rule is the target
    rule_from: Integers  # [scenario]: the first year of a harvest control rule
    rule: Floats  # [scenario, 3]: limit and trigger over `reference`, and the largest change of catch
    reference: Floats  # [draw, scenario, group]: SSB
    rule_sees_this_year: bool  # rather than the SSB of the year before
    status: Floats  # [group, group]: 1 where the second's SSB counts in the status of the first
    max_effort: Floats  # [draw, area, fleet]
    single_pass: bool


class Future(NamedTuple):
    """What the engine fills, `[draw, scenario, year, group, age or column]`."""

    numbers: Floats
    f: Floats
    measures: Floats
    ssb_at_age: Floats  # of the first draw alone
    plus_age: Floats  # [draw, scenario, group]: in the last year


@kernel
def measure_past(rules: Rules, past: Past, year: Year, out: Floats, ssb_at_age: Floats) -> None:
    """Fill `out[draw, year, group, column]`. If the plus group `grows`, it has the equilibrium age of each year's Z."""
    groups, fleets, ages = year.kept.shape
    for d in range(len(out)):
        copy(past.transfer[d], year.transfer)
        for y in range(out.shape[1]):
            copy(past.numbers[d, y], year.numbers)
            copy(past.f[d, y], year.f)
            copy(past.m[d % len(past.m), y], year.m)
            copy(past.weight[y], year.weight)
            copy(past.maturity[y], year.maturity)
            copy(past.f_before[y], year.f_before)
            copy(past.m_before[y], year.m_before)
            for g in range(groups):
                last = rules.last[g]
                year.plus_age[g] = rules.first_age + last + years_in_plus_group(year.f[g, last] + year.m[g, last])
                for fleet in range(fleets):
                    year.effort[g, fleet] = 1.0
                    for a in range(ages):
                        year.kept[g, fleet, a] = year.f[g, a] * past.landed[d % len(past.landed), y, g, fleet, a]
            weigh_plus_group(rules, year)
            mix(year)
            measure(rules, year, out[d, y])
            if d == 0:
                copy(year.survivors, ssb_at_age[y])


@inner
def _recruit(recruits: Recruits, year: Year, parents: Floats, d: int, s: int, y: int) -> float:
    """Put in the year's recruits, from the measures of their parents' year. Returns how far that changed them."""
    stocks, groups = recruits.share.shape
    change = 0.0
    for g in range(groups):
        q, ssb = min(g, stocks - 1), 0.0
        for j in range(groups):
            ssb += recruits.parents[q, j] * parents[j, SSB]
        mean = expected_recruits(recruits.curve[q], recruits.alpha[d, s, q], recruits.beta[d, s, q], ssb)
        number = recruits.share[q, g] * max(mean * recruits.factor[d, y, q] + recruits.added[d, y, q], recruits.least)
        change = max(change, abs(number - year.numbers[g, 0]) / (abs(number) + 1e-300))
        year.numbers[g, 0] = number
    return change


@inner
def _spawn_at_target(rules: Rules, year: Year, effort: Floats, out: Floats) -> None:
    """This year's SSB, before a rule has cut any of the fishing that precedes spawning."""
    copy(effort, year.effort)
    apply_effort(rules, year)
    spawn(rules, year, out)


@inner
def _follow_rule(
    rules: Rules, year: Year, plan: Plan, seen: Floats, before: Floats, d: int, s: int, tac: Floats, limit: Floats
) -> None:
    """Cut the target effort or TAC by the SSB `seen`, and bound the change of catch from the year `before`."""
    groups, fleets = tac.shape
    lowest, trigger, change = plan.rule[s, 0], plan.rule[s, 1], plan.rule[s, 2]
    for area in range(rules.area[-1] + 1):
        ssb, last_catch, catch = 0.0, 0.0, 0.0
        for g in range(groups):
            ssb += plan.status[area, g] * seen[g, SSB]
            for fleet in range(fleets):
                last_catch += before[g, LANDINGS + fleet] if rules.area[g] == area else 0.0
        ratio = ssb / plan.reference[d, s, area] if plan.reference[d, s, area] > 0 else 0.0
        allowed_share = min(max((ratio - lowest) / (trigger - lowest), 0.0), 1.0)
        for fleet in range(fleets):
            if tac[area, fleet] == np.inf:
                limit[area, fleet] *= allowed_share
            else:
                tac[area, fleet] *= allowed_share
            year.effort[area, fleet] = limit[area, fleet]
        if change == np.inf:
            continue
        apply_effort(rules, year)
        for fleet in range(fleets):
            catch += landed(rules, year, area, fleet)[0]
        if ratio >= trigger and last_catch > 0 and catch > 0 and abs(catch / last_catch - 1.0) > change:
            allowed = last_catch * (1.0 + change if catch > last_catch else 1.0 - change)
            for fleet in range(fleets):
                tac[area, fleet] = landed(rules, year, area, fleet)[0] * allowed / catch
                limit[area, fleet] = max(limit[area, fleet], plan.max_effort[d, area, fleet])


@kernel
def project(
    rules: Rules, start: Start, recruits: Recruits, plan: Plan, year: Year, tac: Floats, limit: Floats, out: Future
) -> None:
    """Run every scenario from every draw. `year` holds the future's biology; `tac` and `limit` are scratch."""
    draws, scenarios, years, groups, ages = out.numbers.shape
    lag = rules.first_age
    for d in range(draws):
        copy(start.transfer[d], year.transfer)
        copy(start.selectivity[d], year.selectivity)
        copy(start.kept[d], year.kept)
        copy(start.discarded[d], year.discarded)
        for s in range(scenarios):
            copy(start.numbers[d], year.numbers)
            copy(start.f[d], year.f)
            copy(start.m[d], year.m)
            for g in range(groups):
                year.plus_age[g] = start.plus_age[d, g]
            for y in range(years):
                advance(rules, year, start.survival_factor[d % len(start.survival_factor), y])
                weigh_plus_group(rules, year)
                for g in range(groups):
                    for a in range(ages):
                        year.f[g, a], year.m[g, a] = 0.0, start.future_m[d, g, a] * start.m_factor[d, y]
                parents = out.measures[d, s, y - lag] if y >= lag else start.measures[d, y - lag]
                # At age 0, recruits depend on this year's SSB, which depends on F, which depends on the recruits.
                for attempt in range(_SAME_YEAR_PASSES if lag == 0 and not recruits.unfished_parents else 1):
                    if lag == 0:
                        spawn(rules, year, parents)
                    if _recruit(recruits, year, parents, d, s, y) < 1e-11 and attempt > 0:
                        break
                    mix(year)
                    copy(plan.tac[s, y], tac)
                    copy(plan.limit[d, s, y], limit)
                    if y >= plan.rule_from[s]:
                        before = out.measures[d, s, y - 1] if y > 0 else start.measures[d, -1]
                        seen = out.measures[d, s, y] if plan.rule_sees_this_year else before
                        if plan.rule_sees_this_year:
                            _spawn_at_target(rules, year, limit, seen)
                        _follow_rule(rules, year, plan, seen, before, d, s, tac, limit)
                    fish(rules, year, tac, limit, plan.single_pass)
                measure(rules, year, out.measures[d, s, y])
                copy(year.numbers, out.numbers[d, s, y])
                copy(year.f, out.f[d, s, y])
                if d == 0:
                    copy(year.survivors, out.ssb_at_age[s, y])
            copy(year.plus_age, out.plus_age[d, s])
