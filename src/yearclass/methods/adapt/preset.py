"""ADAPT's settings as those of one-zone VPA-2BOX."""

import numpy as np

from yearclass.dynamics.formulas import mean_survival
from yearclass.methods.adapt.indices import SAMPLING_VARIANCE, SHARED_VARIANCE
from yearclass.methods.adapt.settings import AdaptSettings, RatioBlock, RatioError
from yearclass.methods.base import StockAndSettings
from yearclass.methods.token_catches import find_closures
from yearclass.methods.vpa2box.names import name_of
from yearclass.methods.vpa2box.rules import Rules, complete_rules
from yearclass.methods.vpa2box.settings import Parameter, Vpa2boxSettings
from yearclass.stock import Index, Stock

_TERMINAL_F = {"value": 0.2, "lower": 5.0, "upper": 1e-6}
"""The last-year F that gives the survivors their start and each bound, from the catch of an open fishery."""
_RATIO_SPAN = 50.0
"""An estimated F-ratio stays within this factor of its `value`."""


def default_rules(stock: Stock) -> Rules:
    """What VPA-2BOX derives from the data."""
    return complete_rules(stock, Vpa2boxSettings(terminal="survivors"), {})[0]


def as_vpa2box(setup: StockAndSettings[AdaptSettings], posterior: bool = False) -> StockAndSettings[Vpa2boxSettings]:
    """The same model, but for the stock-recruit penalty. In the `posterior`, fixed F-ratios have their errors."""
    stock, settings = setup.stock, setup.settings
    if settings.weighting not in SAMPLING_VARIANCE:
        stock = stock.changed(indices=[index.changed(cv=None, sd=None) for index in stock.indices])
    rules = _terminal_rules(stock, settings) | _variance_rules(stock, settings)
    for block in settings.f_ratios:
        rules |= _ratio_rules(block, settings.f_ratio_error if posterior else None)
    engine = Vpa2boxSettings(
        terminal="survivors",
        variance_scaling="multiply" if settings.weighting == 1 else "add",
        student_t_df=settings.student_t_df,
        uncertainty=settings.uncertainty,
        parameters=rules,
    )
    return StockAndSettings(stock, engine.model_copy(update={"parameters": complete_rules(stock, engine, {})[0]}))


def _terminal_rules(stock: Stock, settings: AdaptSettings) -> Rules:
    terminal, rules = settings.terminal_ages or (), {}
    open_catch = find_closures(stock).open_catch
    for age in terminal:
        cell = 0, -1, age - 1 - stock.ages[0]
        catch, m = open_catch[cell], stock.natural_mortality[cell]
        survivors = {key: float(catch / f / mean_survival(-f - m)) for key, f in _TERMINAL_F.items()}  # A.3
        rules[name_of("survivors", age - 1)] = Parameter.parse({"rule": "free", **survivors})
    for group in settings.linked_ages:
        selectivity = dict(zip(group.ages, group.selectivity or [1.0] * len(group.ages)))
        leader = next(age for age in group.ages if age + 1 in terminal)
        for age in selectivity.keys() - {leader}:
            rules[name_of("survivors", age)] = Parameter(
                rule="multiple", value=selectivity[age] / selectivity[leader], of=name_of("survivors", leader)
            )
    return rules


def _ratio_rules(block: RatioBlock, error: RatioError | None) -> Rules:
    years, value = range(block.years[0], block.years[1] + 1), block.value
    if block.rule == "fixed":
        sds = {name_of("f_ratio", year): error.sd_in(year) if error else 0.0 for year in years}
        return {
            name: Parameter(rule="prior" if sd else "fixed", value=value, sd=sd or None) for name, sd in sds.items()
        }
    free = Parameter(rule="free", value=value, lower=value / _RATIO_SPAN, upper=value * _RATIO_SPAN)
    first = name_of("f_ratio", years[0])
    rules = {first: free.changed(rule="prior", sd=block.prior_sd) if block.prior_sd else free}
    for year in years[1:]:
        if block.rule == "estimated":
            rule = Parameter(rule="same", of=first)
        elif block.walk_sd:
            rule = free.changed(rule="near", sd=block.walk_sd, of=name_of("f_ratio", year - 1))
        else:
            rule = free
        rules[name_of("f_ratio", year)] = rule
    return rules


def _variance_rules(stock: Stock, settings: AdaptSettings) -> Rules:
    """Each `variance_scale` is the tau of A.10. A shared one has the name of the first index."""
    indices = stock.active_indices
    names = [name_of("variance_scale", index.name) for index in indices]
    if settings.weighting == 1:
        return dict.fromkeys(names, Parameter(rule="fixed", value=1.0))
    if settings.weighting in SHARED_VARIANCE:
        return {names[0]: _tau(max(map(_size, indices)))} | dict.fromkeys(
            names[1:], Parameter(rule="same", of=names[0])
        )
    return {name: _tau(_size(index)) for name, index in zip(names, indices)}


def _size(index: Index) -> float:
    return 1.0 if index.likelihood == "lognormal" else float(np.nanmean(np.abs(index.values))) or 1.0


def _tau(size: float) -> Parameter:
    return Parameter(rule="free", value=0.4 * size, lower=0.002 * size, upper=10 * size)
