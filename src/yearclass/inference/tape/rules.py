"""How each kind of Op is recorded. A rule returns `None` to leave a node to its `perform`."""

import math
from collections.abc import Sequence
from functools import singledispatch
from typing import Any

import numpy as np
from pytensor import scalar as ps
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Apply
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.basic import Alloc, ExtractDiag, Join, MakeVector, ScalarFromTensor, Split, TensorFromScalar
from pytensor.tensor.blockwise import Blockwise
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise
from pytensor.tensor.extra_ops import CumOp
from pytensor.tensor.math import Argmax, Dot
from pytensor.tensor.reshape import JoinDims, SplitDims
from pytensor.tensor.shape import Reshape, Shape, Shape_i, SpecifyShape
from pytensor.tensor.subtensor import (
    AdvancedIncSubtensor,
    AdvancedSubtensor,
    IncSubtensor,
    Subtensor,
    unflatten_index_variables,
)

from yearclass.inference.tape import machine as m
from yearclass.inference.tape.elementwise import record_elementwise
from yearclass.inference.tape.recorder import Recorder, Slots, Value, are_known, is_varying, shape_of
from yearclass.inference.tape.steps import CannotTape
from yearclass.inference.tape.uncompiled import perform

type Values = Sequence[Value]

_EXTREMES = {ps.Maximum: m.ROW_MAX, ps.Minimum: m.ROW_MIN}
_LOGICAL = {ps.OR: m.ROW_MAX, ps.AND: m.ROW_MIN}


