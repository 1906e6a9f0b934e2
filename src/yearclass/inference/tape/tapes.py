"""The tapes of one program, one for each set of shapes and integer data."""

from collections.abc import Hashable, Sequence

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.inference.tape import machine
from yearclass.inference.tape.program import Program
from yearclass.inference.tape.steps import runners
from yearclass.inference.tape.trace import Tape, trace
from yearclass.inference.tape.uncompiled import raise_any_error

_KEPT_TAPES = 8


class BoundTape:
    """A tape with its own buffer, which holds the data."""

    def __init__(self, tape: Tape, buffer: Floats, n_variables: int) -> None:
        self._variables = buffer[:n_variables]
        self._steps = runners(tape.each_time, tape.places, buffer)
        self._outputs = [span.view(buffer) for span in tape.outputs]

    def run(self, x: Floats) -> int:
        """Evaluate at `x`, and say how that ended, as `machine.run` does."""
        self._variables[:] = x
        for step in self._steps:
            if ending := step():
                return ending
        return machine.DONE

    def outputs(self) -> list[Floats]:
        """The results of the last run."""
        return [output.copy() for output in self._outputs]


class Tapes:
    """The first trace is checked against PyTensor. Once any trace has failed, there are no more."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._tapes: dict[Hashable, Tape] = {}
        self._is_checked = False
        self._has_failed = program.needs_compiling

    def bind(self, starts: Sequence[Floats], data: Sequence[np.ndarray]) -> BoundTape | None:
        """A tape for these data, or `None` if the graph must be compiled."""
        if self._has_failed:
            return None
        lengths = tuple(map(len, starts))
        key = lengths, tuple((x.shape, None if x.dtype.kind == "f" else x.tobytes()) for x in data)
        tape = self._tapes.pop(key, None)
        buffer = None if tape is None else tape.loaded(data)
        if tape is None or buffer is None:
            # Data that have changed one condition may well do so again, so a second trace settles none.
            tape = self._trace(starts, data, settles_conditions=tape is None)
            if tape is None:
                return None
            buffer = tape.buffer.copy()
        self._tapes[key] = tape
        if len(self._tapes) > _KEPT_TAPES:
            del self._tapes[next(iter(self._tapes))]
        return BoundTape(tape, buffer, sum(lengths))

    def _trace(self, starts: Sequence[Floats], data: Sequence[np.ndarray], settles_conditions: bool) -> Tape | None:
        try:
            tape = trace(
                self.program, starts, data, settles_conditions=settles_conditions, checked=not self._is_checked
            )
        except Exception:
            tape = None
        if tape is None:
            raise_any_error(self.program, [*starts, *data])
            self._has_failed = True
        self._is_checked = True
        return tape
