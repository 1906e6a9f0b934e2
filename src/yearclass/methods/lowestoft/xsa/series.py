"""Which observations XSA uses, and the catchability model of each series."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.settings import XsaSettings
from yearclass.methods.lowestoft.tuning import Observations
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
    rows: Observations
    weight: Floats
    owner: Integers
    power: Booleans

    @classmethod
    def of(cls, stock: Stock, settings: XsaSettings) -> Self:
        """Leave out a series whose weights sum to 1 or less, and one above the plateau that has no catchability."""
        cohorts = Cohorts.of(stock)
        rows = Observations.of(stock, settings, cohorts.n_true)
        rows = rows.select(rows.total(1.0)[rows.series] > 1)
        plateau = (settings.q_plateau_age or 0) - stock.ages[0]
        rows = rows.select((rows.age <= plateau) | np.isin(rows.fleet, rows.fleet[rows.age == plateau]))
        fleet, age = rows.by_series(rows.fleet), rows.by_series(rows.age)
        owner = np.searchsorted(fleet * cohorts.n_true + age, fleet * cohorts.n_true + np.minimum(age, plateau))
        enough = (rows.points >= settings.min_regression_points) & (rows.total(1.0) > 2)
        power = enough & (stock.ages[age] < (settings.first_constant_q_age or 0))
        by_fleet = np.array([settings.fleet_weights.get(index.name, 1.0) for index in stock.active_indices])
        return cls(settings, cohorts, rows, rows.weight * by_fleet[rows.fleet], owner, power)
