"""PyTensor's own evaluation, one node at a time and without compiling."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from pytensor.graph.basic import Apply
from pytensor.graph.utils import MethodNotDefined
from pytensor.tensor.blockwise import Blockwise

from yearclass.inference.tape.program import Program


@np.errstate(all="ignore")
def perform(node: Apply, *inputs: Any) -> list[Any]:
    """The outputs of a node. Its inputs are left as they are."""
    given = [np.asarray(x) if isinstance(x, np.generic) else x for x in inputs]
    if node.op.destroy_map:
        given = [x.copy() if isinstance(x, np.ndarray) else x for x in given]
    if isinstance(node.op, Blockwise) and not hasattr(node.tag, "gufunc"):
        node.op.prepare_node(node, None, None, "py")  # Left to itself, it would compile its core.
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, given, storage)
    return [np.asarray(result) if isinstance(result, bool | int | float) else result for (result,) in storage]


def raise_any_error(program: Program, inputs: Sequence[np.ndarray]) -> None:
    """Raise the error, if there is one, that PyTensor meets at these inputs."""
    values = program.first_values(inputs)
    with suppress(NotImplementedError, MethodNotDefined):  # Some Ops can only be compiled.
        for node, sources in program.nodes:
            values += perform(node, *(values[i] for i in sources))
