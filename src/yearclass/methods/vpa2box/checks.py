"""Combinations of data and settings that the model cannot take."""

import numpy as np

from yearclass.common.errors import InputError, unknown_name
from yearclass.methods.vpa2box.names import by_zone, name_of
from yearclass.methods.vpa2box.rules import source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import ABUNDANCE, RELATIVE, SHARES, SIZES
from yearclass.stock import Index, Stock


def index_conflict(index: Index, zones: int, mixing: str, concentrate_variance: bool) -> str | None:
    """Why an index cannot be used in such a model, if it cannot."""
    if index.measure in SHARES and (zones == 1 or mixing != "overlap"):
        return f"index '{index.name}' gives stock composition, which needs two zones and the overlap model"
    if index.both_zones and zones == 1:
        return f"index '{index.name}' covers both zones, but there is only one"
    if concentrate_variance and index.likelihood not in ("lognormal", "normal"):
        return f"index '{index.name}' is {index.likelihood}, but weighting 999 needs lognormal or normal errors"
    if index.measure in (*RELATIVE, "f", "z") and index.selectivity != "given":
        return f"index '{index.name}' gives a mortality rate, so its vulnerability must be given (option 1)"
    if index.measure in RELATIVE and index.likelihood in ("poisson", "gamma"):
        return f"index '{index.name}' is a difference of rates, which can be negative and so not {index.likelihood}"
    if index.measure in RELATIVE and not (index.values == 0).any():
        return f"index '{index.name}' is relative to a reference year, which needs a value of exactly 0"
    return None


def check_combination(stock: Stock, settings: Vpa2boxSettings) -> None:
    """Refuse what is impossible. The settings hold a rule for every parameter."""
    zones = len(stock.zones)
    if zones == 1 and (settings.recruitment_ratio_penalty or settings.mixing == "sexes"):
        raise InputError("recruitment_ratio_penalty and mixing = 'sexes' need two zones, but there is one")
    if settings.expanded_maturity and (
        len(settings.expanded_maturity) != zones or len(set(map(len, settings.expanded_maturity))) > 1
    ):
        raise InputError(f"expanded_maturity: expected {zones} list(s) of one length, one for each zone")
    if settings.tag_likelihood and not stock.tags:
        raise InputError("tag_likelihood is set, but there are no tags")
    for name in settings.growth:
        if name not in (names := [index.name for index in stock.indices]):
            raise InputError(f"growth: {unknown_name('index', name, names)}")
    for index in stock.active_indices:
        _check_index(index, stock, settings)
    _check_penalties(stock, settings)
    _check_values(stock, settings)


def _check_index(index: Index, stock: Stock, settings: Vpa2boxSettings) -> None:
    if conflict := index_conflict(index, len(stock.zones), settings.mixing, settings.concentrate_variance):
        raise InputError(conflict)
    if index.measure in SIZES and index.name not in settings.growth:
        raise InputError(f"index '{index.name}' gives a mean size, which needs a curve in 'growth'")
    if index.likelihood == "standard_normal" and (
        index.measure not in ABUNDANCE or np.isfinite(index.values).sum() < 3
    ):
        raise InputError(f"index '{index.name}' is standardised, which needs three or more values of abundance")
    scale = settings.parameters[source_of(name_of("variance_scale", index.name), settings.parameters)]
    if settings.concentrate_variance and scale.estimated:
        raise InputError(f"weighting 999 gives the variance of index '{index.name}', so its scale cannot be estimated")
    scaled = index.likelihood in ("lognormal", "normal", "laplace", "gamma")
    if scaled and settings.variance_scaling == "multiply" and not scale.estimated and not scale.value:
        raise InputError(f"variance_scale[{index.name}] is 0, which leaves the index no variance")


def _check_penalties(stock: Stock, settings: Vpa2boxSettings) -> None:
    penalty = settings.vulnerability_penalty
    if penalty and not max(penalty.first_age, stock.ages[0]) <= min(penalty.last_age, stock.ages[-1]):
        raise InputError(f"vulnerability_penalty: ages {penalty.first_age} to {penalty.last_age} are not in the model")
    if settings.stock_recruit_penalty and len(recruit_years(stock, settings)) < 3:
        raise InputError("stock_recruit_penalty: expected three or more years whose parents are in the model")


def recruit_years(stock: Stock, settings: Vpa2boxSettings) -> np.ndarray:
    """The positions of the years that the stock-recruit penalty covers."""
    penalty = settings.stock_recruit_penalty
    assert penalty is not None
    first = max(penalty.first_year, stock.years[0] + stock.ages[0])
    return np.flatnonzero((stock.years >= first) & (stock.years <= penalty.last_year))


def _check_values(stock: Stock, settings: Vpa2boxSettings) -> None:
    rules, names = settings.parameters, by_zone(stock, settings)
    for role, roles_names in names._asdict().items():
        for name in (name for row in roles_names for name in row):
            rule = rules[source_of(name, rules)]
            if rule.estimated or rule.value is None:
                moves = rule.estimated
            elif role in ("terminal", "ratio") and rule.value <= 0:
                raise InputError(f"expected a value above 0 for {name}, found {rule.value:g}")
            elif role == "transfer" and not 0 <= rule.value <= 1:
                raise InputError(f"expected a fraction from 0 to 1 for {name}, found {rule.value:g}")
            else:
                moves = rule.value != 0
            if role == "transfer" and settings.mixing == "sexes" and moves:
                raise InputError(f"the sexes never mix, so {name} must be fixed at 0")
    if settings.stock_recruit_penalty:
        for alpha, _, rho, _ in names.curve:
            if not rules[rho].estimated and abs(rules[source_of(rho, rules)].value or 0) >= 1:
                raise InputError(f"expected a value between -1 and 1 for {rho}")
            if not rules[alpha].estimated and (rules[source_of(alpha, rules)].value or 0) <= 0:
                raise InputError(f"expected a value above 0 for {alpha}")
