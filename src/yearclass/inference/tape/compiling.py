"""A graph compiled by Numba, for when the tape steps aside."""

from collections.abc import Callable, Sequence
from typing import Any

import pytensor
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.subtensor import AdvancedIncSubtensor, AdvancedSubtensor

from yearclass.common.arrays import Tensor
from yearclass.common.progress import announce
from yearclass.inference.tape.rebuilding import rebuilt
from yearclass.inference.tape.stability import stabilised

_in_range = CheckAndRaise(IndexError, "an index is out of range")


def compiled(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> Callable[..., list[Any]]:
    """The function, with a check on each array of indices: Numba would read beyond the end without a word."""
    announce("Compiling the model, which may take a minute")
    checked = rebuilt(stabilised(outputs), _with_checked_indices)
    return pytensor.function(list(inputs), checked, mode="NUMBA", on_unused_input="ignore")


def _with_checked_indices(node: Apply) -> list[Tensor] | None:
    if not isinstance(node.op, AdvancedSubtensor | AdvancedIncSubtensor):
        return None
    inputs, axis = list(node.inputs), 0
    first_index = 1 if isinstance(node.op, AdvancedSubtensor) else 2
    for entry in node.op.idx_list:
        if isinstance(entry, slice):
            axis += 1
            continue
        index = inputs[first_index + entry]
        if index.dtype == "bool":
            axis += index.ndim
            continue
        length = inputs[0].shape[axis]
        inputs[first_index + entry] = _in_range(index, pt.all((index >= -length) & (index < length)))
        axis += 1
    return Apply(node.op, inputs, [x.type() for x in node.outputs]).outputs
