"""The posterior of separable VPA: lognormal catches about a separable F, with a free size for each cohort."""

from dataclasses import dataclass, replace

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.lowestoft.back_calculation import Carrying
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import Limits
from yearclass.methods.lowestoft.mortality import NaturalMortality, log_caught_fraction
from yearclass.methods.lowestoft.observations import in_logs
from yearclass.methods.lowestoft.parameters import HIGHEST_F, free_block
from yearclass.methods.lowestoft.posterior import mortality_under, posterior_description
from yearclass.methods.lowestoft.separable.equations import Pattern, SeparableCatches
from yearclass.methods.lowestoft.separable.iteration import SeparableStage, iterate
from yearclass.methods.lowestoft.separable.point import catch_columns, pattern_blocks
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.model.blocks import Block, lognormal_block
from yearclass.model.description import ModelDescription
from yearclass.model.errors import Errors, Fitted
from yearclass.model.population import Population, PopulationModel
from yearclass.model.priors import Prior
from yearclass.model.tensors import pt
from yearclass.model.values import Estimated

_TERMINAL_SE = 0.3
_LEAST_WEIGHT = 0.01
"""No catch has less weight than this, or its year's F and its cohort's size would be unbounded."""


@dataclass(frozen=True, eq=False)
class FishedPopulation(Population):
    """With the logarithm of the catch that the separable F would take, by year and true age."""

    log_catch: Array


@dataclass(frozen=True, eq=False)
class SeparablePopulation(PopulationModel[FishedPopulation]):
    """Each cohort falls from its `first_numbers` by the separable F and by M.

    A plus group takes the F of the oldest true age, and its numbers follow from its catch. `plus_ages` holds its
    position, and is empty if there is none.
    """

    pattern: Pattern
    first_numbers: Array
    mortality: NaturalMortality
    catches: SeparableCatches
    plus_ages: Array
    carrying: Carrying | None

    def population(self) -> FishedPopulation:
        catches, every_m = self.catches, self.mortality.at_age()
        f, m = self.pattern.f(), every_m[:, catches.true_ages]
        log_numbers = pt.log(self.first_numbers)[catches.diagonals.cohort] - catches.earlier_z(f, m)
        log_catch = log_numbers + log_caught_fraction(f, m)

        plus_m = every_m[:, self.plus_ages]
        plus_f = f[:, -1][:, None] * pt.ones_like(plus_m)
        plus_numbers = catches.catch[:, self.plus_ages] * pt.exp(-log_caught_fraction(plus_f, plus_m))

        numbers = pt.concatenate([pt.exp(log_numbers), plus_numbers], axis=1)
        every_f = pt.concatenate([catches.with_closures(f), plus_f], axis=1)
        if self.carrying is not None:
            numbers, every_f = self.carrying.numbers_and_f(numbers, every_f, every_m, catches.catch)
        return FishedPopulation(numbers[None], every_f[None], every_m[None], log_catch)


@dataclass(frozen=True, eq=False)
class ReportedCatches:
    """ln C ~ Normal(ln N + h, catch_sd / w^(`weight_power` / 2)), at the `open_cells`.

    The observations are the catches as `reported`. If the model's catch data are changed, as by a prior on unreported
    catch, they stand for what was really taken, and each report is expected to miss it by the same factor.
    """

    catches: SeparableCatches
    open_cells: Array
    reported: Array
    errors: Errors
    log_weights: Array
    weight_power: Array | None

    def observe(self, population: FishedPopulation) -> Fitted:
        """Add the observed variable to the current model."""
        share_reported = self.reported / self.catches.fitted.ravel()[self.open_cells]
        predicted = pt.exp(population.log_catch.ravel()[self.open_cells]) * share_reported
        sd = self.errors.sd
        if self.weight_power is not None:
            sd = sd * pt.exp(-self.weight_power[0] / 2 * self.log_weights)
        return replace(self.errors, sd=sd).observe(predicted)


