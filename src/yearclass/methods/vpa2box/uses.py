"""Which parameters a model reads. One that it does not read is not estimated, whatever its rule."""

from typing import NamedTuple

import numpy as np

from yearclass.methods.vpa2box.index_rows import input_errors, observed_rows
from yearclass.methods.vpa2box.names import CURVE, TAG_GROUPS, by_zone, name_of, split_name, tag_names
from yearclass.methods.vpa2box.rules import Rules, source_of
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import SHARES, SIZES
from yearclass.stock import Index, Stock


def is_concentrated(index: Index, settings: Vpa2boxSettings) -> bool:
    """Whether the point model solves for the index's q."""
    return settings.concentrate_q and index.measure not in (*SHARES, *SIZES) and index.likelihood != "standard_normal"


class IndexParameters(NamedTuple):
    """The names of an index's parameters in each role: none, one, or one an observation."""

    q: list[str]
    variance_scale: list[str]
    index_sd: list[str]


def index_names(index: Index, settings: Vpa2boxSettings, point: bool) -> IndexParameters:
    """The parameters that a model reads for an index."""
    q = [name_of("q", index.name)] if is_concentrated(index, settings) and not point else []
    if not settings.concentrate_q and index.measure not in (*SHARES, *SIZES):
        q = [name_of("q", index.name, year) for year in index.years[observed_rows(index)].tolist()]
    return IndexParameters(
        q=q,
        variance_scale=[name_of("variance_scale", index.name)] if is_scaled(index.likelihood, settings.legacy) else [],
        index_sd=[name_of("index_sd", index.name)] if settings.concentrate_variance and not point else [],
    )


def is_scaled(family: str, legacy: bool) -> bool:
    """Whether a likelihood takes a variance scale."""
    return family not in (("poisson", "standard_normal", "chi_square") if legacy else ("poisson", "standard_normal"))


def uses(stock: Stock, settings: Vpa2boxSettings, point: bool) -> list[str]:
    """The names."""
    names = by_zone(stock, settings)
    rows = [*names.terminal, *names.ratio, *names.m, *(names.transfer if len(stock.zones) == 2 else [])]
    if curve := settings.stock_recruit_penalty:
        rows += [row[:3] if curve.concentrate_sigma and point else row for row in names.curve]
    for index in stock.active_indices:
        rows += index_names(index, settings, point)
    if settings.tag_likelihood:
        rows += [row for group in tag_names(stock).values() for row in group]
    if settings.legacy and point:
        rows.append(idle_priors(stock, settings))
    return [name for row in rows for name in row]


def idle_priors(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    """The parameters with a prior that VPA-2BOX counts even where no prediction or variance reads them."""
    names = [name for name in settings.parameters if split_name(name)[0] in TAG_GROUPS]
    for index in stock.active_indices:
        names.append(name_of("variance_scale", index.name))
        if not settings.concentrate_q:
            names += [name_of("q", index.name, year) for year in index.years[observed_rows(index)].tolist()]
    return [name for name in names if settings.parameters[name].sd]


def working_rules(stock: Stock, settings: Vpa2boxSettings) -> Rules:
    """The rules with the stock's M filled in, and with `legacy` no prior on the stock-recruit curve.

    The settings keep the rules of M as they were given. Here `natural_mortality_scale` acts on them; the stock's M has
    it already.
    """
    rules = dict(settings.parameters)
    for names, m in zip(by_zone(stock, settings).m, stock.natural_mortality.mean(axis=1)):
        for name, value in zip(names, m.tolist()):
            rules[name] = _scaled(rules[name], settings.natural_mortality_scale)
            if rules[name].value is None:
                rules[name] = rules[name].model_copy(update={"value": value})
    for name, rule in rules.items():
        if settings.legacy and rule.sd is not None and split_name(name)[0] in CURVE:
            rules[name] = rule.changed(rule="free", sd=None, of=None)
    return rules


def _scaled(rule: Parameter, scale: float) -> Parameter:
    """The value and the bounds, multiplied. The default upper bound means that there is none, and so it stays."""
    if scale == 1:
        return rule
    value = None if rule.value is None else scale * rule.value
    upper = rule.upper if rule.upper >= Parameter.model_fields["upper"].default else scale * rule.upper
    return rule.model_copy(update={"value": value, "lower": scale * rule.lower, "upper": upper})


def variance_floors(stock: Stock, settings: Vpa2boxSettings, rules: Rules) -> dict[str, float]:
    """Stand-ins for a lower bound of 0 on a variance scale.

    One that multiplies needs a floor because an index that can be fitted exactly has an unbounded likelihood. One that
    adds stops mattering far below the input's own standard deviation.
    """
    floors: dict[str, float] = {}
    for index in stock.active_indices:
        name = source_of(name_of("variance_scale", index.name), rules)
        floor = 0.01 * min(rules[name].value or 1.0, 1.0)
        if settings.variance_scaling == "add" and rules[name].estimated:
            cv, sd = input_errors(index, settings)
            size = np.abs(index.values[observed_rows(index)])
            spread = cv + sd / size if index.likelihood == "lognormal" else cv * size + sd
            floor = 0.003 * float(np.median(spread)) or floor
        floors[name] = min(floor, floors.get(name, floor))
    return floors
