"""Separable VPA (Pope and Shepherd 1982): F is a year's overall F times an age's selection."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.equations import log_caught_fraction
from yearclass.methods.lowestoft.fixed_point import Ending, Limits
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.methods.problem import Tensors

_ZERO_CATCH = 0.1
"""For the fit, a catch of 0 becomes this share of the smallest other catch."""
_LOG_RANGE = -30.0, 4.0


def separable_data(cohorts: Cohorts, settings: SeparableSettings) -> dict[str, Any]:
    """Tables over the true ages, and the weights of the catch ratios."""
    catch = cohorts.catch[:, : cohorts.n_true]
    year, age = np.indices(catch.shape)
    cohort = cohorts.at(year, age)
    return {
        "log_catch": np.log(np.where(catch > 0, catch, _ZERO_CATCH * catch[catch > 0].min())),
        "true_ages": np.arange(cohorts.n_true),
        "year_weights": np.array(settings.year_weights),
        "age_weights": np.array(settings.age_weights),
        "cohort": cohort,
        # Tables are sheared so that each cohort is a row; a cell outside the years is the extra 0 at the end.
        "by_cohort": _sheared(cohorts),
        "by_year": cohort * cohorts.n_true + age,
        "cohort_cells": np.bincount(cohort.ravel()).astype(float),
    }


def _sheared(cohorts: Cohorts) -> np.ndarray:
    cohort, age = np.indices((len(cohorts), cohorts.n_true))
    year = cohort + age - (cohorts.n_true - 1)
    return np.where(
        (year >= 0) & (year < cohorts.n_years), year * cohorts.n_true + age, cohorts.n_years * cohorts.n_true
    )


def _along_cohorts(xp: Any, table: Tensor, data: Tensors) -> Tensor:
    return xp.concatenate([table.ravel(), xp.zeros(1)])[data["by_cohort"]]


def mortality_so_far(xp: Any, z: Tensor, data: Tensors) -> Tensor:
    """For each cell, the sum of Z over the earlier cells of its cohort."""
    return _along_cohorts(xp, z, data).cumsum(axis=1).ravel()[data["by_year"]] - z


def separable_numbers(xp: Any, f: Tensor, m: Tensor, data: Tensors) -> Tensor:
    """ln N, with each cohort's size the mean of what its catches imply."""
    earlier = mortality_so_far(xp, f + m, data)
    sizes = _along_cohorts(xp, data["log_catch"] - log_caught_fraction(xp, f, m) + earlier, data)
    return (sizes.sum(axis=1) / data["cohort_cells"])[data["cohort"]] - earlier


def ratio_residuals(xp: Any, f: Tensor, m: Tensor, data: Tensors) -> Tensor:
    """Each cohort's log catch ratio between successive years, less the separable one."""
    log_numbers = data["log_catch"] - log_caught_fraction(xp, f, m)
    return log_numbers[1:, 1:] - log_numbers[:-1, :-1] + (f + m)[:-1, :-1]


def margins(residuals: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    """The weighted mean residual of each pair of years, and of each pair of ages."""
    by_age, by_year = data["age_weights"], data["year_weights"]
    return (residuals * by_age).sum(axis=1) / by_age.sum(), (residuals * by_year[:, None]).sum(axis=0) / by_year.sum()


def iterate(
    m: Floats, data: Tensors, reference: int, terminal_f: float, terminal_s: float, limits: Limits
) -> tuple[Floats, Floats, Ending]:
    """The overall F and the selection that make every margin 0, which is not the least-squares solution."""
    log_f, log_s = np.full(m.shape[0], np.log(terminal_f)), np.zeros(m.shape[1])
    log_s[-1], free = np.log(terminal_s), np.arange(m.shape[1] - 1) != reference
    for number in range(limits.iterations + 1):
        by_year, by_age = margins(ratio_residuals(np, np.exp(log_f[:, None] + log_s), m, data), data)
        largest = float(max(np.abs(by_year).max(), np.abs(by_age).max()))
        if largest < limits.tolerance or number == limits.iterations:
            break
        log_f[:-1] = np.clip(log_f[:-1] - by_year / 2, *_LOG_RANGE)
        log_s[:-1] = np.clip(log_s[:-1] - free * by_age / 2, *_LOG_RANGE)
    return (
        np.exp(log_f),
        np.exp(log_s),
        Ending(number, largest, largest < limits.tolerance, "the largest mean residual"),
    )
