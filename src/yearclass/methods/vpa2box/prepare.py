"""From a stock and settings as given to a setup that is ready to fit."""

from dataclasses import replace

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.base import StockAndSettings
from yearclass.methods.vpa2box.checks import check_combination
from yearclass.methods.vpa2box.closures import closure_warnings, for_peel
from yearclass.methods.vpa2box.cuts import within_limits
from yearclass.methods.vpa2box.description import make_description
from yearclass.methods.vpa2box.faults import input_faults, peel_faults
from yearclass.methods.vpa2box.names import by_zone
from yearclass.methods.vpa2box.other_data import cut_to
from yearclass.methods.vpa2box.parameter_blocks import needed_by
from yearclass.methods.vpa2box.rules import complete_rules, source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import tidy
from yearclass.methods.vpa2box.uses import uses, working_rules
from yearclass.stock import Stock


def prepare(stock: Stock, settings: Vpa2boxSettings) -> StockAndSettings[Vpa2boxSettings]:
    """Tidy the data, give every parameter a rule, and refuse what is impossible."""
    stock, settings, cut = within_limits(stock, settings)
    stock, changes = tidy(stock, settings)
    rules, notes = complete_rules(stock, settings, changes.siblings)
    settings = settings.changed(parameters=rules)
    stock = _with_fixed_m(stock, settings)
    check_combination(stock, settings)
    closed = closure_warnings(stock, settings, changes.zeros)
    warnings = [*cut, *changes.warnings, *closed, *input_faults(stock, settings), *_unused(stock, settings)]
    setup = StockAndSettings(stock, settings, (*changes.notes, *notes), tuple(warnings))
    description = make_description(setup)
    if description.blocks and not description.observations:
        raise InputError("no index or tag can be fitted, so nothing determines the estimated parameters")
    return setup


def _with_fixed_m(stock: Stock, settings: Vpa2boxSettings) -> Stock:
    """The stock's M, where a rule fixes it at another value."""
    m, rules = stock.natural_mortality.copy(), working_rules(stock, settings)
    for zone, names in enumerate(by_zone(stock, settings).m):
        for age, name in enumerate(names):
            source, own = rules[source_of(name, rules)], settings.parameters[name]
            if not source.estimated and (own.value is not None or own.rule == "same"):
                m[zone, :, age] = source.value
    return stock.changed(natural_mortality=m)


def _unused(stock: Stock, settings: Vpa2boxSettings) -> list[str]:
    rules, warnings = settings.parameters, []
    needed = needed_by(uses(stock, settings, point=True), rules)
    if idle := [name for name, rule in rules.items() if rule.estimated and name not in needed]:
        warnings.append(f"Not estimated, because nothing in this model depends on them: {listed(idle)}.")
    m_names = [name for row in by_zone(stock, settings).m for name in row]
    free_m = [name for name in m_names if rules[source_of(name, rules)].rule == "free"]
    if free_m and settings.natural_mortality_scale != 1:
        warnings.append(
            "natural_mortality_scale changes only the starting values and bounds of these parameters, because they "
            f"are estimated freely: {listed(free_m)}."
        )
    if stock.tags and not settings.tag_likelihood:
        warnings.append("The tags are not used, because tag_likelihood is not set.")
    oldest = stock.ages[-1] + max(map(len, settings.expanded_maturity), default=1) - 1
    for index in stock.active_indices:
        if index.first_age > oldest or index.first_age < stock.ages[0]:
            warnings.append(
                f"Index '{index.name}' starts at age {index.first_age}, outside the model: the nearest age is used."
            )
    return warnings


def peel(setup: StockAndSettings[Vpa2boxSettings], years: int) -> StockAndSettings[Vpa2boxSettings]:
    """Drop the last years with their F-ratios and q. Terminal parameters and penalty windows move back."""
    stock = setup.stock.until(int(setup.stock.years[-1]) - years)
    settings = for_peel(setup.stock, stock, setup.settings)
    peeled = prepare(stock, cut_to(stock, setup.stock, settings).changed(scale_indices=False, last_year=None))
    return replace(peeled, warnings=(*peeled.warnings, *peel_faults(setup.stock, setup.settings, int(stock.years[-1]))))
