"""The steps of a tape: instructions for the machine, and calls that Python makes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.inference.tape import machine

type Region = slice | Integers
"""Places in the buffer."""

type Runner = Callable[[], int]
"""Runs some steps on one buffer, and says how that ended, as `machine.run` does."""

EXACT_INTEGERS = 2**53
"""A float holds every integer that is smaller in size than this."""


class CannotTape(Exception):
    """The tape cannot be sure of giving PyTensor's answer."""


def fits_buffer(value: Any) -> bool:
    """Whether floats hold this value exactly."""
    if not isinstance(value, np.ndarray | np.generic | float | int):
        return False
    array = np.asarray(value)
    if array.dtype.kind in "iu" and array.size:
        return int(array.min()) > -EXACT_INTEGERS and int(array.max()) < EXACT_INTEGERS
    return array.dtype.kind in "fbiu"


class Span(NamedTuple):
    """An array that lies in order in the buffer. `dtype` is the type that its values stand for."""

    start: int
    shape: tuple[int, ...]
    dtype: str = "float64"

    @property
    def region(self) -> slice:
        """Its places."""
        return slice(self.start, self.start + math.prod(self.shape))

    def view(self, buffer: Floats) -> Floats:
        """The array, in place."""
        return buffer[self.region].reshape(self.shape)


class Instruction(NamedTuple):
    """A row for the machine. One that can stop a run has no `writes`, so that it is always kept."""

    row: tuple[int, ...]
    reads: Sequence[Region]
    writes: slice | None


@dataclass(frozen=True, eq=False)
class Call:
    """A step that Python takes: `function` of spans and known values, whose results go to `outputs`."""

    function: Callable[..., Sequence[Any]]
    inputs: list[Any]
    outputs: list[Span]
    writes = None
    """Later steps may rest on the shapes of its results, so it is always kept."""

    @property
    def reads(self) -> list[Region]:
        """The places of its inputs."""
        return [x.region for x in self.inputs if isinstance(x, Span)]

    def on(self, buffer: Floats) -> Runner:
        """The step, for one buffer. A result whose shape has changed since the trace is a fault."""
        inputs = [x.view(buffer) if isinstance(x, Span) else x for x in self.inputs]
        casts = [(i, x.dtype) for i, x in enumerate(self.inputs) if isinstance(x, Span) and x.dtype != "float64"]
        function, outputs = self.function, [span.view(buffer) for span in self.outputs]
        all_floats = all(span.dtype == "float64" for span in self.outputs)

        def step() -> int:
            given = inputs.copy()
            for i, dtype in casts:
                given[i] = given[i].astype(dtype)
            results = function(*given)
            for target, result in zip(outputs, results):
                if result.shape != target.shape:
                    return machine.FAULT
                target[...] = result
            return machine.DONE if all_floats or all(map(fits_buffer, results)) else machine.FAULT

        return step


@dataclass(frozen=True, eq=False)
class Ufunc:
    """A function of NumPy's or SciPy's, which reads floats in the buffer and writes straight into it."""

    function: np.ufunc
    inputs: list[Span]
    output: Span

    @property
    def reads(self) -> list[Region]:
        """The places of its inputs."""
        return [x.region for x in self.inputs]

    @property
    def writes(self) -> slice:
        """The places of its result."""
        return self.output.region

    def on(self, buffer: Floats) -> Runner:
        """The step, for one buffer."""
        function, arrays = self.function, [span.view(buffer) for span in (*self.inputs, self.output)]

        @np.errstate(all="ignore")
        def step() -> int:
            function(*arrays)
            return machine.DONE

        return step


type Step = Instruction | Call | Ufunc
type AssessmentRun = machine.Unsigned | Call | Ufunc
"""Consecutive instructions are run as one array."""


def pruned(steps: Sequence[Step], needed: np.ndarray) -> list[Step]:
    """The steps that lead to the places marked as `needed`. The places that those steps read are marked too."""
    kept = []
    for step in reversed(steps):
        if step.writes is None or np.count_nonzero(needed[step.writes]):
            kept.append(step)
            for region in step.reads:
                needed[region] = True
    return kept[::-1]


def in_runs(steps: Sequence[Step]) -> list[AssessmentRun]:
    """The steps, with consecutive instructions as one array."""
    runs: list[AssessmentRun] = []
    for are_instructions, group in groupby(steps, lambda step: isinstance(step, Instruction)):
        members: list[Any] = list(group)
        runs += [np.array([x.row for x in members], dtype=np.uint64)] if are_instructions else members
    return runs


def runners(runs: Sequence[AssessmentRun], places: machine.Unsigned, buffer: Floats) -> list[Runner]:
    """The runs, for one buffer."""
    return [partial(machine.run, x, places, buffer) if isinstance(x, np.ndarray) else x.on(buffer) for x in runs]
