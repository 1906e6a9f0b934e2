"""From a program and the shapes of its inputs to a tape."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.tensor.blockwise import Blockwise

from yearclass.common.arrays import Floats
from yearclass.dynamics.ops import KernelOp
from yearclass.inference.tape import machine
from yearclass.inference.tape.check import check_node
from yearclass.inference.tape.program import Program
from yearclass.inference.tape.recorder import Recorder, Slots, Value, are_known, broadcast, is_varying, shape_of
from yearclass.inference.tape.rules import record
from yearclass.inference.tape.steps import AssessmentRun, CannotTape, Span, in_runs, pruned, runners
from yearclass.inference.tape.uncompiled import perform

_LONGEST_UNROLLED = 64


@dataclass(frozen=True, eq=False)
class Tape:
    """The variables are at the start of the buffer. `data` has no span for an array that the trace fixed."""

    buffer: Floats
    places: machine.Unsigned
    once: list[AssessmentRun]
    each_time: list[AssessmentRun]
    data: list[Span | None]
    outputs: list[Span]

    def loaded(self, data: Sequence[np.ndarray]) -> Floats | None:
        """A buffer with all that depends on the data alone, or `None` if these data need another trace."""
        buffer = self.buffer.copy()
        for span, values in zip(self.data, data):
            if span is not None:
                span.view(buffer)[...] = values
        faults = any(step() for step in runners(self.once, self.places, buffer))
        return None if faults else buffer


@np.errstate(all="ignore")
def trace(
    program: Program, starts: Sequence[Floats], data: Sequence[np.ndarray], *, settles_conditions: bool, checked: bool
) -> Tape:
    """Record the program at `starts`. A trace that is `checked` is compared with PyTensor's own evaluation."""
    recorder = Recorder(settles_conditions)
    variables = [recorder.store(start, varying=True) for start in starts]
    stored = [recorder.store(x) if x.dtype.kind == "f" else x for x in data]
    values = program.first_values([*variables, *stored])
    for node, sources in program.nodes:
        values += _outputs_of(recorder, node, [values[i] for i in sources], checked)

    outputs = [recorder.span(values[i]) for i in program.outputs]
    for output in outputs:
        region = output.region
        recorder.emit(True, (machine.FINITE, region.stop - region.start, 0, region.start), [region], None)
    needed = np.zeros(recorder.size + 1, dtype=bool)
    each_time = pruned(recorder.steps[True], needed)
    once = pruned(recorder.steps[False], needed)
    return Tape(
        buffer=recorder.buffer[: recorder.size + 1].copy(),
        places=np.concatenate(recorder.places),
        once=in_runs(once),
        each_time=in_runs(each_time),
        data=[recorder.span(x) if isinstance(x, Slots) else None for x in stored],
        outputs=outputs,
    )


def _outputs_of(recorder: Recorder, node: Apply, inputs: Sequence[Value], checked: bool) -> Sequence[Value]:
    if are_known(inputs):
        return perform(node, *inputs)
    dtypes = [getattr(x.type, "dtype", "") for x in node.inputs]
    if any(getattr(x.type, "dtype", "").startswith("complex") for x in node.outputs):
        raise CannotTape("floats cannot hold complex numbers")
    outputs = record(node.op, recorder, node, inputs)
    if outputs is None and isinstance(node.op, Blockwise):
        outputs = _unrolled(recorder, node, inputs)
    if outputs is None:
        function = node.op.call if isinstance(node.op, KernelOp) else partial(perform, node)
        return recorder.call(function, inputs, dtypes)
    if checked:
        check_node(recorder, node, inputs, outputs)
    return outputs


def _unrolled(recorder: Recorder, node: Apply, inputs: Sequence[Value]) -> list[Slots] | None:
    """A short batch, one member at a time, which is far quicker than PyTensor's loop in Python."""
    n_batch = node.op.batch_ndim(node)
    batch = np.broadcast_shapes(*(shape_of(x)[:n_batch] for x in inputs))
    if not 0 < math.prod(batch) <= _LONGEST_UNROLLED:
        return None
    core = node.op.core_op.make_node(*(pt.tensor(dtype=x.dtype, shape=x.type.shape[n_batch:]) for x in node.inputs))
    batched = [broadcast(x, batch + shape_of(x)[n_batch:]) for x in inputs]
    members = []
    for index in np.ndindex(batch):
        given = [Slots(np.asarray(x.places[index]), x.varying) if isinstance(x, Slots) else x[index] for x in batched]
        members.append([recorder.store(x).places for x in _outputs_of(recorder, core, given, checked=False)])
    stacks = [np.stack(places) for places in zip(*members)]
    return [Slots(stack.reshape(batch + stack.shape[1:]), is_varying(inputs)) for stack in stacks]
