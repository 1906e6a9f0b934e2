"""PyTensor's rewrites for numerical stability, such as log(sigmoid(x)) to -softplus(-x).

They take seconds over a whole model. So each small expression that could lose its digits is cut out and rewritten
alone, once for each form. An expression that fails in another way overflows or gives NaN, which shows in the outputs;
only then is the whole graph rewritten.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from pytensor import scalar as ps
from pytensor.compile import optdb
from pytensor.graph.basic import Apply
from pytensor.graph.fg import FunctionGraph
from pytensor.graph.op import Op
from pytensor.graph.rewriting.db import RewriteDatabaseQuery
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from pytensor.tensor.math import Sum
from pytensor.tensor.special import LogAddExp, LogSoftmax, LogSumExp, Softmax
from pytensor.tensor.subtensor import AdvancedSubtensor, Subtensor
from pytensor.tensor.variable import TensorConstant

from yearclass.common.arrays import Tensor
from yearclass.inference.tape.rebuilding import opened, rebuilt

_SATURATING = {ps.Exp, ps.Expm1, ps.Sigmoid, ps.Erf, ps.Erfc, Softmax}
"""Functions that come so close to 0 or 1 that the next operation may lose every digit."""
_LOGARITHMS = {ps.Log, ps.Log1p}
_SUMS = {ps.Add, ps.Sub}
_QUOTIENTS = {ps.TrueDiv, ps.Reciprocal}
_INDEXING = {Subtensor, AdvancedSubtensor}
_LINKS = _SUMS | _QUOTIENTS | _INDEXING | {ps.Neg, ps.Mul, DimShuffle, Sum}
"""What may lie between such a function and the operation that loses the digits."""
_ALREADY_STABLE = Softmax, LogSoftmax, LogSumExp, LogAddExp
_MOST_LINKS = 4

type Form = int | tuple[Any, ...]
"""The number of a leaf, a constant's type and value, or an Op with the forms of its inputs."""


def stabilised(outputs: Sequence[Tensor]) -> list[Tensor]:
    """The graph with its unstable expressions rewritten. Like PyMC, do this to a density before taking its gradient."""
    return rebuilt(opened(outputs, but=_ALREADY_STABLE), _stable_form)


@np.errstate(all="ignore")
def wholly_rewritten(inputs: Sequence[Tensor], outputs: Sequence[Tensor]) -> FunctionGraph:
    """A copy of the graph, after all the rewrites that change PyTensor's answer."""
    graph = FunctionGraph(list(inputs), list(outputs), clone=True)
    _rewriter().rewrite(graph)
    return graph


@cache
def _rewriter() -> Any:
    stages = ["canonicalize", "stabilize", "specialize"]
    needs_compiling = ["local_pow_to_nested_squaring", "local_usmm"]
    return optdb.query(RewriteDatabaseQuery(include=stages, exclude=needs_compiling))


def _stable_form(node: Apply) -> list[Tensor] | None:
    result = node.outputs[0]
    if not _is_fragile(result):
        return None
    leaves: list[Tensor] = []
    form = _form(result, leaves, forced=2 if _kind(result) in _LOGARITHMS else 1)
    graph = _rewritten(form, tuple(x.type for x in leaves))
    return [_with_leaves(graph.outputs[0], dict(zip(graph.inputs, leaves)))]


@cache
def _rewritten(form: Form, leaf_types: tuple[Any, ...]) -> FunctionGraph:
    leaves = [leaf_type() for leaf_type in leaf_types]
    graph = FunctionGraph(leaves, [_expression(form, leaves)], clone=False)
    _rewriter().rewrite(graph)
    return graph


def _is_fragile(x: Tensor) -> bool:
    kind = _kind(x)
    if kind in _LOGARITHMS:
        (argument,) = x.owner.inputs
        return _saturates(argument) or (kind is ps.Log and _adds_constant(argument))
    if kind in _SUMS:
        return _adds_constant(x) and _saturates(x)
    if kind in _QUOTIENTS:
        denominator = x.owner.inputs[-1]
        return _kind(denominator) not in _SATURATING and _saturates(denominator) and _saturates(x)
    return False


def _kind(x: Tensor) -> type | None:
    if x.owner is None:
        return None
    op = x.owner.op
    return type(op.scalar_op if isinstance(op, Elemwise) else op)


def _is_constant(x: Tensor) -> bool:
    if _kind(x) in (DimShuffle, ps.Neg, ps.Cast):
        return _is_constant(x.owner.inputs[0])
    return isinstance(x, TensorConstant) and x.data.size == 1


def _adds_constant(x: Tensor) -> bool:
    return _kind(x) in _SUMS and any(map(_is_constant, x.owner.inputs))


def _saturates(x: Tensor, links: int = _MOST_LINKS) -> bool:
    """Whether this is made of saturating functions and constants alone."""
    kind = _kind(x)
    if kind in _SATURATING:
        return True
    if kind not in _LINKS or not links:
        return False
    operands = [y for y in (x.owner.inputs[:1] if kind in _INDEXING else x.owner.inputs) if not _is_constant(y)]
    return bool(operands) and all(_saturates(y, links - 1) for y in operands)


def _form(x: Tensor, leaves: list[Tensor], forced: int) -> Form:
    """The form of an expression, at least `forced` nodes deep. What lies beneath it is added to `leaves`."""
    if isinstance(x, TensorConstant) and _is_constant(x):
        return x.type, x.data.item()
    if _kind(x) in _SATURATING:
        return x.owner.op, *(_leaf(y, leaves) for y in x.owner.inputs)
    if forced > 0 or _is_constant(x) or _saturates(x):
        return x.owner.op, *(_form(y, leaves, forced - 1) for y in x.owner.inputs)
    return _leaf(x, leaves)


def _leaf(x: Tensor, leaves: list[Tensor]) -> int:
    if x not in leaves:
        leaves.append(x)
    return leaves.index(x)


def _expression(form: Form, leaves: list[Tensor]) -> Tensor:
    if isinstance(form, int):
        return leaves[form]
    head, *rest = form
    if isinstance(head, Op):
        return head(*(_expression(x, leaves) for x in rest))
    return TensorConstant(head, np.full(head.shape, rest[0], dtype=head.dtype))


def _with_leaves(x: Tensor, leaves: dict[Tensor, Tensor]) -> Tensor:
    """A copy of an expression on other leaves."""
    if x in leaves or x.owner is None:
        return leaves.get(x, x)
    node = x.owner
    inputs = [_with_leaves(y, leaves) for y in node.inputs]
    return Apply(node.op, inputs, [y.type() for y in node.outputs]).outputs[x.index]