def posterior(setup: StockAndSettings[SeparableSettings], priors: Priors) -> ModelDescription:
    """The model to sample, starting from the separable stage."""
    stock, settings, cohorts = setup.stock, setup.settings, Cohorts.of(setup.stock, setup.settings)
    stage = iterate(cohorts, settings, Limits.of(settings))
    f_blocks, pattern = _pattern(stage)
    first_numbers = _first_numbers(stage)
    dynamics = SeparablePopulation(
        pattern=pattern,
        first_numbers=Estimated.of(first_numbers),
        mortality=mortality_under(priors, stock),
        catches=stage.ratios.catches,
        plus_ages=np.arange(cohorts.n_true, len(stock.ages)),
        carrying=Carrying.of(cohorts, cohorts.carried()),
    )
    error_blocks, catches = _reported_catches(stage, settings.student_t_df)
    blocks = [*f_blocks, first_numbers, *error_blocks]
    return posterior_description(stock, blocks, priors, dynamics, (catches,), catch_columns(stage))


def _pattern(stage: SeparableStage) -> tuple[list[Block], Pattern]:
    """Here the two terminal values are parameters too, and no overall F is above `HIGHEST_F`."""
    fitted, (free_f, selection) = stage.pattern, pattern_blocks(stage)
    overall_f = Block.of(free_f.name, free_f.labels, free_f.start.clip(max=2), free_f.lower.clip(max=1e-3), HIGHEST_F)
    terminal_f = lognormal_block("terminal_f", [""], fitted.overall_f[-1], _TERMINAL_SE)
    terminal_s = lognormal_block("terminal_s", [""], fitted.selection[-1], _TERMINAL_SE)
    last_year, oldest_age = stage.cohorts.n_years - 1, stage.cohorts.n_true - 1
    pattern = Pattern(
        Estimated.among(fitted.overall_f, (overall_f, stage.free_years), (terminal_f, [last_year])),
        Estimated.among(fitted.selection, (selection, stage.free_ages), (terminal_s, [oldest_age])),
    )
    return [overall_f, selection, terminal_f, terminal_s], pattern


def _first_numbers(stage: SeparableStage) -> Block:
    """Each cohort's numbers in its first cell. One that has no fitted catch has a prior about the usual size."""
    cohorts = stage.cohorts
    lived = np.minimum(cohorts.year, cohorts.age)
    numbers = np.exp(stage.log_numbers()[cohorts.year - lived, cohorts.age - lived])
    block = free_block("first_numbers", cohorts.year_classes.tolist(), numbers)
    unfitted = np.flatnonzero(cohorts.last_age_with(stage.ratios.catches.open > 0) < 0)
    guesses = {block.names[i]: Prior(distribution="lognormal", median=block.start[i], sd=1.0) for i in unfitted}
    return block.with_priors(guesses)


def _reported_catches(stage: SeparableStage, student_t_df: float | None) -> tuple[list[Block], ReportedCatches]:
    """The data decide how much noisier the down-weighted catches are: at most as their weights say."""
    ratios = stage.ratios
    open_cells = np.flatnonzero(ratios.catches.open)
    reported = stage.ratio_arrays.catches.fitted.ravel()[open_cells]
    weights = np.outer(_weights_of_members(ratios.year_weights), _weights_of_members(ratios.age_weights))
    weights = np.maximum(weights, _LEAST_WEIGHT).ravel()[open_cells]
    catch_sd = lognormal_block("catch_sd", [""], 0.3, 0.5)
    weight_power = Block.of("weight_power", [""] if weights.min() < 1 else [], 0.5, 0.0, 1.0, positive=False)
    errors = Errors(
        name="log_catch",
        observed=in_logs(reported, np.ones(len(reported), dtype=bool)),
        sd=Estimated.of(catch_sd, np.zeros(len(reported))),
        student_t_df=student_t_df,
    )
    power = Estimated.of(weight_power) if weight_power.labels else None
    catches = ReportedCatches(ratios.catches, open_cells, reported, errors, np.log(weights), power)
    return [catch_sd, weight_power], catches


def _weights_of_members(pairs: Floats) -> Floats:
    """Each year or age takes the larger weight of the two pairs that it is in, as a share of the largest."""
    return np.maximum(np.append(pairs, 0), np.append(0, pairs)) / pairs.max()
