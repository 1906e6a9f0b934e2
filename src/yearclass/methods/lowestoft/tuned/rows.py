"""The tuning data of XSA and the ad hoc methods, as one flat table."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.lowestoft.observations import in_logs, observation_columns
from yearclass.methods.lowestoft.settings import TuningSettings
from yearclass.model.description import Columns
from yearclass.model.errors import Observed
from yearclass.model.indices import Cells
from yearclass.stock import Stock


def year_weights(years: Integers, settings: TuningSettings) -> Floats:
    """The weight of each year's tuning data: given, or (1 - (d / D)^p)^p at d years before the last."""
    first, last = settings.tuning_years or years[[0, -1]]
    weights = ((years >= first) & (years <= last)).astype(float)
    if settings.year_weights is not None:
        weights[weights > 0] = settings.year_weights
    elif settings.taper_years:
        distance, power = np.minimum((years[-1] - years) / settings.taper_years, 1), settings.taper_power or 0
        weights *= (distance < 1) * (1 - distance**power) ** power
    return weights


@dataclass(frozen=True, eq=False)
class TuningRows:
    """One row a positive value. A series is one fleet at one age.

    `fleet`, `year` and `age` are positions among the stock's active indices, years and ages. `weight` is the year's,
    or 0 for a value that is held out.
    """

    stock: Stock
    fleet: Integers
    year: Integers
    age: Integers
    value: Floats
    weight: Floats

    @classmethod
    def of(cls, stock: Stock, settings: TuningSettings, n_ages: int) -> Self:
        """The values at the first `n_ages` ages, in the years that have any weight."""
        weights, columns = year_weights(stock.years, settings), []
        for number, index in enumerate(stock.active_indices):
            row, column = np.nonzero(index.values > 0)
            year, age = index.years[row] - stock.years[0], index.ages[column] - stock.ages[0]
            held_out = np.isin(index.years[row], index.held_out)
            weight = weights[np.clip(year, 0, len(weights) - 1)]
            keep = (year >= 0) & (year < len(weights)) & (age >= 0) & (age < n_ages) & ((weight > 0) | held_out)
            found = np.full(len(row), number), year, age, index.values[row, column], weight * ~held_out
            columns.append([x[keep] for x in found])
        return cls(stock, *map(np.concatenate, zip(*columns)))

    def select(self, keep: Booleans) -> Self:
        """The rows marked in `keep`."""
        if keep.all():
            return self
        return replace(self, **{field.name: getattr(self, field.name)[keep] for field in fields(self)[1:]})

    @cached_property
    def _keys(self) -> tuple[Integers, Integers]:
        _, first, series = np.unique(self.fleet * len(self.stock.ages) + self.age, True, True)
        return first, series

    @cached_property
    def series(self) -> Integers:
        """Each row's series."""
        return self._keys[1]

    def by_series(self, column: np.ndarray) -> np.ndarray:
        """One value a series, of a column that is constant within each."""
        return column[self._keys[0]]

    def total(self, values: Any) -> Floats:
        """The weighted sum in each series."""
        return np.bincount(self.series, self.weight * values, len(self._keys[0]))

    @cached_property
    def total_weight(self) -> Floats:
        """The sum of the weights in each series."""
        return self.total(1.0)

    @cached_property
    def points(self) -> Integers:
        """The number of fitted values in each series."""
        return np.bincount(self.series[self.weight > 0], minlength=len(self._keys[0]))

    @cached_property
    def names(self) -> np.ndarray:
        """Each row's fleet."""
        return np.array([index.name for index in self.stock.active_indices])[self.fleet]

    @cached_property
    def labels(self) -> np.ndarray:
        """Each series' fleet and age."""
        pairs = zip(self.by_series(self.names), self.stock.ages[self.by_series(self.age)])
        return np.array([f"{name} age {age}" for name, age in pairs])

    @cached_property
    def period(self) -> tuple[Floats, Floats]:
        """The start and the length of each row's fishing period."""
        start, end = np.array([index.timing for index in self.stock.active_indices])[self.fleet].T
        return start, end - start

    @cached_property
    def log_value(self) -> Floats:
        """The logarithm of each row's value."""
        return np.log(self.value)

    @cached_property
    def cell(self) -> Integers:
        """Each row's place in a flattened table by year and age."""
        return self.year * len(self.stock.ages) + self.age

    @cached_property
    def years_from_last(self) -> Floats:
        """Each row's year, less the last year of the assessment."""
        return (self.year - (len(self.stock.years) - 1)).astype(float)

    def in_fishing_period(self) -> Cells:
        """The fish that each row counts, if it follows the mean numbers while its fleet fishes."""
        start, duration = self.period
        return Cells(numbers=self.cell, rates=self.cell, f_share=start, m_share=start, duration=duration)

    def over_the_year(self) -> Cells:
        """The same, if it follows the mean numbers of the whole year."""
        return Cells(numbers=self.cell, rates=self.cell, f_share=0.0, m_share=0.0, duration=1.0)

    def observed(self) -> Observed:
        """As a model's data."""
        return in_logs(self.value, self.weight > 0)

    def columns(self) -> Columns:
        """As a description's observations."""
        return observation_columns(self.names, "index", self.stock, self.year, self.age, self.value, self.weight > 0)


@dataclass(frozen=True, eq=False)
class Moments:
    """Each series' total weight, weighted means of two columns, and weighted sums of squares and products."""

    weight: Floats
    x: Floats
    y: Floats
    xx: Floats
    yy: Floats
    xy: Floats

    @classmethod
    def of(cls, rows: TuningRows, x: np.ndarray, y: np.ndarray) -> Self:
        """The moments of `x` and `y`."""
        weight = rows.total_weight
        mean_x, mean_y = rows.total(x) / weight, rows.total(y) / weight
        x, y = x - mean_x[rows.series], y - mean_y[rows.series]
        return cls(weight, mean_x, mean_y, rows.total(x * x), rows.total(y * y), rows.total(x * y))
