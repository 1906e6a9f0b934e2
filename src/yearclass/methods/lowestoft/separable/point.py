"""The legacy answer of separable VPA, and its point model."""

from dataclasses import dataclass, replace

import numpy as np

from yearclass.common.arrays import Array
from yearclass.common.words import listed
from yearclass.dynamics.cohort import F_CAP, NUMBERS
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.back_calculation import BackCalculation, in_one_zone
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import Limits
from yearclass.methods.lowestoft.least_squares import LeastSquares, Squares, estimate_at_start, point_description
from yearclass.methods.lowestoft.mortality import NaturalMortality, log_caught_fraction
from yearclass.methods.lowestoft.observations import observation_columns
from yearclass.methods.lowestoft.parameters import free_block
from yearclass.methods.lowestoft.separable.equations import CatchRatios, Pattern
from yearclass.methods.lowestoft.separable.iteration import SeparableStage, iterate
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.model.blocks import Block
from yearclass.model.description import Columns, ModelDescription
from yearclass.model.population import Population
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import namespace, sum_by
from yearclass.model.values import Estimated


@dataclass(frozen=True, eq=False)
class SeparableSquares(LeastSquares):
    """The weighted squares of the part of the residuals that year and age effects explain, which is 0 at the answer.

    Parameters
    ----------
    final_run, last_cells
        The back-calculation that gives the results, and the cells whose separable numbers start it.
    open_cells
        The cells whose catch is an observation.
    """

    part_names = ("catch_ratios",)

    pattern: Pattern
    mortality: NaturalMortality
    ratios: CatchRatios
    ratio_sd: Array
    final_run: BackCalculation
    last_cells: Array
    open_cells: Array

    def population(self) -> Population:
        m, log_numbers = self.mortality.at_age(), self.ratios.log_numbers(*self._rates())
        last_numbers = namespace(m).exp(log_numbers.ravel()[self.last_cells])
        return in_one_zone(*self.final_run.numbers_and_f(last_numbers, m), m)

    def squares(self, population: Population) -> Squares:
        ratios, (f, m), xp = self.ratios, self._rates(), namespace(population.numbers)
        by_year, by_age = ratios.margins(ratios.residuals(f, m))
        overall_mean = (by_age * ratios.age_weights).sum() / ratios.age_weights.sum()
        explained = by_year[:, None] + by_age - overall_mean
        weights = ratios.paired * ratios.year_weights[:, None] * ratios.age_weights
        squares = weights * (explained / self.ratio_sd) ** 2

        predicted = xp.exp(ratios.log_numbers(f, m) + log_caught_fraction(f, m)).ravel()[self.open_cells]
        catch_sd = xp.ones_like(predicted) * self.ratio_sd / np.sqrt(2)
        by_later_catch = sum_by(ratios.partner.ravel(), squares.ravel(), f.ravel())
        return Squares((squares.sum(),), predicted, catch_sd, by_later_catch[self.open_cells])

    def _rates(self) -> tuple[Array, Array]:
        """The separable F, and M, at the true ages."""
        return self.pattern.f(), self.mortality.at_age()[:, self.ratios.catches.true_ages]


@dataclass(frozen=True, eq=False)
class SeparableRun:
    """The separable stage, the point model frozen there, and the results of the final run."""

    stage: SeparableStage
    description: ModelDescription
    estimate: Estimate


def run(setup: StockAndSettings[SeparableSettings], limits: Limits) -> SeparableRun:
    """Solve for the first terminal F and terminal S, and start the final run from the separable numbers."""
    cohorts = Cohorts.of(setup.stock, setup.settings)
    stage = iterate(cohorts, setup.settings, limits)
    description = _frozen(stage, exact=setup.settings.final_run == "vpa")
    estimate = estimate_at_start(description, stage.ending.converged, stage.ending.sentence(limits))
    if len(short := cohorts.year_classes[estimate.state["f"][0, cohorts.year, cohorts.age] >= F_CAP]):
        warning = (
            f"The last catch of the year classes {listed(short)} is more than their separable numbers can supply, so "
            f"their terminal F is set to {F_CAP:g} and their numbers are wrong. Lower terminal_f or terminal_s."
        )
        convergence = f"The final run failed. {warning} The separable stage before it: {estimate.convergence}"
        estimate = replace(estimate, converged=False, convergence=convergence, warnings=(warning,))
    return SeparableRun(stage, description, estimate)


def pattern_blocks(stage: SeparableStage) -> tuple[Block, Block]:
    """Overall F and selection, without their terminal values."""
    stock, years, ages = stage.cohorts.stock, stage.free_years, stage.free_ages
    return (
        free_block("overall_f", stock.years[years].tolist(), stage.pattern.overall_f[years]),
        free_block("selection", stock.ages[ages].tolist(), stage.pattern.selection[ages]),
    )


def catch_columns(stage: SeparableStage) -> Columns:
    """The fitted catches, as a description's observations."""
    catches = stage.ratio_arrays.catches
    year, age = np.nonzero(catches.open)
    return observation_columns("catch", "catch", stage.cohorts.stock, year, age, catches.fitted[year, age], True)


def _frozen(stage: SeparableStage, exact: bool) -> ModelDescription:
    cohorts, stock = stage.cohorts, stage.cohorts.stock
    overall_f, selection = pattern_blocks(stage)
    equations = SeparableSquares(
        spawning=Spawning.of(stock, by_zone=False),
        pattern=Pattern(
            Estimated.among(stage.pattern.overall_f, (overall_f, stage.free_years)),
            Estimated.among(stage.pattern.selection, (selection, stage.free_ages)),
        ),
        mortality=NaturalMortality.of(stock),
        ratios=stage.ratios,
        ratio_sd=stage.ratio_sd(),
        final_run=BackCalculation.of(cohorts, NUMBERS, exact=exact),
        last_cells=cohorts.year * cohorts.n_true + cohorts.age,
        open_cells=np.flatnonzero(stage.ratios.catches.open),
    )
    return point_description(equations, stock, [overall_f, selection], catch_columns(stage))
