"""The point model of each Lowestoft method: a sum of squares whose minimum is the method's answer."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from yearclass.common.arrays import Array
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.observations import fitted_rows, stock_coords
from yearclass.methods.lowestoft.parameters import starts_of, with_members
from yearclass.model.blocks import Block
from yearclass.model.description import Columns, Equations, ModelDescription, Objective
from yearclass.model.errors import Observed
from yearclass.model.population import BY_YEAR, Population
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import namespace, pm, sum_by
from yearclass.model.values import with_arrays
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Squares:
    """The `parts` of a sum of squares; and for any observations, each one's prediction, error and share of that sum."""

    parts: tuple[Array, ...]
    predicted: Array | None = None
    sd: Array | None = None
    misfit: Array | None = None

    def by_observation(self) -> dict[str, Array]:
        """Those three, under their names in the results."""
        return {} if self.predicted is None else {"predicted": self.predicted, "sd": self.sd, "misfit": self.misfit}


@dataclass(frozen=True, eq=False)
class LeastSquares(Equations):
    """A population, its SSB, and a sum of squares. `part_names` label the parts of that sum."""

    part_names: ClassVar[tuple[str, ...]]
    spawning: Spawning

    @abstractmethod
    def population(self) -> Population:
        """The stock that the parameters imply."""

    @abstractmethod
    def squares(self, population: Population) -> Squares:
        """The objective."""

    def declare(self) -> None:
        population = self.population()
        population.declare()
        pm.Deterministic("ssb", self.spawning.biomass(population), dims=BY_YEAR)
        squares = self.squares(population)
        for name, values in squares.by_observation().items():
            pm.Deterministic(name, values, dims="observation")
        pm.Deterministic("objective_parts", namespace(*squares.parts).stack(squares.parts), dims="part")


def weighted_squares(observed: Observed, log_predicted: Array, precision: Array) -> Array:
    """For each observation, its squared log residual times its precision; 0 for one that is held out."""
    residual = observed.data - log_predicted[observed.fitted]
    return sum_by(observed.fitted, precision[observed.fitted] * residual**2, observed.ones)


def point_description(
    equations: LeastSquares, stock: Stock, blocks: Sequence[Block], observations: Columns | None = None
) -> ModelDescription:
    """A point model, whose blocks hold the method's answer."""
    observations, objective = observations or {}, Objective(equations.part_names, density_weight=0.5)
    return ModelDescription(
        equations, with_members(blocks), stock_coords(stock), observations, fitted_rows(observations), objective
    )


def estimate_at_start(description: ModelDescription, converged: bool, convergence: str) -> Estimate:
    """A point model's equations, evaluated in NumPy at the values that its blocks hold."""
    equations = with_arrays(description.equations, starts_of(description.blocks))
    assert isinstance(equations, LeastSquares)
    with np.errstate(all="ignore"):
        population = equations.population()
        ssb, squares = equations.spawning.biomass(population), equations.squares(population)
    state = {"numbers": population.numbers, "f": population.f, "m": population.m, "ssb": ssb} | squares.by_observation()
    parts = dict(zip(equations.part_names, map(float, squares.parts), strict=True))
    count = sum(len(block.labels) for block in description.blocks)
    return Estimate(state, description.blocks, description.observations, parts, count, converged, convergence)
