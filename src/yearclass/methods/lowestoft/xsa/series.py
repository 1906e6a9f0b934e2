"""Which observations XSA uses, and the catchability model of each series."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.dynamics.cohort import SURVIVORS
from yearclass.methods.lowestoft.back_calculation import BackCalculation
from yearclass.methods.lowestoft.borrowed_f import BorrowedF
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.settings import XsaSettings
from yearclass.methods.lowestoft.tuned.rows import TuningRows
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Tuning:
    """The data of an XSA.

    Parameters
    ----------
    weight
        Each row's weight for its year, times that for its fleet.
    owner
        For each series, the one whose catchability it takes: itself, or its fleet's at the plateau age.
    power
        The series that follow the power model.
    """

    settings: XsaSettings
    cohorts: Cohorts
    rows: TuningRows
    weight: Floats
    owner: Integers
    power: Booleans

    @classmethod
    def of(cls, stock: Stock, settings: XsaSettings) -> Self:
        """Leave out a series whose weights sum to 1 or less, and one above the plateau that has no catchability."""
        cohorts = Cohorts.of(stock, settings)
        rows = TuningRows.of(stock, settings, cohorts.n_true)
        rows = rows.select(rows.total_weight[rows.series] > 1)
        plateau = (settings.q_plateau_age or 0) - stock.ages[0]
        rows = rows.select((rows.age <= plateau) | np.isin(rows.fleet, rows.fleet[rows.age == plateau]))
        fleet, age = rows.by_series(rows.fleet), rows.by_series(rows.age)
        owner = np.searchsorted(fleet * cohorts.n_true + age, fleet * cohorts.n_true + np.minimum(age, plateau))
        enough = (rows.points >= settings.min_regression_points) & (rows.total_weight > 2)
        power = enough & (stock.ages[age] < (settings.first_constant_q_age or 0))
        by_fleet = np.array([settings.fleet_weights.get(index.name, 1.0) for index in stock.active_indices])
        return cls(settings, cohorts, rows, rows.weight * by_fleet[rows.fleet], owner, power)

    @cached_property
    def back_calculation(self) -> BackCalculation:
        """Pope's step, from each cohort's survivors."""
        return BackCalculation.of(self.cohorts, SURVIVORS, exact=False)

    @cached_property
    def m_of_rows(self) -> Floats:
        """M in each row's year and age."""
        return self.cohorts.m[self.rows.year, self.rows.age]

    @cached_property
    def shrink_years(self) -> Integers:
        """By age below the oldest, the number of years in the mean that last-year F is shrunk to."""
        seen = self.cohorts.at(self.rows.year, self.rows.age)[self.weight > 0]
        return self.cohorts.years_in_mean_f(self.settings.shrink_years or 0, seen)

    @cached_property
    def in_mean_f(self) -> Booleans:
        """By year and age below the oldest, the cells of those years."""
        return self.cohorts.cells_in_mean_f(self.shrink_years)

    @cached_property
    def borrowed(self) -> BorrowedF:
        """The F to which a cohort that ends in a closure is shrunk, at its last fished cell.

        One that the fleets see both while it is fished and in its last cell is left to them.
        """
        cohorts, rows = self.cohorts, self.rows
        seen = np.zeros(cohorts.catch.shape, dtype=bool)
        seen[rows.year[self.weight > 0], rows.age[self.weight > 0]] = True
        followed = seen[cohorts.year, cohorts.age] & (cohorts.last_age_with(seen & cohorts.fished) >= 0)
        return BorrowedF.of(cohorts, cohorts.ends_closed & cohorts.ever_fished & ~followed & self.settings.shrink_f)
