"""Completes and checks the rules of the parameters."""

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.methods.token_catches import Closures, find_closures, is_negligible
from yearclass.methods.vpa2box.names import TAG_GROUPS, by_zone, name_of, split_name, tag_names
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.stock import Stock

type Rules = dict[str, Parameter]

_ZERO, _ONE = Parameter(rule="fixed", value=0.0), Parameter(rule="fixed", value=1.0)
_INPUT = Parameter(rule="fixed")
_TERMINAL = ("terminal_f", "survivors")
_CLOSED_RATIO_SD, _CLOSED_RATIO_SPAN = 0.5, 50.0
"""How far, in a closure, the plus group's share of the oldest fish may be from what other years' catches suggest."""


def complete_rules(stock: Stock, settings: Vpa2boxSettings, siblings: dict[str, str]) -> tuple[Rules, list[str]]:
    """A rule for every parameter, and notes on those that were derived.

    `siblings` maps an index that is one age of a fleet to the fleet's first, with which it shares a variance.
    """
    given = settings.parameters
    defaults = _population_defaults(stock, settings) | _index_defaults(stock, settings, siblings)
    for name in given:
        if name not in defaults and not (settings.tag_likelihood and split_name(name)[0] in TAG_GROUPS):
            raise InputError(f"parameters: {unknown_name('parameter', name, defaults)}")
    if not settings.legacy:
        given = _without_zero_f(stock, settings)
    rules = defaults | given
    if settings.tag_likelihood:
        needed = {name for rows in tag_names(stock).values() for row in rows for name in row}
        if missing := sorted(needed - set(rules)):
            raise InputError(f"parameters: the tags need a rule for {listed(missing)}")
    for name, rule in rules.items():
        if rule.value is None and rule.rule != "same" and split_name(name)[0] != "natural_mortality":
            if name not in defaults or rule.rule == "multiple" or defaults[name].value is None:
                raise InputError(f"parameters: '{name}' needs a value")
            rules[name] = rule.changed(value=defaults[name].value)
    for name in rules:
        _check_link(name, rules)
    return rules, _notes({name: rule for name, rule in defaults.items() if name not in given})


def source_of(name: str, rules: Rules) -> str:
    """The parameter that holds this one's value, at the end of any chain of `same`."""
    seen = [name]
    while (rule := rules[seen[-1]]).rule == "same":
        if rule.of in seen:
            raise InputError(f"parameters: {listed(seen)} are linked in a circle")
        seen.append(str(rule.of))
    return seen[-1]


def without(rules: Rules, dropped: set[str]) -> Rules:
    """The first parameter that was the same as a dropped one takes over its rule."""
    kept, heirs = {}, {}
    for name, rule in rules.items():
        if name in dropped:
            continue
        while rule.of in dropped:
            if rule.rule == "same" and rule.of not in heirs:
                heirs[rule.of], rule = name, rules[rule.of]
            elif rule.of in heirs:
                rule = rule.changed(of=heirs[rule.of])
            else:
                rule = rule.changed(rule="free", sd=None, of=None)
        kept[name] = rule
    return kept


