"""A graph as a list of nodes in order, with repeated parts joined."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from pytensor.conditional.op import IfElse
from pytensor.graph.basic import Apply, Constant
from pytensor.graph.op import HasInnerGraph
from pytensor.graph.traversal import toposort
from pytensor.graph.utils import MissingInputError

from yearclass.common.arrays import Tensor
from yearclass.inference.tape.rebuilding import opened


class Program:
    """Values are numbered: the inputs, the constants, and then each node's outputs in turn.

    `nodes` holds each node with the numbers of its inputs, and `outputs` holds the numbers of the results.
    """

    def __init__(self, inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        outputs = opened(outputs)
        nodes = list(toposort(outputs))
        numbers = {x: i for i, x in enumerate(inputs)}
        self._constants: list[Any] = []
        seen: dict[Hashable, int] = {}
        for x in [*(x for node in nodes for x in node.inputs), *outputs]:
            if x.owner is not None or x in numbers:
                continue
            if not isinstance(x, Constant):
                raise MissingInputError(f"the graph reads {x}, which is neither a variable nor data")
            key = _identity(x)
            if key not in seen:
                seen[key] = len(inputs) + len(self._constants)
                self._constants.append(x.data)
            numbers[x] = seen[key]

        self.nodes: list[tuple[Apply, tuple[int, ...]]] = []
        count = len(inputs) + len(self._constants)
        for node in nodes:
            sources = tuple(numbers[x] for x in node.inputs)
            first = seen.setdefault((node.op, sources), count)
            if first == count:
                self.nodes.append((node, sources))
                count += len(node.outputs)
            for i, x in enumerate(node.outputs):
                numbers[x] = first + i
        self.outputs = [numbers[x] for x in outputs]
        self.needs_compiling = any(_needs_compiling(node.op) for node, _ in self.nodes)

    def first_values(self, inputs: Sequence[Any]) -> list[Any]:
        """The values that are there before any node is evaluated."""
        return [*inputs, *self._constants]


def _identity(constant: Constant) -> Any:
    data = constant.data
    if not isinstance(data, np.ndarray | np.generic):
        return constant
    return type(constant), data.dtype, data.shape, data.tobytes()


def _needs_compiling(op: Any) -> bool:
    """A loop or a lazy branch has no `perform` that is quick and compiles nothing."""
    core = getattr(op, "core_op", op)
    return isinstance(getattr(core, "scalar_op", core), HasInnerGraph | IfElse)
