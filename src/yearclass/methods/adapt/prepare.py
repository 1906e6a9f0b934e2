"""From a stock and settings as given to a setup that is ready to fit."""

from itertools import groupby, pairwise

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.adapt import indices
from yearclass.methods.adapt.preset import as_vpa2box, default_rules
from yearclass.methods.adapt.settings import AdaptSettings, LinkedAges, RatioBlock, StockRecruit, recruit_years
from yearclass.methods.base import StockAndSettings
from yearclass.methods.vpa2box import prepare as vpa2box
from yearclass.methods.vpa2box.closures import ends_closed
from yearclass.methods.vpa2box.names import name_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import tidy
from yearclass.stock import Stock
from yearclass.stock.ranges import within_years

_CURVE_SPANS = ("years", "ceiling_years", "critical_years")


def prepare(stock: Stock, settings: AdaptSettings) -> StockAndSettings[AdaptSettings]:
    """Tidy the data, derive what was left out, and refuse settings that contradict the data or each other."""
    if len(stock.zones) > 1:
        raise InputError("ADAPT has one zone, and this stock has two: use the method vpa2box")
    if settings.legacy:
        raise InputError("setting 'legacy': ADAPT follows its specification, and has no conventions to turn on")
    stock, settings, cut = _within_limits(stock, settings)
    stock, notes, warnings = _tidied(stock, settings)
    warnings = cut + warnings
    indices.require_indices("aicc_parameters", list(settings.aicc_parameters), stock)
    if settings.aicc_parameters and (
        left := [x.name for x in stock.active_indices if x.name not in settings.aicc_parameters]
    ):
        raise InputError(f"setting 'aicc_parameters': expected a number for every index, found none for {listed(left)}")
    if settings.terminal_ages is None:
        settings = _with_default_ages(stock, settings, notes)
    _check_ages(stock, settings)
    if settings.stock_recruit:
        _check_curve(stock, settings.stock_recruit)
    settings = settings.changed(
        f_ratios=_all_years(stock, settings.f_ratios, notes),
        selectivity={index.name: indices.selectivity_of(index) for index in stock.active_indices},
        weighting=indices.choose_weighting(stock, settings.weighting, notes, warnings),
    )
    engine = as_vpa2box(StockAndSettings(stock, settings))
    warnings += vpa2box.prepare(engine.stock, engine.settings).warnings
    return StockAndSettings(stock, settings, tuple(notes), tuple(warnings))


def _within_limits(stock: Stock, settings: AdaptSettings) -> tuple[Stock, AdaptSettings, list[str]]:
    """The stock in the chosen years, the settings without other years and older ages, and warnings."""
    shorter = within_years(stock, settings.first_year, settings.last_year)
    if shorter.years[0] > stock.years[0]:
        settings = _from_year(int(shorter.years[0]), settings)
    if shorter.years[-1] < stock.years[-1]:
        _require_curve_before(int(shorter.years[-1]), settings.stock_recruit)
        settings = _until_year(int(shorter.years[-1]), settings)
    if (
        settings.last_age is None
        or not settings.terminal_ages
        or not stock.ages[0] < settings.last_age < stock.ages[-1]
    ):
        return shorter, settings, []
    younger = _up_to_age(settings.last_age, settings)
    warning = (
        f"The plus group is now {settings.last_age}+, so terminal_ages and linked_ages are cut to match. Numbers are "
        f"estimated at these ages: {listed(younger.terminal_ages or (), 40)}."
    )
    return shorter, younger, [warning] if younger != settings else []


def _require_curve_before(last: int, curve: StockRecruit | None) -> None:
    for name in _CURVE_SPANS if curve else ():
        if (span := getattr(curve, name)) and span[0] > last:
            raise InputError(f"setting 'stock_recruit.{name}': expected years up to {last}, found {list(span)}")


def _up_to_age(last_age: int, settings: AdaptSettings) -> AdaptSettings:
    """A group keeps its younger ages and their proportions. If its estimated age is gone, its oldest takes over."""
    terminal, groups = [age for age in settings.terminal_ages or () if age <= last_age], []
    for group in settings.linked_ages:
        ages = [age for age in group.ages if age < last_age]
        if 0 < len(ages) < len(group.ages) and not any(age + 1 in terminal for age in ages):
            terminal.append(max(ages) + 1)
        if len(ages) == len(group.ages):
            groups.append(group)
        elif len(ages) > 1:
            selectivity = [x for age, x in zip(group.ages, group.selectivity or ()) if age < last_age]
            groups.append(LinkedAges(ages=tuple(ages), selectivity=tuple(selectivity) or None))
    return settings.changed(terminal_ages=terminal, linked_ages=groups)


