"""How elementwise Ops are recorded.

The machine computes in float64, so it takes a node only where that gives the node's own type exactly. Booleans add as
"or", integers are held within their type, and float32 arithmetic is left to PyTensor.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np
from pytensor import scalar as ps
from pytensor.graph.basic import Apply
from pytensor.tensor.utils import import_func_from_string

from yearclass.inference.tape import machine as m
from yearclass.inference.tape.recorder import Recorder, Slots, Value, broadcast, common_shape, is_varying
from yearclass.inference.tape.steps import EXACT_INTEGERS

_FOR_ANY_TYPE = {ps.LT: m.LT, ps.LE: m.LE, ps.EQ: m.EQ, ps.Maximum: m.MAXIMUM, ps.Minimum: m.MINIMUM}
_REVERSED = {ps.GT: m.LT, ps.GE: m.LE}
_FOR_BOOLEANS = {ps.AND: m.AND, ps.Mul: m.AND, ps.OR: m.OR, ps.Add: m.OR}
_FOR_INTEGERS = {ps.Add: m.ADD, ps.Sub: m.SUB, ps.Mul: m.MUL, ps.Neg: m.NEG, ps.Abs: m.ABS}
_FOR_FLOATS = {
    ps.Sub: m.SUB, ps.TrueDiv: m.DIV, ps.Neg: m.NEG, ps.Pow: m.POW, ps.Exp: m.EXP, ps.Log: m.LOG, ps.Expm1: m.EXPM1,
    ps.Log1p: m.LOG1P, ps.Sqrt: m.SQRT, ps.Abs: m.ABS, ps.Sign: m.SIGN, ps.Sigmoid: m.SIGMOID, ps.Floor: m.FLOOR,
    ps.Softplus: m.SOFTPLUS, ps.GammaLn: m.GAMMALN,
}  # fmt: skip


def record_elementwise(op: Any, recorder: Recorder, node: Apply, inputs: Sequence[Value]) -> Value | None:
    """The result of the scalar `op` on each element, or `None` to leave the node to its `perform`."""
    dtype = node.outputs[0].dtype
    result = _for_any_type(op, recorder, node, inputs)
    if result is None and dtype == "float64":
        result = _for_floats(op, recorder, inputs)
    elif result is None and dtype == "bool":
        result = _for_booleans(op, recorder, inputs)
    elif result is None and dtype.startswith("int"):
        result = _for_integers(op, recorder, inputs, dtype)
    return None if result is None else broadcast(result, common_shape(inputs))


def whole(recorder: Recorder, value: Slots, dtype: str) -> Slots:
    """The result of integer arithmetic. The tape faults if it is too large for its type or for a float."""
    limit = min(np.iinfo(dtype).max + 1, EXACT_INTEGERS)
    source = recorder.span(value)
    result = recorder.new(source.shape, value.varying)
    row = m.WHOLE, result.places.size, recorder.start(result), source.start, limit
    recorder.emit(value.varying, row, [source.region], None)
    return result


def _for_any_type(op: Any, recorder: Recorder, node: Apply, inputs: Sequence[Value]) -> Value | None:
    """Comparisons and choices, which do no arithmetic."""
    kind, apply, first, last = type(op), recorder.apply, inputs[0], inputs[-1]
    if kind in _FOR_ANY_TYPE:
        return reduce(lambda x, y: apply(_FOR_ANY_TYPE[kind], x, y), inputs)
    if kind in _REVERSED:
        return apply(_REVERSED[kind], last, first)
    if kind is ps.Second or kind is ps.Identity:
        return last
    if kind is ps.Switch:
        return _switch(recorder, node, *inputs)
    if kind is ps.Cast and node.outputs[0].dtype == "bool":
        return apply(m.NOT, apply(m.NOT, first))
    if kind is ps.Cast and np.can_cast(node.inputs[0].dtype, node.outputs[0].dtype):
        return first
    if kind is ps.NEQ:
        return apply(m.NOT, apply(m.EQ, first, last))
    if kind is ps.IsNan:
        return apply(m.NOT, apply(m.EQ, first, first))
    if kind is ps.IsInf:
        return apply(m.EQ, apply(m.ABS, first), np.inf)
    if kind is ps.Clip:
        x, lower, upper = inputs
        capped = apply(m.SWITCH, apply(m.LT, upper, x), upper, x)
        return apply(m.SWITCH, apply(m.LT, x, lower), lower, capped)
    return None


def _switch(recorder: Recorder, node: Apply, condition: Value, if_true: Value, if_false: Value) -> Value:
    """A condition that does not vary, and is the same for all elements, costs nothing; nor does the other branch."""
    is_settled = not isinstance(condition, Slots) or (recorder.settles_conditions and not condition.varying)
    if is_settled and node.inputs[0].dtype == "bool":
        holds = recorder.read(condition, "bool")
        count = np.count_nonzero(holds)
        if count in (0, holds.size):
            recorder.settle(condition, "bool")
            chosen = if_true if count else if_false
            return chosen if isinstance(chosen, Slots) else np.asarray(chosen, dtype=node.outputs[0].dtype)
    return recorder.apply(m.SWITCH, condition, if_true, if_false)


def _for_booleans(op: Any, recorder: Recorder, inputs: Sequence[Value]) -> Value | None:
    kind = type(op)
    if kind in _FOR_BOOLEANS:
        return reduce(lambda x, y: recorder.apply(_FOR_BOOLEANS[kind], x, y), inputs)
    return recorder.apply(m.NOT, *inputs) if kind is ps.Invert else None


def _for_integers(op: Any, recorder: Recorder, inputs: Sequence[Value], dtype: str) -> Value | None:
    code = _FOR_INTEGERS.get(type(op))
    if code is None:
        return None

    def apply(*operands: Value) -> Slots:
        return whole(recorder, recorder.apply(code, *operands), dtype)

    return apply(*inputs) if len(inputs) == 1 else reduce(apply, inputs)


def _for_floats(op: Any, recorder: Recorder, inputs: Sequence[Value]) -> Value | None:
    kind, apply, first, last = type(op), recorder.apply, inputs[0], inputs[-1]
    if kind is ps.Add:
        return _accumulate(lambda x, y: apply(m.ADD, x, y), inputs, neutral=0)
    if kind is ps.Mul:
        return _accumulate(lambda x, y: apply(m.MUL, x, y), inputs, neutral=1)
    if kind is ps.Sqr or (kind is ps.Pow and _is_always(last, 2)):
        return apply(m.MUL, first, first)
    if kind in (ps.Pow, ps.TrueDiv) and _is_always(last, 1):
        return first
    if kind is ps.Reciprocal:
        return apply(m.DIV, 1.0, first)
    if kind is ps.Log1mexp:
        far_from_zero = apply(m.LOG1P, apply(m.NEG, apply(m.EXP, first)))
        near_zero = apply(m.LOG, apply(m.NEG, apply(m.EXPM1, first)))
        return apply(m.SWITCH, apply(m.LT, first, np.log(0.5)), far_from_zero, near_zero)
    if kind in _FOR_FLOATS:
        return apply(_FOR_FLOATS[kind], *inputs)
    function = _ufunc_of(op, len(inputs))
    return None if function is None else recorder.apply_ufunc(function, inputs, common_shape(inputs))


def _ufunc_of(op: Any, n_inputs: int) -> np.ufunc | None:
    """The function that PyTensor itself calls for this Op, such as `scipy.special.erfcx`."""
    specification = getattr(op, "nfunc_spec", None)
    function = import_func_from_string(specification[0]) if specification else None
    return function if isinstance(function, np.ufunc) and "d" * n_inputs + "->d" in function.types else None


def _is_always(value: Value, number: int) -> bool:
    return not isinstance(value, Slots) and not np.count_nonzero(value != number)


def _accumulate(combine: Callable[[Value, Value], Slots], inputs: Sequence[Value], neutral: int) -> Value:
    """A sum or a product, without its known zeros or ones, and with what does not vary combined first."""
    kept = [x for x in inputs if not _is_always(x, neutral)]
    return reduce(combine, sorted(kept, key=lambda x: is_varying([x])))
