"""Which observations ad hoc tuning uses."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.settings import LaurecShepherdSettings
from yearclass.methods.lowestoft.tuning import Observations
from yearclass.stock import Stock

SHRINK_YEARS = 5


@dataclass(frozen=True, eq=False)
class Tuning:
    """The data of an ad hoc tuning.

    Parameters
    ----------
    trend
        The series whose log catchability has a trend.
    last
        The rows of the last year that are fitted. Only their series tune the last year's F.
    shrunk, estimated
        By age below the oldest: whether shrinkage informs the last year's F, and whether anything does.
    """

    settings: LaurecShepherdSettings
    cohorts: Cohorts
    rows: Observations
    trend: Booleans
    last: Booleans
    shrunk: Booleans
    estimated: Booleans

    @classmethod
    def of(cls, stock: Stock, settings: LaurecShepherdSettings) -> Self:
        """Leave out the oldest true age, cells with no total catch, and series with too few points."""
        cohorts, trending = Cohorts.of(stock), getattr(settings, "trend_fleets", ())
        n_ages = cohorts.n_true - 1
        rows = Observations.of(stock, settings, n_ages)
        rows = rows.select(cohorts.catch[rows.year, rows.age] > 0)
        fitted = 1 + np.isin(rows.by_series(rows.names), trending)
        rows = rows.select(((rows.points >= settings.min_regression_points) & (rows.total(1.0) > fitted))[rows.series])
        last = (rows.year == cohorts.n_years - 1) & (rows.weight > 0)
        shrunk = cohorts.catch[-1 - SHRINK_YEARS : -1, :n_ages].any(axis=0) & settings.shrink_f
        estimated = shrunk | np.isin(np.arange(n_ages), rows.age[last])
        return cls(settings, cohorts, rows, np.isin(rows.by_series(rows.names), trending), last, shrunk, estimated)

    @property
    def given_f(self) -> Floats:
        """By age below the oldest, the user's last-year F where nothing else informs it, and otherwise 0."""
        given = np.array(self.settings.last_year_f or np.zeros(self.cohorts.n_true))
        return np.where(self.estimated, 0.0, given[:-1])
