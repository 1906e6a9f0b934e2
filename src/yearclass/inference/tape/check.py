"""Compares what the tape made of a node with what PyTensor makes of the same inputs.

Node by node, rounding errors cannot grow, so the tolerance is tight even for a gradient that is nearly zero.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pytensor.graph.basic import Apply

from yearclass.inference.tape.recorder import Recorder, Value
from yearclass.inference.tape.steps import CannotTape
from yearclass.inference.tape.uncompiled import perform

_RELATIVE = 1e-10
_CANCELLATION = 1e-13
"""A sum may be out by this share of its terms, which are added in another order."""


def check_node(recorder: Recorder, node: Apply, inputs: Sequence[Value], outputs: Sequence[Value]) -> None:
    """Raise `CannotTape` unless the two agree."""
    given = [recorder.read(value, getattr(x.type, "dtype", "")) for value, x in zip(inputs, node.inputs)]
    for value, result in zip(outputs, perform(node, *given)):
        found = np.asarray(recorder.read(value, "float64"), dtype=float)
        wanted = np.asarray(result, dtype=float)
        if found.shape != wanted.shape or not _agree(found, wanted, given):
            raise CannotTape(f"the tape and PyTensor disagree on {node.op}")


def _agree(found: np.ndarray, wanted: np.ndarray, given: Sequence[Any]) -> bool:
    if found.tobytes() == wanted.tobytes():
        return True
    if (abs(found - wanted) < _RELATIVE * abs(wanted) + np.finfo(float).tiny).all():
        return True
    terms = sum(np.abs(x[np.isfinite(x)], dtype=float).sum() for x in map(np.asarray, given))
    return np.allclose(found, wanted, rtol=_RELATIVE, atol=_CANCELLATION * terms, equal_nan=True)
