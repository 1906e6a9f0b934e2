"""How F and the cohorts move from year to year. Each equation takes NumPy arrays or tensors.

    ln F(y+1, a)   = ln F(y, a) + step                      steps are AR(1) over ages
    ln N(y, first) = mean + deviation                       deviations are AR(1) over years
    ln N(y+1, a+1) = ln N(y, a) - F(y, a) - M(y, a) + error errors are AR(1) over ages and over years

The plus group also keeps its own survivors.
"""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.model.process import Process
from yearclass.model.tensors import namespace

FIRST_LOG_F, FIRST_LOG_F_SD, FIRST_F_CORRELATION = float(np.log(0.2)), 5.0, 0.9
FIRST_LOG_NUMBERS_SD = 10.0
"""The first year's vague priors say almost nothing of the stock's size. Its numbers centre on the mean recruitment."""


def autoregressive_log_density(errors: Array, sd: Array, over_years: Array, over_ages: Array) -> Array:
    """Of normal errors by year and age, each with its `sd`, whose neighbours have these correlations."""
    xp = namespace(errors, sd, over_years, over_ages)
    innovations = _innovations(_innovations(errors / sd, over_years).T, over_ages)
    n_years, n_ages = errors.shape[0], errors.shape[1]
    log_variances = (
        xp.log(2 * np.pi * sd**2 + xp.zeros_like(errors)).sum()
        + (n_years - 1) * n_ages * xp.log1p(-(over_years**2))
        + (n_ages - 1) * n_years * xp.log1p(-(over_ages**2))
    )
    return -((innovations**2).sum() + log_variances) / 2


def _innovations(series: Array, correlation: Array) -> Array:
    """The independent standard normals behind series that are AR(1) along their first axis, with a variance of 1."""
    xp = namespace(series, correlation)
    later = (series[1:] - correlation * series[:-1]) / xp.sqrt(1 - correlation**2)
    return xp.concatenate([series[:1], later])


def _autoregressive_draw(
    shape: tuple[int, int], over_years: float, over_ages: float, rng: np.random.Generator
) -> Floats:
    errors = rng.normal(size=shape)
    for series, correlation in ((errors, over_years), (errors.T, over_ages)):
        for i in range(1, len(series)):
            series[i] = correlation * series[i - 1] + np.sqrt(1 - correlation**2) * series[i]
    return errors


@dataclass(frozen=True, eq=False)
class FishingWalk(Process):
    """ln F by year and group of ages. `cells` holds their places in the block, and `sd` is by group."""

    cells: Array
    sd: Array
    atanh_correlation: Array

    def log_density(self, values: Array) -> Array:
        log_f, xp = values[self.cells], namespace(values)
        first = autoregressive_log_density(log_f[:1] - FIRST_LOG_F, FIRST_LOG_F_SD, 0.0, FIRST_F_CORRELATION)
        return first + autoregressive_log_density(log_f[1:] - log_f[:-1], self.sd, 0.0, xp.tanh(self.atanh_correlation))

    def draw(self, rng: np.random.Generator) -> Floats:
        n_years, n_groups = self.cells.shape
        first = FIRST_LOG_F + FIRST_LOG_F_SD * _autoregressive_draw((1, n_groups), 0.0, FIRST_F_CORRELATION, rng)
        steps = self.sd * _autoregressive_draw((n_years - 1, n_groups), 0.0, np.tanh(self.atanh_correlation), rng)
        return np.vstack([first, steps]).cumsum(axis=0).ravel()


def log_survivors(log_numbers: Array, z: Array, plus_group: Array) -> Array:
    """By year and age: the logarithm of the fish that reach each age but the first, a year later."""
    xp = namespace(log_numbers, z)
    left = log_numbers - z
    oldest = xp.where(plus_group, xp.logaddexp(left[:, -2:-1], left[:, -1:]), left[:, -2:-1])
    return xp.concatenate([left[:, :-2], oldest], axis=1)


def survival_errors(log_numbers: Array, z: Array, plus_group: Array) -> Array:
    """From the second year and age on: how far ln N is from that of the survivors. `z` needs one year fewer."""
    earlier = log_numbers[:-1]
    return log_numbers[1:, 1:] - log_survivors(earlier, z[: earlier.shape[0]], plus_group)


@dataclass(frozen=True, eq=False)
class Cohorts(Process):
    """ln N by year and age. `cells` holds their places in the block, and may run a year beyond `z`, which is F + M."""

    cells: Array
    z: Array
    plus_group: Array
    mean_log_recruits: Array
    recruit_sd: Array
    recruit_correlation: Array
    survival_sd: Array
    age_correlation: Array
    year_correlation: Array

    def log_density(self, values: Array) -> Array:
        log_numbers = values[self.cells]
        recruits = log_numbers[:, :1] - self.mean_log_recruits
        first_year = log_numbers[:1, 1:] - self.mean_log_recruits
        survival = survival_errors(log_numbers, self.z, self.plus_group)
        return (
            autoregressive_log_density(recruits, self.recruit_sd, self.recruit_correlation, 0.0)
            + autoregressive_log_density(first_year, FIRST_LOG_NUMBERS_SD, 0.0, 0.0)
            + autoregressive_log_density(survival, self.survival_sd, self.year_correlation, self.age_correlation)
        )

    def draw(self, rng: np.random.Generator) -> Floats:
        n_years, n_ages = self.cells.shape
        recruits = self.recruit_sd * _autoregressive_draw((n_years, 1), self.recruit_correlation, 0.0, rng)
        shape = n_years - 1, n_ages - 1
        errors = self.survival_sd * _autoregressive_draw(shape, self.year_correlation, self.age_correlation, rng)
        log_numbers = np.empty((n_years, n_ages))
        log_numbers[:, :1] = self.mean_log_recruits + recruits
        log_numbers[0, 1:] = rng.normal(self.mean_log_recruits, FIRST_LOG_NUMBERS_SD, n_ages - 1)
        for year in range(n_years - 1):
            survivors = log_survivors(log_numbers[year, None], self.z[year, None], self.plus_group)
            log_numbers[year + 1, 1:] = survivors[0] + errors[year]
        return log_numbers.ravel()
