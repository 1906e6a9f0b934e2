"""Writes a tape, running each step as it goes so that every shape is known."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.inference.tape import machine
from yearclass.inference.tape.steps import Call, CannotTape, Instruction, Region, Span, Step, Ufunc, fits_buffer

_NO_PLACES = np.zeros(0, dtype=np.uint64)


@dataclass(eq=False, slots=True)
class Slots:
    """An array whose elements are at these places in the buffer. It is `varying` if it depends on the variables.

    `start` is set once the elements are known to lie in order from there, or to have a copy that does.
    """

    places: Integers
    varying: bool
    start: int | None = None


type Value = Slots | Any
"""Anything else is known during the trace: a constant, a shape, or data of integer type."""


@dataclass
class Recorder:
    """`steps[False]` depend on the data alone and run once; `steps[True]` run at each evaluation.

    With `settles_conditions`, a choice that the data decide is made during the trace.
    """

    settles_conditions: bool
    buffer: Floats = field(default_factory=lambda: np.zeros(1 << 14))
    size: int = 0
    places: list[machine.Unsigned] = field(default_factory=lambda: [_NO_PLACES])
    steps: dict[bool, list[Step]] = field(default_factory=lambda: {False: [], True: []})
    _n_places: int = 0
    _starts: dict[Hashable, int] = field(default_factory=dict)
    _applied: dict[Hashable, Slots] = field(default_factory=dict)

    def new(self, shape: tuple[int, ...], varying: bool) -> Slots:
        """Room for an array."""
        start, self.size = self.size, self.size + math.prod(shape)
        if self.size > len(self.buffer):
            self.buffer = np.concatenate([self.buffer, np.zeros(self.size)])
        return Slots(np.arange(start, self.size).reshape(shape), varying, start)

    def store(self, value: Value, varying: bool = False) -> Slots:
        """A value's slots; a known value is put in the buffer."""
        if isinstance(value, Slots):
            return value
        if not fits_buffer(value):
            raise CannotTape("floats cannot hold one of the values")
        slots = self.new(np.shape(value), varying)
        self.buffer[slots.places] = value
        return slots

    def read(self, value: Value, dtype: str) -> Any:
        """What a value is at the point that is being traced."""
        return np.asarray(self.buffer[value.places], dtype=dtype) if isinstance(value, Slots) else value

    def settle(self, value: Value, dtype: str) -> Any:
        """A value that does not vary, as a known one. The tape then faults on data that give another."""
        known = self.read(value, dtype)
        if isinstance(value, Slots):
            self.require(value, known)
        return known

    def require(self, value: Slots, wanted: Any) -> None:
        """Fault unless a value is the one wanted."""
        n, starts = value.places.size, (self.start(value), self.start(wanted, value.places.shape))
        self.emit(value.varying, (machine.REQUIRE, n, 0, *starts), [slice(x, x + n) for x in starts], None)

    def emit(self, varying: bool, row: tuple[int, ...], reads: Sequence[Region], writes: slice | None) -> None:
        """Add an instruction, and run it."""
        row += (0,) * (6 - len(row))
        if machine.run(np.array([row], dtype=np.uint64), _NO_PLACES, self.buffer) == machine.FAULT:
            raise CannotTape("an instruction faults")
        self.steps[varying].append(Instruction(row, reads, writes))

    def _list(self, places: Integers) -> int:
        """Add to the table of places, and say where."""
        self.places.append(places.astype(np.uint64))
        self._n_places += len(places)
        return self._n_places - len(places)

    def copy(self, value: Value, varying: bool) -> Slots:
        """New slots, in order, that receive a value."""
        source = self.store(value)
        target, places = self.new(source.places.shape, varying), source.places.ravel()
        n, writes = len(places), self.span(target).region
        if not n:
            return target
        first = int(places[0])
        if _in_order(places):
            self.emit(varying, (machine.COPY, n, writes.start, first), [places], writes)
        elif places[-1] == first and not np.count_nonzero(places != first):
            self.emit(varying, (machine.FILL, n, writes.start, first), [places], writes)
        else:
            self.buffer[writes] = self.buffer[places]
            row = machine.GATHER, n, writes.start, self._list(places), 0, 0
            self.steps[varying].append(Instruction(row, [places], writes))
        return target

    def scatter(self, base: Value, values: Value, targets: Integers) -> Slots:
        """A copy of `base`, with `values` added at the `targets`, which count its elements in order."""
        start, n = self.start(values, targets.shape), targets.size
        result = self.copy(base, is_varying([base, values]))
        reads, writes = slice(start, start + n), self.span(result).region
        np.add.at(self.buffer[writes], targets.ravel(), self.buffer[reads])
        row = machine.SCATTER, n, writes.start, start, self._list(targets.ravel()), 0
        self.steps[result.varying].append(Instruction(row, [reads], writes))
        return result

    def start(self, value: Value, shape: tuple[int, ...] | None = None) -> int:
        """Where a value, spread over `shape`, lies in order. It is gathered there if need be."""
        if not isinstance(value, Slots):
            known = np.asarray(value)
            key = known.tobytes(), known.dtype, known.shape, shape
            if key not in self._starts:
                self._starts[key] = self.start(self.store(known if shape is None else spread(known, shape)))
            return self._starts[key]
        if shape is not None and shape != value.places.shape:
            return self._gathered(spread(value.places, shape).ravel(), value.varying)
        if value.start is None:
            value.start = self._gathered(value.places.ravel(), value.varying)
        return value.start

    def _gathered(self, places: Integers, varying: bool) -> int:
        if _in_order(places):
            return int(places[0]) if len(places) else 0
        key = places.tobytes(), varying
        if key not in self._starts:
            self._starts[key] = self.start(self.copy(Slots(places, varying), varying))
        return self._starts[key]

    def span(self, value: Value, dtype: str = "float64") -> Span:
        """A value, in order."""
        return Span(self.start(value), shape_of(value), dtype)

    def apply(self, code: int, *operands: Value) -> Slots:
        """An elementwise instruction. The same one on the same operands is recorded once."""
        shape, varying = common_shape(operands), is_varying(operands)
        starts = [self.start(x, shape) for x in operands]
        key = code, shape, varying, *starts
        if key not in self._applied:
            result = self._applied[key] = self.new(shape, varying)
            n, out = result.places.size, self.start(result)
            self.emit(varying, (code, n, out, *starts), [slice(x, x + n) for x in starts], slice(out, out + n))
        return self._applied[key]

    def apply_ufunc(self, function: np.ufunc, operands: Sequence[Value], shape: tuple[int, ...]) -> Slots:
        """A function of NumPy's or SciPy's, from floats to floats of this shape."""
        inputs = [self.span(x) for x in operands]
        result = self.new(shape, is_varying(operands))
        step = Ufunc(function, inputs, self.span(result))
        step.on(self.buffer)()
        self.steps[result.varying].append(step)
        return result

    def call(
        self, function: Callable[..., Sequence[Any]], inputs: Sequence[Value], dtypes: Sequence[str]
    ) -> list[Slots]:
        """A step in Python."""
        spans = [self.span(x, dtype) if isinstance(x, Slots) else x for x, dtype in zip(inputs, dtypes)]
        results, varying = function(*map(self.read, inputs, dtypes)), is_varying(inputs)
        outputs = [self.store(result, varying) for result in results]
        targets = [self.span(x, str(result.dtype)) for x, result in zip(outputs, results)]
        self.steps[varying].append(Call(function, spans, targets))
        return outputs


