"""The indices as flat tables: one row an observation, and one cell for each age and zone that it counts."""

from dataclasses import dataclass, field
from math import prod
from typing import Any

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.methods.vpa2box.growth import size_at_age
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import ABUNDANCE, RELATIVE, SHARES, SIZES, WEIGHED, usable
from yearclass.stock import Index, Stock

_TIMES = (np.arange(10) + 0.5) / 10
"""The times at which a year's mean size is taken."""


def observed_rows(index: Index) -> Booleans:
    """The years of an index that have a row in the table of observations."""
    return np.isfinite(index.values)


def used_rows(index: Index) -> Booleans:
    """Of those rows, the ones that are fitted."""
    return (usable(index) & (index.years[:, None] != index.held_out).all(axis=1))[observed_rows(index)]


def count_scale(index: Index) -> Floats:
    """What turns each row's value into the observation: the sample size of a share, otherwise 1."""
    rows = observed_rows(index)
    if index.measure not in SHARES or index.sample_size is None:
        return np.ones(rows.sum())
    return np.nan_to_num(index.sample_size[rows], nan=1.0)


def input_errors(index: Index, settings: Vpa2boxSettings) -> tuple[Floats, Floats]:
    """Each row's CV and standard deviation, one of which is 0."""
    rows = observed_rows(index)
    cv, sd = (np.full(rows.sum(), np.nan) if x is None else x[rows] for x in (index.cv, index.sd))
    if index.measure in ABUNDANCE and (settings.index_cv or settings.index_sd):
        return np.full(len(cv), settings.index_cv or 0.0), np.full(len(cv), settings.index_sd or 0.0)
    adds = settings.variance_scaling == "add"
    if index.cv is None and index.sd is None:  # The variance scale is then the standard deviation itself.
        unit = np.full(len(cv), 0.0 if adds else 1.0)
        return (unit * np.sqrt(np.expm1(1)), 0 * unit) if index.likelihood == "lognormal" else (0 * unit, unit)
    sd = np.fmax(sd, 0) * count_scale(index)
    cv = np.where(sd > 0, 0.0, np.fmax(cv, 0))
    return np.where((cv + sd == 0) & (settings.legacy or not adds), 0.1, cv), sd


def index_weights(index: Index, stock: Stock, zone: int, rows: Integers) -> Floats:
    """`[row, age]`: what one fish of a zone, counted from 0, adds to an index."""
    years = index.years[rows] - stock.years[0]
    if index.measure not in WEIGHED:
        return np.ones((len(rows), len(stock.ages)))
    weights: Floats = stock.stock_weight[zone, years]
    if index.weight_at_age is not None and zone == index.zone - 1:
        weights = np.where(np.isnan(index.weight_at_age[rows]), weights, index.weight_at_age[rows])
    return weights * stock.maturity[zone, years] if index.measure == "ssb" else weights


@dataclass
class _Columns:
    """Arrays that grow a piece at a time."""

    pieces: dict[str, list[np.ndarray]] = field(default_factory=dict)
    length: int = 0

    def add(self, shape: tuple[int, ...], **columns: Any) -> None:
        for name, values in columns.items():
            piece = np.empty(shape, np.result_type(values))
            piece[...] = values
            self.pieces.setdefault(name, []).append(piece.ravel())
        self.length += prod(shape)

    def joined(self, prefix: str = "") -> dict[str, np.ndarray]:
        return {prefix + name: np.concatenate(pieces) for name, pieces in self.pieces.items()}


class IndexCells:
    """The data from which the graph predicts every row, before q.

    The rows are those of the observations, and after them the reference year of each index of relative mortality.
    Where selectivity follows F it has one `pattern` an index, or one a year, which sums `shares` of F.
    """

    def __init__(self, stock: Stock, settings: Vpa2boxSettings) -> None:
        self.stock, self.settings = stock, settings
        self.tracked = len(stock.ages) + max(map(len, settings.expanded_maturity), default=1) - 1
        self._cells, self._rows, self._shares = _Columns(), _Columns(), _Columns()
        self._patterns: list[Booleans] = []
        self._sizes: list[Floats] = []
        indices = stock.active_indices
        self.measures = frozenset(index.measure for index in indices)
        for index in indices:
            self._add_rows(index, np.flatnonzero(observed_rows(index)))
        references = []
        for index in indices:
            references.append(
                np.full(observed_rows(index).sum(), self._rows.length if index.measure in RELATIVE else -1)
            )
            if index.measure in RELATIVE:
                self._add_rows(index, self._reference_row(index))
        self.data = self._data(np.concatenate(references)) if indices else {}

    def _data(self, references: Integers) -> dict[str, np.ndarray]:
        cells, ages = self._cells.joined("cell_"), len(self.stock.ages)
        data = cells | self._rows.joined("row_")
        if self._patterns:
            allowed = np.array(self._patterns)
            data |= self._shares.joined("share_") | {
                "pattern_allowed": allowed,
                "pattern_start": ages * np.arange(len(allowed)),
            }
            data["cell_pattern"] = np.where(cells["cell_pattern"] < 0, allowed.size, cells["cell_pattern"])
        if self.measures & set(SIZES):
            data |= {"cell_sizes": np.concatenate(self._sizes), "size_times": _TIMES}
        if self.measures & set(RELATIVE):
            data |= {"row_reference": np.maximum(references, 0), "row_relative": references >= 0}
        return data

    def _reference_row(self, index: Index) -> Integers:
        relative = [x for x in self.stock.active_indices if x.measure in RELATIVE]
        owner = relative[-1] if self.settings.legacy else index
        year = owner.years[owner.values == 0][-1]
        if year not in index.years:
            raise InputError(f"index '{index.name}' does not cover its reference year, {year}")
        return np.flatnonzero(index.years == year)

    def _add_rows(self, index: Index, rows: Integers) -> None:
        stock, first = self.stock, int(self.stock.ages[0])
        last = min(index.last_age - first, self.tracked - 1)
        tracked = np.arange(min(max(index.first_age - first, 0), last), last + 1)
        ages, years = np.minimum(tracked, len(stock.ages) - 1), (index.years[rows] - stock.years[0])[:, None]
        given, pattern = self._selectivity(index, rows, ages)
        start, end = index.timing
        for zone in [index.zone - 1, 2 - index.zone] if index.both_zones else [index.zone - 1]:
            zone_year = zone * len(stock.years) + years
            self._cells.add(
                (len(rows), len(ages)),
                row=self._rows.length + np.arange(len(rows))[:, None],
                rates=zone_year * len(stock.ages) + ages,
                numbers=zone_year * self.tracked + tracked,
                weight=given * index_weights(index, stock, zone, rows)[:, ages],
                pattern=pattern,
                start=start,
                span=end - start,
                **self._averaged(index),
            )
            if self.measures & set(SIZES):
                self._sizes.append(np.tile(self._size(index, tracked + first), (len(rows), 1)))
        self._rows.add((len(rows),), is_mean=index.measure not in ABUNDANCE)

    @staticmethod
    def _averaged(index: Index) -> dict[str, float]:
        """How much of each quantity is in what the index averages over the fish that it sees."""
        measure = index.measure
        return {
            "of_f": float(measure in (*RELATIVE, "f", "z")),
            "of_m": float(measure in ("relative_z", "z")),
            "of_share": float(measure in SHARES),
            "of_one": float(measure in ABUNDANCE),
        }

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
        self._shares.add(
            (int(summed.sum()), len(own)),
            pattern=pattern[summed, None] * width + own,
            rates=zone_year * width + own,
            of_catch=table[summed][:, own],
        )
        return 1.0, pattern[:, None] * width + ages
