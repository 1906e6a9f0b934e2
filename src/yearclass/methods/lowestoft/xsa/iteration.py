"""The XSA iteration (Shepherd 1999), in the order and from the start of the Lowestoft program."""

from dataclasses import dataclass, replace

import numpy as np

from yearclass.common.arrays import Array, Booleans, Floats
from yearclass.methods.closed_cells import closed_cells, usual_catch
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import Ending, Limits
from yearclass.methods.lowestoft.mortality import log_caught_fraction
from yearclass.methods.lowestoft.tuned.rows import Moments, year_weights
from yearclass.methods.lowestoft.tuned.run import LastIteration
from yearclass.methods.lowestoft.xsa.series import Tuning
from yearclass.model.population import surviving
from yearclass.model.values import with_arrays

_CONSTANT_ITERATIONS = 5
_OVERFLOW, OVERFLOW_SE = 88.0, 99.99
"""An estimate whose logarithm is past single precision is weighted out by this standard error."""
_SMALLEST_SE = 1e-8


@dataclass(frozen=True, eq=False)
class Calibration:
    """ln N is estimated as `slope` times the log index on 1 January, less `log_q`.

    `moments` (of ln N and that index), `slope`, `log_q` and `se` are by series. The rest are by row: the log share of
    N that is present during fishing, the estimate less ln N, and its standard error.
    """

    moments: Moments
    slope: Floats
    log_q: Floats
    se: Floats
    log_share: Floats
    residual: Floats
    sigma: Floats


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """For each cohort, a target for the log of its survivors, and its weight, which is 0 where there is none."""

    target: Array
    weight: Array

    def squares(self, log_survivors: Array) -> Array:
        """The weighted sum of squared distances from the targets."""
        return (self.weight * (log_survivors - self.target) ** 2).sum()


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration: the stock that follows from the survivors, and every estimate of those survivors from it.

    `precision` is each row's weight in the least squares; `carried` is the share of it that reaches the cohort's end.
    """

    log_survivors: Floats
    numbers: Floats
    f: Floats
    calibration: Calibration
    precision: Floats
    carried: Floats
    to_f: Shrinkage
    to_population: Shrinkage


def iterate(tuning: Tuning, limits: Limits) -> LastIteration[Step]:
    """Iterate from survivors equal to the terminal catch. The result of n iterations holds n - 1 updates."""
    cohorts, rows = tuning.cohorts, tuning.rows
    back_calculation, m = with_arrays(tuning.back_calculation, {}), np.array(cohorts.m)
    cohort = cohorts.at(rows.year, rows.age)
    m_to_end = cohorts.to_end(cohorts.m)[rows.year, rows.age]
    log_survivors = first = _first_log_survivors(cohorts)
    really_fished = ~closed_cells(cohorts.stock)
    origin = 0.0 if cohorts.legacy else first
    lowest, highest = origin - 2 * _OVERFLOW, origin + 2 * _OVERFLOW
    last_f, last_numbers = np.zeros(cohorts.n_true), np.ones(cohorts.n_true)
    for number in range(1, limits.iterations + 1):
        power = tuning.power & (number > _CONSTANT_ITERATIONS)
        numbers, f = back_calculation.numbers_and_f(np.exp(log_survivors), m)
        calibration = calibrate(tuning, numbers, f, power)
        step = Step(
            log_survivors, numbers, f, calibration,
            precision=tuning.weight / np.maximum(calibration.sigma, max(tuning.settings.min_se, _SMALLEST_SE)) ** 2,
            carried=np.exp(log_survivors[cohort] + m_to_end) / numbers.ravel()[rows.cell],
            to_f=shrink_to_f(tuning, f, log_survivors),
            to_population=shrink_to_population(tuning, numbers),
        )  # fmt: skip
        previous_f, last_f = last_f, f[-1, : cohorts.n_true]
        previous_numbers, last_numbers = last_numbers, numbers[-1, : cohorts.n_true]
        growth = np.log(last_numbers / previous_numbers) * (number > 1)
        ending = Ending.judge(number, last_f - previous_f, growth, limits, cohorts.legacy)
        if number <= (_CONSTANT_ITERATIONS + 1 if tuning.power.any() else 1):
            ending = replace(ending, converged=False, false_stop=False)
        ending = ending.unless_runaway(f[really_fished], limits, cohorts.legacy)
        if ending.stops:
            break
        log_survivors = np.minimum(np.maximum(_update(step, cohort), lowest), highest)
    return LastIteration(step, ending, previous_f, last_f)


def _first_log_survivors(cohorts: Cohorts) -> Floats:
    """Survivors equal to the last catch. The Lowestoft program makes them at least 1, in whatever unit.

    Without `legacy`, the last catch that is more than a token is used, less the natural deaths since. A cohort that has
    none takes the usual catch of its age.
    """
    if cohorts.legacy:
        return np.log(np.maximum(cohorts.catch[cohorts.year, cohorts.age], 1.0))
    logs, fished = np.log(usual_catch(cohorts.catch))[cohorts.age], cohorts.ever_fished
    year, age = (x[fished] for x in cohorts.last_fished)
    later_m = cohorts.to_end(cohorts.m)[year, age] - cohorts.m[year, age]
    logs[fished] = np.log(cohorts.catch[year, age]) - later_m
    return logs


def _update(step: Step, cohort: np.ndarray) -> Floats:
    """The weighted mean of each cohort's estimates. A cohort with none stays as it is."""
    now, weight = step.log_survivors, step.precision * step.carried
    total, pull = (np.bincount(cohort, x, len(now)) for x in (weight, weight * step.calibration.residual))
    for term in (step.to_f, step.to_population):
        total, pull = total + term.weight, pull + term.weight * (term.target - now)
    return now + pull / np.where(total > 0, total, 1)


