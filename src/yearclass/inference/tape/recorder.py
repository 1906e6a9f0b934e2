"""Writes a tape, running each instruction as it goes so that every shape is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.inference.tape import machine


@dataclass(frozen=True, eq=False)
class Slots:
    """An array whose elements are at these places in the buffer. It is `varying` if it depends on the variables."""

    places: Integers
    varying: bool


type Value = Slots | Any
"""Anything else is known during the trace: a constant, a shape, or data of integer type."""


@dataclass(frozen=True, eq=False)
class Span:
    """An array that lies in order in the buffer."""

    start: int
    shape: tuple[int, ...]
    dtype: str = "float64"

    def view(self, buffer: Floats) -> Floats:
        """The array, in place."""
        return buffer[self.start : self.start + int(np.prod(self.shape, dtype=int))].reshape(self.shape)


@dataclass(frozen=True, eq=False)
class Call:
    """A step that Python takes: `function` of spans and known values, whose results go to `outputs`."""

    function: Callable[..., Sequence[Any]]
    inputs: list[Any]
    outputs: list[Span]

    def on(self, buffer: Floats) -> Callable[[], None]:
        """The step, for one buffer."""
        inputs = [x.view(buffer) if isinstance(x, Span) else x for x in self.inputs]
        casts = [(i, x.dtype) for i, x in enumerate(self.inputs) if isinstance(x, Span) and x.dtype != "float64"]
        function, outputs = self.function, [span.view(buffer) for span in self.outputs]

        def step() -> None:
            given = inputs.copy()
            for i, dtype in casts:
                given[i] = given[i].astype(dtype)
            for target, result in zip(outputs, function(*given)):
                target[...] = result

        return step


@dataclass
class Recorder:
    """`steps[False]` depend on the data alone and run once; `steps[True]` run at each evaluation."""

    buffer: Floats = field(default_factory=lambda: np.zeros(1 << 14))
    size: int = 0
    places: list[machine.Unsigned] = field(default_factory=list)
    steps: dict[bool, list[tuple[int, ...] | Call]] = field(default_factory=lambda: {False: [], True: []})
    _n_places: int = 0
    _gathered: dict[tuple[bytes, bool], int] = field(default_factory=dict)

    def new(self, shape: tuple[int, ...], varying: bool) -> Slots:
        """Room for an array."""
        start, self.size = self.size, self.size + int(np.prod(shape, dtype=int))
        if self.size > len(self.buffer):
            self.buffer = np.concatenate([self.buffer, np.zeros(self.size)])
        return Slots(np.arange(start, self.size).reshape(shape), varying)

    def store(self, value: Value, varying: bool = False) -> Slots:
        """A value's slots; a known value is put in the buffer."""
        if isinstance(value, Slots):
            return value
        slots = self.new(np.shape(value), varying)
        self.buffer[slots.places] = value
        return slots

    def emit(self, varying: bool, code: int, n: int, out: int, a: int, b: int | Integers = 0, c: int = 0) -> None:
        """Add an instruction. A list of places is given as `b`, whichever operand it belongs to."""
        listed, now = np.zeros(0, dtype=np.uint64), [code, n, out, a, b, c]
        later = now.copy()
        if isinstance(b, np.ndarray):
            listed, operand = b.ravel().astype(np.uint64), 3 if code == machine.GATHER else 4
            now[4] = later[4] = 0
            now[operand], later[operand] = 0, self._n_places
            self.places.append(listed)
            self._n_places += len(listed)
        machine.run(np.array([now], dtype=np.uint64), listed, self.buffer)
        self.steps[varying].append(tuple(later))  # type: ignore[arg-type]

    def copy(self, value: Value, varying: bool) -> Slots:
        """New slots, in order, that receive a value."""
        source = self.store(value)
        target, places = self.new(source.places.shape, varying), source.places.ravel()
        if len(places):
            first, out = int(places[0]), int(target.places.flat[0])
            if _in_order(places):
                self.emit(varying, machine.COPY, len(places), out, first)
            elif (places == first).all():
                self.emit(varying, machine.FILL, len(places), out, first)
            else:
                self.emit(varying, machine.GATHER, len(places), out, 0, places)
        return target

    def start(self, value: Value, shape: tuple[int, ...] | None = None) -> int:
        """Where a value, spread over `shape`, lies in order. It is gathered there if need be."""
        if not isinstance(value, Slots):
            value = self.store(value if shape is None else np.broadcast_to(value, shape))
        places = (value.places if shape is None else np.broadcast_to(value.places, shape)).ravel()
        if _in_order(places):
            return int(places[0]) if len(places) else 0
        if (key := (places.tobytes(), value.varying)) not in self._gathered:
            self._gathered[key] = int(self.copy(Slots(places, value.varying), value.varying).places[0])
        return self._gathered[key]

    def apply(self, code: int, *operands: Value) -> Slots:
        """An elementwise instruction."""
        shape = np.broadcast_shapes(*map(shape_of, operands))
        starts = [self.start(x, shape) for x in operands]
        result = self.new(shape, is_varying(operands))
        self.emit(result.varying, code, result.places.size, self.start(result), *starts)
        return result

    def call(
        self, function: Callable[..., Sequence[Any]], inputs: Sequence[Value], dtypes: Sequence[str]
    ) -> list[Slots]:
        """A step in Python."""
        spans = [Span(self.start(x), x.places.shape, t) if isinstance(x, Slots) else x for x, t in zip(inputs, dtypes)]
        values = [x.view(self.buffer).astype(x.dtype) if isinstance(x, Span) else x for x in spans]
        varying = is_varying(inputs)
        outputs = [self.store(result, varying) for result in function(*values)]
        self.steps[varying].append(Call(function, spans, [Span(self.start(x), x.places.shape) for x in outputs]))
        return outputs


def shape_of(value: Value) -> tuple[int, ...]:
    """The shape of either kind of value."""
    return value.places.shape if isinstance(value, Slots) else np.shape(value)


def is_varying(values: Sequence[Value]) -> bool:
    """Whether any of them depends on the variables."""
    return any(isinstance(x, Slots) and x.varying for x in values)


def _in_order(places: Integers) -> bool:
    return len(places) < 2 or (places[-1] - places[0] == len(places) - 1 and bool((np.diff(places) == 1).all()))
