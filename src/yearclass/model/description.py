"""A PyMC model before it is built: its parameters, its equations and its labels."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.model.blocks import Block
from yearclass.model.process import ProcessPrior

type Columns = Mapping[str, np.ndarray]
"""A table as plain arrays of one length, which is much cheaper than a DataFrame in a refit."""
type Starts = Callable[["ModelDescription", Mapping[str, Floats], Mapping[str, Floats]], list[dict[str, Floats]]]
type Coordinates = Callable[[Floats], tuple[Floats, float, Callable[[Floats], Floats]]]
"""A change of variables. It takes z to the blocks' unconstrained values x, the log of its Jacobian, and the function
that turns the gradient of a log density in x into that of the density in z, Jacobian included."""


class Equations(ABC):
    """A frozen dataclass whose fields follow `model.values`."""

    @abstractmethod
    def declare(self) -> None:
        """Add the deterministics, and any observed variables and potentials, to the current model.

        - `numbers`, `f`, `m` by `zone`, `year`, `age`; `ssb` by `zone`, `year`; with two zones, `transfer` by
          `zone`, `age`. Numbers are those of 1 January, before any mixing.
        - `predicted` and `sd` by `observation`, if there are observations. For those on a log scale, `predicted` is
          the median and `sd` is that of the logarithm.
        - In a point model, `objective_parts` by `part`, on the legacy scale, and `misfit` by `observation`: each
          one's share of the objective. `to_model` adds their sum, `objective`, and its potential.
        - Where a potential joins the priors of some parameters, `joint_log_prior` is its value.

        Any other deterministic is kept in the results too.
        """


@dataclass(frozen=True, eq=False)
class ModelDescription:
    """Everything that one of a method's two models is made from. `model.pymc_model.to_model` builds it.

    Making one takes NumPy alone, and little time. Those whose equations and priors have the same form share one graph,
    whatever their sizes: that is how a bootstrap, a peel or another stock avoids building it again.

    Parameters
    ----------
    equations
        For a posterior, `model.posterior.PosteriorEquations`.
    blocks
        The free parameters.
    coords
        Labels of `zone` (from 1), `year`, `age` and the method's own dimensions.
    observations
        Columns `series` (a name), `kind` (`index`, `catch` or `tag`), `zone`, `year`, `age` (NaN for several),
        `observed`, `log_scale`, and `used`, which is False for a value that is predicted but not fitted.
    observation_rows
        For the dimension of each observed variable, its rows in `observations`.
    objective
        What a point model adds. `None` for a posterior.
    differentiable
        False if the graph has no gradient.
    coordinates
        For a posterior that is hard to sample as it stands, makes coordinates in which it is near a standard normal.
    processes
        The distributions of the last blocks, in order, if those are random processes.
    added_errors, scaled_effects
        The parts of `[uncertainty]` that a posterior has, and their random effects.
    """

    equations: Equations
    blocks: tuple[Block, ...]
    coords: Mapping[str, Sequence[Any] | np.ndarray]
    observations: Columns = field(default_factory=dict)
    observation_rows: Mapping[str, np.ndarray] = field(default_factory=dict)
    objective: "Objective | None" = None
    differentiable: bool = True
    coordinates: Callable[["ModelDescription"], Coordinates] | None = None
    processes: tuple[ProcessPrior, ...] = ()
    added_errors: tuple[str, ...] = ()
    scaled_effects: tuple["ScaledEffects", ...] = ()

    @property
    def is_point(self) -> bool:
        """Whether this is a point model, whose MAP is the legacy answer."""
        return self.objective is not None

    @property
    def legacy(self) -> "Objective":
        """The objective of what is known to be a point model."""
        assert self.objective is not None
        return self.objective


@dataclass(frozen=True, eq=False)
class ScaledEffects:
    """Standard normal variables, each of which the model multiplies by the member `owner` of the block `sd`."""

    standard: Block
    sd: Block
    owner: np.ndarray


@dataclass(frozen=True, eq=False)
class Objective:
    """What a search needs to know of a legacy objective.

    Parameters
    ----------
    parts
        The labels of `objective_parts`.
    density_weight
        The model's log density is minus this times the objective: 1/2 for a sum of squares.
    concentrated
        How many parameters are solved for inside the graph.
    restarts
        Given the best parameters so far and the model's deterministics there, further starts worth trying.
    rivals
        The few such starts that even a quick refit should try.
    pinned
        Given the deterministics at the optimum, equations that hold any maximum at its place, so that a Hessian exists.
    """

    parts: tuple[str, ...]
    density_weight: float = 1.0
    concentrated: int = 0
    restarts: Starts | None = None
    rivals: Starts | None = None
    pinned: Callable[[ModelDescription, Mapping[str, Floats]], Equations] | None = None
