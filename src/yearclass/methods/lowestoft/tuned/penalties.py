"""The penalties in the posterior of a tuned method. Each gives its log density, without the constant.

A cell is a position in a flattened table by year and age.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.methods.base import Priors
from yearclass.methods.lowestoft.borrowed_f import BorrowedF
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.parameters import ASSUMED_SE
from yearclass.methods.lowestoft.settings import TuningSettings
from yearclass.methods.lowestoft.tuned.rows import year_weights
from yearclass.methods.lowestoft.tuned.terminal import TerminalParameters, TerminalRules
from yearclass.model.blocks import Block
from yearclass.model.population import Population
from yearclass.model.tensors import pt
from yearclass.model.values import Estimated

UNSHRUNK_SE = 2.0
"""Without shrinkage a cohort that no fleet sees would be unbounded, so the posterior keeps this much."""
SHARED_SE = 0.5
"""That of the departure of last-year ln F from its recent mean which all ages share, under realistic errors."""


@dataclass(frozen=True, eq=False)
class FShrinkage:
    """ln F(Y, a) ~ Normal(ln mean F at that age in earlier years, `se`).

    A change in effort moves every age at once, so the ages may also share an error whose standard deviation is s. It is
    integrated out. For n ages, that adds to the log density

        (sum of the departures)² × s² / (2 se² (se² + n s²))

    Parameters
    ----------
    cells
        The last fished cell of each cohort that ends in the last year.
    earlier_cells, shares
        By cohort and earlier year: the cell, and its share of the mean, which is 0 if it was not fished. A cohort that
        is not shrunk has its own cell throughout.
    shared_weight
        s² / (se² (se² + n s²)), or `None` without a shared error.
    """

    cells: Array
    earlier_cells: Array
    shares: Array
    se: Array
    shared_weight: Array | None

    @classmethod
    def of(cls, cohorts: Cohorts, rules: TerminalRules, settings: TuningSettings) -> Self:
        """A cohort is not shrunk if its F is given, or if none of the earlier years was fished."""
        recent = cohorts.recent_fished
        year, age = (x[recent] for x in cohorts.last_fished)
        years_back = np.arange(1, rules.shrink_years.max(initial=1) + 1)
        earlier = year[:, None] - years_back
        in_reach = (earlier >= 0) & (years_back <= rules.shrink_years[cohorts.age[recent], None])
        in_mean = in_reach & cohorts.fished[earlier.clip(0), age[:, None]]
        shrunk = in_mean.any(axis=1) & (rules.given_f[cohorts.age[recent]] == 0)
        in_mean[~shrunk] = True
        cells, se = cohorts.cell(year, age), settings.shrink_se if settings.shrink_f else UNSHRUNK_SE
        shared_weight = SHARED_SE**2 / (se**2 * (se**2 + shrunk.sum() * SHARED_SE**2))
        return cls(
            cells=cells,
            earlier_cells=np.where(shrunk[:, None], cohorts.cell(earlier.clip(0), age[:, None]), cells[:, None]),
            shares=in_mean / in_mean.sum(axis=1, keepdims=True),
            se=se,
            shared_weight=shared_weight if "shared_f_error" in settings.added_errors else None,
        )

    def log_density(self, population: Population) -> Array:
        """Summed over the cohorts."""
        f = population.f.ravel()
        mean_f = (f[self.earlier_cells] * self.shares).sum(axis=1)
        departure = pt.log(f[self.cells] / mean_f)
        own = _normal(departure, self.se**-2)
        return own if self.shared_weight is None else own + self.shared_weight / 2 * departure.sum() ** 2


@dataclass(frozen=True, eq=False)
class PopulationShrinkage:
    """ln survivors(Y, a) ~ Normal(weighted mean of ln N at age a + 1, 1 / √`precision`).

    Parameters
    ----------
    cells, precision
        For each age below the oldest: its cell in the last year, and the weight, which is 0 if it is not shrunk.
    next_age_cells, year_shares
        By that age and year, the cell of the next age; and each year's share of the mean.
    """

    cells: Array
    precision: Array
    next_age_cells: Array
    year_shares: Array

    @classmethod
    def of(cls, cohorts: Cohorts, precision: Floats, settings: TuningSettings) -> Self | None:
        """`None` if no age is shrunk."""
        if not precision.any():
            return None
        ages, weights = np.arange(cohorts.n_true - 1), year_weights(cohorts.stock.years, settings)
        next_age_cells = cohorts.cell(np.arange(cohorts.n_years), ages[:, None] + 1)
        return cls(cohorts.cell(cohorts.n_years - 1, ages), precision, next_age_cells, weights / weights.sum())

    def log_density(self, population: Population) -> Array:
        """Summed over the ages."""
        numbers, z = population.numbers.ravel(), (population.f + population.m).ravel()
        log_survivors = pt.log(numbers[self.cells]) - z[self.cells]
        mean_log_numbers = (pt.log(numbers[self.next_age_cells]) * self.year_shares).sum(axis=1)
        return _normal(log_survivors - mean_log_numbers, self.precision)


@dataclass(frozen=True, eq=False)
class BorrowedFPrior:
    """ln `last_fished_f` ~ Normal(ln borrowed F, `ASSUMED_SE`)."""

    last_fished_f: Array
    borrowed: BorrowedF

    @classmethod
    def of(cls, terminal: TerminalParameters) -> Self | None:
        """`None` if no cohort borrows its F."""
        return cls(Estimated.of(terminal.last_fished_f), terminal.borrowed) if terminal.last_fished_f.labels else None

    def log_density(self, population: Population) -> Array:
        """Summed over the cohorts."""
        return _normal(pt.log(self.last_fished_f) - self.borrowed.log_target(population.f), ASSUMED_SE**-2)


@dataclass(frozen=True, eq=False)
class SharedOldestError:
    """A wrong assumption at the oldest age is wrong in every year, so the years share an error as large as their own.

    Independent priors would add up to near certainty about their mean. The shared error is integrated out. For n years
    whose own priors have the log standard deviation s, that adds to their log density

        (sum of ln(value / median))² / (2 s² (n + 1))
    """

    values: Array
    summed_log_medians: Array
    weight: Array

    @classmethod
    def of(cls, oldest: Block, sd: float, priors: Priors) -> Self | None:
        """`None` if the user gives a prior, which has no shared error."""
        if not oldest.labels or any(name in priors for name in (oldest.name, *oldest.names)):
            return None
        return cls(Estimated.of(oldest), np.log(oldest.start).sum(), sd**-2 / (len(oldest.labels) + 1))

    def log_density(self) -> Array:
        """What the shared error adds to the years' own priors."""
        return self.weight / 2 * (pt.log(self.values).sum() - self.summed_log_medians) ** 2


def _normal(departure: Array, precision: Array) -> Array:
    return (-precision / 2 * departure**2).sum()
