"""The population of the Student-t posterior: cohorts run forwards, and a separable fraction of each is caught."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Array
from yearclass.dynamics.ops import KernelOp
from yearclass.dynamics.separable.forward import run_forward, run_forward_adjoint
from yearclass.methods.tisvpa.mortality import Mortality
from yearclass.model.population import Population, PopulationModel
from yearclass.model.tensors import namespace

_PENALTY_SD = 0.1
"""That of ln P above the bend."""

_LIKE_M, _LIKE_COHORT_PLACE = [(5, 0), (5, 1)], [(6, 0), (6, 1)]
_FORWARD = KernelOp(
    run_forward, [_LIKE_COHORT_PLACE, _LIKE_M, _LIKE_M, _LIKE_M], run_forward_adjoint, n_differentiable=6
)


@dataclass(frozen=True, eq=False)
class FishedCohorts(Population):
    """A population, with these further tables by year and age.

    Parameters
    ----------
    with_survivors
        The numbers, and a row for the year after the last, which has no recruits.
    caught
        P N: the catch, as fish of 1 January.
    excess
        How far ln P is above the bend at which F becomes a straight line in it.
    """

    with_survivors: Array
    caught: Array
    excess: Array

    @property
    def present(self) -> Array:
        """A survey may count the survivors of the last year."""
        return self.with_survivors[None]


@dataclass(frozen=True, eq=False)
class RandomEffects:
    """Standard normal variables, and the one standard deviation that scales them."""

    standard: Array
    sd: Array

    def values(self) -> Array:
        """The effects on ln P."""
        return self.standard * self.sd


@dataclass(frozen=True, eq=False, kw_only=True)
class ForwardCohorts(PopulationModel[FishedCohorts]):
    """ln P = ln f(year) + ln s(period, age) + drift(year, age) + generation(cohort), and N' = N (1 - P) exp(-M).

    `dynamics.separable.forward` describes the tables of places.
    """

    log_cohort: Array
    effort_walk: Array
    log_selectivity: Array
    drift: RandomEffects
    generation: RandomEffects | None
    mortality: Mortality

    cohort_place: Array
    selectivity_place: Array
    generation_place: Array
    walk: Array
    older: Array
    fished: Array

    def population(self) -> FishedCohorts:
        m = self.mortality.at_age()
        generation = np.zeros(0) if self.generation is None else self.generation.values()
        effects = self.log_cohort, self.effort_walk, self.log_selectivity, self.drift.values(), generation
        places = self.cohort_place, self.selectivity_place, self.generation_place, self.walk, self.older, self.fished
        forward = _FORWARD.call if namespace(self.log_cohort) is np else _FORWARD
        numbers, f, caught, excess = forward(*effects, m, *places)
        return FishedCohorts(numbers[None, :-1], f[None], m[None], numbers, caught, excess)

    def penalties(self, population: FishedCohorts, ssb: Array) -> Mapping[str, Array]:
        """A half-normal tail keeps P below 1 without a wall."""
        return {"fraction_below_one": -0.5 / _PENALTY_SD**2 * namespace(ssb).square(population.excess).sum()}


@dataclass(frozen=True, eq=False)
class PulseCatches:
    """C = P N exp(-bM), where b is the `time` of the catch, in these `cells` of the flattened table by year and age.

    The observations are the catches as `reported`, and the table `taken` is what was really taken. If that is changed,
    as by a prior on unreported catch, each report is expected to miss it by the same factor.
    """

    cells: Array
    time: Array
    reported: Array
    taken: Array

    def predicted(self, population: FishedCohorts) -> Array:
        """The median of each reported catch."""
        m = population.m.ravel()[self.cells]
        share_reported = self.reported / self.taken.ravel()[self.cells]
        return population.caught.ravel()[self.cells] * namespace(m).exp(-self.time * m) * share_reported
