"""The XSA iteration (Shepherd 1999), in the order and from the start of the Lowestoft program."""

from dataclasses import dataclass, replace

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.dynamics.cohort import SURVIVORS
from yearclass.methods.lowestoft.closures import closed_cells, usual_catch
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.equations import back_calculate, log_caught_fraction, log_present
from yearclass.methods.lowestoft.fixed_point import Ending, Limits, Solution
from yearclass.methods.lowestoft.tuning import Moments, year_weights
from yearclass.methods.lowestoft.xsa.series import Tuning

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

    target: Floats
    weight: Floats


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


def iterate(tuning: Tuning, limits: Limits) -> Solution[Step]:
    """Iterate from survivors equal to the terminal catch. The result of n iterations holds n - 1 updates."""
    cohorts, rows = tuning.cohorts, tuning.rows
    starts, cohort = cohorts.starts(SURVIVORS, exact=False), cohorts.at(rows.year, rows.age)
    m_to_end = cohorts.to_end(cohorts.m)[rows.year, rows.age]
    log_survivors = first = _first_log_survivors(cohorts)
    really_fished = ~closed_cells(cohorts.stock)
    origin = 0.0 if cohorts.legacy else first
    last_f, last_numbers = np.zeros(cohorts.n_true), np.ones(cohorts.n_true)
    for number in range(1, limits.iterations + 1):
        power = tuning.power & (number > _CONSTANT_ITERATIONS)
        numbers, f = back_calculate(np, np.exp(log_survivors), starts["m"], starts)
        calibration = calibrate(tuning, numbers, f, power)
        step = Step(
            log_survivors, numbers, f, calibration,
            precision=tuning.weight / np.maximum(calibration.sigma, max(tuning.settings.min_se, _SMALLEST_SE)) ** 2,
            carried=np.exp(log_survivors[cohort] + m_to_end) / numbers[rows.year, rows.age],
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
        log_survivors = np.clip(_update(step, cohort), origin - 2 * _OVERFLOW, origin + 2 * _OVERFLOW)
    return Solution(step, ending, previous_f)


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
    log_share = log_present(np, (f + tuning.cohorts.m)[rows.year, rows.age], *rows.period)
    log_numbers, log_index = np.log(numbers[rows.year, rows.age]), np.log(rows.value) - log_share
    moments = Moments.of(rows, log_numbers, log_index)
    with np.errstate(all="ignore"):
        slope = np.where(power, regression_slope(moments, tuning.settings.regression), 1.0)
        log_q = np.where(power, slope * moments.y - moments.x, (moments.y - moments.x)[tuning.owner])
        estimate = slope[series] * log_index - log_q[series]
        leverage = np.where(power[series], (log_index - moments.y[series]) ** 2 / moments.yy[series], 0)
        size = estimate if tuning.cohorts.legacy else estimate - moments.x[series]
        failed = power & (rows.total(~(np.abs(size) < _OVERFLOW) | ~np.isfinite(leverage) | (slope == 0)[series]) > 0)
    if failed.any():
        fallback = calibrate(tuning, numbers, f, power & ~failed)
        fallback.sigma[failed[series]] = OVERFLOW_SE
        return fallback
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
    earlier = fished_f[-1 - (settings.shrink_years or 0) : -1, oldest - 1 :: -1].T
    mean = np.concatenate([x.sum(axis=1) / np.maximum((x > 0).sum(axis=1), 1) for x in (younger, earlier)])
    catch, m = cohorts.catch[cohorts.year, cohorts.age], cohorts.m[cohorts.year, cohorts.age]
    shrunk = cohorts.fished[cohorts.year, cohorts.age] & (mean > 0) & settings.shrink_f
    mean = np.where(shrunk, mean, 1.0)
    target = np.log(np.where(shrunk, catch, 1.0)) - log_caught_fraction(np, mean, m) - mean - m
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
