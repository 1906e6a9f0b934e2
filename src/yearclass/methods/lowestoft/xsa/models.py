"""The two models of XSA."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Tensor
from yearclass.dynamics.cohort import GIVEN_F, RATIO, SURVIVORS
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.cohorts import placed
from yearclass.methods.lowestoft.equations import back_calculate, place, stock_state
from yearclass.methods.lowestoft.fixed_point import Limits, Solution
from yearclass.methods.lowestoft.models import ASSUMED_SE, estimate_at_start, free_block, point_problem
from yearclass.methods.lowestoft.settings import XsaSettings
from yearclass.methods.lowestoft.tuned_posterior import Design, tuned_posterior
from yearclass.methods.lowestoft.xsa.iteration import Step, iterate, shrink_to_population
from yearclass.methods.lowestoft.xsa.series import Tuning
from yearclass.methods.problem import Problem, Tensors


def run(tuning: Tuning, limits: Limits) -> tuple[Solution[Step], Problem, Estimate]:
    """Iterate, and freeze a point model at the last iteration."""
    solution = iterate(tuning, limits)
    problem = _frozen(tuning, solution.step)
    return solution, problem, estimate_at_start(problem, solution.ending.converged, solution.ending.sentence(limits))


def informed(tuning: Tuning, step: Step) -> np.ndarray:
    """Whether each cohort has tuning data or a shrinkage term."""
    cohorts, rows = tuning.cohorts, tuning.rows
    tuned = np.bincount(cohorts.at(rows.year, rows.age), step.precision, len(cohorts))
    return tuned + step.to_f.weight + step.to_population.weight > 0


def _frozen(tuning: Tuning, step: Step) -> Problem:
    """Weighted least squares in the survivors and the catchabilities up to the plateau; all else is held.

    The weights lack exp(-cumulative F): that is d ln N / d ln survivors, so the gradient supplies it.
    """
    cohorts, rows, fitted = tuning.cohorts, tuning.rows, step.calibration
    free = np.flatnonzero(informed(tuning, step))
    own = np.flatnonzero((tuning.owner == np.arange(len(tuning.owner))) & ~tuning.power)
    survivors, slope = np.exp(step.log_survivors), fitted.slope[rows.series]
    blocks = [
        free_block("survivors", cohorts.year_classes[free].tolist(), survivors[free]),
        free_block("catchability", rows.labels[own].tolist(), np.exp(fitted.log_q[own])),
    ]
    data = cohorts.starts(SURVIVORS, exact=False) | {
        "survivors_default": survivors,
        "survivors_place": placed(len(cohorts), free),
        "log_q_default": fitted.log_q,
        "log_q_place": placed(len(tuning.owner), own)[rows.series],
        "cell": cohorts.cell(rows.year, rows.age),
        "log_observed": np.log(rows.value),
        "log_share": fitted.log_share,
        "slope": slope,
        "precision": step.precision,
        "sd": (fitted.se / np.abs(fitted.slope))[rows.series],
        "targets": np.stack([step.to_f.target, step.to_population.target]),
        "target_weights": np.stack([step.to_f.weight, step.to_population.weight]),
    }
    parts = ("indices", "f_shrinkage", "population_shrinkage")
    return point_problem(_least_squares, cohorts.stock, blocks, data, parts, rows.columns())


def _least_squares(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    survivors = place(xp, parameters, ("survivors",), data, "survivors")
    numbers, f = back_calculate(xp, survivors, data["m"], data)
    log_q = place(xp, {name: xp.log(x) for name, x in parameters.items()}, ("catchability",), data, "log_q")
    log_predicted = (xp.log(numbers.ravel()[data["cell"]]) + log_q) / data["slope"] + data["log_share"]
    misfit = data["precision"] * (data["slope"] * (data["log_observed"] - log_predicted)) ** 2
    shrinkage = (data["target_weights"] * (xp.log(survivors) - data["targets"]) ** 2).sum(axis=1)
    return stock_state(xp, numbers, f, data["m"], data) | {
        "predicted": xp.exp(log_predicted),
        "sd": data["sd"],
        "misfit": misfit,
        "objective_parts": xp.concatenate([misfit.sum()[None], shrinkage]),
    }


def posterior(setup: Setup[XsaSettings], fit: Estimate, priors: Priors) -> Problem:
    """The generative model, with XSA's catchability plateau, power model and both kinds of shrinkage."""
    tuning, settings = Tuning.of(setup.stock, setup.settings), setup.settings
    cohorts, rows = tuning.cohorts, tuning.rows
    kinds = np.where(np.arange(len(cohorts)) < cohorts.n_years, RATIO, GIVEN_F)
    design = Design(
        rows=rows,
        weight=tuning.weight,
        period=rows.period,
        catchability=np.where(tuning.power[tuning.owner], _first_above_plateau(tuning), tuning.owner),
        power=tuning.power,
        trend=np.zeros_like(tuning.power),
        kinds=kinds,
        exact=False,
        mean_ages=settings.shrink_ages or 0,
        skip_zeros=True,
        oldest=np.ones(cohorts.n_years),
        oldest_se=min(settings.shrink_se, ASSUMED_SE) if settings.shrink_f else ASSUMED_SE,
        shrink_years=settings.shrink_years or 0,
        given_f=np.zeros(cohorts.n_true),
        population_precision=shrink_to_population(tuning, fit.state["numbers"][0]).weight[cohorts.recent],
    )
    return tuned_posterior(setup, design, fit, priors)


def _first_above_plateau(tuning: Tuning) -> np.ndarray:
    """Where the plateau age follows the power model, the ages above it share a constant catchability of their own."""
    return np.minimum(np.arange(len(tuning.owner)), tuning.owner + 1)
