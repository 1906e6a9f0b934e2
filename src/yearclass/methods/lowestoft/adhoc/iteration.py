"""The iteration of ad hoc tuning (Pope and Shepherd 1985)."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.lowestoft.adhoc.series import SHRINK_YEARS, Tuning
from yearclass.methods.lowestoft.equations import back_calculate
from yearclass.methods.lowestoft.fixed_point import Ending, Limits, Solution
from yearclass.methods.lowestoft.tuning import Moments

_FIRST_F = 0.5
_SMALLEST_VARIANCE = 1e-16
_F_RANGE = 1e-30, 50.0


@dataclass(frozen=True, eq=False)
class Step:
    """One iteration: a VPA from the terminal values, and each estimate of the last year's F that it gives.

    `moments` (of the year and log catchability), `log_q` (in the last year), `trend`, the residual `sd` and the
    prediction's `variance` are by series; `residual` and `log_raised_f` by row; `log_mean_f` by age.
    """

    terminal: Floats
    f: Floats
    moments: Moments
    log_q: Floats
    trend: Floats
    sd: Floats
    variance: Floats
    residual: Floats
    log_raised_f: Floats
    log_mean_f: Floats


def iterate(tuning: Tuning, limits: Limits) -> Solution[Step]:
    """Iterate from a last-year F of 0.5."""
    cohorts, settings = tuning.cohorts, tuning.settings
    terminal, kinds = cohorts.oldest_rule(settings)
    terminal[cohorts.recent] = np.where(tuning.estimated, _FIRST_F, tuning.given_f)
    starts = cohorts.starts(kinds, exact=True, mean_ages=settings.oldest_f_ages or 0)
    step = _calibrate(tuning, terminal, back_calculate(np, terminal, starts["m"], starts)[1])
    number, converged = 0, False
    while number < limits.iterations and not converged:
        previous, terminal = step, step.terminal.copy()
        terminal[cohorts.recent[tuning.estimated]] = _update(tuning, step)
        step = _calibrate(tuning, terminal, back_calculate(np, terminal, starts["m"], starts)[1])
        change = float(np.abs(terminal - previous.terminal).sum())
        number, converged = number + 1, change < limits.tolerance
    return Solution(step, Ending(number, change, converged), previous.f[-1, : cohorts.n_true])


def _calibrate(tuning: Tuning, terminal: Floats, f: Floats) -> Step:
    rows, series, cohorts = tuning.rows, tuning.rows.series, tuning.cohorts
    log_f, time = np.log(f[rows.year, rows.age]), rows.year - (cohorts.n_years - 1.0)
    observed = log_f + np.log(rows.value / cohorts.catch[rows.year, rows.age])
    moments = Moments.of(rows, time, observed)
    trend = tuning.trend * moments.xy / moments.xx
    log_q = moments.y - trend * moments.x
    residual = observed - log_q[series] - trend[series] * time
    scatter = np.maximum(rows.total(residual**2) / (moments.weight - 1 - tuning.trend), _SMALLEST_VARIANCE)
    variance = scatter * (1 + 1 / moments.weight + tuning.trend * moments.x**2 / moments.xx)
    mean_f = f[-1 - SHRINK_YEARS : -1, : cohorts.n_true - 1].mean(axis=0)
    log_mean_f = np.log(np.where(tuning.shrunk, mean_f, 1.0))
    return Step(terminal, f, moments, log_q, trend, np.sqrt(scatter), variance, residual, log_f - residual, log_mean_f)


def _update(tuning: Tuning, step: Step) -> Floats:
    """The inverse-variance mean of the fleets' raised F and the shrinkage mean, at each age that has any."""
    rows, last, shrinkage = tuning.rows, tuning.last, tuning.shrunk / tuning.settings.shrink_se**2
    weight = 1 / step.variance[rows.series[last]]
    total = np.bincount(rows.age[last], weight, len(shrinkage)) + shrinkage
    logs = np.bincount(rows.age[last], weight * step.log_raised_f[last], len(shrinkage)) + shrinkage * step.log_mean_f
    return np.exp(np.clip(logs[tuning.estimated] / total[tuning.estimated], *np.log(_F_RANGE)))
