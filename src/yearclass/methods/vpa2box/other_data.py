"""The rules of the parameters for a stock with other years, or another M."""

from itertools import compress

import numpy as np

from yearclass.common.words import listed
from yearclass.methods.vpa2box.names import TAG_GROUPS, by_zone, name_of, split_name
from yearclass.methods.vpa2box.rules import Rules, without
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.stock import Stock


def cut_to(shorter: Stock, stock: Stock, settings: Vpa2boxSettings) -> Vpa2boxSettings:
    """The settings without the F-ratios and q of the years that `shorter` lacks, nor those of tags if it has none."""
    lost = ~np.isin(stock.years, shorter.years)
    dropped = {name for row in by_zone(stock, settings).ratio for name in compress(row, lost)}
    endings = tuple(f", {year}]" for year in stock.years[lost])
    dropped |= {name for name in settings.parameters if name.startswith("q[") and name.endswith(endings)}
    rules, tags = without(settings.parameters, dropped & settings.parameters.keys()), settings.tag_likelihood
    if not shorter.tags:
        rules, tags = {name: rule for name, rule in rules.items() if split_name(name)[0] not in TAG_GROUPS}, None
    return settings.changed(parameters=rules, tag_likelihood=tags)


def restocked(settings: Vpa2boxSettings, old: Stock, new: Stock) -> tuple[Vpa2boxSettings, list[str]]:
    """The settings of `old`, for `new`."""
    rules, warnings = dict(settings.parameters), list[str]()
    if len(old.zones) != len(new.zones):
        return settings, warnings
    if later := new.years[new.years > old.years[-1]].tolist():
        rules = _continued(rules, _yearly_series(old, new), len(later))
        if rules != settings.parameters:
            warnings.append(f"In {listed(later)}, the F-ratio and any q follow the rules of {old.years[-1]}.")
    if _differs(old, new, "natural_mortality"):
        rules, estimated = _with_the_stocks_m(rules, by_zone(old, settings).m)
        if estimated:
            warnings.append(f"The new M is not used where the rules estimate it: {listed(estimated)}.")
    if settings.expanded_maturity and _differs(old, new, "maturity"):
        warnings.append("The new maturity is not used in the plus group, for which expanded_maturity gives it.")
    return cut_to(new, old, settings.changed(parameters=rules)), warnings


def _yearly_series(old: Stock, new: Stock) -> list[list[str]]:
    """For each parameter that is by year, its names from the first old year to the last new one."""
    years = range(old.years[0], new.years[-1] + 1)
    zones = [[f"zone {zone + 1}"] if len(old.zones) > 1 else [] for zone in range(len(old.zones))]
    ratios = [[name_of("f_ratio", *zone, year) for year in years] for zone in zones]
    return ratios + [[name_of("q", index.name, year) for year in years] for index in old.indices]


def _continued(rules: Rules, series: list[list[str]], count: int) -> Rules:
    """Each of the last `count` names takes the rule of the one before it. A walk goes on, and a block is extended."""
    rules = dict(rules)
    for names in series:
        for before, last, name in list(zip(["", *names], names, names[1:]))[-count:]:
            if (rule := rules.get(last)) is None:
                continue
            if rule.of == before:
                rule = rule.changed(of=last)
            elif rule.rule in ("free", "prior") and not (before in rules and rules[before].estimated):
                rule = Parameter(rule="same", of=last)
            rules[name] = rule
    return rules


def _with_the_stocks_m(rules: Rules, names: list[list[str]]) -> tuple[Rules, list[str]]:
    """Rules that fix M give way to the stock's. Also returns the names that are estimated."""

    def is_estimated(name: str, seen: tuple[str, ...] = ()) -> bool:
        if name not in rules or name in seen:
            return False
        return is_estimated(str(rules[name].of), (*seen, name)) if rules[name].rule == "same" else rules[name].estimated

    every = [name for row in names for name in row]
    fixed = {name: Parameter(rule="fixed") for name in every if name in rules and not is_estimated(name)}
    return rules | fixed, [name for name in every if is_estimated(name)]


def _differs(old: Stock, new: Stock, table: str) -> bool:
    """Whether a table has changed. A new year is compared with the nearest old one."""
    nearest = np.clip(new.years - old.years[0], 0, len(old.years) - 1)
    return not np.array_equal(getattr(old, table)[:, nearest], getattr(new, table), equal_nan=True)
