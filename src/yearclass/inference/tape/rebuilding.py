"""Copies of a graph in which some nodes are replaced. The graph that is given is never changed."""

from collections.abc import Callable, Sequence
from functools import reduce

import pytensor.tensor as pt
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.basic import Apply
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import toposort
from pytensor.scalar import Add, Mul
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import Elemwise

from yearclass.common.arrays import Tensor

_MOST_OPERANDS = 31
"""PyTensor cannot evaluate a longer sum or product without compiling."""


def rebuilt(outputs: Sequence[Tensor], replacement: Callable[[Apply], Sequence[Tensor] | None]) -> list[Tensor]:
    """Each node is offered to `replacement` with its inputs already rebuilt, and stays if the answer is `None`."""
    new: dict[Tensor, Tensor] = {}
    for old in toposort(outputs):
        node = old
        if not new.keys().isdisjoint(old.inputs):
            node = Apply(old.op, [new.get(x, x) for x in old.inputs], [x.type() for x in old.outputs])
        results = replacement(node)
        if results is not None:
            new.update((x, x.type.filter_variable(result)) for x, result in zip(old.outputs, results))
        elif node is not old:
            new.update(zip(old.outputs, node.outputs))
    return [new.get(x, x) for x in outputs]


def opened(outputs: Sequence[Tensor], but: tuple[type, ...] = ()) -> list[Tensor]:
    """The graph with each wrapper replaced by what it wraps, except for Ops of the classes in `but`."""

    def contents(node: Apply) -> Sequence[Tensor] | None:
        op = node.op
        if isinstance(op, OpFromGraph) and not isinstance(op, but):
            return opened(op.fgraph.bind(dict(zip(op.fgraph.inputs, node.inputs))), but)
        if isinstance(op, Blockwise) and not op.batch_ndim(node):
            core = op.core_op.make_node(*node.inputs)
            return contents(core) or core.outputs
        if isinstance(op, Blockwise) and isinstance(op.core_op, OpFromGraph):
            return opened(_vectorised(node), but)
        if isinstance(op, Elemwise) and len(node.inputs) > _MOST_OPERANDS and isinstance(op.scalar_op, Add | Mul):
            return [reduce(op, [x.astype(node.outputs[0].dtype) for x in node.inputs])]
        return None

    return rebuilt(outputs, contents)


def _vectorised(node: Apply) -> list[Tensor]:
    """A batch of inner graphs as one graph."""
    inner, n_batch = node.op.core_op.fgraph, node.op.batch_ndim(node)
    blanks = [x.type() for x in inner.inputs]
    results = vectorize_graph(list(inner.bind(dict(zip(inner.inputs, blanks)))), dict(zip(blanks, node.inputs)))
    batch = [next((x.shape[i] for x in node.inputs if not x.broadcastable[i]), 1) for i in range(n_batch)]
    cores = [tuple(result.shape)[result.ndim - x.ndim :] for result, x in zip(results, inner.outputs)]
    return [pt.broadcast_to(result, (*batch, *core)) for result, core in zip(results, cores)]
