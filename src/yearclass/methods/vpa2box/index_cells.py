"""The fish that each index value counts: one cell for each of its ages and zones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.methods.vpa2box.equations.indices import Differences, IndicesOfMeans, Sizes
from yearclass.methods.vpa2box.equations.population import tracked_ages
from yearclass.methods.vpa2box.growth import size_at_age
from yearclass.methods.vpa2box.index_rows import count_scale, index_weights, observed_rows
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import ABUNDANCE, RELATIVE, SHARES, SIZES
from yearclass.model.indices import CatchShares, Cells, IndexModel
from yearclass.stock import Index, Stock

_TIMES = (np.arange(10) + 0.5) / 10
"""The times at which a year's mean size is taken."""


def index_model(stock: Stock, settings: Vpa2boxSettings) -> IndexModel:
    """The model of a stock's active indices, without their catchabilities.

    Its rows are those of the observations, and after them the reference year of each index of relative mortality.
    """
    indices, builder = stock.active_indices, _CellBuilder(stock, settings)
    for index in indices:
        builder.add(index, np.flatnonzero(observed_rows(index)))
    if all(index.measure in ABUNDANCE for index in indices):
        return IndexModel(cells=builder.cells())
    references = []
    for index in indices:
        references.append(
            np.full(observed_rows(index).sum(), len(builder.is_mean) if index.measure in RELATIVE else -1)
        )
        if index.measure in RELATIVE:
            builder.add(index, builder.reference_row(index))
    reference, measures = np.concatenate(references), {index.measure for index in indices}
    return IndicesOfMeans(
        cells=builder.cells(),
        of_one=builder.measuring(*ABUNDANCE),
        of_f=builder.measuring(*RELATIVE, "f", "z"),
        of_m=builder.measuring("relative_z", "z"),
        of_native=builder.measuring(*SHARES) if measures & set(SHARES) else None,
        sizes=builder.sizes() if measures & set(SIZES) else None,
        is_mean=np.array(builder.is_mean),
        differences=Differences(reference >= 0, np.maximum(reference, 0)) if measures & set(RELATIVE) else None,
        count=np.concatenate([count_scale(index) for index in indices]),
    )


@dataclass(frozen=True, eq=False)
class _Block:
    """The cells of one index in one zone, by observation and age. A `pattern` of -1 is a given selectivity."""

    index: Index
    ages: Integers
    row: Integers
    rates: Integers
    numbers: Integers
    weight: Floats
    pattern: Integers