def ruled_by(cells: Booleans, stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    """The last-year parameters and F-ratios that turn the catches of these `[zone, year, age]` cells into numbers."""
    names = by_zone(stock, settings)
    terminal = np.array(names.terminal)[cells[:, -1, :-1]]
    ratios = np.array(names.ratio)[cells[:, :, -2:].any(axis=2)]
    return [*terminal.tolist(), *ratios.tolist()]


def _without_zero_f(stock: Stock, settings: Vpa2boxSettings) -> Rules:
    """The given rules, but for those on an F that is 0, and the last-year ones that follow such a rule."""
    given = settings.parameters
    unfished = set(ruled_by(is_negligible(stock.catch), stock, settings))
    dropped = {
        name for name in unfished & given.keys() if split_name(name)[0] != "survivors" or given[name].rule == "multiple"
    }
    terminal = [name for name in given if split_name(name)[0] in _TERMINAL]
    dropped |= {name for name in terminal if given[name].rule == "multiple" and given[name].of in unfished}
    while followers := {name for name in terminal if given[name].of in dropped} - dropped:
        dropped |= followers
    return without(given, dropped)


def _check_link(name: str, rules: Rules) -> None:
    rule = rules[name]
    if rule.of is not None and rule.of not in rules:
        raise InputError(f"parameters: '{name}' refers to an {unknown_name('parameter', rule.of, rules)}")
    if rule.rule == "multiple" and split_name(name)[0] not in _TERMINAL:
        raise InputError(f"parameters: only a last-year F can be a multiple, and '{name}' is not a last-year F")
    if rule.rule == "near" and rule.of == name:
        raise InputError(f"parameters: '{name}' cannot be near itself")


def _population_defaults(stock: Stock, settings: Vpa2boxSettings) -> Rules:
    names, rules = by_zone(stock, settings), dict[str, Parameter]()
    closures = Closures.none(stock) if settings.legacy else find_closures(stock)
    for zone in range(len(stock.zones)):
        rules |= _terminal_defaults(stock, settings, closures, zone, names.terminal[zone])
        rules |= dict(zip(names.ratio[zone], _ratio_defaults(stock, closures, zone)))
        rules |= dict.fromkeys(names.m[zone], _INPUT)
        rules |= dict.fromkeys(names.transfer[zone], _ZERO)
        rules |= dict(zip(names.curve[zone], _curve_defaults(stock, settings, zone)))
    return rules


def _ratio_defaults(stock: Stock, closures: Closures, zone: int) -> list[Parameter]:
    """1, but where either of the two oldest ages has only a token catch: there the ratio is estimated."""
    effort, rules = closures.effort[zone], [_ONE] * len(stock.years)
    for year in np.flatnonzero(closures.tokens[zone, :, -2:].any(axis=1)):
        ratio = _rounded(effort[year, -1] / effort[year, -2])
        lower, upper = ratio / _CLOSED_RATIO_SPAN, ratio * _CLOSED_RATIO_SPAN
        estimated = Parameter(rule="prior", value=ratio, sd=_CLOSED_RATIO_SD, lower=lower, upper=upper)
        rules[year] = estimated if stock.active_indices else Parameter(rule="fixed", value=ratio)
    return rules


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _terminal_defaults(
    stock: Stock, settings: Vpa2boxSettings, closures: Closures, zone: int, names: list[str]
) -> Rules:
    """A cohort that an index saw at one age is estimated, and so is each age of an index over several ages.

    The others take the F of the nearest estimated age, scaled by recent catch ratios where they are younger. In a
    closure every F, with its bounds, is scaled down by the share of the usual catch that was taken.
    """
    ages, last_year = stock.ages[:-1], stock.years[-1]
    seen = np.zeros(len(ages), dtype=bool)
    for index in stock.active_indices:
        if index.zone == zone + 1:
            for year in index.years[np.isfinite(index.values)]:
                reached = index.ages + last_year - year
                if len(reached) == 1 or year == last_year:
                    seen |= np.isin(ages, reached[len(reached) // 2 :][:1])
    catch, effort = closures.open_catch[zone, -1, :-1], closures.effort[zone, -1, :-1]
    seen &= (stock.catch[zone, -1, :-1] > stock.catch.min()) | (effort != 1)
    fished = ~closures.tokens[zone, -1, :-1]
    leaders = seen & fished if fished.any() else seen.copy()  # A real F is never tied to a token one.
    if not leaders.any():
        leaders[np.argmax(stock.catch[zone, -1, :-1])] = True
    seen |= leaders
    selectivity = _recent_selectivity(closures.open_catch[zone], stock.natural_mortality[zone, -1])
    relative_f, rules = selectivity * effort, {}
    for a, name in enumerate(names):
        if seen[a] and settings.terminal == "f":
            lower, upper = 1e-6 * min(effort[a], 1), 3.0 * min(10 * effort[a], 1)
            rules[name] = Parameter(rule="free", value=0.4 * relative_f[a], lower=lower, upper=upper)
        elif seen[a]:
            rules[name] = Parameter(rule="free", value=2 * catch[a] / selectivity[a])
        else:
            nearest = int(min(np.flatnonzero(leaders), key=lambda b: abs(b - a)))
            multiple = _rounded(relative_f[a] / relative_f[nearest])
            rules[name] = Parameter(rule="multiple", value=multiple, of=names[nearest])
    return rules


def _recent_selectivity(catches: Floats, m: Floats) -> Floats:
    """A rough guide: 1 from the age of the largest recent catch, and below it the catch per fish relative to that."""
    catch = np.exp(np.log(catches[-5:, :-1]).mean(axis=0))
    peak = int(np.argmax(catch))
    selectivity = np.ones(len(catch))
    for a in range(peak):
        selectivity[a] = catch[a] / catch[peak] * np.exp(-m[a:peak].sum())
    return selectivity


def _curve_defaults(stock: Stock, settings: Vpa2boxSettings, zone: int) -> list[Parameter]:
    recruits = 3 * float(stock.catch[zone].sum(axis=1).mean())
    spawners = (
        float((stock.catch * stock.stock_weight * stock.maturity)[zone].sum(axis=1).mean()) / stock.biomass_divisor
    )
    penalty = settings.stock_recruit_penalty
    sigma = 0.5 * (recruits if penalty and penalty.errors == "normal" else 1)
    alpha, beta, scatter = (
        Parameter(rule="free" if penalty else "fixed", value=x) for x in (recruits, spawners, sigma)
    )
    return [alpha, beta, _ZERO, _ONE if penalty and penalty.concentrate_sigma else scatter]


def _index_defaults(stock: Stock, settings: Vpa2boxSettings, siblings: dict[str, str]) -> Rules:
    rules = {}
    neutral = _ONE if settings.variance_scaling == "multiply" else _ZERO
    for index in stock.indices:
        name, first = name_of("variance_scale", index.name), siblings.get(index.name, index.name)
        weighted = index.cv is not None or index.sd is not None
        if weighted or settings.concentrate_variance or not index.active or index.likelihood == "poisson":
            rules[name] = neutral
        elif first != index.name:
            rules[name] = Parameter(rule="same", of=name_of("variance_scale", first))
        else:
            size = 1.0 if index.likelihood == "lognormal" else float(np.nanmean(np.abs(index.values)))
            rules[name] = Parameter(rule="free", value=0.4 * size, lower=0.05 * size, upper=5 * size)
        if not settings.concentrate_q:
            names = [name_of("q", index.name, year) for year in stock.years]
            size = np.nanmean(np.abs(index.values)) if np.isfinite(index.values).any() else 1.0
            rules[names[0]] = Parameter(rule="free", value=float(size / (4 * stock.catch.mean())))
            rules |= dict.fromkeys(names[1:], Parameter(rule="same", of=names[0]))
    return rules


def _notes(derived: Rules) -> list[str]:
    notes = []
    if free := [name for name, rule in derived.items() if rule.estimated]:
        notes.append(f"Estimated by default: {listed(free, 40)}.")
    if multiples := [f"{name} is {x.value:g} × {x.of}" for name, x in derived.items() if x.rule == "multiple"]:
        notes.append(f"Some last-year cohorts have no index, so by default the F of {listed(multiples, 40)}.")
    if any(split_name(name)[0] == "f_ratio" and rule == _ONE for name, rule in derived.items()):
        notes.append("By default the plus group has the F of the age below it.")
    return notes
