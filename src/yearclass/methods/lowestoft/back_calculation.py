"""Each cohort worked back from its terminal value. The iterations and both PyMC models share these equations."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Array, Booleans, Integers
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.model.population import Population, PopulationModel
from yearclass.model.tensors import namespace
from yearclass.model.values import Data


def catch_data(cohorts: Cohorts) -> Data:
    """The catch in numbers, with any plus group."""
    return Data("catch", np.array(cohorts.catch), ("year", "age"))


@dataclass(frozen=True, eq=False)
class Carrying:
    """The cells of a closure, whose numbers come from the year before or after, and not from their catch.

    Parameters
    ----------
    direction
        By year and age, as `Cohorts.carried` gives it.
    not_carried
        By year and age, 0 in those cells and 1 elsewhere.
    plus_group
        Holds 1 if the last age is a plus group.
    """

    direction: Array
    not_carried: Array
    plus_group: Array

    @classmethod
    def of(cls, cohorts: Cohorts, direction: Integers) -> Self | None:
        """`None` if no cell is carried."""
        if not direction.any():
            return None
        return cls(direction, (direction == 0).astype(float), np.array([cohorts.stock.plus_group], dtype=np.int64))

    def numbers_and_f(self, numbers: Array, f: Array, m: Array, catch: Array) -> tuple[Array, Array]:
        """N and F by year and age, with those cells replaced."""
        inputs = numbers, f, m, catch, self.direction, self.plus_group
        if namespace(numbers) is np:
            from yearclass.dynamics.cohort.carry import carry

            return carry(*inputs)
        from yearclass.dynamics.cohort.op import CARRY

        numbers, f = CARRY(*inputs)
        return numbers, f


@dataclass(frozen=True, eq=False)
class BackCalculation:
    """The catches, and the rules by which they turn terminal values into N and F.

    Parameters
    ----------
    kinds
        What each cohort's terminal value is: survivors, numbers, an F or a ratio of Fs. See `dynamics.cohort`.
    mean_years
        For each cohort, the year of the mean F in its ratio.
    switches
        The other rules, as the kernel takes them.
    """

    catch: Array
    kinds: Array
    mean_years: Array
    switches: Array
    carrying: Carrying | None

    @classmethod
    def of(
        cls,
        cohorts: Cohorts,
        kinds: Any,
        *,
        exact: bool,
        mean_ages: int = 0,
        skip_zeros: bool = False,
        moved: Booleans | None = None,
    ) -> Self:
        """The back-calculation of a stock whose terminal values are of these kinds.

        Parameters
        ----------
        exact
            Whether each step solves the catch equation, or else uses Pope's approximation.
        mean_ages, skip_zeros
            The number of ages in the mean F of a ratio, and whether that mean leaves out an F of 0.
        moved
            The cohorts that take their terminal F at their last fished cell, and are carried on from there.
        """
        kinds = np.array(np.broadcast_to(kinds, len(cohorts)), dtype=np.int64)
        carried = cohorts.carried(moved)
        worked_catch = np.where(carried, 0.0, cohorts.catch)
        return cls(
            catch=catch_data(cohorts),
            kinds=kinds,
            mean_years=cohorts.mean_years(mean_ages, kinds, worked_catch) if mean_ages else cohorts.year.copy(),
            switches=np.array([cohorts.n_true, exact, mean_ages, skip_zeros], dtype=np.int64),
            carrying=Carrying.of(cohorts, carried),
        )

    def numbers_and_f(self, terminal: Array, m: Array) -> tuple[Array, Array]:
        """N on 1 January and F, by year and age."""
        if self.carrying is None:
            return self._worked_back(terminal, m, self.catch)
        numbers, f = self._worked_back(terminal, m, self.catch * self.carrying.not_carried)
        return self.carrying.numbers_and_f(numbers, f, m, self.catch)

    def _worked_back(self, terminal: Array, m: Array, catch: Array) -> tuple[Array, Array]:
        inputs = terminal, m, catch, self.kinds, self.mean_years, self.switches
        if namespace(catch) is np:
            from yearclass.dynamics.cohort.kernels import back_calculate

            return back_calculate(*inputs)
        from yearclass.dynamics.cohort.op import BACK_CALCULATE

        numbers, f = BACK_CALCULATE(*inputs)
        return numbers, f


@dataclass(frozen=True, eq=False)
class VirtualPopulation(PopulationModel[Population]):
    """The stock that follows from one `terminal` value for each cohort, with the catches taken as exact."""

    terminal: Array
    mortality: NaturalMortality
    back_calculation: BackCalculation

    def population(self) -> Population:
        m = self.mortality.at_age()
        return in_one_zone(*self.back_calculation.numbers_and_f(self.terminal, m), m)


def in_one_zone(numbers: Array, f: Array, m: Array) -> Population:
    """A population from its tables by year and age."""
    return Population(numbers[None], f[None], m[None])