@singledispatch
def record(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    """The values of a node's outputs. At least one of its inputs is in the buffer."""
    return None


@record.register(Shape | Shape_i)
def _shape(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    return perform(node, inputs[0].places)


@record.register(ScalarFromTensor | TensorFromScalar | ViewOp)
def _unchanged(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    return inputs


@record.register(CheckAndRaise)
def _assertion(op: CheckAndRaise, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    value, *conditions = inputs
    for condition in conditions:
        if isinstance(condition, Slots):
            recorder.require(condition, True)
        elif not condition:
            raise CannotTape("an assertion fails")
    return [value]


@record.register(DimShuffle | Reshape | SpecifyShape | Subtensor | AdvancedSubtensor | Alloc | Split)
@record.register(JoinDims | SplitDims | ExtractDiag)
def _rearrange(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    """An Op that only moves elements is applied to their places."""
    moved, *indices = inputs
    if isinstance(op, AdvancedSubtensor) and _is_lookup(node, moved, indices):
        return _take(recorder, moved, indices[0])
    if is_varying(indices):
        return None
    source = recorder.store(moved)
    results = perform(node, source.places, *_settled(recorder, node, indices))
    return [Slots(np.asarray(places), source.varying) for places in results]


def _settled(recorder: Recorder, node: Apply, indices: Values) -> Values:
    """The last inputs of a node, which do not vary, as known values."""
    if are_known(indices):
        return indices
    return [recorder.settle(value, x.dtype) for value, x in zip(indices, node.inputs[-len(indices) :])]


@record.register(Join)
def _join(op: Join, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    return [Slots(np.concatenate([recorder.store(x).places for x in inputs], axis=op.axis), is_varying(inputs))]


@record.register(MakeVector)
def _vector(op: MakeVector, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    return [Slots(np.array([recorder.store(x).places for x in inputs]), is_varying(inputs))]


def _is_lookup(node: Apply, table: Value, indices: Values) -> bool:
    """Whether a vector is indexed by integers that the tape computes."""
    if len(indices) != 1 or are_known(indices):
        return False
    return len(shape_of(table)) == 1 and node.inputs[-1].dtype != "bool"


def _take(recorder: Recorder, table: Value, offsets: Slots) -> Values:
    values, chosen = recorder.span(table), recorder.span(offsets)
    result = recorder.new(chosen.shape, is_varying([table, offsets]))
    row = m.TAKE, result.places.size, recorder.start(result), values.start, chosen.start, values.shape[0]
    recorder.emit(result.varying, row, [values.region, chosen.region], None)
    return [result]


def _put(recorder: Recorder, base: Value, values: Value, offsets: Slots) -> Values:
    chosen, n = recorder.span(offsets), offsets.places.size
    start = recorder.start(values, chosen.shape)
    result = recorder.copy(base, is_varying([base, values, offsets]))
    row = m.PUT, n, recorder.start(result), start, chosen.start, result.places.size
    recorder.emit(result.varying, row, [slice(start, start + n), chosen.region], None)
    return [result]


@record.register(IncSubtensor | AdvancedIncSubtensor)
def _increment(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    base, values, *indices = inputs
    if node.outputs[0].dtype != "float64" or getattr(op, "ignore_duplicates", False):
        return None
    if isinstance(op, AdvancedIncSubtensor) and not op.set_instead_of_inc and _is_lookup(node, base, indices):
        return _put(recorder, base, values, indices[0])
    if is_varying(indices):
        return None
    index = tuple(unflatten_index_variables(_settled(recorder, node, indices), op.idx_list))
    if op.set_instead_of_inc:
        places = recorder.store(base).places.copy()
        places[index] = recorder.store(values).places
        return [Slots(places, is_varying(inputs))]
    shape = shape_of(base)
    targets = np.asarray(np.arange(math.prod(shape)).reshape(shape)[index])
    return [recorder.scatter(base, values, targets)]


@record.register(Elemwise | ps.ScalarOp)
def _elementwise(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    if len(node.outputs) > 1:
        return None
    if isinstance(op, Elemwise):
        if len(set(map(shape_of, inputs))) > 1:
            op._check_runtime_broadcast(node, [x.places if isinstance(x, Slots) else x for x in inputs])
        op = op.scalar_op
    result = record_elementwise(op, recorder, node, inputs)
    return None if result is None else [result]


@record.register(Dot | Blockwise)
def _product(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    if not isinstance(getattr(op, "core_op", op), Dot) or node.outputs[0].dtype != "float64":
        return None
    left, right = map(shape_of, inputs)
    shape = *np.broadcast_shapes(left[:-2], right[:-2]), left[-2], right[-1]
    return [recorder.apply_ufunc(np.matmul, inputs, shape)]


def _over_rows(recorder: Recorder, code: int, x: Slots, axes: Sequence[int] | None) -> Values | None:
    if not x.places.size:
        return None
    reduced = list(range(x.places.ndim) if axes is None else axes)
    kept = [axis for axis in range(x.places.ndim) if axis not in reduced]
    order = [*kept, *reduced]
    rows = recorder.span(x if order == sorted(order) else Slots(x.places.transpose(order), x.varying))
    count = math.prod(rows.shape[: len(kept)])
    result = recorder.new(rows.shape if code == m.ROW_CUMSUM else rows.shape[: len(kept)], x.varying)
    row = code, count, recorder.start(result), rows.start, x.places.size // count
    recorder.emit(x.varying, row, [rows.region], recorder.span(result).region)
    return [Slots(result.places.transpose(np.argsort(order)), x.varying) if code == m.ROW_CUMSUM else result]


@record.register(CAReduce)
def _reduction(op: CAReduce, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    kind, given, wanted = type(op.scalar_op), node.inputs[0].dtype, node.outputs[0].dtype
    if kind is ps.Add and (wanted == "float64" or (given, wanted) == ("bool", "int64")):
        return _over_rows(recorder, m.ROW_SUM, inputs[0], op.axis)
    if kind in _EXTREMES and given == wanted:
        return _over_rows(recorder, _EXTREMES[kind], inputs[0], op.axis)
    if kind in _LOGICAL and given == "bool":
        return _over_rows(recorder, _LOGICAL[kind], inputs[0], op.axis)
    return None


@record.register(Argmax)
def _argmax(op: Argmax, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    return _over_rows(recorder, m.ROW_ARGMAX, inputs[0], op.axis)


@record.register(CumOp)
def _cumulative(op: CumOp, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    if op.mode != "add" or op.axis is None or node.outputs[0].dtype != "float64":
        return None
    return _over_rows(recorder, m.ROW_CUMSUM, inputs[0], [op.axis])
