"""The iteration of ad hoc tuning (Pope and Shepherd 1985)."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.closed_cells import closed_cells, usual_catch
from yearclass.methods.lowestoft.adhoc.series import Tuning
from yearclass.methods.lowestoft.back_calculation import in_one_zone
from yearclass.methods.lowestoft.fixed_point import Ending, Limits
from yearclass.methods.lowestoft.tuned.rows import Moments
from yearclass.methods.lowestoft.tuned.run import LastIteration
from yearclass.model.values import with_arrays

_FIRST_F = 0.5
_SMALLEST_VARIANCE = 1e-16
_F_RANGE = 1e-30, 50.0
_REACH = 1e30
"""Survivors that drift without limit stay within this factor of the largest catch."""


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration: a VPA from the terminal values, and each estimate of the last year's F that it gives.

    `moments` (of the year and log catchability), `log_q` (in the last year), `trend`, the residual `sd` and the
    prediction's `variance` are by series; `mean_numbers`, `residual` and `raised_f` by row; `log_mean_f` by age.
    """

    terminal: Floats
    numbers: Floats
    f: Floats
    moments: Moments
    log_q: Floats
    trend: Floats
    sd: Floats
    variance: Floats
    mean_numbers: Floats
    residual: Floats
    raised_f: Floats
    log_mean_f: Floats


def iterate(tuning: Tuning, limits: Limits) -> LastIteration[Step]:
    """Iterate from a last-year F of 0.5, or in a closure from survivors equal to the usual catch."""
    cohorts, settings, true_ages = tuning.cohorts, tuning.settings, slice(tuning.cohorts.n_true)
    back_calculation, m = with_arrays(tuning.back_calculation(exact=True), {}), np.array(cohorts.m)
    terminal = cohorts.oldest_rule(settings)[0]
    terminal[cohorts.recent] = np.where(tuning.estimated, _FIRST_F, tuning.given_f)
    terminal[tuning.borrowed.cohorts] = _FIRST_F
    if len(tuning.counted):
        terminal[tuning.counted] = usual_catch(cohorts.catch)[cohorts.age[tuning.counted]]
    step = _calibrate(tuning, terminal, *back_calculation.numbers_and_f(terminal, m))
    really_fished = ~closed_cells(cohorts.stock)
    for number in range(1, limits.iterations + 1):
        previous, terminal = step, step.terminal.copy()
        terminal[cohorts.recent[tuning.estimated]] = _update(tuning, step)
        if len(tuning.counted):
            terminal[tuning.counted] = _update_survivors(tuning, step)
        if len(tuning.borrowed.cohorts):
            terminal[tuning.borrowed.cohorts] = tuning.borrowed.target(step.f).clip(*_F_RANGE)
        step = _calibrate(tuning, terminal, *back_calculation.numbers_and_f(terminal, m))
        in_f = np.delete(terminal - previous.terminal, tuning.counted)
        now, before = step.numbers[-1, true_ages], previous.numbers[-1, true_ages]
        ending = Ending.judge(number, in_f, np.log(now[now > 0] / before[now > 0]), limits, settings.legacy)
        ending = ending.unless_runaway(step.f[really_fished], limits, settings.legacy)
        if ending.stops:
            break
    return LastIteration(step, ending, previous.f[-1, true_ages], step.f[-1, true_ages])


def _calibrate(tuning: Tuning, terminal: Floats, numbers: Floats, f: Floats) -> Step:
    """Catchability is the index over the mean numbers, which equal C / F wherever there is a catch."""
    rows, series, cohorts = tuning.rows, tuning.rows.series, tuning.cohorts
    mean_numbers = tuning.cells.seen(in_one_zone(numbers, f, cohorts.m))
    time, observed = rows.years_from_last, np.log(rows.value / mean_numbers)
    moments = Moments.of(rows, time, observed)
    trend = tuning.trend * moments.xy / moments.xx
    log_q = moments.y - trend * moments.x
    residual = observed - log_q[series] - trend[series] * time
    scatter = np.maximum(rows.total(residual**2) / (moments.weight - 1 - tuning.trend), _SMALLEST_VARIANCE)
    variance = scatter * (1 + 1 / moments.weight + tuning.trend * moments.x**2 / moments.xx)
    in_mean = tuning.in_mean_f
    mean_f = (f[:, : cohorts.n_true - 1] * in_mean).sum(axis=0) / np.maximum(in_mean.sum(axis=0), 1)
    log_mean_f = np.log(np.where(tuning.shrunk, mean_f, 1.0))
    raised_f = f.ravel()[rows.cell] * np.exp(-residual)
    sd = np.sqrt(scatter)
    return Step(terminal, numbers, f, moments, log_q, trend, sd, variance, mean_numbers, residual, raised_f, log_mean_f)


def _update(tuning: Tuning, step: Step) -> Floats:
    """The inverse-variance mean of the fleets' raised F and the shrinkage mean, at each age that has any."""
    rows, shrinkage = tuning.rows, tuning.shrunk / tuning.settings.shrink_se**2
    last = tuning.last & ~tuning.in_closure
    weight = 1 / step.variance[rows.series[last]]
    total = np.bincount(rows.age[last], weight, len(shrinkage)) + shrinkage
    logs = np.bincount(rows.age[last], weight * np.log(step.raised_f[last]), len(shrinkage))
    logs = logs + shrinkage * step.log_mean_f
    return np.exp(np.clip(logs[tuning.estimated] / total[tuning.estimated], *np.log(_F_RANGE)))


def _update_survivors(tuning: Tuning, step: Step) -> Floats:
    """The survivors of each cohort that is tuned in numbers, moved by the inverse-variance mean of its residuals."""
    rows, last = tuning.rows, tuning.last & tuning.in_closure
    member = np.searchsorted(tuning.counted, tuning.cohorts.at(rows.year[last], rows.age[last]))
    weight = 1 / step.variance[rows.series[last]]
    mean_residual = np.bincount(member, weight * step.residual[last]) / np.bincount(member, weight)
    largest = tuning.cohorts.catch.max()
    return np.clip(step.terminal[tuning.counted] * np.exp(mean_residual), largest / _REACH, largest * _REACH)
