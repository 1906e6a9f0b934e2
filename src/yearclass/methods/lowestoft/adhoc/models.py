"""The two models of ad hoc tuning."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Tensor
from yearclass.dynamics.formulas import mean_survival
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.adhoc.iteration import Step, iterate
from yearclass.methods.lowestoft.adhoc.series import SHRINK_YEARS, Tuning
from yearclass.methods.lowestoft.cohorts import placed
from yearclass.methods.lowestoft.equations import back_calculate, place, stock_state
from yearclass.methods.lowestoft.fixed_point import Limits, Solution
from yearclass.methods.lowestoft.models import ASSUMED_SE, estimate_at_start, free_block, point_problem
from yearclass.methods.lowestoft.tuned_posterior import Design, tuned_posterior
from yearclass.methods.problem import Problem, Tensors
from yearclass.terms.blocks import Block


def run(tuning: Tuning, limits: Limits) -> tuple[Solution[Step], Problem, Estimate]:
    """Iterate, and freeze a point model at the last iteration."""
    solution = iterate(tuning, limits)
    problem = _frozen(tuning, solution.step)
    return solution, problem, estimate_at_start(problem, solution.ending.converged, solution.ending.sentence(limits))


def _frozen(tuning: Tuning, step: Step) -> Problem:
    """Weighted least squares in the last year's F and the catchabilities, with the F of earlier years held."""
    cohorts, rows = tuning.cohorts, tuning.rows
    free, trend = cohorts.recent[tuning.estimated], np.flatnonzero(tuning.trend)
    slopes = step.trend[trend]
    blocks = [
        free_block("last_year_f", cohorts.stock.ages[cohorts.age[free]].tolist(), step.terminal[free]),
        free_block("survivors", cohorts.year_classes[tuning.counted].tolist(), step.terminal[tuning.counted]),
        free_block("catchability", rows.labels.tolist(), np.exp(step.log_q)),
        Block.of("catchability_trend", rows.labels[trend].tolist(), slopes, slopes - 2, slopes + 2, positive=False),
    ]
    data = tuning.starts(exact=tuning.settings.final_run == "vpa") | {
        "terminal_default": step.terminal,
        "terminal_place": placed(len(cohorts), free, tuning.counted),
        "trend_default": np.zeros(len(tuning.trend)),
        "trend_place": placed(len(tuning.trend), trend)[rows.series],
        "cell": cohorts.cell(rows.year, rows.age),
        "series": rows.series,
        "years_to_last": rows.year - (cohorts.n_years - 1.0),
        "live": tuning.last | (rows.year == cohorts.n_years - 1),
        "frozen_mean_numbers": (step.numbers * mean_survival(step.f + cohorts.m))[rows.year, rows.age],
        "observed": rows.value,
        "precision": rows.weight / step.variance[rows.series],
        "sd": step.sd[rows.series],
        "shrunk": cohorts.recent[tuning.shrunk],
        "log_mean_f": step.log_mean_f[tuning.shrunk],
        "shrink_se": tuning.settings.shrink_se,
    }
    # A year's weight enters its catchability, but the mean of the raised F gives the last year full weight.
    data["precision"] = data["precision"] / (rows.weight[tuning.last & ~tuning.in_closure].max(initial=0) or 1)
    return point_problem(_least_squares, cohorts.stock, blocks, data, ("indices", "f_shrinkage"), rows.columns())


def _least_squares(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    terminal, time = place(xp, parameters, ("last_year_f", "survivors"), data, "terminal"), data["years_to_last"]
    numbers, f = back_calculate(xp, terminal, data["m"], data)
    trend = place(xp, parameters, ("catchability_trend",), data, "trend")
    live_mean_numbers = (numbers * mean_survival(f + data["m"], xp)).ravel()[data["cell"]]
    mean_numbers = xp.where(data["live"] > 0, live_mean_numbers, data["frozen_mean_numbers"])
    predicted = parameters["catchability"][data["series"]] * xp.exp(trend * time) * mean_numbers
    misfit = data["precision"] * xp.log(data["observed"] / predicted) ** 2
    shrinkage = ((xp.log(terminal[data["shrunk"]]) - data["log_mean_f"]) / data["shrink_se"]) ** 2
    return stock_state(xp, numbers, f, data["m"], data) | {
        "predicted": predicted,
        "sd": data["sd"],
        "misfit": misfit,
        "objective_parts": xp.stack([misfit.sum(), shrinkage.sum()]),
    }


def posterior(setup: Setup[Any], fit: Estimate, priors: Priors) -> Problem:
    """The generative model, in which each index follows the year's mean numbers, whatever its fishing period."""
    tuning = Tuning.of(setup.stock, setup.settings)
    cohorts, rows, settings = tuning.cohorts, tuning.rows, tuning.settings
    terminal, kinds = cohorts.oldest_rule(settings)
    design = Design(
        rows=rows,
        weight=rows.weight,
        period=(np.zeros(len(rows.year)), np.ones(len(rows.year))),
        catchability=np.arange(len(tuning.trend)),
        power=np.zeros_like(tuning.trend),
        trend=tuning.trend,
        kinds=kinds,
        exact=settings.final_run == "vpa",
        mean_ages=settings.oldest_f_ages or 0,
        skip_zeros=False,
        oldest=terminal[: cohorts.n_years],
        oldest_se=ASSUMED_SE,
        shrink_years=SHRINK_YEARS,
        given_f=tuning.given_f,
        population_precision=np.zeros(cohorts.n_true - 1),
    )
    return tuned_posterior(setup, design, fit, priors)
