"""The settings that list fleets or years, for a stock with more or fewer of them."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Integers
from yearclass.common.words import listed
from yearclass.methods.base import Settings
from yearclass.methods.lowestoft.settings import SeparableSettings, TuningSettings
from yearclass.stock import Stock


def restocked[S: Settings](settings: S, old: Stock, new: Stock) -> tuple[S, list[str]]:
    """A new index joins `fleets`. A year keeps its value in a list by year, and a new one takes its neighbour's."""
    changes: dict[str, Any] = {}
    warnings = []
    known = {index.name for index in old.indices}
    added = [index.name for index in new.active_indices if index.name not in known]
    if isinstance(settings, TuningSettings) and settings.fleets and added:
        changes["fleets"] = tuple(dict.fromkeys((*settings.fleets, *added)))
        warnings.append(f"The setting fleets now includes {listed(map(repr, added))}.")

    before, after = _assessed_years(settings, old), _assessed_years(settings, new)
    if isinstance(settings, SeparableSettings):
        if settings.terminal_f is not None and before[-1:].tolist() != after[-1:].tolist():
            warnings.append(f"terminal_f was given for {listed(before[-1:])}, and now applies to {listed(after[-1:])}.")
        before, after = before[1:], after[1:]  # A weight is for a pair of years, which goes by the later one.
    for name in ("oldest_f",) if getattr(settings, "tuning_years", None) else ("oldest_f", "year_weights"):
        values = getattr(settings, name, None)
        if not isinstance(values, tuple) or len(values) != len(before) or np.array_equal(before, after):
            continue
        by_year = {int(year): values[np.clip(year - before[0], 0, len(values) - 1)] for year in after}
        changes[name] = tuple(by_year.values())
        taken = [f"{value:g} for {year}" for year, value in by_year.items() if year not in before]
        more = (f", and a new year takes the value of the nearest year: {listed(taken)}") if taken else ""
        warnings.append(f"The setting {name} keeps each year's value{more}.")
    return settings.changed(**changes), warnings


def _assessed_years(settings: Settings, stock: Stock) -> Integers:
    first = getattr(settings, "first_year", None) or stock.years[0]
    last = getattr(settings, "last_year", None) or stock.years[-1]
    return stock.years[(stock.years >= first) & (stock.years <= last)]
