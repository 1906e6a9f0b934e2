"""The two models of XSA."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Array, Booleans, Integers
from yearclass.dynamics.cohort import GIVEN_F, RATIO
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.back_calculation import VirtualPopulation
from yearclass.methods.lowestoft.fixed_point import Limits
from yearclass.methods.lowestoft.least_squares import LeastSquares, Squares, point_description, weighted_squares
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.methods.lowestoft.parameters import ASSUMED_SE, free_block
from yearclass.methods.lowestoft.settings import XsaSettings
from yearclass.methods.lowestoft.tuned.indices import IndexRules
from yearclass.methods.lowestoft.tuned.penalties import PopulationShrinkage
from yearclass.methods.lowestoft.tuned.posterior import tuned_posterior
from yearclass.methods.lowestoft.tuned.run import TunedRun
from yearclass.methods.lowestoft.tuned.terminal import TerminalRules
from yearclass.methods.lowestoft.xsa.iteration import Shrinkage, Step, iterate, shrink_to_population
from yearclass.methods.lowestoft.xsa.series import Tuning
from yearclass.model.description import ModelDescription
from yearclass.model.errors import Observed
from yearclass.model.population import Population
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import namespace
from yearclass.model.values import Estimated, taken


@dataclass(frozen=True, eq=False)
class XsaSquares(LeastSquares):
    """Weighted least squares in the survivors and the catchabilities up to the plateau; all else is held.

    Each index value U estimates ln N as `slope` × (ln U - `log_share`) - ln q. The weights lack exp(-cumulative F):
    that is d ln N / d ln survivors, so the gradient supplies it. From `cells` on, fields have one value an observation.

    Parameters
    ----------
    stock
        Its terminal values are the survivors.
    catchability, held_log_q
        q where it is a parameter, and otherwise 1; and ln q where it is held, and otherwise 0.
    precision
        That of the estimate of ln N.
    """

    part_names = ("indices", "f_shrinkage", "population_shrinkage")

    stock: VirtualPopulation
    to_f: Shrinkage
    to_population: Shrinkage
    observed: Observed
    cells: Array
    catchability: Array
    held_log_q: Array
    slope: Array
    log_share: Array
    precision: Array
    sd: Array

    def population(self) -> Population:
        return self.stock.population()

    def squares(self, population: Population) -> Squares:
        xp = namespace(population.numbers)
        log_numbers, log_survivors = xp.log(population.numbers.ravel()[self.cells]), xp.log(self.stock.terminal)
        log_q = xp.log(self.catchability) + self.held_log_q
        log_predicted = (log_numbers + log_q) / self.slope + self.log_share
        misfit = weighted_squares(self.observed, log_predicted, self.precision * self.slope**2)
        parts = misfit.sum(), self.to_f.squares(log_survivors), self.to_population.squares(log_survivors)
        return Squares(parts, xp.exp(log_predicted), self.sd, misfit)


def run(tuning: Tuning, limits: Limits) -> TunedRun[Step]:
    """Iterate, and freeze a point model at the last iteration."""
    last = iterate(tuning, limits)
    return TunedRun.of(last, _frozen(tuning, last.step), limits)


def informed(tuning: Tuning, step: Step) -> Booleans:
    """Whether each cohort has tuning data or a shrinkage term."""
    cohorts, rows = tuning.cohorts, tuning.rows
    tuned = np.bincount(cohorts.at(rows.year, rows.age), step.precision, len(cohorts))
    return tuned + step.to_f.weight + step.to_population.weight > 0


def _frozen(tuning: Tuning, step: Step) -> ModelDescription:
    cohorts, rows, fitted = tuning.cohorts, tuning.rows, step.calibration
    free, every_survivor = np.flatnonzero(informed(tuning, step)), np.exp(step.log_survivors)
    has_own_q = (tuning.owner == np.arange(len(tuning.owner))) & ~tuning.power
    survivors = free_block("survivors", cohorts.year_classes[free].tolist(), every_survivor[free])
    catchability = free_block("catchability", rows.labels[has_own_q].tolist(), np.exp(fitted.log_q[has_own_q]))
    terminal = Estimated.among(every_survivor, (survivors, free))
    q_by_series = Estimated.among(np.ones(len(has_own_q)), (catchability, np.flatnonzero(has_own_q)))
    equations = XsaSquares(
        spawning=Spawning.of(cohorts.stock, by_zone=False),
        stock=VirtualPopulation(terminal, NaturalMortality.of(cohorts.stock), tuning.back_calculation),
        to_f=step.to_f,
        to_population=step.to_population,
        observed=rows.observed(),
        cells=rows.cell,
        catchability=taken(q_by_series, rows.series),
        held_log_q=np.where(has_own_q, 0.0, fitted.log_q)[rows.series],
        slope=fitted.slope[rows.series],
        log_share=fitted.log_share,
        precision=step.precision,
        sd=(fitted.se / np.abs(fitted.slope))[rows.series],
    )
    return point_description(equations, cohorts.stock, [survivors, catchability], rows.columns())


def posterior(setup: StockAndSettings[XsaSettings], fit: Estimate, priors: Priors) -> ModelDescription:
    """The generative model, with XSA's catchability plateau, power model and both kinds of shrinkage."""
    tuning, settings = Tuning.of(setup.stock, setup.settings), setup.settings
    cohorts, rows = tuning.cohorts, tuning.rows
    terminal_rules = TerminalRules(
        kinds=np.where(np.arange(len(cohorts)) < cohorts.n_years, RATIO, GIVEN_F),
        exact=False,
        mean_ages=settings.shrink_ages or 0,
        skip_zeros=True,
        oldest=np.ones(cohorts.n_years),
        oldest_se=min(settings.shrink_se, ASSUMED_SE) if settings.shrink_f else ASSUMED_SE,
        shrink_years=tuning.shrink_years,
        given_f=np.zeros(cohorts.n_true),
    )
    index_rules = IndexRules(
        rows=rows,
        cells=rows.in_fishing_period(),
        weight=tuning.weight,
        owner=np.where(tuning.power[tuning.owner], _first_above_plateau(tuning), tuning.owner),
        power=tuning.power,
        trend=np.zeros_like(tuning.power),
    )
    precision = shrink_to_population(tuning, fit.state["numbers"][0]).weight[cohorts.recent]
    to_population = PopulationShrinkage.of(cohorts, precision, settings)
    return tuned_posterior(setup, fit, priors, terminal_rules, index_rules, to_population)


def _first_above_plateau(tuning: Tuning) -> Integers:
    """Where the plateau age follows the power model, the ages above it share a constant catchability of their own."""
    return np.minimum(np.arange(len(tuning.owner)), tuning.owner + 1)
