"""Years whose catches, weights or index values seem to be in another unit."""

from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.stock.cells import runs
from yearclass.stock.index import Index
from yearclass.stock.stock import Stock

_CATCH_JUMP = 30.0
"""A year's catch is seldom 30 times, or a thirtieth of, the last, unless the fishery closes or opens."""
_WEIGHT_JUMP = 5.0
_INDEX_JUMP = 50.0
_RISE, _RISE_OF_MOST_AGES = 5.0, 3.5
"""A strong year class can multiply the total catch by 9, but it does not lift the other ages with it."""
_CLOSING_YEARS = 3
_WRONG = "in another unit, which would make the results wrong."


def in_catches(stock: Stock) -> Iterator[str]:
    """Catches far from those of the other years, or that rise at all ages at once."""
    for where, catch in zip(_places(stock), np.nan_to_num(stock.catch)):
        fished = catch.sum(axis=1) > 0
        years, catch = stock.years[fished], catch[fished]
        named: set[int] = set()
        for odd, factor in _out_of_scale(years, catch.sum(axis=1), _CATCH_JUMP):
            named.update(odd)
            if factor < 1:
                cause = "Either the fishery was nearly closed, or these catches are"
            elif odd[0] == years[0]:
                others = [year for year in years.tolist() if year not in odd]
                cause = f"Either the fishery was nearly closed in {runs(others)}, or these catches are"
            else:
                cause = "They seem to be"
            yield f"The catches{where} in {_comparison(odd, factor)}. {cause} {_WRONG}"
        for before, year, factor in _sudden_rises(years, catch):
            if not named & {before, year}:
                yield (
                    f"The catches{where} in {year} are about {_size(factor)} those of {before}, and most ages rise "
                    f"together. Either fishing grew that much at once, or these catches are {_WRONG}"
                )


def in_weights(stock: Stock) -> Iterator[str]:
    """Mean weights far from those of the other years."""
    for words, weight in (("stock weights", stock.stock_weight), ("catch weights", stock.catch_weight)):
        if weight is None:
            continue
        for where, table in zip(_places(stock), weight):
            for odd, factor in _out_of_scale(stock.years, _levels(table), _WEIGHT_JUMP):
                yield f"The {words}{where} in {_comparison(odd, factor)}. They seem to be {_WRONG}"


def in_indices(stock: Stock) -> Iterator[str]:
    """Values of an index of abundance that are far from those of its other years."""
    for index in stock.active_indices:
        if index.measure not in ("numbers", "biomass", "ssb") or index.likelihood == "standard_normal":
            continue
        if not index.values.size:
            continue
        levels = _levels(index.values.reshape(len(index.years), -1))
        for odd, factor in _out_of_scale(index.years, levels, _INDEX_JUMP):
            if not _may_be_poor_years(index, odd, factor):
                yield (
                    f"The values of the index '{index.name}' in {_comparison(odd, factor)}. They, or their effort, may "
                    f"be {_WRONG} If the survey changed, split it into two indices."
                )


def _may_be_poor_years(index: Index, odd: list[int], factor: float) -> bool:
    """A series of one age or one fleet can find next to nothing for a year or two, and then recover."""
    observed = index.years[np.nonzero(index.values > 0)[0]]
    is_one_series = not index.by_age or len(index.ages) == 1
    return bool(is_one_series and factor < 1 and len(odd) <= 2 and odd[-1] < observed.max())


def _places(stock: Stock) -> list[str]:
    return [f" of {zone}" * (len(stock.zones) > 1) for zone in stock.zones]


def _levels(table: Floats) -> Floats:
    """Each year's usual ratio to the mean of its age, so that gaps at some ages do not matter. It is 0 if unknown."""
    logs = np.ma.log(np.nan_to_num(table))
    return np.asarray(np.ma.exp(np.ma.median(logs - logs.mean(axis=0), axis=1)).filled(0.0))


def _comparison(years: list[int], factor: float) -> str:
    return f"{runs(years)} are about {_size(factor)} those of the other years"


def _size(factor: float) -> str:
    rounded = float(f"{max(factor, 1 / factor):.2g}")
    return f"{rounded:,.0f} times" if factor > 1 else f"1/{rounded:,.0f} of"


def _out_of_scale(years: Integers, totals: Floats, jump: float) -> Iterator[tuple[list[int], float]]:
    """The years that sudden jumps set far above most others, then those far below, each with the usual factor."""
    years, level = years[totals > 0], np.log(totals[totals > 0])
    steps, far = np.diff(level), np.log(jump)
    if not (np.abs(steps) > far).any():
        return
    shift = np.concatenate([[0.0], np.cumsum(np.where(np.abs(steps) > far, steps, 0))])
    is_usual = np.abs(shift - np.sort(shift)[(len(shift) - 1) // 2]) < far
    distance = level - np.median(level[is_usual])
    for odd in (~is_usual & (distance > far), ~is_usual & (distance < -far)):
        if odd.any():
            yield years[odd].tolist(), float(np.exp(np.median(distance[odd])))


def _sudden_rises(years: Integers, catch: Floats) -> Iterator[tuple[int, int, float]]:
    """The years before and after each steep rise of most ages, and its factor."""
    for row in range(1, len(years)):
        if (factor := _shared_rise(catch[row - 1], catch[row])) and not _is_reopening(catch[:row], catch[row].sum()):
            yield int(years[row - 1]), int(years[row]), factor


def _shared_rise(low: Floats, high: Floats) -> float | None:
    """The median factor between two years' catches at age, if it is steep and three ages in four share it."""
    both = (low > 0) & (high > 0)
    if not both.any():
        return None
    quartile, median = np.quantile(high[both] / low[both], [0.25, 0.5])
    return float(median) if median > _RISE and quartile > _RISE_OF_MOST_AGES else None


def _is_reopening(earlier: Floats, total: float) -> bool:
    """Whether the catches were last of about this size just before a steep fall of most ages."""
    alike = np.flatnonzero(earlier[:-1].sum(axis=1) > total / 3)
    if not len(alike):
        return False
    last, *after = earlier[alike[-1] :][: _CLOSING_YEARS + 1]
    return any(_shared_rise(closed, last) for closed in after)
