"""A graph as a function of its variables, for any data: on a tape where that is safe, and otherwise compiled."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.common.progress import current_listener, listening
from yearclass.inference.tape import compiling, machine
from yearclass.inference.tape.program import Program
from yearclass.inference.tape.stability import stabilised, wholly_rewritten
from yearclass.inference.tape.tapes import BoundTape, Tapes
from yearclass.inference.tape.uncompiled import raise_any_error


class TapeFunction:
    """The function from `variables`, which are float64 vectors, and `data` to `outputs`, which come back as floats.

    It gives PyTensor's answer and raises PyTensor's errors, by the first of three ways that can: `quick`, `rewritten`
    and `compiled`. Each is built when it is first needed.
    """

    def __init__(self, variables: Sequence[Tensor], data: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        if any(x.dtype != "float64" or x.ndim != 1 for x in variables):
            raise TypeError("the variables of a tape must be vectors of float64")
        self._data, self._inputs, self._outputs = list(data), [*variables, *data], list(outputs)
        self.quick = Tapes(Program(self._inputs, stabilised(self._outputs)))

    @cached_property
    def rewritten(self) -> Tapes:
        """Tapes of the graph after all of PyTensor's rewrites, which can remove an overflow or a NaN."""
        graph = wholly_rewritten(self._inputs, self._outputs)
        return Tapes(Program(graph.inputs, graph.outputs))

    @cached_property
    def compiled(self) -> Callable[..., list[Any]]:
        """The graph as PyTensor compiles it."""
        return compiling.compiled(self._inputs, self._outputs)

    def bind(self, starts: Sequence[Floats], data: Sequence[np.ndarray]) -> Callable[[Floats], list[Floats]]:
        """The function of the variables joined end to end. Data that differ only in their floats share a tape."""
        arrays = [_as_declared(value, x) for value, x in zip(data, self._data, strict=True)]
        return _Bound(self, [np.array(start, dtype=float) for start in starts], arrays).evaluate


class _Bound:
    """A function with its data."""

    def __init__(self, function: TapeFunction, starts: list[Floats], data: list[np.ndarray]) -> None:
        self._function, self._starts, self._data = function, starts, data
        self._listener = current_listener()  # A sampler calls from a thread of its own.
        self._quick = function.quick.bind(starts, data)

    @cached_property
    def _rewritten(self) -> BoundTape | None:
        return self._function.rewritten.bind(self._starts, self._data)

    def evaluate(self, x: Floats) -> list[Floats]:
        tape = self._quick
        if tape is None:
            return self._by_numba(x)
        ending = tape.run(x)
        if ending == machine.NOT_FINITE:
            tape = self._rewritten
            if tape is None:
                return self._by_numba(x)
            ending = tape.run(x)
        if ending != machine.FAULT:
            return tape.outputs()
        raise_any_error(self._function.quick.program, self._inputs_at(x))
        self._quick = None
        return self._by_numba(x)

    def _inputs_at(self, x: Floats) -> list[np.ndarray]:
        ends = np.cumsum([len(start) for start in self._starts], dtype=int)
        return [*np.split(np.array(x, dtype=float), ends)[:-1], *self._data]

    def _by_numba(self, x: Floats) -> list[Floats]:
        with listening(self._listener):
            compiled = self._function.compiled
        return [np.array(result, dtype=float) for result in compiled(*self._inputs_at(x))]


def _as_declared(value: np.ndarray, variable: Tensor) -> np.ndarray:
    """A copy of some data, of the type that the graph expects."""
    array = np.asarray(value)
    declared = array.astype(variable.dtype)
    lengths = variable.type.shape
    if array.ndim != len(lengths) or any(length not in (None, n) for length, n in zip(lengths, array.shape)):
        raise TypeError(f"{variable} must have the dimensions {lengths}, but it has {array.shape}")
    if declared.dtype != array.dtype and declared.dtype.kind != "f" and not np.array_equal(declared, array):
        raise TypeError(f"the values of {variable} do not fit its type, {variable.dtype}")
    return declared