class _CellBuilder:
    """Collects cells an index at a time. Where selectivity follows F, an index has one pattern, or one a year."""

    def __init__(self, stock: Stock, settings: Vpa2boxSettings) -> None:
        self.stock, self.settings, self.tracked = stock, settings, tracked_ages(stock, settings)
        self.is_mean: list[bool] = []
        self._blocks: list[_Block] = []
        self._patterns: list[Booleans] = []
        self._shares: list[tuple[Floats, Integers, Integers]] = []

    def add(self, index: Index, rows: Integers) -> None:
        """Add a row for each of these years of an index."""
        stock, first = self.stock, int(self.stock.ages[0])
        last = min(index.last_age - first, self.tracked - 1)
        tracked = np.arange(min(max(index.first_age - first, 0), last), last + 1)
        ages, years = np.minimum(tracked, len(stock.ages) - 1), (index.years[rows] - stock.years[0])[:, None]
        given, pattern = self._selectivity(index, rows, ages)
        every = np.zeros((len(rows), len(ages)), dtype=np.int64)
        for zone in [index.zone - 1, 2 - index.zone] if index.both_zones else [index.zone - 1]:
            zone_year = zone * len(stock.years) + years
            block = _Block(
                index=index,
                ages=tracked + first,
                row=every + len(self.is_mean) + np.arange(len(rows))[:, None],
                rates=zone_year * len(stock.ages) + ages,
                numbers=zone_year * self.tracked + tracked,
                weight=given * index_weights(index, stock, zone, rows)[:, ages],
                pattern=every + pattern,
            )
            self._blocks.append(block)
        self.is_mean += [index.measure not in ABUNDANCE] * len(rows)

    def cells(self) -> Cells:
        """All that have been added."""
        blocks, shares, pattern = self._blocks, None, None
        start, end = np.repeat([block.index.timing for block in blocks], [block.row.size for block in blocks], axis=0).T
        if self._patterns:
            allowed = np.array(self._patterns)
            share, rates, place = (_joined(list(column)) for column in zip(*self._shares))
            shares = CatchShares(share, rates, place, allowed, len(self.stock.ages) * np.arange(len(allowed)))
            pattern = _joined([np.where(block.pattern < 0, allowed.size, block.pattern) for block in blocks])
        return Cells(
            numbers=_joined([block.numbers for block in blocks]),
            rates=_joined([block.rates for block in blocks]),
            f_share=start,
            m_share=start,
            duration=end - start,
            weight=_joined([block.weight for block in blocks]),
            row=_joined([block.row for block in blocks]),
            rows=np.zeros(len(self.is_mean), dtype=np.int64),
            catch_shares=shares,
            pattern=pattern,
        )

    def measuring(self, *measures: str) -> Floats:
        """By cell, 1 where its index has one of these measures."""
        return _joined([np.full(block.row.size, float(block.index.measure in measures)) for block in self._blocks])

    def sizes(self) -> Sizes:
        """The size of the fish in each cell, which is 0 but for an index of mean size."""
        by_block = [np.tile(self._size(block.index, block.ages), (len(block.row), 1)) for block in self._blocks]
        return Sizes(np.concatenate(by_block), _TIMES)

    def reference_row(self, index: Index) -> Integers:
        """The year that an index of relative mortality is relative to."""
        relative = [x for x in self.stock.active_indices if x.measure in RELATIVE]
        owner = relative[-1] if self.settings.legacy else index
        year = owner.years[owner.values == 0][-1]
        if year not in index.years:
            raise InputError(f"index '{index.name}' does not cover its reference year, {year}")
        return np.flatnonzero(index.years == year)

    def _size(self, index: Index, ages: Integers) -> Floats:
        if index.measure not in SIZES:
            return np.zeros((len(ages), len(_TIMES)))
        times = index.timing[0] + (index.timing[1] - index.timing[0]) * _TIMES
        sizes = size_at_age(self.settings.growth[index.name], ages, times, index.measure, self.settings.legacy)
        if not np.isfinite(sizes).all():
            raise InputError(f"the growth curve of index '{index.name}' gives no size at some of its ages")
        return sizes

    def _selectivity(self, index: Index, rows: Integers, ages: Integers) -> tuple[Any, Any]:
        """Each cell's given selectivity, and its position among the patterns, or -1."""
        width = len(self.stock.ages)
        table = (
            np.full((len(rows), width), np.nan) if index.selectivity_at_age is None else index.selectivity_at_age[rows]
        )
        has_row, table = np.isfinite(table).all(axis=1), np.maximum(np.where(np.isnan(table), 1.0, table), 0)
        caught = table[:, ages].sum(axis=1) > 0
        if index.selectivity == "catch_share_pooled":
            summed = (table[:, ages[0] :].sum(axis=1) > 0) & (has_row if has_row.any() else True)
            caught, pattern = np.full(len(rows), (caught & summed).any()), np.zeros(len(rows), dtype=np.int64)
        else:
            summed, pattern = np.ones(len(rows), dtype=bool), np.arange(len(rows))
        if not caught.all():
            year = index.years[rows][~caught][0]
            raise InputError(f"index '{index.name}' has a value in {year}, but selects none of its ages")
        if index.selectivity == "given":
            return table[:, ages], -1
        pattern += len(self._patterns)
        self._patterns += [(np.arange(width) >= ages[0]) & (np.arange(width) <= ages[-1])] * (
            pattern[-1] - pattern[0] + 1
        )
        own = np.arange(ages[0], ages[-1] + 1)
        zone_year = (index.zone - 1) * len(self.stock.years) + index.years[rows][summed, None] - self.stock.years[0]
        self._shares.append((table[summed][:, own], zone_year * width + own, pattern[summed, None] * width + own))
        return 1.0, pattern[:, None] * width + ages


def _joined(tables: list[Any]) -> Any:
    return np.concatenate([table.ravel() for table in tables])
