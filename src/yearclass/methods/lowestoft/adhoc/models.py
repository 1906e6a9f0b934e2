"""The two models of ad hoc tuning. In both, an index follows the year's mean numbers, whatever its fishing period."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from yearclass.common.arrays import Array
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.adhoc.iteration import Step, iterate
from yearclass.methods.lowestoft.adhoc.series import Tuning
from yearclass.methods.lowestoft.back_calculation import VirtualPopulation
from yearclass.methods.lowestoft.fixed_point import Limits
from yearclass.methods.lowestoft.least_squares import LeastSquares, Squares, point_description, weighted_squares
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.methods.lowestoft.parameters import ASSUMED_SE, free_block
from yearclass.methods.lowestoft.tuned.indices import IndexRules, trend_of
from yearclass.methods.lowestoft.tuned.posterior import tuned_posterior
from yearclass.methods.lowestoft.tuned.run import TunedRun
from yearclass.methods.lowestoft.tuned.terminal import TerminalRules
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.errors import Observed
from yearclass.model.indices import IndexModel
from yearclass.model.population import Population
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import namespace
from yearclass.model.values import Estimated


@dataclass(frozen=True, eq=False, kw_only=True)
class TuningIndices(IndexModel):
    """Only the observations that tune a cohort follow the stock. The others are `held` at `held_abundance`."""

    held: Array
    held_abundance: Array

    def abundance(self, population: Population) -> Array:
        return namespace(population.numbers).where(self.held > 0, self.held_abundance, super().abundance(population))


@dataclass(frozen=True, eq=False)
class AdHocSquares(LeastSquares):
    """Weighted least squares in the last year's F and the catchabilities, with the F of earlier years held.

    Parameters
    ----------
    precision, sd
        Of each observation's logarithm: its weight in the sum, and the scatter of its series.
    shrunk, log_mean_f
        The cohorts whose last-year F is shrunk, and the logarithm of the mean F for each.
    """

    part_names = ("indices", "f_shrinkage")

    stock: VirtualPopulation
    indices: TuningIndices
    observed: Observed
    precision: Array
    sd: Array
    shrunk: Array
    log_mean_f: Array
    shrink_se: Array

    def population(self) -> Population:
        return self.stock.population()

    def squares(self, population: Population) -> Squares:
        xp, predicted = namespace(population.numbers), self.indices.predicted(population)
        misfit = weighted_squares(self.observed, xp.log(predicted), self.precision)
        off_mean = xp.log(self.stock.terminal[self.shrunk]) - self.log_mean_f
        shrinkage = (off_mean / self.shrink_se) ** 2
        return Squares((misfit.sum(), shrinkage.sum()), predicted, self.sd, misfit)


def run(tuning: Tuning, limits: Limits) -> TunedRun[Step]:
    """Iterate, and freeze a point model at the last iteration."""
    last = iterate(tuning, limits)
    return TunedRun.of(last, _frozen(tuning, last.step), limits)


def _frozen(tuning: Tuning, step: Step) -> ModelDescription:
    cohorts, rows, stock = tuning.cohorts, tuning.rows, tuning.cohorts.stock
    tuned, counted, slopes = cohorts.recent[tuning.estimated], tuning.counted, step.trend[tuning.trend]
    last_year_f = free_block("last_year_f", stock.ages[cohorts.age[tuned]].tolist(), step.terminal[tuned])
    survivors = free_block("survivors", cohorts.year_classes[counted].tolist(), step.terminal[counted])
    catchability = free_block("catchability", rows.labels.tolist(), np.exp(step.log_q))
    trending = rows.labels[tuning.trend].tolist()
    slope = Block.of("catchability_trend", trending, slopes, slopes - 2, slopes + 2, positive=False)
    # A year's weight enters its catchability, but the mean of the raised F gives the last year full weight.
    last_year_weight = rows.weight[tuning.last & ~tuning.in_closure].max(initial=0) or 1
    equations = AdHocSquares(
        spawning=Spawning.of(stock, by_zone=False),
        stock=VirtualPopulation(
            terminal=Estimated.among(step.terminal, (last_year_f, tuned), (survivors, counted)),
            mortality=NaturalMortality.of(stock),
            back_calculation=tuning.back_calculation(exact=tuning.settings.final_run == "vpa"),
        ),
        indices=TuningIndices(
            cells=tuning.cells,
            catchability=Estimated.of(catchability, rows.series),
            trend=trend_of(slope, tuning.trend, rows),
            held=~tuning.last & (rows.year < cohorts.n_years - 1),
            held_abundance=step.mean_numbers,
        ),
        observed=rows.observed(),
        precision=rows.weight / step.variance[rows.series] / last_year_weight,
        sd=step.sd[rows.series],
        shrunk=cohorts.recent[tuning.shrunk],
        log_mean_f=step.log_mean_f[tuning.shrunk],
        shrink_se=tuning.settings.shrink_se,
    )
    return point_description(equations, stock, [last_year_f, survivors, catchability, slope], rows.columns())


def posterior(setup: StockAndSettings[Any], fit: Estimate, priors: Priors) -> ModelDescription:
    """The generative model, with a catchability for each fleet and age."""
    tuning = Tuning.of(setup.stock, setup.settings)
    cohorts, rows, settings = tuning.cohorts, tuning.rows, tuning.settings
    terminal, kinds = cohorts.oldest_rule(settings)
    terminal_rules = TerminalRules(
        kinds=kinds,
        exact=settings.final_run == "vpa",
        mean_ages=settings.oldest_f_ages or 0,
        skip_zeros=False,
        oldest=terminal[: cohorts.n_years],
        oldest_se=ASSUMED_SE,
        shrink_years=tuning.shrink_years,
        given_f=tuning.given_f,
    )
    index_rules = IndexRules(
        rows=rows,
        cells=tuning.cells,
        weight=rows.weight,
        owner=np.arange(len(tuning.trend)),
        power=np.zeros_like(tuning.trend),
        trend=tuning.trend,
    )
    return tuned_posterior(setup, fit, priors, terminal_rules, index_rules)