def _from_year(first: int, settings: AdaptSettings) -> AdaptSettings:
    """Every span of years starts with the data. One of the curve's that ends before them is refused later."""

    def cut(span: tuple[int, int] | None) -> tuple[int, int] | None:
        return (max(span[0], first), span[1]) if span and span[1] >= first else span

    blocks = [block.changed(years=cut(block.years)) for block in settings.f_ratios if block.years[1] >= first]
    if curve := settings.stock_recruit:
        curve = curve.changed(**{name: cut(getattr(curve, name)) for name in _CURVE_SPANS})
    return settings.changed(f_ratios=blocks, stock_recruit=curve)


def _tidied(stock: Stock, settings: AdaptSettings) -> tuple[Stock, list[str], list[str]]:
    indices.require_indices("selectivity", list(settings.selectivity), stock)
    warnings = ["ADAPT does not use the tags."] if stock.tags else []
    stock = stock.changed(indices=[indices.restated(index, settings, warnings) for index in stock.indices], tags=())
    stock, changes = tidy(stock, Vpa2boxSettings(last_age=settings.last_age), "ADAPT")
    if not stock.active_indices:
        raise InputError("ADAPT needs an index of numbers or biomass, and none can be fitted")
    if stock.spawning_all_year[0] or (stock.f_before_spawning != 0.5).any() or (stock.m_before_spawning != 0.5).any():
        changes.notes.append("SSB is at the stock's own spawning time; ADAPT's specification has it at mid-year.")
    stock = stock.changed(indices=[indices.with_known_errors(index) for index in stock.indices])
    return stock, changes.notes, warnings + changes.warnings


def _with_default_ages(stock: Stock, settings: AdaptSettings, notes: list[str]) -> AdaptSettings:
    """The choice that VPA-2BOX makes."""
    if settings.linked_ages:
        raise InputError("setting 'linked_ages' needs terminal_ages, to say which age of each group is estimated")
    defaults = default_rules(stock)
    rules = {age: defaults[name_of("survivors", age)] for age in stock.ages[:-1].tolist()}
    estimated, groups = [age for age, rule in rules.items() if rule.estimated], []
    for age in estimated:
        linked = {other: rule.value for other, rule in rules.items() if rule.of == name_of("survivors", age)}
        if linked:
            ages, selectivity = zip(*sorted({age: 1.0, **linked}.items()))
            groups.append(LinkedAges(ages=ages, selectivity=selectivity))
    terminal = [age + 1 for age in estimated]
    notes.append(f"By default, numbers in {stock.years[-1] + 1} are estimated at these ages: {listed(terminal, 40)}.")
    notes += [
        f"By default, F in {stock.years[-1]} at ages {listed(group.ages, 40)} is in the proportions "
        f"{' : '.join(f'{x:g}' for x in group.selectivity or ())}."
        for group in groups
    ]
    return settings.changed(terminal_ages=terminal, linked_ages=groups)


def _check_ages(stock: Stock, settings: AdaptSettings) -> None:
    ages, terminal = stock.ages[:-1].tolist(), list(settings.terminal_ages or ())
    linked = [age for group in settings.linked_ages for age in group.ages]
    for setting, given, valid in (("terminal_ages", terminal, stock.ages[1:].tolist()), ("linked_ages", linked, ages)):
        for age in given:
            if age not in valid:
                raise InputError(f"setting '{setting}': expected ages from {valid[0]} to {valid[-1]}, found {age}")
            if given.count(age) > 1:
                raise InputError(f"setting '{setting}': age {age} is given twice")
    for group in settings.linked_ages:
        if len(found := [age + 1 for age in group.ages if age + 1 in terminal]) != 1:
            raise InputError(
                f"setting 'linked_ages': ages {listed(group.ages)} survive to {listed(age + 1 for age in group.ages)}; "
                f"expected exactly one of those in terminal_ages, found {listed(found) or 'none'}"
            )
    for age in ages:
        if age not in linked and age + 1 not in terminal:
            raise InputError(
                f"setting 'linked_ages': age {age} has no F in {stock.years[-1]}; put it in a group, or add {age + 1} "
                "to terminal_ages"
            )


