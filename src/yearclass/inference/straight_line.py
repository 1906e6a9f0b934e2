"""A PyTensor graph as one Python function of NumPy calls.

Compiling with Numba takes many seconds, and PyTensor's own Python mode spends most of its time on checks. This takes no
time to make and is several times faster than that mode. An Op that has no entry here runs through its own `perform`.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce, singledispatch
from typing import Any

import numpy as np
from pytensor.compile.mode import FAST_COMPILE
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.rewriting.basic import MergeOptimizer
from pytensor.scalar import basic as scalar
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Sum
from scipy import special

from yearclass.common.arrays import Tensor
from yearclass.dynamics.ops import KernelOp

type Call = Callable[..., Any]


class StraightLine:
    """The function from `variables` to `outputs`, given `data`. What depends on data alone is computed once."""

    def __init__(self, variables: Sequence[Tensor], data: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        graph = FunctionGraph([*variables, *data], list(outputs))
        has_inner_graph = any(hasattr(node.op, "fgraph") for node in graph.apply_nodes)
        (FAST_COMPILE.optimizer if has_inner_graph else MergeOptimizer()).rewrite(graph)
        names = {x: f"x{i}" for i, x in enumerate(graph.inputs)}
        varying = set(graph.inputs[: len(variables)])
        scope: dict[str, Any] = {}

        def name(x: Tensor) -> str:
            if x not in names:
                names[x] = f"x{len(names)}"
                if isinstance(x, Constant):
                    scope[names[x]] = x.data
            return names[x]

        once: list[str] = []
        each_time: list[str] = []
        for i, node in enumerate(graph.toposort()):
            scope[f"op{i}"] = _call(node.op, node)
            line = f"{', '.join(map(name, node.outputs))} = op{i}({', '.join(map(name, node.inputs))})"
            if varying.intersection(node.inputs):
                varying.update(node.outputs)
                each_time.append(f"        {line}")
            else:
                once.append(f"    {line}")
        source = [
            f"def bind({', '.join(map(name, graph.inputs[len(variables) :]))}):",
            *once,
            f"    def evaluate({', '.join(map(name, graph.inputs[: len(variables)]))}):",
            *each_time,
            f"        return [{', '.join(map(name, graph.outputs))}]",
            "    return evaluate",
        ]
        exec("\n".join(source), scope)  # The source holds only the names that were made above.
        self._bind = scope["bind"]

    def bind(self, *data: np.ndarray) -> Call:
        """The function of the variables, for these data."""
        quietly = np.errstate(all="ignore")
        evaluate: Call = quietly(quietly(self._bind)(*data))
        return evaluate


@singledispatch
def _call(op: Any, node: Apply) -> Call:
    perform, single = op.perform, len(node.outputs) == 1

    def call(*inputs: Any) -> Any:
        storage: list[list[Any]] = [[None] for _ in node.outputs]
        perform(node, [np.asarray(x) if isinstance(x, np.generic) else x for x in inputs], storage)
        return storage[0][0] if single else [cell[0] for cell in storage]

    return call


def _second(like: np.ndarray, value: np.ndarray) -> np.ndarray:
    filled = np.empty(np.broadcast(like, value).shape, value.dtype)
    filled[...] = value
    return filled


@_call.register(Elemwise)
def _elemwise(op: Elemwise, node: Apply) -> Call:
    operation, dtype = op.scalar_op, node.outputs[0].dtype
    if isinstance(operation, scalar.Second):
        return _second
    if isinstance(operation, scalar.Cast | scalar.Identity):
        return partial(np.asarray, dtype=dtype)
    path = (getattr(operation, "nfunc_spec", None) or [""])[0]
    function = getattr(special if path.startswith("scipy.special.") else np, path.rpartition(".")[2], None)
    if function is None:
        return _call.dispatch(object)(op, node)
    if np.result_type(*(x.dtype for x in node.inputs)) != dtype and dtype != "bool":
        return lambda *inputs: _apply(function, [np.asarray(x, dtype) for x in inputs])
    if isinstance(function, np.ufunc) and function.nin != len(node.inputs):
        return lambda *inputs: reduce(function, inputs)
    return function  # type: ignore[no-any-return]


def _apply(function: Call, inputs: list[np.ndarray]) -> Any:
    return reduce(function, inputs) if len(inputs) != getattr(function, "nin", len(inputs)) else function(*inputs)


@_call.register(DimShuffle)
def _dim_shuffle(op: DimShuffle, node: Apply) -> Call:
    if list(op.shuffle) != sorted(op.shuffle):
        return _call.dispatch(object)(op, node)
    dropped = tuple(0 if axis in op.drop else slice(None) for axis in range(node.inputs[0].ndim))
    added = tuple(None if axis == "x" else slice(None) for axis in op.new_order)
    return (lambda x: x[dropped][added]) if op.drop else (lambda x: x[added])


@_call.register(Sum)
def _sum(op: Sum, node: Apply) -> Call:
    return partial(np.add.reduce, axis=op.axis, dtype=node.outputs[0].dtype)


@_call.register(KernelOp)
def _kernel(op: KernelOp, node: Apply) -> Call:
    return op.call if len(node.outputs) > 1 else lambda *inputs: op.call(*inputs)[0]
