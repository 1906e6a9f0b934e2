"""The parameters that start each cohort in the posterior of a tuned method."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats, Integers
from yearclass.dynamics.cohort import GIVEN_F, NUMBERS
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.back_calculation import BackCalculation
from yearclass.methods.lowestoft.borrowed_f import BorrowedF
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.parameters import ASSUMED_SE, HIGHEST_F
from yearclass.model.blocks import Block, lognormal_block
from yearclass.model.priors import Prior
from yearclass.model.values import Estimated


@dataclass(frozen=True, eq=False, kw_only=True)
class TerminalRules:
    """What a method assumes at the oldest age and in the last year.

    Parameters
    ----------
    kinds, exact, mean_ages, skip_zeros
        As in `BackCalculation.of`.
    oldest, oldest_se
        The prior median, by year, and the log standard deviation of the terminal values at the oldest age.
    shrink_years
        By age below the oldest, the number of years in the mean that last-year F is shrunk to.
    given_f
        By age, a last-year F that stands in for tuning and shrinkage, or 0.
    """

    kinds: Integers
    exact: bool
    mean_ages: int
    skip_zeros: bool
    oldest: Floats
    oldest_se: float
    shrink_years: Integers
    given_f: Floats


@dataclass(frozen=True, eq=False)
class TerminalParameters:
    """A cohort starts from the F of its last fished cell; one that was never fished, from its numbers.

    Parameters
    ----------
    last_year_f, oldest
        The cohorts that end in the last year, and those that end at the oldest age.
    last_fished_f, borrowed
        The cohorts whose ratio rule meets a closure, and the F about which their prior lies.
    uncaught_numbers
        The cohorts that were never fished.
    values
        All four blocks, in the order of the cohorts.
    """

    last_year_f: Block
    oldest: Block
    last_fished_f: Block
    borrowed: BorrowedF
    uncaught_numbers: Block
    values: Array
    back_calculation: BackCalculation

    @classmethod
    def of(cls, cohorts: Cohorts, rules: TerminalRules, fit: Estimate) -> Self:
        """The parameters, starting near a fit."""
        numbers, f = fit.state["numbers"][0], fit.state["f"][0]
        fished, at_oldest_age = cohorts.ever_fished, np.arange(len(cohorts)) < cohorts.n_years
        borrowing = cohorts.ratio_fails(rules.kinds, rules.mean_ages)
        borrowed = BorrowedF.of(cohorts, borrowing)
        old, unfished = np.flatnonzero(fished & at_oldest_age & ~borrowing), np.flatnonzero(~fished)

        last_year_f = _last_year_f(cohorts, f, rules.given_f)
        oldest_name = "oldest_f_ratio" if rules.mean_ages else "oldest_f"
        oldest = lognormal_block(oldest_name, cohorts.stock.years[old], rules.oldest[old], rules.oldest_se)
        last_fished_f = _f_block("last_fished_f", cohorts.year_classes[borrowed.cohorts], f.ravel()[borrowed.cells])
        usual = _usual_numbers(cohorts, numbers, unfished)
        uncaught_numbers = lognormal_block("uncaught_numbers", cohorts.year_classes[unfished], usual, 1.0)

        values = Estimated.among(
            np.zeros(len(cohorts)),
            (last_year_f, cohorts.recent_fished),
            (oldest, old),
            (last_fished_f, borrowed.cohorts),
            (uncaught_numbers, unfished),
        )
        back_calculation = BackCalculation.of(
            cohorts,
            np.select([borrowing, ~fished], [GIVEN_F, NUMBERS], rules.kinds),
            exact=rules.exact,
            mean_ages=rules.mean_ages,
            skip_zeros=rules.skip_zeros,
            moved=borrowing | (fished & ~at_oldest_age),
        )
        return cls(last_year_f, oldest, last_fished_f, borrowed, uncaught_numbers, values, back_calculation)

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The four blocks, of which some may be empty."""
        return self.last_year_f, self.oldest, self.last_fished_f, self.uncaught_numbers


def _last_year_f(cohorts: Cohorts, fitted_f: Floats, given_f: Floats) -> Block:
    """Flat in the logarithm, but lognormal about an F that the user gives."""
    recent = cohorts.recent_fished
    year, age = (x[recent] for x in cohorts.last_fished)
    block = _f_block("last_year_f", cohorts.stock.ages[cohorts.age[recent]], fitted_f[year, age])
    about_given = {
        name: Prior(distribution="lognormal", median=given, sd=ASSUMED_SE)
        for name, given in zip(block.names, given_f[cohorts.age[recent]])
        if given > 0
    }
    return block.with_priors(about_given)


def _f_block(name: str, labels: Integers, fitted: Floats) -> Block:
    """Values of F that are flat in the logarithm."""
    start = fitted * max(1.0, 0.1 / fitted.max(initial=1e-300))  # The fit may have drifted towards an F of 0.
    block = Block.of(name, labels.tolist(), start.clip(max=2), start / 1e3, HIGHEST_F)
    return replace(block, lower=np.minimum(block.lower, 1e-3))


def _usual_numbers(cohorts: Cohorts, numbers: Floats, unfished: Integers) -> Floats:
    """For cohorts that were never fished: the median numbers of the age at which each enters, less natural deaths."""
    known = cohorts.ever_fished[cohorts.at(*np.indices((cohorts.n_years, cohorts.n_true)))]
    numbers = numbers[:, : cohorts.n_true]
    by_age = np.array([np.median(x[use] if use.any() else numbers[known]) for x, use in zip(numbers.T, known.T)])
    year, age = cohorts.year[unfished], cohorts.age[unfished]
    lived = np.minimum(year, age)
    deaths = cohorts.to_end(cohorts.m)[year - lived, age - lived] - cohorts.m[year, age]
    return by_age[age - lived] * np.exp(-deaths)
