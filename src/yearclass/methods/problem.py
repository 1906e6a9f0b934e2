"""A PyMC model before it is built: its parameters, its data, and the function that joins them."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.terms.blocks import Block

type Tensors = Mapping[str, Tensor]
type Columns = Mapping[str, np.ndarray]
"""A table as plain arrays of one length, which is much cheaper than a DataFrame in a refit."""
type Starts = Callable[["Problem", Mapping[str, Floats], Mapping[str, Floats]], list[dict[str, Floats]]]
type Coordinates = Callable[[Floats], tuple[Floats, float, Callable[[Floats], Floats]]]
"""A change of variables. It takes z to the blocks' unconstrained values x, the log of its Jacobian, and the function
that turns the gradient of a log density in x into that of the density in z, Jacobian included."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that one of a method's two models is made from. `methods.model.to_model` builds it.

    Making a problem takes NumPy alone, and little time. Problems with the same `graph`, `structure`, block names and
    data names share one compiled function, whatever their sizes: that is how a bootstrap, a peel or another stock
    avoids compiling again.

    Parameters
    ----------
    graph
        A module-level function, called inside a model as `graph(structure, parameters, data)` with each block's
        natural values and each array's `pm.Data`, by name. It reads nothing else, and adds these deterministics:

        - `numbers`, `f`, `m` by `zone`, `year`, `age`; `ssb` by `zone`, `year`; with two zones, `transfer` by
          `zone`, `age`. Numbers are those of 1 January, before any mixing.
        - `predicted` and `sd` by `observation`, if there are observations. For those on a log scale, `predicted` is
          the median and `sd` is that of the logarithm.
        - In a point model, `objective_parts` by `part`, on the legacy scale, and `misfit` by `observation`: each
          one's share of the objective. `to_model` adds their sum, `objective`, and its potential.

        A posterior model adds its observed variables. Each has one dimension of its own, whose coordinates are row
        numbers of `observations`, where that is possible. Any other deterministic is kept in the results too.
        Where a potential joins the blocks' priors, the deterministic `joint_log_prior` is its value.
        Where likelihoods are raised to powers, `data["likelihood_power"]` has one for each row of `observations`.
    structure
        The options that change the shape of the graph.
    blocks
        The free parameters.
    data
        Arrays and scalars, without NaN. They become the `pm.Data` named `data_<name>`.
    coords
        Labels of `zone` (from 1), `year`, `age`, `part` (point models only) and the method's own dimensions.
        `observation` is added.
    observations
        Columns `series` (a name), `kind` (`index`, `catch` or `tag`), `zone`, `year`, `age` (NaN for several),
        `observed`, `log_scale`, and `used`, which is False for a value that is predicted but not fitted.
    concentrated
        How many catchabilities are solved for inside the graph.
    density_weight
        A point model's log density is minus this times the objective: 1/2 for a sum of squares.
    differentiable
        False if the graph has no gradient.
    restarts
        Given the best parameters so far and the model's deterministics there, further starts worth trying.
    rivals
        The few such starts that even a quick refit should try.
    pinned
        Given the deterministics at the optimum, data that hold any maximum at its place, so that a Hessian exists.
    coordinates
        For a posterior that is hard to sample as it stands, makes coordinates in which it is near a standard normal.
    """

    graph: Callable[[Any, Tensors, Tensors], None]
    structure: Hashable
    blocks: tuple[Block, ...]
    data: Mapping[str, Any]
    coords: Mapping[str, Sequence[Any] | np.ndarray]
    observations: Columns = field(default_factory=dict)
    density_weight: float = 1.0
    differentiable: bool = True
    restarts: Starts | None = None
    pinned: Callable[["Problem", Mapping[str, Floats]], Mapping[str, Any]] | None = None
    concentrated: int = 0
    rivals: Starts | None = None
    coordinates: Callable[["Problem"], Coordinates] | None = None

    @property
    def is_point(self) -> bool:
        """Whether this is a point model, whose MAP is the legacy answer."""
        return "part" in self.coords
