"""Which observations ad hoc tuning uses."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.dynamics.cohort import GIVEN_F, SURVIVORS
from yearclass.methods.lowestoft.back_calculation import BackCalculation
from yearclass.methods.lowestoft.borrowed_f import BorrowedF
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.settings import LaurecShepherdSettings
from yearclass.methods.lowestoft.tuned.rows import TuningRows
from yearclass.model.indices import Cells
from yearclass.stock import Stock

_SHRINK_YEARS = 5


@dataclass(frozen=True, eq=False)
class Tuning:
    """The data of an ad hoc tuning.

    Parameters
    ----------
    trend
        The series whose log catchability has a trend.
    last
        The rows that tune a cohort: those of the last year or, for one that ends in a closure, the last that it has.
    shrink_years
        By age below the oldest, the number of years in the mean that last-year F is shrunk to.
    shrunk, estimated
        By age below the oldest: whether shrinkage informs the last year's F, and whether anything does.
    counted
        The cohorts that end in a closure and are tuned in numbers, since an F near 0 cannot give their size.
    borrowed
        The F of the other cohorts that end in a closure.
    """

    settings: LaurecShepherdSettings
    cohorts: Cohorts
    rows: TuningRows
    trend: Booleans
    last: Booleans
    shrink_years: Integers
    shrunk: Booleans
    estimated: Booleans
    counted: Integers
    borrowed: BorrowedF

    @classmethod
    def of(cls, stock: Stock, settings: LaurecShepherdSettings) -> Self:
        """Leave out the oldest true age, series with too few points and, with `legacy`, cells with no total catch."""
        cohorts, trending = Cohorts.of(stock, settings), getattr(settings, "trend_fleets", ())
        n_ages, recent = cohorts.n_true - 1, cohorts.recent
        rows = TuningRows.of(stock, settings, n_ages)
        if settings.legacy:
            rows = rows.select(cohorts.catch[rows.year, rows.age] > 0)
        fitted = 1 + np.isin(rows.by_series(rows.names), trending)
        enough = (rows.points >= settings.min_regression_points) & (rows.total_weight > fitted)
        rows = rows.select(enough[rows.series])
        rows = rows.select(_has_numbers(cohorts, rows))
        counted, last = _tuning_rows(cohorts, rows)
        closed = cohorts.ends_closed[recent]
        seen = cohorts.at(rows.year, rows.age)[last]
        years = cohorts.years_in_mean_f(_SHRINK_YEARS, seen)
        shrunk = (cohorts.fished[:, :n_ages] & cohorts.cells_in_mean_f(years)).any(axis=0) & settings.shrink_f & ~closed
        estimated = shrunk | (np.isin(recent, seen) & ~closed)
        borrowing = cohorts.ratio_fails(cohorts.oldest_rule(settings)[1], settings.oldest_f_ages or 0)
        borrowing[recent] = closed & cohorts.ever_fished[recent] & settings.shrink_f
        trend, borrowed = np.isin(rows.by_series(rows.names), trending), BorrowedF.of(cohorts, borrowing & ~counted)
        return cls(settings, cohorts, rows, trend, last, years, shrunk, estimated, np.flatnonzero(counted), borrowed)

    @property
    def informed(self) -> Booleans:
        """By age below the oldest, whether the cohort of the last year needs no F from the user."""
        return self.estimated | np.isin(self.cohorts.recent, [*self.counted, *self.borrowed.cohorts])

    @cached_property
    def in_mean_f(self) -> Booleans:
        """By year and age below the oldest, the cells of the mean F. With `legacy`, those with no catch count."""
        cohorts = self.cohorts
        return cohorts.cells_in_mean_f(self.shrink_years) & (cohorts.fished[:, : cohorts.n_true - 1] | cohorts.legacy)

    @cached_property
    def in_closure(self) -> Booleans:
        """The rows of the cohorts that are tuned in numbers."""
        return np.isin(self.cohorts.at(self.rows.year, self.rows.age), self.counted)

    @cached_property
    def cells(self) -> Cells:
        """Each row follows the mean numbers of the year, whatever its fleet's fishing period."""
        return self.rows.over_the_year()

    def back_calculation(self, exact: bool) -> BackCalculation:
        """From survivors for the cohorts that are tuned in numbers, and otherwise from F."""
        cohorts = self.cohorts
        kinds = cohorts.oldest_rule(self.settings)[1]
        kinds[self.counted], kinds[self.borrowed.cohorts] = SURVIVORS, GIVEN_F
        moved = np.isin(np.arange(len(cohorts)), self.borrowed.cohorts)
        return BackCalculation.of(cohorts, kinds, exact=exact, mean_ages=self.settings.oldest_f_ages or 0, moved=moved)

    @property
    def given_f(self) -> Floats:
        """By age below the oldest, the user's last-year F where nothing else informs it, and otherwise 0."""
        given = np.array(self.settings.last_year_f or np.zeros(self.cohorts.n_true))
        return np.where(self.informed, 0.0, given[:-1])


def _has_numbers(cohorts: Cohorts, rows: TuningRows) -> Booleans:
    """All rows but those of a cohort that has neither a catch nor a fitted row, and so is shown as 0."""
    cohort = cohorts.at(rows.year, rows.age)
    return cohorts.caught[cohort] | np.isin(cohort, cohort[rows.weight > 0])


def _tuning_rows(cohorts: Cohorts, rows: TuningRows) -> tuple[Booleans, Booleans]:
    """The cohorts that are tuned in numbers, and the rows that tune any cohort.

    One that ends in a closure is tuned where a fleet last saw it, unless it was fished after that. At the oldest age,
    which no fleet tunes, that is done only for a cohort that was never fished.
    """
    cohort, fitted = cohorts.at(rows.year, rows.age), rows.weight > 0
    last_seen = np.full(len(cohorts), -1)
    np.maximum.at(last_seen, cohort[fitted], rows.age[fitted])
    counted = cohorts.ends_closed & (last_seen >= cohorts.last_fished[1].clip(min=0))
    counted[: cohorts.n_years] &= ~cohorts.ever_fished[: cohorts.n_years]
    in_last_year = rows.year == cohorts.n_years - 1
    return counted, fitted & np.where(counted[cohort], rows.age == last_seen[cohort], in_last_year)
