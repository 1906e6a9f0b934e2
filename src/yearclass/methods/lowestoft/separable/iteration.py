"""The separable stage: the pattern of F that makes the mean residual of every year and every age 0."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import Ending, Limits
from yearclass.methods.lowestoft.separable.equations import CatchRatios, Pattern
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.model.values import with_arrays

_LOG_RANGE = -30.0, 4.0
_MOST_CAUGHT = 0.5
"""The catch of a closed cell takes at most this share of its numbers, however far off an early iteration is."""


@dataclass(frozen=True, eq=False)
class SeparableStage:
    """Where the iteration ended.

    Parameters
    ----------
    reference
        The position of the reference age.
    m
        M at the true ages.
    ratios, ratio_arrays
        The catch ratios, with the F of the closed cells: as a model holds them, and in NumPy.
    """

    cohorts: Cohorts
    reference: int
    m: Floats
    pattern: Pattern
    ratios: CatchRatios
    ratio_arrays: CatchRatios
    ending: Ending

    @property
    def free_years(self) -> np.ndarray:
        """The positions of the years whose overall F is fitted: not the last, nor one that is wholly closed."""
        return np.flatnonzero(self.ratios.paired.any(axis=1))

    @property
    def free_ages(self) -> np.ndarray:
        """The same for selection, which is 1 at the reference age."""
        return np.setdiff1d(np.flatnonzero(self.ratios.paired.any(axis=0)), self.reference)

    def log_numbers(self) -> Floats:
        """The separable ln N."""
        return self.ratio_arrays.log_numbers(self.pattern.f(), self.m)

    def residuals(self) -> Floats:
        """Those of the log catch ratios."""
        return self.ratio_arrays.residuals(self.pattern.f(), self.m)

    def ratio_sd(self) -> float:
        """The standard deviation of those residuals."""
        freedom = max(self.ratios.paired.sum() - len(self.free_years) - len(self.free_ages), 1)
        return max(float(np.sqrt((self.residuals() ** 2).sum() / freedom)), 1e-6)


def values_of(setting: float | tuple[float, ...] | None) -> list[float]:
    """A setting that is one value or several, as a list."""
    return [float(value) for value in np.atleast_1d(np.array(setting))]


def iterate(cohorts: Cohorts, settings: SeparableSettings, limits: Limits) -> SeparableStage:
    """Iterate from the first terminal F and terminal S. The result is not the least-squares solution."""
    reference, m = int((settings.reference_age or 0) - cohorts.stock.ages[0]), cohorts.m[:, : cohorts.n_true]
    described = CatchRatios.of(cohorts, settings)
    ratios = with_arrays(described, {})
    closed_catch = cohorts.catch[:, : cohorts.n_true] * (1 - ratios.catches.open)
    has_closed_catch = closed_catch.any()
    log_f, log_s = np.full(cohorts.n_years, np.log(values_of(settings.terminal_f)[0])), np.zeros(cohorts.n_true)
    log_s[-1], free = np.log(values_of(settings.terminal_s)[0]), np.arange(cohorts.n_true - 1) != reference
    for number in range(limits.iterations + 1):
        f = np.exp(log_f[:, None] + log_s)
        if has_closed_catch:
            caught = closed_catch * np.exp(m / 2 - ratios.log_numbers(f, m))
            ratios = ratios.with_closed_f(-np.log1p(-caught.clip(max=_MOST_CAUGHT)))
        by_year, by_age = ratios.margins(ratios.residuals(f, m))
        largest = float(max(np.abs(by_year).max(), np.abs(by_age).max()))
        if largest < limits.tolerance or number == limits.iterations:
            break
        log_f[:-1] = (log_f[:-1] - by_year / 2).clip(*_LOG_RANGE)
        log_s[:-1] = (log_s[:-1] - free * by_age / 2).clip(*_LOG_RANGE)
    ending = Ending(number, largest, largest < limits.tolerance, "the largest mean residual")
    pattern, described = Pattern(np.exp(log_f), np.exp(log_s)), described.with_closed_f(ratios.catches.closed_f)
    return SeparableStage(cohorts, reference, m, pattern, described, ratios, ending)
