"""The two models of a user-defined run, which are both its priors on terminal F."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.back_calculation import BackCalculation, VirtualPopulation
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT
from yearclass.methods.lowestoft.given.terminal import Terminal
from yearclass.methods.lowestoft.least_squares import LeastSquares, Squares, estimate_at_start, point_description
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.methods.lowestoft.parameters import ASSUMED_SE
from yearclass.methods.lowestoft.posterior import mortality_under, posterior_description
from yearclass.methods.lowestoft.settings import GivenSettings
from yearclass.model.blocks import Block, lognormal_block
from yearclass.model.description import ModelDescription
from yearclass.model.population import Population
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import namespace
from yearclass.model.values import Estimated, with_arrays
from yearclass.stock import Stock

_LOWEST_F = 1e-6
"""A borrowed F that falls below this is drifting to 0."""


@dataclass(frozen=True, eq=False)
class DistanceFromGiven(LeastSquares):
    """The squared log distances of the terminal values of some `cohorts` from those `given`: 0 at the answer."""

    part_names = ("terminal_f",)

    stock: VirtualPopulation
    cohorts: Array
    given: Array

    def population(self) -> Population:
        return self.stock.population()

    def squares(self, population: Population) -> Squares:
        distance = namespace(population.numbers).log(self.stock.terminal[self.cohorts] / self.given) / ASSUMED_SE
        return Squares(((distance**2).sum(),))


@dataclass(frozen=True, eq=False)
class _GivenParameters:
    """The terminal values as parameters.

    Parameters
    ----------
    given, terminal
        By cohort: the value that is given or borrowed, and the parameter about it.
    borrows, settled
        Whether any cohort borrows its F, and whether every borrowed F settled.
    """

    blocks: tuple[Block, ...]
    given: Floats
    terminal: Array
    back_calculation: BackCalculation
    borrows: bool
    settled: bool

    @classmethod
    def of(cls, setup: StockAndSettings[GivenSettings], exact: bool) -> Self:
        stock, terminal = setup.stock, Terminal.of(setup.stock, setup.settings)
        cohorts, borrowing = terminal.cohorts, terminal.borrowed.cohorts
        back_calculation = terminal.back_calculation(exact)
        values, settled = _with_borrowed_f(terminal, back_calculation)
        own = np.setdiff1d(np.flatnonzero(values > 0), borrowing)
        recent, old = own[own >= cohorts.n_years - 1][::-1], own[own < cohorts.n_years - 1]
        oldest_name = "oldest_f" if setup.settings.oldest_f else "oldest_f_ratio"
        blocks = (
            lognormal_block("last_year_f", stock.ages[cohorts.age[recent]].tolist(), values[recent], ASSUMED_SE),
            lognormal_block(oldest_name, stock.years[old].tolist(), values[old], ASSUMED_SE),
            lognormal_block("last_fished_f", cohorts.year_classes[borrowing].tolist(), values[borrowing], ASSUMED_SE),
        )
        estimated = Estimated.among(values, *zip(blocks, (recent, old, borrowing)))
        return cls(blocks, values, estimated, back_calculation, len(borrowing) > 0, settled)

    def point(self, stock: Stock) -> ModelDescription:
        cohorts = np.flatnonzero(self.given > 0)
        equations = DistanceFromGiven(
            spawning=Spawning.of(stock, by_zone=False),
            stock=VirtualPopulation(self.terminal, NaturalMortality.of(stock), self.back_calculation),
            cohorts=cohorts,
            given=self.given[cohorts],
        )
        return point_description(equations, stock, self.blocks)


def _with_borrowed_f(terminal: Terminal, back_calculation: BackCalculation) -> tuple[Floats, bool]:
    """The terminal values. A borrowed F feeds back on the cohorts that lend it, so it is iterated."""
    values, borrowed = terminal.values.copy(), terminal.borrowed
    if not len(borrowed.cohorts):
        return values, True
    back_calculation, m = with_arrays(back_calculation, {}), np.array(terminal.cohorts.m)
    for _ in range(FIXED_POINT.iterations):
        previous = values[borrowed.cohorts]
        values[borrowed.cohorts] = borrowed.target(back_calculation.numbers_and_f(values, m)[1])
        if values[borrowed.cohorts].min() < _LOWEST_F:
            break
        if np.abs(values[borrowed.cohorts] / previous - 1).max() < FIXED_POINT.tolerance:
            return values, True
    values[borrowed.cohorts] = values[borrowed.cohorts].clip(min=_LOWEST_F)
    return values, False


def solve(setup: StockAndSettings[GivenSettings], exact: bool) -> Estimate:
    """The stock at the given values."""
    parameters = _GivenParameters.of(setup, exact)
    convergence = "Nothing is iterated: the terminal F values are given."
    if parameters.borrows:
        outcome = "settled" if parameters.settled else "did not settle, so do not rely on the result"
        convergence = (
            "The terminal F values are given, except those borrowed before a closure. The iteration for the borrowed "
            f"values {outcome}."
        )
    return estimate_at_start(parameters.point(setup.stock), parameters.settled, convergence)


def point(setup: StockAndSettings[GivenSettings], exact: bool) -> ModelDescription:
    """The model whose minimum is at the given values."""
    return _GivenParameters.of(setup, exact).point(setup.stock)


def posterior(setup: StockAndSettings[GivenSettings], exact: bool, priors: Priors) -> ModelDescription:
    """The priors, with no likelihood."""
    parameters = _GivenParameters.of(setup, exact)
    dynamics = VirtualPopulation(parameters.terminal, mortality_under(priors, setup.stock), parameters.back_calculation)
    return posterior_description(setup.stock, parameters.blocks, priors, dynamics)