def _require_inside(setting: str, span: tuple[int, int], stock: Stock) -> None:
    first, last = stock.years[[0, -1]]
    if span[0] < first or span[1] > last:
        raise InputError(f"setting '{setting}': expected years from {first} to {last}, found {list(span)}")


def _check_curve(stock: Stock, curve: StockRecruit) -> None:
    for name in _CURVE_SPANS:
        if span := getattr(curve, name):
            _require_inside(f"stock_recruit.{name}", span, stock)
    first, last = recruit_years(stock, curve)
    if last - first < 3:
        raise InputError(
            "setting 'stock_recruit.years': expected four or more recruitments whose parents are in the data, "
            f"found {max(last - first + 1, 0)}"
        )


def _all_years(stock: Stock, given: tuple[RatioBlock, ...], notes: list[str]) -> list[RatioBlock]:
    """The blocks in order, with a ratio of 1 in the gaps, but for closures."""
    blocks = sorted(given, key=lambda block: block.years)
    for block in blocks:
        _require_inside("f_ratios", block.years, stock)
    for earlier, later in pairwise(blocks):
        if later.years[0] <= earlier.years[1]:
            raise InputError(f"setting 'f_ratios': the blocks {list(earlier.years)} and {list(later.years)} overlap")
    defaults = default_rules(stock)
    for year in stock.years.tolist():
        rule = defaults[name_of("f_ratio", year)]
        if rule.estimated and not any(x.years[0] <= year <= x.years[1] for x in given):
            blocks.append(RatioBlock(years=(year, year), rule="estimated", value=rule.value or 1.0, prior_sd=rule.sd))
            notes.append(f"By default the F-ratio of {year} is estimated, as one of its ages has almost no catch.")
    taken = tuple(blocks)
    runs = groupby(stock.years.tolist(), lambda year: any(x.years[0] <= year <= x.years[1] for x in taken))
    for years in (list(run) for covered, run in runs if not covered):
        blocks.append(RatioBlock(years=(years[0], years[-1])))
        notes.append(f"By default the plus group has the F of the age below it from {years[0]} to {years[-1]}.")
    return sorted(blocks, key=lambda block: block.years)


def restocked(settings: AdaptSettings, old: Stock, new: Stock) -> tuple[AdaptSettings, list[str]]:
    """The last block of F-ratios goes on into any new years. Spans that the new data cut short end with them."""
    old_last, last = int(old.years[-1]), int(new.years[-1])
    settings = _from_year(int(new.years[0]), settings)
    if last < old_last:
        return _until_year(last, settings), []
    ending = [block for block in settings.f_ratios if block.years[1] == old_last < last]
    blocks = [block.changed(years=(block.years[0], last)) if block in ending else block for block in settings.f_ratios]
    warnings = [f"The block of F-ratios from {block.years[0]} now ends in {last}." for block in ending]
    return settings.changed(f_ratios=blocks), warnings


def _until_year(last: int, settings: AdaptSettings) -> AdaptSettings:
    """Every span of years ends with the data."""

    def cut(span: tuple[int, int] | None) -> tuple[int, int] | None:
        return span and (min(span[0], last), min(span[1], last))

    blocks = [block.changed(years=cut(block.years)) for block in settings.f_ratios if block.years[0] <= last]
    if curve := settings.stock_recruit:
        curve = curve.changed(**{name: cut(getattr(curve, name)) for name in _CURVE_SPANS})
    return settings.changed(f_ratios=blocks, stock_recruit=curve)


def peel(setup: StockAndSettings[AdaptSettings], years: int) -> StockAndSettings[AdaptSettings]:
    """Drop the last years. The terminal ages stay, and every span of years ends with the data."""
    settings, last = setup.settings, int(setup.stock.years[-1]) - years
    shorter, unset = setup.stock.until(last), settings.changed(terminal_ages=None, linked_ages=())
    if (ends_closed(setup.stock) or ends_closed(shorter)) and settings == _with_default_ages(setup.stock, unset, []):
        settings = unset  # The default links allow for a closure, and so suit only their own year.
    if settings.stock_recruit and not settings.stock_recruit.in_fit:
        settings = settings.changed(stock_recruit=None)
    return prepare(shorter, _until_year(last, settings).changed(last_year=None))
