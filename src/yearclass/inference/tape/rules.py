"""How each kind of Op is recorded. A rule returns `None` to leave a node to its `perform`."""

from collections.abc import Sequence
from functools import reduce, singledispatch
from typing import Any

import numpy as np
from pytensor.compile.ops import ViewOp
from pytensor.graph.basic import Apply
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.basic import Alloc, Join, MakeVector, ScalarFromTensor, Split, TensorFromScalar
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise
from pytensor.tensor.extra_ops import CumOp
from pytensor.tensor.math import Argmax
from pytensor.tensor.reshape import JoinDims, SplitDims
from pytensor.tensor.shape import Reshape, Shape, Shape_i, SpecifyShape
from pytensor.tensor.subtensor import (
    AdvancedIncSubtensor,
    AdvancedSubtensor,
    IncSubtensor,
    Subtensor,
    unflatten_index_variables,
)

from yearclass.dynamics.ops import KernelOp
from yearclass.inference.tape import machine as m
from yearclass.inference.tape.recorder import Recorder, Slots, Value, is_varying, shape_of

type Values = Sequence[Value]

_ELEMENTWISE = {
    "Add": m.ADD, "Sub": m.SUB, "Mul": m.MUL, "TrueDiv": m.DIV, "Neg": m.NEG, "Switch": m.SWITCH, "Pow": m.POW,
    "Maximum": m.MAXIMUM, "Minimum": m.MINIMUM, "LT": m.LT, "LE": m.LE, "EQ": m.EQ, "Exp": m.EXP, "Log": m.LOG,
    "Expm1": m.EXPM1, "Log1p": m.LOG1P, "Sqrt": m.SQRT, "Abs": m.ABS, "Sign": m.SIGN, "Sigmoid": m.SIGMOID,
    "Softplus": m.SOFTPLUS, "GammaLn": m.GAMMALN, "Floor": m.FLOOR,
}  # fmt: skip
_LOGICAL = {"AND": m.AND, "OR": m.OR, "Invert": m.NOT}
_REDUCTIONS = {"Add": m.ROW_SUM, "Maximum": m.ROW_MAX, "Minimum": m.ROW_MIN, "OR": m.ROW_MAX, "AND": m.ROW_MIN}


def record(recorder: Recorder, node: Apply, inputs: Values) -> Values:
    """The values of a node's outputs."""

    def perform(*arrays: Any) -> list[Any]:
        return _perform(node, arrays)

    if not any(isinstance(x, Slots) for x in inputs):
        return perform(*inputs)
    if (outputs := _record(node.op, recorder, node, inputs)) is not None:
        return outputs
    dtypes = [getattr(x.type, "dtype", "") for x in node.inputs]
    return recorder.call(node.op.call if isinstance(node.op, KernelOp) else perform, inputs, dtypes)


def _perform(node: Apply, inputs: Sequence[Any]) -> list[Any]:
    storage: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, [np.asarray(x) if isinstance(x, np.generic) else x for x in inputs], storage)
    return [cell[0] for cell in storage]


def _known(values: Values) -> bool:
    return not any(isinstance(x, Slots) for x in values)


