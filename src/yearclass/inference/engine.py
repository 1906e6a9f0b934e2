"""A model as functions of one flat vector. Its graphs are built once for each form, and its data are swapped."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import pymc as pm
from scipy import special

from yearclass.common.arrays import Floats, Integers, Tensor
from yearclass.inference.graphs import Evaluate, Function, Graphs
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.pymc_model import Contents, start_of, to_template

LOG_LIKELIHOOD = "log_likelihood:"
"""In a posterior's state, this prefix and an observed variable's name give its pointwise log density."""
_POINT_MARGIN, _POSTERIOR_MARGIN = 1e-6, 1e-3


class ModelFunctions:
    """Any model's functions of a flat vector `x`, which holds a posterior's unconstrained values.

    Parameters
    ----------
    starts
        The part of `x` for each free variable.
    coords
        The labels of each dimension.
    swapped
        Values that take the place of those of the model's shared variables.
    """

    def __init__(
        self,
        graphs: Graphs,
        starts: Sequence[Floats],
        coords: Mapping[str, Sequence[object]],
        swapped: Mapping[Tensor, np.ndarray] | None = None,
    ) -> None:
        self.graphs, self.coords, self._starts, self._swapped = graphs, coords, starts, swapped or {}
        self.start = np.concatenate([np.empty(0), *(np.ravel(start) for start in starts)])
        ends = np.cumsum([0, *(np.size(start) for start in starts)])
        self.places = {x.name: np.arange(*span) for x, span in zip(self.model.free_RVs, pairwise(ends))}

    @property
    def model(self) -> pm.Model:
        """Its variables have the right names and dimensions, but may hold another description's data."""
        return self.graphs.model

    def with_data(self, data: Mapping[Tensor, np.ndarray]) -> "ModelFunctions":
        """The same functions, with these values in some of the model's shared variables."""
        return ModelFunctions(self.graphs, self._starts, self.coords, {**self._swapped, **data})

    def value(self, x: Floats) -> float:
        """The objective of a point model, or minus a posterior's log density."""
        return float(self._cost(x)[0])

    def value_and_gradient(self, x: Floats) -> tuple[float, Floats]:
        """That value, and its gradient."""
        value, gradient = self._cost_and_gradient(x)
        return float(value), gradient

    def free_values(self, x: Floats) -> dict[str, Floats]:
        """The value of each free variable."""
        if self.graphs.is_point:
            return {name: x[places] for name, places in self.places.items()}
        return dict(zip(self.places, self._free_values(x)))

    def state(self, x: Floats) -> dict[str, Floats]:
        """The deterministics. A posterior adds each free variable and the pointwise log-likelihoods."""
        if self.graphs.is_point:
            return dict(zip(self._state_names, self._state(x)))
        return self.state_at(self.free_values(x))

    def state_at(self, values: Mapping[str, Floats]) -> dict[str, Floats]:
        """A posterior's state, given the value of each free variable."""
        return dict(zip(self._state_names, self._state(self.flattened(values)))) | dict(values)

    def flattened(self, values: Mapping[str, Floats]) -> Floats:
        """The free variables' values, end to end."""
        return np.concatenate([np.empty(0), *(np.ravel(values[name]) for name in self.places)])

    def of_values(self, function: Function) -> Evaluate:
        """One of the graphs that take `flattened` values, for this model's data."""
        return function.bind(list(self.free_values(self.start).values()), self._swapped)

    @property
    def observed(self) -> dict[str, Floats]:
        """The data of each observed variable."""
        found = self.of_values(self.graphs.observed)(self.flattened(self.free_values(self.start)))
        return {x.name: np.array(value) for x, value in zip(self.model.observed_RVs, found)}

    @cached_property
    def _state_names(self) -> list[str]:
        return [
            *(x.name for x in self.model.deterministics),
            *(LOG_LIKELIHOOD + x.name for x in self.model.observed_RVs),
        ]

    @cached_property
    def _cost(self) -> Evaluate:
        return self.graphs.cost.bind(self._starts, self._swapped)

    @cached_property
    def _cost_and_gradient(self) -> Evaluate:
        return self.graphs.cost_and_gradient.bind(self._starts, self._swapped)

    @cached_property
    def _free_values(self) -> Evaluate:
        return self.graphs.free_values.bind(self._starts, self._swapped)

    @cached_property
    def _state(self) -> Evaluate:
        return self.of_values(self.graphs.state)


_templates: dict[Hashable, tuple[Graphs, list[Tensor]]] = {}


class BoundModel(ModelFunctions):
    """The functions of a description. For a point model, `x` holds the blocks' working values, from `lower` to `upper`.

    `members` are the positions in `x` of the blocks' members, in order.
    """

    def __init__(self, description: ModelDescription) -> None:
        self.description, found = description, Contents.of(description)
        if found.form not in _templates:
            model, variables = to_template(found)
            _templates[found.form] = Graphs(model, description.is_point), variables
        (graphs, variables), coords = _templates[found.form], found.coords()
        swapped = dict(zip(variables, found.arrays, strict=True))
        swapped |= {graphs.model.dim_lengths[dim]: np.array(len(labels)) for dim, labels in coords.items()}
        starts = [
            self._moved(block, start_of(block, _POINT_MARGIN))[group.members]
            for block, prior in zip(description.blocks, found.priors)
            for group in prior.groups
        ]
        super().__init__(graphs, starts, coords, swapped)
        ends = np.cumsum([0, *(len(block.labels) for block in description.blocks)])
        self._slices = [slice(start, end) for start, end in pairwise(ends)]
        orders = [
            np.arange(len(b.labels)) if p.order is None else p.order for b, p in zip(description.blocks, found.priors)
        ]
        self.members: Integers = np.concatenate([np.empty(0, np.int64), *(a + b for a, b in zip(ends, orders))])
        self.lower = np.concatenate([np.empty(0), *(block.working(block.lower) for block in description.blocks)])
        self.upper = np.concatenate([np.empty(0), *(block.working(block.upper) for block in description.blocks)])

    def split(self, x: Floats) -> dict[str, Floats]:
        """Each block's natural values."""
        x = x[self.members]
        if not self.description.is_point:
            bounded = np.isfinite(self.lower)
            x[bounded] = self.lower[bounded] + (self.upper - self.lower)[bounded] * special.expit(x[bounded])
        return {block.name: block.natural(x[part]) for block, part in zip(self.description.blocks, self._slices)}

    def join(self, parameters: Mapping[str, Floats]) -> Floats:
        """The inverse of `split`, moved inside the bounds."""
        x = np.empty(len(self.members))
        for block, part in zip(self.description.blocks, self._slices):
            working = block.working(np.clip(parameters[block.name], block.lower, block.upper))
            x[self.members[part]] = self._moved(block, working)
        return x

    def _moved(self, block: Block, working: Floats) -> Floats:
        """Working values as they are in `x`."""
        if self.description.is_point or not block.bounded:
            return working
        lower, upper = block.working(block.lower), block.working(block.upper)
        share = np.clip((working - lower) / (upper - lower), _POSTERIOR_MARGIN, 1 - _POSTERIOR_MARGIN)
        return np.asarray(special.logit(share))


def bind(description: ModelDescription) -> BoundModel:
    """The functions of a description."""
    return BoundModel(description)