def calibrate(tuning: Tuning, numbers: Floats, f: Floats, power: Booleans) -> Calibration:
    """Fit each series' catchability, by regression in those marked in `power`."""
    rows, series = tuning.rows, tuning.rows.series
    start, duration = rows.period
    log_share = np.log(surviving(f.ravel()[rows.cell], tuning.m_of_rows, start, start, duration))
    log_numbers, log_index = np.log(numbers.ravel()[rows.cell]), rows.log_value - log_share
    moments = Moments.of(rows, log_numbers, log_index)
    slope, log_q, leverage = np.ones(len(power)), (moments.y - moments.x)[tuning.owner], np.zeros(len(series))
    if power.any():
        with np.errstate(all="ignore"):
            slope = np.where(power, regression_slope(moments, tuning.settings.regression), slope)
            log_q = np.where(power, slope * moments.y - moments.x, log_q)
            leverage = np.where(power[series], (log_index - moments.y[series]) ** 2 / moments.yy[series], leverage)
            size = slope[series] * log_index - log_q[series] - (0.0 if tuning.cohorts.legacy else moments.x[series])
            unusable = ~(np.abs(size) < _OVERFLOW) | ~np.isfinite(leverage) | (slope == 0)[series]
        if (failed := power & (rows.total(unusable) > 0)).any():
            fallback = calibrate(tuning, numbers, f, power & ~failed)
            fallback.sigma[failed[series]] = OVERFLOW_SE
            return fallback
    estimate = slope[series] * log_index - log_q[series]
    residual = estimate - log_numbers
    se = np.sqrt(rows.total(residual**2) / (moments.weight - 1 - power))
    sigma = se[series] * np.sqrt(1 + 1 / moments.weight[series] + leverage)
    return Calibration(moments, slope, log_q, se, log_share, residual, sigma)


def regression_slope(moments: Moments, regression: str) -> Floats:
    """The slope of ln N on the log index: by inverting the opposite regression (calibration), or directly."""
    return moments.xx / moments.xy if regression == "calibration" else moments.xy / moments.yy


def shrink_to_f(tuning: Tuning, f: Floats, log_survivors: Floats) -> Shrinkage:
    """The survivors that the terminal catch would leave at the mean F of earlier years, or of younger ages.

    Only fished cells enter a mean or are shrunk to one. A cohort that ends in a closure is either left to the fleets,
    or shrunk to the survivors that would give it its borrowed F.
    """
    cohorts, settings, oldest = tuning.cohorts, tuning.settings, tuning.cohorts.n_true - 1
    fished_f = f * cohorts.fished
    younger = fished_f[:, oldest - (settings.shrink_ages or 0) : oldest]
    earlier = (fished_f[:, :oldest] * tuning.in_mean_f)[-1 - (settings.shrink_years or 0) : -1, ::-1].T
    total = np.concatenate([younger.sum(axis=1), earlier.sum(axis=1)])
    count = np.concatenate([(younger > 0).sum(axis=1), (earlier > 0).sum(axis=1)])
    mean = total / np.maximum(count, 1)
    catch, m = cohorts.catch.ravel()[cohorts.last_cell], cohorts.m.ravel()[cohorts.last_cell]
    shrunk = cohorts.fished.ravel()[cohorts.last_cell] & (mean > 0) & settings.shrink_f
    mean = np.where(shrunk, mean, 1.0)
    target = np.log(np.where(shrunk, catch, 1.0)) - log_caught_fraction(mean, m) - mean - m
    if len(borrowing := tuning.borrowed.cohorts):
        own, borrowed = f.ravel()[tuning.borrowed.cells], tuning.borrowed.target(f)
        target[borrowing] = log_survivors[borrowing] + np.log(np.expm1(own) / np.expm1(borrowed))
        shrunk[borrowing] = True
    return Shrinkage(target, shrunk / settings.shrink_se**2)


def population_means(tuning: Tuning, numbers: Floats) -> tuple[Floats, Floats]:
    """The weighted mean and standard deviation of ln N at each true age."""
    weights = year_weights(tuning.cohorts.stock.years, tuning.settings)
    logs = np.log(numbers[:, : tuning.cohorts.n_true])
    mean = weights @ logs / weights.sum()
    return mean, np.sqrt(weights @ (logs - mean) ** 2 / (weights.sum() - 1))


def shrink_to_population(tuning: Tuning, numbers: Floats) -> Shrinkage:
    """At the ages of the power model, the mean numbers of the next age."""
    cohorts, target, weight = tuning.cohorts, np.zeros(len(tuning.cohorts)), np.zeros(len(tuning.cohorts))
    count = (tuning.settings.first_constant_q_age or 0) - cohorts.stock.ages[0]
    if tuning.settings.shrink_population and count > 0:
        mean, sd = (x[1 : count + 1] for x in population_means(tuning, numbers))
        target[cohorts.recent[:count]], weight[cohorts.recent[:count]] = mean, np.maximum(sd, _SMALLEST_SE) ** -2.0
    return Shrinkage(target, weight)
