"""A graph as a function of its variables, for any data."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from pytensor.compile.mode import FAST_COMPILE
from pytensor.graph.basic import Constant
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.rewriting.basic import MergeOptimizer

from yearclass.common.arrays import Floats, Tensor
from yearclass.inference.tape import machine
from yearclass.inference.tape.recorder import Call, Recorder, Slots, Span, Value
from yearclass.inference.tape.rules import record

_KEPT_TAPES = 8


@dataclass(frozen=True, eq=False)
class _Tape:
    """The variables are at the start of the buffer. `data` has no span for an array that the trace fixed."""

    buffer: Floats
    places: machine.Unsigned
    steps: dict[bool, list[machine.Unsigned | Call]]
    data: list[Span | None]
    outputs: list[Span]

    def runners(self, varying: bool, buffer: Floats) -> list[Callable[[], None]]:
        return [
            x.on(buffer) if isinstance(x, Call) else partial(machine.run, x, self.places, buffer)
            for x in self.steps[varying]
        ]


class TapeFunction:
    """The function from `variables`, which are vectors, and `data` to `outputs`. No shape may depend on a float."""

    def __init__(self, variables: Sequence[Tensor], data: Sequence[Tensor], outputs: Sequence[Tensor]) -> None:
        self._graph = graph = FunctionGraph([*variables, *data], list(outputs))
        has_inner_graph = any(hasattr(node.op, "fgraph") for node in graph.apply_nodes)
        (FAST_COMPILE.optimizer if has_inner_graph else MergeOptimizer()).rewrite(graph)
        self._nodes = graph.toposort()
        self._tapes: dict[Hashable, _Tape] = {}

    def bind(self, starts: Sequence[Floats], data: Sequence[np.ndarray]) -> Callable[[Floats], list[Floats]]:
        """The function of the variables joined end to end. Data that differ only in their floats share a tape."""
        key = tuple(map(len, starts)), tuple((x.shape, None if x.dtype.kind == "f" else x.tobytes()) for x in data)
        with np.errstate(all="ignore"):
            tape = self._tapes[key] = self._tapes.pop(key) if key in self._tapes else self._trace(starts, data)
            if len(self._tapes) > _KEPT_TAPES:
                del self._tapes[next(iter(self._tapes))]
            buffer = tape.buffer.copy()
            for span, values in zip(tape.data, data):
                if span is not None:
                    span.view(buffer)[...] = values
            for step in tape.runners(False, buffer):
                step()
        variables, steps = buffer[: sum(map(len, starts))], tape.runners(True, buffer)
        outputs = [span.view(buffer) for span in tape.outputs]

        @np.errstate(all="ignore")
        def evaluate(x: Floats) -> list[Floats]:
            variables[:] = x
            for step in steps:
                step()
            return [output.copy() for output in outputs]

        return evaluate

    def _trace(self, starts: Sequence[Floats], data: Sequence[np.ndarray]) -> _Tape:
        recorder = Recorder()
        variables = [recorder.store(start, varying=True) for start in starts]
        stored = [recorder.store(x) if x.dtype.kind == "f" else x for x in data]
        values: dict[Tensor, Value] = dict(zip(self._graph.inputs, [*variables, *stored]))

        def value_of(x: Tensor) -> Value:
            return x.data if isinstance(x, Constant) else values[x]

        def span_of(value: Value) -> Span:
            slots = recorder.store(value)
            return Span(recorder.start(slots), slots.places.shape)

        for node in self._nodes:
            values.update(zip(node.outputs, record(recorder, node, [value_of(x) for x in node.inputs])))
        outputs = [span_of(value_of(x)) for x in self._graph.outputs]
        return _Tape(
            buffer=recorder.buffer[: recorder.size + 1].copy(),
            places=np.concatenate([np.zeros(0, dtype=np.uint64), *recorder.places]),
            steps={varying: _in_runs(steps) for varying, steps in recorder.steps.items()},
            data=[span_of(x) if isinstance(x, Slots) else None for x in stored],
            outputs=outputs,
        )


def _in_runs(steps: list[tuple[int, ...] | Call]) -> list[machine.Unsigned | Call]:
    """Consecutive instructions as one array."""
    runs: list[machine.Unsigned | Call] = []
    for is_call, group in groupby(steps, lambda step: isinstance(step, Call)):
        run: list[Any] = list(group)
        runs += run if is_call else [np.array(run, dtype=np.uint64)]
    return runs
