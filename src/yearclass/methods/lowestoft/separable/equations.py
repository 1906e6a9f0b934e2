"""Separable VPA (Pope and Shepherd 1982): F is a year's overall F times an age's selection."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.methods.lowestoft.closures import usual_catch
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.equations import log_caught_fraction
from yearclass.methods.lowestoft.fixed_point import Ending, Limits
from yearclass.methods.lowestoft.separable.cells import Cells
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.methods.problem import Tensors

_ZERO_CATCH = 0.1
"""For the fit, a catch of 0 becomes this share of the smallest other catch."""
_LOG_RANGE = -30.0, 4.0
_NO_WEIGHT = 1e-100
"""Makes the margin of a closed year or age 0."""
_MOST_CAUGHT = 0.5
"""The catch of a closed cell takes at most this share of its numbers, however far off an early iteration is."""


def separable_data(cohorts: Cohorts, settings: SeparableSettings) -> dict[str, Any]:
    """Tables over the true ages, and the weights of the catch ratios.

    A cohort that has only closed cells is sized as if it had given the usual catches.
    """
    catch, cells = cohorts.catch[:, : cohorts.n_true], Cells.of(cohorts)
    year, age = np.indices(catch.shape)
    cohort = cohorts.at(year, age)
    fitted_catch = np.where(catch > 0, catch, _ZERO_CATCH * catch[catch > 0].min())
    in_size = ~cells.closed | (np.bincount(cohort.ravel(), ~cells.closed.ravel()) == 0)[cohort]
    return {
        "log_catch": np.log(np.where(cells.closed, usual_catch(catch), fitted_catch)),
        "true_ages": np.arange(cohorts.n_true),
        "year_weights": np.array(settings.year_weights),
        "age_weights": np.array(settings.age_weights),
        "cohort": cohort,
        # Tables are sheared so that each cohort is a row; a cell outside the years is the extra 0 at the end.
        "by_cohort": _sheared(cohorts),
        "by_year": cohort * cohorts.n_true + age,
        "size_shares": in_size / np.bincount(cohort.ravel(), in_size.ravel())[cohort],
        "open": 1.0 - cells.closed,
        "open_cells": np.flatnonzero(~cells.closed),
        "closed_catch": catch * cells.closed,
        "closed_f": np.zeros(catch.shape),
        "partner": cells.partner[:-1, :-1].clip(min=0),
        "paired": cells.paired.astype(float),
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


def with_closures(f: Tensor, data: Tensors) -> Tensor:
    """The separable F, with that of each closed cell replaced by what its own catch implies."""
    return f * data["open"] + data["closed_f"]


def _log_sizes(xp: Any, f: Tensor, m: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    """For each cell, the first ln N of its cohort that its catch implies, and the sum of Z since then."""
    earlier = mortality_so_far(xp, with_closures(f, data) + m, data)
    return data["log_catch"] - log_caught_fraction(xp, f, m) + earlier, earlier


def separable_numbers(xp: Any, f: Tensor, m: Tensor, data: Tensors) -> Tensor:
    """ln N, with each cohort's size the mean of what its catches imply."""
    sizes, earlier = _log_sizes(xp, f, m, data)
    return _along_cohorts(xp, sizes * data["size_shares"], data).sum(axis=1)[data["cohort"]] - earlier


def ratio_residuals(xp: Any, f: Tensor, m: Tensor, data: Tensors) -> Tensor:
    """Each cohort's log catch ratio between successive fitted years, less the separable one; 0 where there is none."""
    sizes = _log_sizes(xp, f, m, data)[0]
    return (sizes.ravel()[data["partner"]] - sizes[:-1, :-1]) * data["paired"]


def margins(residuals: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    """The weighted mean residual of each pair of years, and of each pair of ages."""
    by_age, by_year = data["paired"] * data["age_weights"], data["paired"] * data["year_weights"][:, None]
    return (
        (residuals * by_age).sum(axis=1) / (by_age.sum(axis=1) + _NO_WEIGHT),
        (residuals * by_year).sum(axis=0) / (by_year.sum(axis=0) + _NO_WEIGHT),
    )


def iterate(
    m: Floats, data: Tensors, reference: int, terminal_f: float, terminal_s: float, limits: Limits
) -> tuple[Floats, Floats, Floats, Ending]:
    """The overall F and the selection that make every margin 0, and the F of the closed cells.

    This is not the least-squares solution.
    """
    log_f, log_s = np.full(m.shape[0], np.log(terminal_f)), np.zeros(m.shape[1])
    log_s[-1], free = np.log(terminal_s), np.arange(m.shape[1] - 1) != reference
    data = dict(data)
    for number in range(limits.iterations + 1):
        f = np.exp(log_f[:, None] + log_s)
        if data["closed_catch"].any():
            caught = data["closed_catch"] * np.exp(m / 2 - separable_numbers(np, f, m, data))
            data["closed_f"] = -np.log1p(-caught.clip(max=_MOST_CAUGHT))
        by_year, by_age = margins(ratio_residuals(np, f, m, data), data)
        largest = float(max(np.abs(by_year).max(), np.abs(by_age).max()))
        if largest < limits.tolerance or number == limits.iterations:
            break
        log_f[:-1] = np.clip(log_f[:-1] - by_year / 2, *_LOG_RANGE)
        log_s[:-1] = np.clip(log_s[:-1] - free * by_age / 2, *_LOG_RANGE)
    ending = Ending(number, largest, largest < limits.tolerance, "the largest mean residual")
    return np.exp(log_f), np.exp(log_s), data["closed_f"], ending
