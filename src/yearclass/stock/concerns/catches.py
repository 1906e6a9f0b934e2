"""Concerns about the catches."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.stock.cells import cells_in_words, runs
from yearclass.stock.landings import sum_of_products
from yearclass.stock.stock import AT_AGE, Stock

_SOP_RANGE = (0.9, 1.1)
"""Outside it, catch numbers times weights disagree with the reported landings."""
_OTHER_UNITS = 5.0
_EMPTY_SHARE, _PLUS_GROUP_SHARE, _PILE_UP = 1e-4, 0.01, 1.5
_BEYOND_YEAR_CLASS = 1.25


def holds_years(column: Floats, years: Integers) -> bool:
    """Whether a column is the years of its rows, or any calendar years in the same steps."""
    known = np.isfinite(column)
    if known.sum() < 3:
        return False
    offset = column[known] - years[known]
    return bool(np.ptp(offset) < 1e-6 and 1800 < column[known][0] < 2200)


def years_as_an_age(stock: Stock) -> Iterator[str]:
    """A column of year labels that was read as values."""
    for name in (name for name in AT_AGE if getattr(stock, name) is not None):
        columns = getattr(stock, name).transpose(2, 0, 1)
        for age, by_zone in zip(stock.ages, columns):
            if any(holds_years(column, stock.years) for column in by_zone):
                yield (
                    f"The {name.replace('_', ' ')} at age {age} looks like a column of years that was read as an age. "
                    "Every age may then be out of place: remove the column, or correct the ages in the header."
                )


def changing_plus_group(stock: Stock) -> Iterator[str]:
    """Years in which the catches stop short of the last age, at an age that holds too many fish to be their end."""
    catch = np.nan_to_num(stock.catch).sum(axis=0)
    fished = catch.sum(axis=1) > 0
    years, share = stock.years[fished], catch[fished] / catch[fished].sum(axis=1, keepdims=True)
    oldest = np.array([np.flatnonzero(row > _EMPTY_SHARE)[-1] for row in share], dtype=int)
    spells = []
    for age, group in groupby(range(len(years)), key=lambda row: oldest[row]):
        rows = list(group)
        if 0 < age < len(stock.ages) - 1 and _is_pooled(share, rows, age, share[oldest > age]):
            spells.append((int(stock.ages[age]), years[rows].tolist()))
    if spells:
        ends = "; ".join(f"at age {age} in {runs(years)}" for age, years in spells[:6])
        lowest = min(age for age, _ in spells)
        yield (
            f"The plus group seems to change age: the catches end {ends}, with many fish there and none older. A VPA "
            "takes those zeros as real, which distorts the whole stock. If the plus group did change, set last_age = "
            f"{lowest}."
        )


def _is_pooled(share: Floats, rows: list[int], age: int, fuller: Floats) -> bool:
    """Whether an age holds about what it and all older ages hold in the `fuller` years, and not just its own share."""
    here = np.median(share[rows, age])
    if here < _PLUS_GROUP_SHARE:
        return False
    if not len(fuller):
        return len(rows) > 2
    piled_up = here > _PILE_UP * np.median(fuller[:, age]) and here > np.median(share[rows, age - 1])
    if len(rows) <= 2 and _year_classes_explain(share, rows, age):
        return False
    older_are_usual = np.median(fuller[:, age + 1 :].sum(axis=1)) > _PLUS_GROUP_SHARE
    return bool((len(rows) > 2 and (piled_up or older_are_usual)) or (piled_up and older_are_usual))


def _year_classes_explain(share: Floats, rows: list[int], age: int) -> bool:
    """Whether an age stands to the one below it about as the same two year classes stood a year earlier."""
    if age < 2 or rows[0] == 0:
        return False
    with np.errstate(all="ignore"):
        change = (share[1:, age] / share[1:, age - 1]) / (share[:-1, age - 1] / share[:-1, age - 2])
    is_here = np.isin(np.arange(1, len(share)), rows)
    known = np.isfinite(change) & (change > 0)
    if not known[is_here].all() or not (others := known & ~is_here).any():
        return False
    return bool(np.median(change[is_here]) < _BEYOND_YEAR_CLASS * np.median(change[others]))


def sum_of_products_misfit(stock: Stock) -> Iterator[str]:
    """Years in which catch numbers times weights are far from the reported landings."""
    if stock.landings is None:
        return
    with np.errstate(all="ignore"):
        ratio = sum_of_products(stock) / stock.landings
    far = (stock.landings > 0) & ((ratio < _SOP_RANGE[0]) | (ratio > _SOP_RANGE[1]))
    if not far.any():
        return
    if not 1 / _OTHER_UNITS < (usual := np.nanmedian(ratio[stock.landings > 0])) < _OTHER_UNITS:
        yield (
            f"Check the units: catch numbers times catch weights are about {usual:.4g} times the landings. If the "
            f"landings are right, SSB, yield and TAC are not in {stock.biomass_unit}, but are that many times the "
            "true figure."
        )
    else:
        yield (
            f"The sum of products (SOP: catch times weight, over landings) is far from 1 in "
            f"{runs(stock.years[far.any(axis=0)].tolist())}: from {ratio[far].min():.3g} to {ratio[far].max():.3g}. "
            "Check the units and the weights."
        )


def zeros(stock: Stock) -> Iterator[str]:
    """Catches of 0, which many files use for a missing value."""
    if (none := stock.catch == 0).any():
        yield f"The catch is 0 in {cells_in_words(stock, none)}. Check that it is not a missing value."
