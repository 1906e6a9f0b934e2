"""The terminal values of a user-defined run."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.cohort import GIVEN_F
from yearclass.methods.lowestoft.back_calculation import BackCalculation
from yearclass.methods.lowestoft.borrowed_f import BorrowedF
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.settings import GivenSettings
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Terminal:
    """Each cohort's terminal value and its kind, and the F of those whose ratio rule meets a closure."""

    settings: GivenSettings
    cohorts: Cohorts
    values: Floats
    kinds: Integers
    borrowed: BorrowedF

    @classmethod
    def of(cls, stock: Stock, settings: GivenSettings) -> Self:
        """In the last year, `last_year_f` covers the oldest age too."""
        cohorts = Cohorts.of(stock, settings)
        values, kinds = cohorts.oldest_rule(settings)
        values[cohorts.n_years - 1 :] = (settings.last_year_f or ())[::-1]
        kinds[cohorts.n_years - 1] = GIVEN_F
        borrowing = cohorts.ratio_fails(kinds, settings.oldest_f_ages or 0)
        kinds[borrowing] = GIVEN_F
        return cls(settings, cohorts, values, kinds, BorrowedF.of(cohorts, borrowing))

    def back_calculation(self, exact: bool) -> BackCalculation:
        """By the catch equation if `exact`, and otherwise by Pope's step."""
        moved = np.isin(np.arange(len(self.cohorts)), self.borrowed.cohorts)
        mean_ages = self.settings.oldest_f_ages or 0
        return BackCalculation.of(self.cohorts, self.kinds, exact=exact, mean_ages=mean_ages, moved=moved)
