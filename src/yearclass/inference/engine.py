"""A problem's PyMC model as functions of one flat vector. Each graph is built once, and its data are swapped."""

from collections.abc import Callable, Hashable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pymc.logprob.utils import local_check_parameter_to_ninf_switch
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.replace import clone_replace
from pytensor.graph.rewriting.basic import MergeOptimizer, in2out
from pytensor.graph.traversal import graph_inputs
from scipy import special

from yearclass.common.arrays import Floats, Tensor
from yearclass.inference.tape import TapeFunction
from yearclass.methods.model import model_coords, model_data, to_model
from yearclass.methods.problem import Problem
from yearclass.terms.block_prior import LOWER, START, UPPER

LOG_LIKELIHOOD = "log_likelihood:"
"""In a posterior's state, this prefix and an observed variable's name give its pointwise log density."""


class _Engine:
    """The graphs of one structure. A point model's cost is its objective; a posterior's is minus its log density."""

    def __init__(self, problem: Problem) -> None:
        self.model = model = to_model(problem)
        self.is_point = problem.is_point
        self.free = [model[block.variable] for block in problem.blocks]
        self.variables = [pt.vector(block.variable) for block in problem.blocks]
        self._shared = {name: model[name] for name in model_data(problem)}
        self._shared |= {f"length_{dim}": model.dim_lengths[dim] for dim in model_coords(problem)}
        self.data = {name: x.type(name) for name, x in self._shared.items()}
        self._functions: dict[str, tuple[TapeFunction, list[str]]] = {}

    def _on_inputs(self, graphs: list[Tensor]) -> list[Tensor]:
        values = self.free if self.is_point else [self.model.rvs_to_values[x] for x in self.free]
        swaps = dict(zip(values, self.variables)) | {self._shared[name]: x for name, x in self.data.items()}
        return list(clone_replace(graphs, swaps, rebuild_strict=False))

    @cached_property
    def cost(self) -> list[Tensor]:
        if self.is_point:
            return self._on_inputs([self.model["objective"]])
        return self._on_inputs([-_tidied([self.model.logp()])[0]])

    @cached_property
    def cost_and_gradient(self) -> list[Tensor]:
        gradients = pt.grad(self.cost[0], self.variables, disconnected_inputs="ignore")
        return [*self.cost, pt.concatenate(gradients) if gradients else pt.zeros(0)]

    @cached_property
    def state_names(self) -> list[str]:
        names = [x.name for x in self.model.deterministics]
        if self.is_point:
            return names
        return [*names, *(x.name for x in self.free), *(LOG_LIKELIHOOD + x.name for x in self.model.observed_RVs)]

    @cached_property
    def state(self) -> list[Tensor]:
        model = self.model
        if self.is_point:
            return self._on_inputs(list(model.deterministics))
        densities = _tidied(model.logp(model.observed_RVs, sum=False)) if model.observed_RVs else []
        return self._on_inputs([*model.replace_rvs_by_values([*model.deterministics, *self.free]), *densities])

    @cached_property
    def observed(self) -> list[Tensor]:
        return self._on_inputs([self.model.rvs_to_values[x] for x in self.model.observed_RVs])

    def function(self, name: str) -> tuple[TapeFunction, list[str]]:
        """One of the graphs as a function, and the names of the data that it reads."""
        if name not in self._functions:
            outputs = getattr(self, name)
            read = set(graph_inputs(outputs))
            data = {key: x for key, x in self.data.items() if x in read}
            self._functions[name] = TapeFunction(self.variables, list(data.values()), outputs), list(data)
        return self._functions[name]


def _tidied(graphs: list[Tensor]) -> list[Tensor]:
    """Invalid parameters of a distribution give a density of zero, not an exception; and repeated parts are joined."""
    graph = FunctionGraph(outputs=graphs, clone=True, copy_inputs=False, copy_orphans=False)
    in2out(local_check_parameter_to_ninf_switch).rewrite(graph)
    MergeOptimizer().rewrite(graph)
    return list(graph.outputs)


_engines: dict[Hashable, _Engine] = {}


class Bound:
    """A problem's functions of a flat vector `x`.

    For a point model `x` holds the blocks' working values, between `lower` and `upper`. For a posterior it holds their
    unconstrained transforms.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        data = model_data(problem)
        blocks = tuple((block.variable, block.bounded) for block in problem.blocks)
        types = tuple((name, x.ndim, x.dtype.kind) for name, x in data.items())
        key = problem.graph, problem.structure, problem.density_weight, blocks, types, tuple(problem.coords)
        if key not in _engines:
            _engines[key] = _Engine(problem)
        self._engine = _engines[key]
        self._data = data | {f"length_{dim}": np.array(len(x)) for dim, x in model_coords(problem).items()}
        ends = np.cumsum([0, *(len(block.labels) for block in problem.blocks)])
        self._slices = [slice(start, end) for start, end in pairwise(ends)]
        table = np.hstack([np.empty((9, 0)), *(data[f"prior_{block.name}"] for block in problem.blocks)])
        self.lower, self.upper = table[LOWER], table[UPPER]
        self.start = self._from_working(table[START])

    def _function(self, name: str) -> Callable[[Floats], Any]:
        function, read = self._engine.function(name)
        return function.bind([self.start[part] for part in self._slices], [self._data[key] for key in read])

    @cached_property
    def _cost(self) -> Callable[[Floats], Any]:
        return self._function("cost")

    @cached_property
    def _cost_and_gradient(self) -> Callable[[Floats], Any]:
        return self._function("cost_and_gradient")

    @cached_property
    def _state(self) -> Callable[[Floats], Any]:
        return self._function("state")

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        """The dimensions of the model's variables."""
        return dict(self._engine.model.named_vars_to_dims)

    @property
    def observed(self) -> dict[str, Floats]:
        """The data of each observed variable."""
        found = self._function("observed")(self.start)
        return {x.name: np.array(value) for x, value in zip(self._engine.model.observed_RVs, found)}

    def value(self, x: Floats) -> float:
        """The objective of a point model, or minus a posterior's log density."""
        return float(self._cost(x)[0])

    def value_and_gradient(self, x: Floats) -> tuple[float, Floats]:
        """That value, and its gradient."""
        value, gradient = self._cost_and_gradient(x)
        return float(value), gradient

    def state(self, x: Floats) -> dict[str, Floats]:
        """The deterministics. A posterior adds each block's variable and the pointwise log-likelihoods."""
        return dict(zip(self._engine.state_names, self._state(x)))

    def split(self, x: Floats) -> dict[str, Floats]:
        """Each block's natural values."""
        if not self.problem.is_point:
            bounded = np.isfinite(self.lower)
            x = x.copy()
            x[bounded] = self.lower[bounded] + (self.upper - self.lower)[bounded] * special.expit(x[bounded])
        return {block.name: block.natural(x[part]) for block, part in zip(self.problem.blocks, self._slices)}

    def join(self, parameters: dict[str, Floats]) -> Floats:
        """The inverse of `split`, moved inside the bounds."""
        parts = [b.working(np.clip(parameters[b.name], b.lower, b.upper)) for b in self.problem.blocks]
        return self._from_working(np.concatenate([np.empty(0), *parts]))

    def _from_working(self, x: Floats) -> Floats:
        if self.problem.is_point:
            return x
        bounded, x = np.isfinite(self.lower), x.copy()
        share = (x - self.lower)[bounded] / (self.upper - self.lower)[bounded]
        x[bounded] = special.logit(np.clip(share, 1e-3, 1 - 1e-3))
        return x


def bind(problem: Problem) -> Bound:
    """The functions of a problem."""
    return Bound(problem)
