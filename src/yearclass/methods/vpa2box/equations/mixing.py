"""A year's mixing and survival as a matrix, for fish that are followed forwards: tags, and ages in the plus group."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array
from yearclass.model.tensors import pt
from yearclass.stock import Stock


def mixing_matrix(transfer: Array, identity: Array) -> Array:
    """`[..., to, from]`, from the fractions `[..., from]` that move."""
    return identity + (1 - 2 * identity) * transfer[..., None, :]


def year_step(mixing: str, matrix: Array, surviving: Array, identity: Array) -> Array:
    """The matrix that takes numbers before mixing to the same a year on, given the survival `[..., zone]`."""
    step = surviving[..., :, None] * matrix
    return identity * step.sum(axis=-2, keepdims=True) if mixing == "overlap" else step


@dataclass(frozen=True, eq=False)
class PlusGroupAges:
    """Cohorts pass through the true ages inside the plus group. The first ones are there in the first year.

    Parameters
    ----------
    age_column
        The model's age for each tracked age.
    first_year, is_oldest
        For each age inside: the position of the first year, and 1 for the oldest, which is itself a plus group.
    step_year
        For each cohort and step, its year. The position after the last year stands for a step before the first.
    cohort, step
        For each year and true age inside, its cohort and how many steps that has taken.
    """

    identity: Array
    age_column: Array
    first_year: Array
    is_oldest: Array
    step_year: Array
    cohort: Array
    step: Array

    @classmethod
    def of(cls, stock: Stock, inside: int) -> Self:
        """For a plus group that is split into `inside` ages."""
        zones, years, ages = stock.shape
        steps = np.arange(inside - 1)
        year = np.arange(2 - inside, years)[:, None] + steps
        return cls(
            identity=np.eye(zones),
            age_column=np.minimum(np.arange(ages + inside - 1), ages - 1),
            first_year=np.zeros(inside, dtype=np.int64),
            is_oldest=(np.arange(inside) == inside - 1).astype(float),
            step_year=np.where(year < 0, years, np.minimum(year, years - 1)),
            cohort=np.arange(years)[:, None] - steps + inside - 2,
            step=np.tile(steps, (years, 1)),
        )

    def expand(self, numbers: Array, surviving: Array, transfer: Array, mixing: str, floor: Array) -> Array:
        """Split the plus group into ages: in equilibrium in the first year, and from then on by following cohorts."""
        from yearclass.dynamics.chain import chain

        identity, plus = self.identity, numbers[:, :, -1].T
        entering, staying = (
            year_step(mixing, mixing_matrix(transfer[:, age], identity)[None], surviving[:, :, age].T, identity)
            for age in (-2, -1)
        )
        equilibrium = chain(staying[self.first_year][None], plus[:1])[0]
        equilibrium /= 1 - self.is_oldest[:, None] * surviving[:, 0, -1][None]
        first_year = equilibrium * (plus[0] / equilibrium.sum(axis=0))[None]
        entrants = (entering * numbers[:, :, -2].T[:, None, :]).sum(axis=2)[:-1]
        steps = pt.concatenate([staying, identity[None]])[self.step_year]
        cohorts = chain(steps, pt.concatenate([first_year[:-1][::-1], entrants]))
        inside = cohorts[self.cohort, self.step].transpose(2, 0, 1)
        oldest = pt.maximum(plus.T - inside.sum(axis=2), floor)
        return pt.concatenate([numbers[:, :, :-1], inside, oldest[:, :, None]], axis=2)
