"""Which catches the separable stage fits, and which pairs of them make its ratios."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Integers
from yearclass.methods.lowestoft.cohorts import Cohorts


@dataclass(frozen=True, eq=False)
class FittedCells:
    """Tables by year and true age.

    Parameters
    ----------
    closed
        The cells of a closure, whose F is not separable and whose catch is not fitted. There are none with `legacy`.
        Nearly closed last years are fitted, because only their catches tie the stock to terminal F.
    partner
        The place in a flattened table of the cohort's next fitted cell, or -1 if there is none or this one is closed.
    """

    closed: Booleans
    partner: Integers

    @classmethod
    def of(cls, cohorts: Cohorts) -> Self:
        """The cells of a stock."""
        closed = ~cohorts.fished[:, : cohorts.n_true] & (not cohorts.legacy)
        closed_last_years = np.logical_and.accumulate(closed.all(axis=1)[::-1])[::-1]
        closed[closed_last_years] = cohorts.catch[closed_last_years, : cohorts.n_true] == 0
        places, partner = np.arange(closed.size).reshape(closed.shape), np.full(closed.shape, -1)
        for age in range(cohorts.n_true - 2, -1, -1):
            partner[:-1, age] = np.where(closed[1:, age + 1], partner[1:, age + 1], places[1:, age + 1])
        return cls(closed, np.where(closed, -1, partner))

    @property
    def paired(self) -> Booleans:
        """For all years and ages but the last, whether the cell begins a ratio."""
        return self.partner[:-1, :-1] >= 0