@singledispatch
def _record(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    return None


@_record.register(Shape | Shape_i)
def _shape(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    return _perform(node, [inputs[0].places])


@_record.register(DimShuffle | Reshape | SpecifyShape | Subtensor | AdvancedSubtensor | Alloc | Split | Join)
@_record.register(JoinDims | SplitDims | ViewOp | CheckAndRaise)
def _rearrange(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    """An Op that only moves elements is applied to their places."""
    moved = len(inputs) if isinstance(op, Join) else 1
    if not _known(inputs[moved:]):
        return _take(recorder, *inputs) if isinstance(op, AdvancedSubtensor) and _is_lookup(inputs) else None
    if node.outputs[0].dtype not in ("float64", "int64") and isinstance(op, Join | Alloc):
        return None
    places = [recorder.store(x).places for x in inputs[:moved]]
    return [
        Slots(np.asarray(x, dtype=np.int64), is_varying(inputs)) for x in _perform(node, [*places, *inputs[moved:]])
    ]


@_record.register(ScalarFromTensor | TensorFromScalar)
def _unchanged(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    return inputs


@_record.register(MakeVector)
def _vector(op: MakeVector, recorder: Recorder, node: Apply, inputs: Values) -> Values:
    return [Slots(np.array([recorder.store(x).places for x in inputs]), is_varying(inputs))]


def _is_lookup(inputs: Values) -> bool:
    return len(inputs) == 2 and len(shape_of(inputs[0])) == 1


def _take(recorder: Recorder, table: Value, offsets: Slots) -> Values:
    starts = recorder.start(table), recorder.start(offsets)
    result = recorder.new(offsets.places.shape, is_varying([table, offsets]))
    recorder.emit(result.varying, m.TAKE, result.places.size, recorder.start(result), *starts, shape_of(table)[0])
    return [result]


@_record.register(IncSubtensor | AdvancedIncSubtensor)
def _increment(op: Any, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    base, values, *indices = inputs
    varying, shape = is_varying(inputs), shape_of(base)
    if getattr(op, "ignore_duplicates", False):
        return None
    if not _known(indices):
        if op.set_instead_of_inc or isinstance(op, IncSubtensor) or not _is_lookup([base, *indices]):
            return None
        starts = recorder.start(values, shape_of(indices[0])), recorder.start(indices[0])
        result = recorder.copy(base, varying)
        recorder.emit(varying, m.PUT, indices[0].places.size, recorder.start(result), *starts, shape[0])
        return [result]
    index = tuple(unflatten_index_variables(indices, op.idx_list))
    if op.set_instead_of_inc:
        places = recorder.store(base).places.copy()
        places[index] = recorder.store(values).places
        return [Slots(places, varying)]
    targets = np.asarray(np.arange(np.prod(shape, dtype=int)).reshape(shape)[index])
    start = recorder.start(values, targets.shape)
    result = recorder.copy(base, varying)
    recorder.emit(varying, m.SCATTER, targets.size, recorder.start(result), start, targets)
    return [result]


@_record.register(Elemwise)
def _elementwise(op: Elemwise, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    op._check_runtime_broadcast(node, [x.places if isinstance(x, Slots) else np.asarray(x) for x in inputs])
    name, first, last = type(op.scalar_op).__name__, inputs[0], inputs[-1]
    if name == "Second":
        shape = np.broadcast_shapes(*map(shape_of, inputs))
        return [
            Slots(np.broadcast_to(last.places, shape), last.varying)
            if isinstance(last, Slots)
            else np.full(shape, last)
        ]
    if name == "Identity" or (name == "Cast" and np.can_cast(node.inputs[0].dtype, node.outputs[0].dtype)):
        return [first]
    if name == "Sqr" or (name == "Pow" and _known([last]) and np.all(last == 2)):
        return [recorder.apply(m.MUL, first, first)]
    if name in ("GT", "GE"):
        return [recorder.apply(m.LT if name == "GT" else m.LE, last, first)]
    if name == "NEQ":
        return [recorder.apply(m.NOT, recorder.apply(m.EQ, first, last))]
    if name == "Reciprocal":
        return [recorder.apply(m.DIV, 1.0, first)]
    if (code := (_ELEMENTWISE | _LOGICAL if node.outputs[0].dtype == "bool" else _ELEMENTWISE).get(name)) is None:
        return None
    if name in ("Add", "Mul"):
        return [_accumulate(recorder, code, inputs, neutral=int(name == "Mul"))]
    return [
        reduce(lambda x, y: recorder.apply(code, x, y), inputs)
        if name in ("AND", "OR")
        else recorder.apply(code, *inputs)
    ]


def _accumulate(recorder: Recorder, code: int, inputs: Values, neutral: int) -> Slots:
    """A sum or a product, without its known zeros or ones, and with what does not vary combined first."""
    shape = np.broadcast_shapes(*map(shape_of, inputs))
    kept = sorted((x for x in inputs if isinstance(x, Slots) or np.any(x != neutral)), key=lambda x: is_varying([x]))
    total = reduce(lambda x, y: recorder.apply(code, x, y), kept)
    return Slots(np.broadcast_to(total.places, shape), total.varying)


def _over_rows(recorder: Recorder, code: int, x: Slots, axes: Sequence[int] | None) -> Values | None:
    axes = list(range(x.places.ndim) if axes is None else axes)
    last = list(range(-len(axes), 0))
    rows = np.moveaxis(x.places, axes, last)
    kept = rows.shape[: rows.ndim - len(axes)]
    if not rows.size:
        return None
    start = recorder.start(Slots(rows, x.varying))
    result, count = recorder.new(rows.shape if code == m.ROW_CUMSUM else kept, x.varying), int(np.prod(kept, dtype=int))
    recorder.emit(x.varying, code, count, recorder.start(result), start, rows.size // count)
    return [Slots(np.moveaxis(result.places, last, axes), x.varying) if code == m.ROW_CUMSUM else result]


@_record.register(CAReduce)
def _reduction(op: CAReduce, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    name = type(op.scalar_op).__name__
    if name not in _REDUCTIONS or (name in _LOGICAL and node.inputs[0].dtype != "bool"):
        return None
    return _over_rows(recorder, _REDUCTIONS[name], inputs[0], op.axis)


@_record.register(Argmax)
def _argmax(op: Argmax, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    return _over_rows(recorder, m.ROW_ARGMAX, inputs[0], op.axis)


@_record.register(CumOp)
def _cumulative(op: CumOp, recorder: Recorder, node: Apply, inputs: Values) -> Values | None:
    return (
        _over_rows(recorder, m.ROW_CUMSUM, inputs[0], [op.axis]) if op.mode == "add" and op.axis is not None else None
    )
