"""The posterior of XSA and the ad hoc methods: exact catches, lognormal indices, and shrinkage as a prior."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.back_calculation import VirtualPopulation
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.methods.lowestoft.parameters import starts_of
from yearclass.methods.lowestoft.posterior import mortality_under, posterior_description
from yearclass.methods.lowestoft.settings import TuningSettings
from yearclass.methods.lowestoft.tuned.indices import IndexRules, index_evidence
from yearclass.methods.lowestoft.tuned.penalties import (
    BorrowedFPrior,
    FShrinkage,
    PopulationShrinkage,
    SharedOldestError,
)
from yearclass.methods.lowestoft.tuned.rows import year_weights
from yearclass.methods.lowestoft.tuned.terminal import TerminalParameters, TerminalRules
from yearclass.model.description import ModelDescription
from yearclass.model.population import Population
from yearclass.model.realistic import split_priors, with_errors
from yearclass.model.tensors import pm
from yearclass.model.values import with_arrays
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class TunedPopulation(VirtualPopulation):
    """A virtual population whose terminal values are held near those of the years and ages beside them."""

    f_shrinkage: FShrinkage
    population_shrinkage: PopulationShrinkage | None
    borrowed_f: BorrowedFPrior | None
    oldest_error: SharedOldestError | None

    def penalties(self, population: Population, ssb: Array) -> Mapping[str, Array]:
        log_density = self.f_shrinkage.log_density(population)
        if self.population_shrinkage is not None:
            log_density += self.population_shrinkage.log_density(population)
        if self.borrowed_f is not None:
            log_density += self.borrowed_f.log_density(population)
        if self.oldest_error is not None:
            log_density += pm.Deterministic("joint_log_prior", self.oldest_error.log_density())
        return {"shrinkage": log_density}


def tuned_posterior(
    setup: StockAndSettings[Any],
    fit: Estimate,
    priors: Priors,
    terminal_rules: TerminalRules,
    index_rules: IndexRules,
    population_shrinkage: PopulationShrinkage | None = None,
) -> ModelDescription:
    """The model to sample."""
    stock, settings, cohorts = setup.stock, setup.settings, Cohorts.of(setup.stock, setup.settings)
    priors, added_priors = split_priors(priors)
    terminal = TerminalParameters.of(cohorts, terminal_rules, fit)
    dynamics = TunedPopulation(
        terminal=terminal.values,
        mortality=mortality_under(priors, stock),
        back_calculation=terminal.back_calculation,
        f_shrinkage=FShrinkage.of(cohorts, terminal_rules, settings),
        population_shrinkage=population_shrinkage,
        borrowed_f=BorrowedFPrior.of(terminal),
        oldest_error=SharedOldestError.of(terminal.oldest, terminal_rules.oldest_se, priors),
    )
    with_given_m = VirtualPopulation(terminal.values, NaturalMortality.of(stock), terminal.back_calculation)
    at_start = with_arrays(with_given_m, starts_of(terminal.blocks)).population()
    index_blocks, indices = index_evidence(index_rules, at_start, settings.student_t_df)
    blocks = [*terminal.blocks, *index_blocks]
    own = posterior_description(stock, blocks, priors, dynamics, (indices,), index_rules.rows.columns())
    if dynamics.f_shrinkage.shared_weight is not None:
        own = replace(own, added_errors=("shared_f_error",))
    return with_errors(own, stock, settings.added_errors, added_priors, _scale_weights(stock, settings))


def _scale_weights(stock: Stock, settings: TuningSettings) -> Floats:
    """Each year's weight in the prior on scale. The F of a closed fishery says nothing of the size of the stock."""
    is_open = ~closed_cells(stock).all(axis=1)
    tapered = year_weights(stock.years, settings) * is_open
    return tapered if tapered.any() else np.ones(len(stock.years))
