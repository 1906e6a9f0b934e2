"""The two models of separable VPA."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.common.words import listed
from yearclass.dynamics.cohort import F_CAP, NUMBERS
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.cohorts import Cohorts, placed
from yearclass.methods.lowestoft.equations import (
    back_calculate,
    carry_closed,
    log_caught_fraction,
    mortality,
    place,
    stock_state,
)
from yearclass.methods.lowestoft.fixed_point import Ending, Limits
from yearclass.methods.lowestoft.models import (
    HIGHEST_F,
    estimate_at_start,
    free_block,
    lognormal_block,
    point_problem,
    posterior_problem,
)
from yearclass.methods.lowestoft.separable.equations import (
    iterate,
    margins,
    mortality_so_far,
    ratio_residuals,
    separable_data,
    separable_numbers,
    with_closures,
)
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.methods.lowestoft.tuning import observation_columns
from yearclass.methods.problem import Columns, Problem, Tensors
from yearclass.terms.blocks import Block
from yearclass.terms.priors import Prior

_ASSUMED_SE = 0.3
_LEAST_WEIGHT = 0.01
"""In the posterior no catch has less weight than this, or its year's F and its cohort's size would be unbounded."""


@dataclass(frozen=True, eq=False)
class Solution:
    """The separable stage, the point model frozen there, and the final run."""

    overall_f: Floats
    selection: Floats
    ending: Ending
    problem: Problem
    estimate: Estimate


def values_of(setting: Any) -> list[float]:
    """A setting that is one value or several, as a list."""
    return [float(value) for value in np.atleast_1d(setting)]


def run(setup: Setup[SeparableSettings], limits: Limits) -> Solution:
    """Solve for the first terminal F and terminal S, and start the final run from the separable numbers."""
    stock, settings, cohorts = setup.stock, setup.settings, Cohorts.of(setup.stock, setup.settings)
    data, m = separable_data(cohorts, settings), cohorts.m[:, : cohorts.n_true]
    terminal = values_of(settings.terminal_f)[0], values_of(settings.terminal_s)[0]
    overall_f, selection, data["closed_f"], ending = iterate(m, data, _reference(setup), *terminal, limits)
    blocks, more = _pattern(setup, overall_f, selection, data, fixed=True)
    data |= more | cohorts.starts(NUMBERS, exact=settings.final_run == "vpa")
    residuals = ratio_residuals(np, np.outer(overall_f, selection), m, data)
    freedom = max(data["paired"].sum() - sum(len(block.labels) for block in blocks), 1)
    data["ratio_sd"] = max(float(np.sqrt((residuals**2).sum() / freedom)), 1e-6)
    data["last_cells"] = cohorts.year * cohorts.n_true + cohorts.age
    paired = np.flatnonzero(data["paired"])
    data["later_cells"] = np.full(m.size, residuals.size)
    data["later_cells"][data["partner"].ravel()[paired]] = paired
    problem = point_problem(_additive_part, stock, blocks, data, ("catch_ratios",), _observations(cohorts, data))
    estimate = estimate_at_start(problem, ending.converged, ending.sentence(limits))
    if len(short := cohorts.year_classes[estimate.state["f"][0, cohorts.year, cohorts.age] >= F_CAP]):
        warning = (
            f"The last catch of the year classes {listed(short)} is more than their separable numbers can supply, so "
            f"their terminal F is set to {F_CAP:g} and their numbers are wrong. Lower terminal_f or terminal_s."
        )
        convergence = f"The final run failed. {warning} The separable stage before it: {estimate.convergence}"
        estimate = replace(estimate, converged=False, convergence=convergence, warnings=(warning,))
    return Solution(overall_f, selection, ending, problem, estimate)


def _reference(setup: Setup[SeparableSettings]) -> int:
    return int((setup.settings.reference_age or 0) - setup.stock.ages[0])


def _observations(cohorts: Cohorts, data: Tensors) -> Columns:
    year, age = np.nonzero(data["open"])
    return observation_columns("catch", "catch", cohorts.stock, year, age, np.exp(data["log_catch"][year, age]), True)


def _pattern(
    setup: Setup[SeparableSettings], overall_f: Floats, selection: Floats, data: Tensors, fixed: bool
) -> tuple[list[Block], dict[str, Any]]:
    """The blocks of overall F and selection. Unless `fixed`, the two terminal values are parameters too.

    A year or an age that is wholly closed has no parameter.
    """
    stock, n_years, n_true = setup.stock, len(overall_f), len(selection)
    years = np.flatnonzero(data["paired"].any(axis=1))
    ages = np.setdiff1d(np.flatnonzero(data["paired"].any(axis=0)), _reference(setup))
    blocks = [
        free_block("overall_f", stock.years[years].tolist(), overall_f[years]),
        free_block("selection", stock.ages[ages].tolist(), selection[ages]),
    ]
    if not fixed:
        blocks[0] = Block.of(
            "overall_f", blocks[0].labels, overall_f[years].clip(max=2), blocks[0].lower.clip(max=1e-3), HIGHEST_F
        )
        blocks += [
            lognormal_block("terminal_f", [""], overall_f[-1], _ASSUMED_SE),
            lognormal_block("terminal_s", [""], selection[-1], _ASSUMED_SE),
        ]
    return blocks, {
        "overall_f_default": overall_f,
        "overall_f_place": placed(n_years, years, np.arange(n_years - 1, n_years - fixed)),
        "selection_default": selection,
        "selection_place": placed(n_true, ages, np.arange(n_true - 1, n_true - fixed)),
    }


def _separable_f(xp: Any, parameters: Tensors, data: Tensors) -> Tensor:
    overall_f = place(xp, parameters, ("overall_f", "terminal_f"), data, "overall_f")
    return overall_f[:, None] * place(xp, parameters, ("selection", "terminal_s"), data, "selection")


def _additive_part(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    """The weighted squares of the part of the residuals that year and age effects explain, which is 0 at the answer."""
    f, m = _separable_f(xp, parameters, data), data["m"][:, data["true_ages"]]
    by_year, by_age = margins(ratio_residuals(xp, f, m, data), data)
    additive = by_year[:, None] + by_age - (by_age * data["age_weights"]).sum() / data["age_weights"].sum()
    squares = data["paired"] * data["year_weights"][:, None] * data["age_weights"] * (additive / data["ratio_sd"]) ** 2
    log_numbers = separable_numbers(xp, f, m, data)
    predicted = xp.exp(log_numbers + log_caught_fraction(xp, f, m)).ravel()[data["open_cells"]]
    final = back_calculate(xp, xp.exp(log_numbers.ravel()[data["last_cells"]]), data["m"], data)
    return stock_state(xp, *final, data["m"], data) | {
        "predicted": predicted,
        "sd": xp.ones_like(predicted) * data["ratio_sd"] / np.sqrt(2),
        "misfit": xp.concatenate([squares.ravel(), xp.zeros(1)])[data["later_cells"][data["open_cells"]]],
        "objective_parts": squares.sum()[None],
    }


def posterior(setup: Setup[SeparableSettings], priors: Priors) -> Problem:
    """Lognormal catches about a separable F, with a free size for each cohort."""
    stock, settings, cohorts = setup.stock, setup.settings, Cohorts.of(setup.stock, setup.settings)
    solution, data = run(setup, Limits.of(settings)), separable_data(cohorts, settings)
    data["closed_f"] = solution.problem.data["closed_f"]
    blocks, more = _pattern(setup, solution.overall_f, solution.selection, data, fixed=False)
    f, m = np.outer(solution.overall_f, solution.selection), cohorts.m[:, : cohorts.n_true]
    first_year = np.maximum(cohorts.year - cohorts.age, 0)
    first = separable_numbers(np, f, m, data)[first_year, cohorts.age - (cohorts.year - first_year)]
    sizes = free_block("first_numbers", cohorts.year_classes.tolist(), np.exp(first))
    unfitted = np.flatnonzero(cohorts.last_age_with(data["open"] > 0) < 0)
    guesses = {sizes.names[i]: Prior(distribution="lognormal", median=sizes.start[i], sd=1.0) for i in unfitted}
    blocks += [sizes.with_priors(guesses), lognormal_block("catch_sd", [""], 0.3, 0.5)]
    by_year, by_age = (_weights_of_members(data[name]) for name in ("year_weights", "age_weights"))
    weights = np.maximum(np.outer(by_year, by_age), _LEAST_WEIGHT).ravel()[data["open_cells"]]
    if weights.min() < 1:  # The data decide how much noisier these catches are: at most as their weights say.
        blocks.append(Block.of("weight_power", [""], 0.5, 0.0, 1.0, positive=False))
    data |= cohorts.carrying(cohorts.carried())
    data |= more | {
        "m": np.array(cohorts.m),
        "catch_weights": weights,
        "plus_ages": np.arange(cohorts.n_true, len(stock.ages)),
        "plus_catch": cohorts.catch[:, cohorts.n_true :],
    }
    return posterior_problem(_catches, stock, blocks, data, priors, _observations(cohorts, data), settings.student_t_df)


def _weights_of_members(pairs: Floats) -> Floats:
    """Each year or age takes the larger weight of the two pairs that it is in, as a share of the largest."""
    return np.maximum(np.append(pairs, 0), np.append(0, pairs)) / pairs.max()


def _catches(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    all_m = mortality(parameters, data)
    f, m, plus_m = _separable_f(xp, parameters, data), all_m[:, data["true_ages"]], all_m[:, data["plus_ages"]]
    log_numbers = xp.log(parameters["first_numbers"])[data["cohort"]] - mortality_so_far(
        xp, with_closures(f, data) + m, data
    )
    log_predicted = (log_numbers + log_caught_fraction(xp, f, m)).ravel()[data["open_cells"]]
    plus_f = f[:, -1][:, None] * xp.ones_like(plus_m)
    plus_numbers = data["plus_catch"] * xp.exp(-log_caught_fraction(xp, plus_f, plus_m))
    numbers = xp.concatenate([xp.exp(log_numbers), plus_numbers], axis=1)
    f = xp.concatenate([with_closures(f, data), plus_f], axis=1)
    numbers, f = carry_closed(xp, numbers, f, all_m, data)
    power = parameters["weight_power"][0] if "weight_power" in parameters else 0.0
    sd = parameters["catch_sd"][0] * xp.exp(-power / 2 * xp.log(data["catch_weights"]))
    return stock_state(xp, numbers, f, all_m, data) | {"log_predicted": log_predicted, "sd": sd}
