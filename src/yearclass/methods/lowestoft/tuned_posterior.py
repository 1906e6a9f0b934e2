"""The generative model of XSA and the ad hoc methods: exact catches, lognormal indices, and shrinkage as a prior."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers, Tensor
from yearclass.dynamics.cohort import GIVEN_F, NUMBERS
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.borrowed_f import BorrowedF, log_borrowed_f
from yearclass.methods.lowestoft.cohorts import Cohorts, placed
from yearclass.methods.lowestoft.equations import back_calculate, log_present, mortality, place, stock_state
from yearclass.methods.lowestoft.models import ASSUMED_SE, HIGHEST_F, free_block, lognormal_block, posterior_problem
from yearclass.methods.lowestoft.tuning import Observations, year_weights
from yearclass.methods.problem import Problem, Tensors
from yearclass.terms.blocks import Block
from yearclass.terms.priors import Prior

_TERMINAL = ("last_year_f", "oldest_f", "oldest_f_ratio", "last_fished_f", "uncaught_numbers")
UNSHRUNK_SE = 2.0
"""Without shrinkage a cohort that no fleet sees would be unbounded, so the posterior keeps this much."""


@dataclass(frozen=True, eq=False)
class Design:
    """How a method shapes the model.

    Parameters
    ----------
    rows, weight
        The observations, and the power of each one's likelihood.
    period
        The start and length of each row's fishing period.
    catchability
        For each series, the series whose catchability it takes.
    power, trend
        The series that have an exponent on abundance, and those that have a trend.
    kinds, exact, mean_ages, skip_zeros
        The back-calculation, as in `Cohorts.starts`.
    oldest, oldest_se
        The prior median and log standard deviation of its values at the oldest age.
    shrink_years
        The number of years in the mean that last-year F is shrunk to.
    given_f
        By age, a last-year F that stands in for tuning and shrinkage, or 0.
    population_precision
        By age, the weight of shrinkage to the population mean, or 0.
    """

    rows: Observations
    weight: Floats
    period: tuple[Floats, Floats]
    catchability: Integers
    power: Booleans
    trend: Booleans
    kinds: Integers
    exact: bool
    mean_ages: int
    skip_zeros: bool
    oldest: Floats
    oldest_se: float
    shrink_years: int
    given_f: Floats
    population_precision: Floats


def tuned_posterior(setup: Setup[Any], design: Design, fit: Estimate, priors: Priors) -> Problem:
    """The model to sample."""
    cohorts, rows = Cohorts.of(setup.stock, setup.settings), design.rows
    blocks, data = _terminal(cohorts, design, fit)
    data |= _shrinkage(setup, cohorts, design) | _common_error(blocks[1], design.oldest_se, priors)
    data |= {"cell": cohorts.cell(rows.year, rows.age), "start": design.period[0], "duration": design.period[1]}
    terminal = place(np, {block.name: block.start for block in blocks}, _TERMINAL, data, "terminal")
    numbers, f = back_calculate(np, terminal, data["m"], data)
    more_blocks, more_data = _indices(cohorts, design, *_abundance(np, numbers, f + data["m"], data))
    return posterior_problem(
        _equations, setup.stock, blocks + more_blocks, data | more_data, priors, rows.columns(),
        setup.settings.student_t_df,
    )  # fmt: skip


def _terminal(cohorts: Cohorts, design: Design, fit: Estimate) -> tuple[list[Block], dict[str, Any]]:
    """A cohort starts from the F of its last fished cell; one that was never fished, from its numbers.

    Where a closure defeats the ratio rule, that F is `last_fished_f`, whose prior is about the borrowed F.
    """
    stock, numbers, f = cohorts.stock, fit.state["numbers"][0], fit.state["f"][0]
    fished, at_oldest_age = cohorts.ever_fished, np.arange(len(cohorts)) < cohorts.n_years
    borrowing = cohorts.ratio_fails(design.kinds, design.mean_ages)
    recent, oldest = cohorts.recent[fished[cohorts.recent]], np.flatnonzero(fished & at_oldest_age & ~borrowing)
    borrowed, unfished = BorrowedF.of(cohorts, borrowing), np.flatnonzero(~fished)
    year, age = (x[recent] for x in cohorts.last_fished)
    last_year = _f_block("last_year_f", stock.ages[cohorts.age[recent]], f[year, age])
    last_year = last_year.with_priors({
        name: Prior(distribution="lognormal", median=given, sd=ASSUMED_SE)
        for name, given in zip(last_year.names, design.given_f[cohorts.age[recent]])
        if given > 0
    })  # fmt: skip
    name = "oldest_f_ratio" if design.mean_ages else "oldest_f"
    blocks = [
        last_year,
        lognormal_block(name, stock.years[oldest], design.oldest[oldest], design.oldest_se),
        _f_block("last_fished_f", cohorts.year_classes[borrowed.cohorts], f.ravel()[borrowed.cells]),
        lognormal_block("uncaught_numbers", cohorts.year_classes[unfished], _usual(cohorts, numbers, unfished), 1.0),
    ]
    kinds = np.select([borrowing, ~fished], [GIVEN_F, NUMBERS], design.kinds)
    moved = borrowing | (fished & ~at_oldest_age)
    data = cohorts.starts(
        kinds, exact=design.exact, mean_ages=design.mean_ages, skip_zeros=design.skip_zeros, moved=moved
    )
    if borrowing.any():
        data |= {"lenders": borrowed.lenders, "lender_weights": borrowed.weights, "ceiling": borrowed.ceiling}
    places = placed(len(cohorts), recent, oldest, borrowed.cohorts, unfished)
    return blocks, data | {"terminal_default": np.empty(0), "terminal_place": places}


def _f_block(name: str, labels: Integers, fitted: Floats) -> Block:
    """Values of F that are flat in the logarithm."""
    start = fitted * max(1.0, 0.1 / fitted.max(initial=1e-300))  # The fit may have drifted towards an F of 0.
    block = Block.of(name, labels.tolist(), start.clip(max=2), start / 1e3, HIGHEST_F)
    return replace(block, lower=np.minimum(block.lower, 1e-3))


def _usual(cohorts: Cohorts, numbers: Floats, unfished: Integers) -> Floats:
    """For cohorts that were never fished: the median numbers of the age at which each enters, less natural deaths."""
    known = cohorts.ever_fished[cohorts.at(*np.indices((cohorts.n_years, cohorts.n_true)))]
    numbers = numbers[:, : cohorts.n_true]
    by_age = np.array([np.median(x[use] if use.any() else numbers[known]) for x, use in zip(numbers.T, known.T)])
    year, age = cohorts.year[unfished], cohorts.age[unfished]
    lived = np.minimum(year, age)
    deaths = cohorts.to_end(cohorts.m)[year - lived, age - lived] - cohorts.m[year, age]
    return by_age[age - lived] * np.exp(-deaths)


def _common_error(oldest: Block, sd: float, priors: Priors) -> dict[str, Any]:
    """A wrong assumption at the oldest age is wrong in every year, so the years share an error as large as their own.

    Independent priors would add up to near certainty about their mean. The shared error is integrated out, which adds
    `common_weight` times half the square of the summed log departures to the log density. A user's prior has none.
    """
    if not oldest.labels or any(name in priors for name in (oldest.name, *oldest.names)):
        return {}
    weight = sd**-2 / (len(oldest.labels) + 1)
    return {"common_centre": np.log(oldest.start).sum(), "common_weight": weight}


def _shrinkage(setup: Setup[Any], cohorts: Cohorts, design: Design) -> dict[str, Any]:
    """Each last-year F is tied to the mean of the positive F at its age in the years before."""
    settings, recent = setup.settings, cohorts.recent[cohorts.ever_fished[cohorts.recent]]
    year, age = (x[recent] for x in cohorts.last_fished)
    before = year[:, None] - np.arange(1, design.shrink_years + 1)
    counted = (before >= 0) & cohorts.fished[before.clip(0), age[:, None]]
    tied = counted.any(axis=1) & (design.given_f[cohorts.age[recent]] == 0)
    counted[~counted.any(axis=1)], own = True, cohorts.cell(year, age)
    data = {
        "shrunk_cell": own,
        "mean_cells": np.where(tied[:, None], cohorts.cell(before.clip(0), age[:, None]), own[:, None]),
        "mean_shares": counted / counted.sum(axis=1, keepdims=True),
        "f_precision": (settings.shrink_se if settings.shrink_f else UNSHRUNK_SE) ** -2.0,
    }
    if not design.population_precision.any():
        return data
    weights = year_weights(setup.stock.years, settings)
    return data | {
        "population_precision": design.population_precision,
        "last_cells": cohorts.cell(cohorts.n_years - 1, np.arange(cohorts.n_true - 1)),
        "next_age_cells": cohorts.cell(np.arange(cohorts.n_years), np.arange(1, cohorts.n_true)[:, None]),
        "year_shares": weights / weights.sum(),
    }


def _indices(
    cohorts: Cohorts, design: Design, log_numbers: Floats, log_share: Floats
) -> tuple[list[Block], dict[str, Any]]:
    rows, series = design.rows, design.rows.series
    owners, owner = np.unique(design.catchability[series], return_inverse=True)
    fleets, fleet = np.unique(rows.fleet, return_inverse=True)
    log_q = np.bincount(owner, rows.weight * (np.log(rows.value) - log_numbers - log_share))
    power, trend = np.flatnonzero(design.power), np.flatnonzero(design.trend)
    blocks = [
        free_block("catchability", rows.labels[owners], np.exp(log_q / np.bincount(owner, rows.weight)), 1e6),
        lognormal_block("catchability_power", rows.labels[power], 1.0, 0.5),
        Block.of("catchability_trend", rows.labels[trend].tolist(), 0.0, -1.0, 1.0, positive=False),
        lognormal_block("index_sd", [rows.stock.active_indices[i].name for i in fleets], 0.4, 0.5),
    ]
    return blocks, {
        "likelihood_power": design.weight,
        "owner": owner,
        "fleet": fleet,
        "power_default": np.ones(len(design.power)),
        "power_place": placed(len(design.power), power)[series],
        "usual_log_numbers": (rows.total(log_numbers) / rows.total(1.0))[series],
        "trend_default": np.zeros(len(design.trend)),
        "trend_place": placed(len(design.trend), trend)[series],
        "years_to_last": rows.year - (cohorts.n_years - 1.0),
    }


def _abundance(xp: Any, numbers: Tensor, z: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    """For each observation, ln N on 1 January and the log of the share present while the fleet fishes."""
    cell = data["cell"]
    return xp.log(numbers.ravel()[cell]), log_present(xp, z.ravel()[cell], data["start"], data["duration"])


def _equations(xp: Any, parameters: Tensors, data: Tensors) -> dict[str, Tensor]:
    m = mortality(parameters, data)
    numbers, f = back_calculate(xp, place(xp, parameters, _TERMINAL, data, "terminal"), m, data)
    log_numbers, log_share = _abundance(xp, numbers, f + m, data)
    log_predicted = xp.log(parameters["catchability"])[data["owner"]] + log_numbers + log_share
    if "catchability_trend" in parameters:
        log_predicted += place(xp, parameters, ("catchability_trend",), data, "trend") * data["years_to_last"]
    rates = f.ravel()
    off_mean = xp.log(rates[data["shrunk_cell"]] / (rates[data["mean_cells"]] * data["mean_shares"]).sum(axis=1))
    squares = data["f_precision"] * (off_mean**2).sum()
    state = stock_state(xp, numbers, f, m, data)
    if "common_weight" in data:
        oldest = parameters["oldest_f" if "oldest_f" in parameters else "oldest_f_ratio"]
        state["joint_log_prior"] = data["common_weight"] * (xp.log(oldest).sum() - data["common_centre"]) ** 2 / 2
        squares -= 2 * state["joint_log_prior"]
    if "last_fished_f" in parameters:
        borrowed = log_borrowed_f(xp, f, data["lenders"], data["lender_weights"], data["ceiling"])
        squares += (((xp.log(parameters["last_fished_f"]) - borrowed) / ASSUMED_SE) ** 2).sum()
    if "catchability_power" in parameters:
        power = place(xp, parameters, ("catchability_power",), data, "power")
        log_predicted += (power - 1) * (log_numbers - data["usual_log_numbers"])
    if "population_precision" in data:
        log_survivors = xp.log(numbers.ravel()[data["last_cells"]]) - (f + m).ravel()[data["last_cells"]]
        usual = (xp.log(numbers.ravel()[data["next_age_cells"]]) * data["year_shares"]).sum(axis=1)
        squares += (data["population_precision"] * (log_survivors - usual) ** 2).sum()
    sd = parameters["index_sd"][data["fleet"]]
    return state | {"log_predicted": log_predicted, "sd": sd, "shrinkage": -squares / 2}
