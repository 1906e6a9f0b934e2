"""The graphs that inference needs of any PyMC model, as functions of its variables and of its data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.basic import conditional_logp
from pymc.logprob.utils import local_check_parameter_to_ninf_switch, replace_rvs_by_values
from pytensor.compile.ops import ViewOp
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.basic import Apply
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.replace import clone_replace
from pytensor.graph.rewriting.basic import MergeOptimizer, in2out, node_rewriter
from pytensor.graph.traversal import graph_inputs

from yearclass.common.arrays import Floats, Tensor
from yearclass.inference.tape import TapeFunction, stabilised

type Evaluate = Callable[[Floats], list[Floats]]


@dataclass(frozen=True, eq=False)
class Function:
    """A graph of some variables, flattened and joined end to end, and of the shared variables in `data`."""

    tape: TapeFunction
    data: list[Tensor]

    def bind(self, starts: Sequence[Floats], swapped: Mapping[Tensor, np.ndarray]) -> Evaluate:
        """The function for these data. A shared variable that is not `swapped` gives its own value."""
        values = [swapped[x] if x in swapped else np.asarray(x.get_value()) for x in self.data]
        return self.tape.bind([np.ravel(start) for start in starts], values)


class Graphs:
    """Each function is built when it is first asked for.

    The cost is a function of what a search or a sampler moves: a point model's own variables, or a posterior's
    unconstrained values. All else is a function of the free variables' own values. A vector may have any length, but
    the `shapes` of any other free variables must be given, as they are moved and as they are.
    """

    def __init__(self, model: pm.Model, is_point: bool, shapes: Mapping[str, tuple[int, ...]] | None = None) -> None:
        self.model, self.is_point, self._shapes = model, is_point, dict(shapes or {})
        self._values = {variable: variable.type(variable.name) for variable in model.free_RVs}
        self._moved = list(self._values.values()) if is_point else [model.rvs_to_values[x] for x in model.free_RVs]

    @cached_property
    def cost(self) -> Function:
        """A point model's objective, or minus a posterior's log density."""
        return self._function(self._moved, [self._cost])

    @cached_property
    def cost_and_gradient(self) -> Function:
        """The cost, and its gradient as one vector."""
        return self._function(self._moved, [self._cost], with_gradient=True)

    @cached_property
    def free_values(self) -> Function:
        """From a posterior's unconstrained values to each free variable's own."""
        return self._function(self._moved, self.model.replace_rvs_by_values(self.model.free_RVs))

    @cached_property
    def moved_values(self) -> Function:
        """The inverse: from each free variable's own values to the unconstrained ones."""
        moved = [
            variable if transform is None else transform.forward(variable, *variable.owner.inputs)
            for variable in self.model.free_RVs
            for transform in [self.model.rvs_to_transforms[variable]]
        ]
        return self._of_values(self._at_values(moved))

    @cached_property
    def state(self) -> Function:
        """The deterministics and, for a posterior, each observed variable's pointwise log density."""
        return self._of_values(self._state)

    @cached_property
    def log_prior(self) -> Function:
        """The log density of each free variable, and then each potential."""
        return self._of_values([*self._log_densities(self.model.free_RVs), *self._at_values(self.model.potentials)])

    @cached_property
    def observed(self) -> Function:
        """The data of each observed variable."""
        return self._of_values([self.model.rvs_to_values[x] for x in self.model.observed_RVs])

    @cached_property
    def error_parameters(self) -> Function:
        """The parameters of each observed variable's distribution, in turn."""
        inputs = [x for variable in self.model.observed_RVs for x in distribution_parameters(variable)]
        return self._of_values(self._at_values(inputs))

    @cached_property
    def _cost(self) -> Tensor:
        return self._at_values([self.model["objective"]])[0] if self.is_point else -_tidied([self.model.logp()])[0]

    @cached_property
    def _state(self) -> list[Tensor]:
        deterministics = self._at_values(self.model.deterministics)
        if self.is_point:
            return deterministics
        return _tidied([*deterministics, *self._log_densities(self.model.observed_RVs)])

    @cached_property
    def _every_value(self) -> dict[Tensor, Tensor]:
        return self._values | {variable: self.model.rvs_to_values[variable] for variable in self.model.observed_RVs}

    def _at_values(self, graphs: Sequence[Tensor]) -> list[Tensor]:
        return list(replace_rvs_by_values(list(graphs), rvs_to_values=self._every_value)) if graphs else []

    def _log_densities(self, variables: Sequence[Tensor]) -> list[Tensor]:
        if not variables:
            return []
        terms = conditional_logp(self._every_value)
        by_variable = dict(zip(self._every_value, (terms[value] for value in self._every_value.values())))
        return _tidied([by_variable[variable] for variable in variables])

    def _of_values(self, outputs: list[Tensor]) -> Function:
        return self._function(list(self._values.values()), outputs)

    def _function(self, variables: list[Tensor], outputs: list[Tensor], with_gradient: bool = False) -> Function:
        vectors = [x.type(x.name) if _is_vector(x) else pt.vector(x.name) for x in variables]
        shared = [x for x in graph_inputs(outputs) if isinstance(x, SharedVariable)]
        swaps = {x: self._shaped(vector, x) for x, vector in zip(variables, vectors)} | {x: x.type() for x in shared}
        outputs = list(clone_replace(outputs, swaps))
        if with_gradient:
            outputs = stabilised(outputs)
            gradients = pt.grad(outputs[0], vectors, disconnected_inputs="ignore")
            outputs.append(pt.concatenate(gradients) if gradients else pt.zeros(0))
        return Function(TapeFunction(vectors, [swaps[x] for x in shared], outputs), shared)

    def _shaped(self, vector: Tensor, like: Tensor) -> Tensor:
        if _is_vector(like):
            return vector
        shaped = vector.reshape(self._shapes[like.name]).astype(like.dtype)
        return pt.specify_shape(shaped, like.type.shape) if like.ndim else shaped


def distribution_parameters(variable: Tensor) -> list[Tensor]:
    """The inputs of a random variable, but for its generator and its size."""
    return list(variable.owner.op.dist_params(variable.owner))


def _is_vector(variable: Tensor) -> bool:
    return bool(variable.ndim == 1 and variable.dtype == "float64")


@node_rewriter([ViewOp])
def _without_name(graph: FunctionGraph, node: Apply) -> list[Tensor] | None:
    """PyMC drops a deterministic's view from a density, but not from a potential, so the two would share nothing."""
    return list(node.inputs) if type(node.op) is ViewOp else None


@node_rewriter([pt.mul])
def _without_factor_of_one(graph: FunctionGraph, node: Apply) -> list[Tensor] | None:
    """It does the same with the factor that `model.tensors.distinct` adds."""
    factor, *others = node.inputs
    is_one = pt.get_underlying_scalar_constant_value(factor, raise_not_constant=False, max_recur=2) == 1
    is_scalar = all(factor.type.broadcastable)
    return others if is_scalar and is_one and [x.type for x in others] == [node.outputs[0].type] else None


def _tidied(graphs: list[Tensor]) -> list[Tensor]:
    """Invalid parameters of a distribution give a density of zero, not an exception; and repeated parts are joined."""
    graph = FunctionGraph(outputs=graphs, clone=True, copy_inputs=False, copy_orphans=False)
    in2out(local_check_parameter_to_ninf_switch).rewrite(graph)
    in2out(_without_name, _without_factor_of_one).rewrite(graph)
    MergeOptimizer().rewrite(graph)
    return list(graph.outputs)
