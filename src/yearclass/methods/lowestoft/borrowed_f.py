"""The F of a cohort that ends in a closure, borrowed from the cohorts around it.

It applies at the cohort's last fished cell (y, a). For each of the nearest other years y' and ages b,

    ln F(y, a) = ln F(y', a) + ln F(y, b) - ln F(y', b)

and these are averaged. The result is exact if F is a year's effect times an age's. With no age b, it is the mean
ln F(y', a); with no year y', it is the mean ln F(y, b). The oldest true age is never an age b, because its F is
itself tied to the ages below.

The cohort must still supply its later catches L, counted back to that cell. Its catch C there leaves exactly those at
F = ln(1 + C / L), and a borrowed F is at most half of that.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.model.tensors import namespace

_YEARS, _AGES = 5, 3
_HIGHEST_F = 5.0


@dataclass(frozen=True, eq=False)
class BorrowedF:
    """For each of `cohorts`, the cell whose F is borrowed, the weight of each lender's ln F, and the highest F."""

    cohorts: Integers
    cells: Integers
    lenders: Integers
    weights: Floats
    ceiling: Floats

    @classmethod
    def of(cls, cohorts: Cohorts, borrowing: Booleans) -> Self:
        """For the marked cohorts, each of which has a fished cell. The fished cells of the others lend."""
        chosen, n_true = np.flatnonzero(borrowing), cohorts.n_true
        if not len(chosen):
            return cls(chosen, chosen, chosen, np.empty((0, 0)), np.empty(0))
        year, age = (x[chosen] for x in cohorts.last_fished)
        weights = np.zeros((len(chosen), *cohorts.catch.shape))
        lends = cohorts.fished[:, :n_true] & ~borrowing[cohorts.at(*np.indices((cohorts.n_years, n_true)))]
        for own, y, a in zip(weights, year, age):
            _weigh(own, lends, y, a)
            if not own.any():
                raise InputError(
                    f"the catches after {cohorts.stock.years[y]} at age {cohorts.stock.ages[a]} are 0 or nearly so, "
                    "and no other year class gives an F for that cell: lower last_age to an age that is fished"
                )
        weights = weights.reshape(len(chosen), cohorts.catch.size)
        lenders = np.flatnonzero(weights.any(axis=0))
        return cls(chosen, cohorts.cell(year, age), lenders, weights[:, lenders], _ceiling(cohorts, year, age))

    def log_target(self, f: Array) -> Array:
        """ln F for each cohort's last fished cell."""
        xp = namespace(f)
        return xp.minimum((self.weights * xp.log(f.ravel()[self.lenders])).sum(axis=1), xp.log(self.ceiling))

    def target(self, f: Floats) -> Floats:
        """That F."""
        return np.exp(self.log_target(f))


def _ceiling(cohorts: Cohorts, year: Integers, age: Integers) -> Floats:
    catch = cohorts.catch[:, : cohorts.n_true]
    at_end = catch * np.exp(cohorts.m[:, : cohorts.n_true] / 2 - cohorts.to_end(cohorts.m))
    own = at_end[year, age]
    later = np.maximum(cohorts.to_end(at_end)[year, age] - own, own / np.expm1(2 * _HIGHEST_F))
    return np.log1p(own / later) / 2


def _weigh(weights: Floats, lends: Booleans, year: int, age: int) -> None:
    years, beside = _nearest(lends[:, age], year, _YEARS), lends[year, :-1]
    for other in years:
        weights[other, age] += 1 / len(years)
        for common in (ages := _nearest(beside & lends[other, :-1], age, _AGES)):
            weights[year, common] += 1 / (len(years) * len(ages))
            weights[other, common] -= 1 / (len(years) * len(ages))
    if not len(years) and len(ages := _nearest(beside, age, _AGES)):
        weights[year, ages] = 1 / len(ages)


def _nearest(usable: Booleans, position: int, count: int) -> Integers:
    found = np.flatnonzero(usable)
    return found[np.argsort(np.abs(found - position), kind="stable")[:count]]