def shape_of(value: Value) -> tuple[int, ...]:
    """The shape of either kind of value."""
    return value.places.shape if isinstance(value, Slots) else np.shape(value)


def common_shape(values: Sequence[Value]) -> tuple[int, ...]:
    """The shape that the values broadcast to."""
    shapes = {shape_of(x) for x in values}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def spread(array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """An array broadcast to a shape. For short arrays a copy is quicker to make than NumPy's view."""
    result = np.empty(shape, dtype=array.dtype)
    result[...] = array
    return result


def broadcast(value: Value, shape: tuple[int, ...]) -> Value:
    """Either kind of value, spread over a shape."""
    if shape_of(value) == shape:
        return value
    if isinstance(value, Slots):
        return Slots(spread(value.places, shape), value.varying)
    return spread(np.asarray(value), shape)


def is_varying(values: Sequence[Value]) -> bool:
    """Whether any of them depends on the variables."""
    return any(isinstance(x, Slots) and x.varying for x in values)


def are_known(values: Sequence[Value]) -> bool:
    """Whether all of them are known during the trace."""
    return not any(isinstance(x, Slots) for x in values)


def _in_order(places: Integers) -> bool:
    if len(places) < 2:
        return True
    return places[-1] - places[0] == len(places) - 1 and not np.count_nonzero(places[1:] - places[:-1] != 1)
