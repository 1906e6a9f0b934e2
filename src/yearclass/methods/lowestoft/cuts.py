"""The settings that name years or ages, under the settings `first_year`, `last_year` and `last_age`.

What was given for the whole stock is cut with it. What did not suit the whole stock is left to be refused.
"""

from typing import Any

import numpy as np

from yearclass.common.arrays import Integers
from yearclass.methods.lowestoft.settings import LowestoftSettings, SeparableSettings, Span, TuningSettings, XsaSettings
from yearclass.stock import Stock


def cut_to[S: LowestoftSettings](shorter: Stock, stock: Stock, settings: S) -> tuple[S, list[str]]:
    """The settings for the years and ages of `shorter`, and a warning that names those which changed."""
    found = _of_tables(shorter, stock, settings)
    if isinstance(settings, TuningSettings):
        found |= _of_tuning(shorter, stock, settings)
    if isinstance(settings, SeparableSettings):
        found |= _of_pairs(shorter, stock, settings)
    if isinstance(settings, XsaSettings) and (plateau := settings.q_plateau_age) is not None:
        oldest = int(_true_ages(shorter)[-1])
        if oldest <= plateau < _true_ages(stock)[-1]:
            found["q_plateau_age"] = oldest - 1
    changes = {name: value for name, value in found.items() if value != getattr(settings, name)}
    warnings = [_in_words(name, value) for name, value in changes.items()]
    return settings.changed(**changes), warnings


def _in_words(name: str, value: Any) -> str:
    if name in ("f_mean_ages", "tuning_years"):
        return f"The setting {name} is cut to match the data, to {value[0]}-{value[1]}."
    return f"The setting {name} is cut to match the data{f', to {value}' if isinstance(value, int) else ''}."


def _of_tables(shorter: Stock, stock: Stock, settings: LowestoftSettings) -> dict[str, Any]:
    def years(span: Span) -> Span:
        return _clipped(span, shorter.years, stock.years)

    def ages(span: Span) -> Span:
        return _clipped(span, shorter.ages, stock.ages)

    found: dict[str, Any] = {}
    if settings.f_mean_ages:
        found["f_mean_ages"] = ages(settings.f_mean_ages)
    if settings.table_f_means:
        found["table_f_means"] = tuple(mean.changed(ages=ages(mean.ages)) for mean in settings.table_f_means)
    if settings.table_f_years:
        found["table_f_years"] = tuple(map(years, settings.table_f_years))
    if means := settings.table_numbers_means:
        found["table_numbers_means"] = tuple(mean.changed(years=years(mean.years)) for mean in means)
    return found


def _of_tuning(shorter: Stock, stock: Stock, settings: TuningSettings) -> dict[str, Any]:
    before = settings.tuning_years or (int(stock.years[0]), int(stock.years[-1]))
    after = _clipped(before, shorter.years, stock.years)
    weights = _kept(settings.year_weights, np.arange(after[0], after[1] + 1), np.arange(before[0], before[1] + 1))
    return {"tuning_years": settings.tuning_years and after, "year_weights": weights}


def _of_pairs(shorter: Stock, stock: Stock, settings: SeparableSettings) -> dict[str, Any]:
    """A weight is for a pair of years or ages, which goes by the later one."""
    return {
        "year_weights": _kept(settings.year_weights, shorter.years[1:], stock.years[1:]),
        "age_weights": _kept(settings.age_weights, _true_ages(shorter)[1:], _true_ages(stock)[1:]),
    }


def _true_ages(stock: Stock) -> Integers:
    return stock.ages[: len(stock.ages) - stock.plus_group]


def _clipped(span: Span, kept: Integers, whole: Integers) -> Span:
    first, last = max(span[0], int(kept[0])), min(span[1], int(kept[-1]))
    suited_the_whole = whole[0] <= span[0] and span[1] <= whole[-1]
    return (first, last) if suited_the_whole and first <= last else span


def _kept(values: tuple[float, ...] | None, kept: Integers, whole: Integers) -> tuple[float, ...] | None:
    if values is None or len(values) != len(whole):
        return values
    return tuple(value for value, label in zip(values, whole) if label in kept)
