"""A kernel and its adjoint as a PyTensor Op."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.null_type import NullType
from pytensor.graph.op import Op
from pytensor.link.numba.cache import compile_numba_function_src
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_default_op_cache_key

from yearclass.common.arrays import Tensor
from yearclass.dynamics.jit import source_hash


class KernelOp(Op):
    """Calls a kernel that takes arrays and returns a tuple of new float64 arrays.

    Kernels get copies, which they may overwrite.
    Every input and output has at least one dimension: pass switches in a vector, so that their values share one
    compiled graph. Integer and boolean inputs arrive as int64, all others as float64.

    Parameters
    ----------
    forward
        The kernel.
    shapes
        One entry an output: for each of its dimensions, the input and the axis that has the same length.
    adjoint
        A kernel of the inputs, the outputs and the outputs' cotangents. It returns a tuple with the cotangents of
        the first `n_differentiable` inputs. A gradient through any other float input raises `NullTypeGradError`,
        and so does a second derivative.
    """

    __props__ = ("name",)

    def __init__(
        self,
        forward: Callable[..., Any],
        shapes: Sequence[Sequence[tuple[int, int]]],
        adjoint: Callable[..., Any] | None = None,
        n_differentiable: int = 0,
    ) -> None:
        self.name = f"{forward.__module__}.{forward.__name__}"
        self.forward, self.shapes, self.adjoint, self.n_differentiable = forward, shapes, adjoint, n_differentiable

    def __str__(self) -> str:
        return self.forward.__name__

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor_variable(x) for x in inputs]
        tensors = [x.astype("float64" if _is_float(x) else "int64") for x in tensors]
        return Apply(self, tensors, [pt.tensor(dtype="float64", shape=(None,) * len(axes)) for axes in self.shapes])

    def call(self, *inputs: np.ndarray) -> tuple[np.ndarray, ...]:
        """Run the kernel. Copies are contiguous and writeable, so that one compiled version serves all callers."""
        outputs: tuple[np.ndarray, ...] = self.forward(*[x.copy() for x in inputs])
        return outputs

    def perform(self, node: Apply, inputs: Sequence[np.ndarray], output_storage: Any) -> None:
        for storage, output in zip(output_storage, self.call(*inputs)):
            storage[0] = output

    def infer_shape(self, node: Apply, input_shapes: Any) -> list[tuple[Tensor, ...]]:
        return [tuple(input_shapes[i][axis] for i, axis in axes) for axes in self.shapes]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        """Every float is connected, even without a gradient: PyTensor gives a disconnected input a gradient of 0."""
        return [[_is_float(x)] * len(node.outputs) for x in node.inputs]

    def pullback(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], cotangents: Sequence[Tensor]) -> list[Any]:
        bars = self._adjoint_results(inputs, outputs, cotangents)
        bars += [self._no_gradient(position) for position in range(len(bars), len(inputs))]
        return [bar if _is_float(x) else DisconnectedType()() for x, bar in zip(inputs, bars)]

    def _adjoint_results(
        self, inputs: Sequence[Tensor], outputs: Sequence[Tensor], cotangents: Sequence[Tensor]
    ) -> list[Tensor]:
        if self.adjoint is None:
            return []
        seeds = [
            pt.zeros_like(y) if isinstance(bar.type, DisconnectedType) else bar for y, bar in zip(outputs, cotangents)
        ]
        shapes = [[(i, axis) for axis in range(inputs[i].ndim)] for i in range(self.n_differentiable)]
        return list(KernelOp(self.adjoint, shapes)(*inputs, *outputs, *seeds, return_list=True))

    def _no_gradient(self, position: int) -> Tensor:
        """A marker that makes `pt.grad` raise an error if a parameter feeds this input, and is otherwise dropped."""
        name = list(inspect.signature(self.forward).parameters)[position]
        if self.adjoint is None:
            reason = f"{self} has no gradient with respect to '{name}': the recursions have first derivatives only."
        else:
            reason = f"{self} has no gradient with respect to '{name}', so '{name}' must not depend on a parameter."
        return NullType(reason)()


def _is_float(x: Tensor) -> bool:
    return bool(x.dtype.startswith("float"))


@register_funcify_default_op_cache_key(KernelOp)
def _funcify(op: KernelOp, node: Apply, **kwargs: Any) -> tuple[Callable[..., Any], int]:
    """PyTensor's cache key ignores the kernel's source, so its hash goes in too."""
    names = [f"x{i}" for i in range(len(node.inputs))]
    call = f"kernel({', '.join(f'{name}.copy()' for name in names)}){'[0]' if len(node.outputs) == 1 else ''}"
    source = f"def call_kernel({', '.join(names)}):\n    return {call}\n"
    function = compile_numba_function_src(source, "call_kernel", {"kernel": op.forward})
    return numba_njit(function), source_hash(op.forward.__module__)
