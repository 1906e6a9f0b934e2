"""A whole inner fit as a PyTensor Op, which has no gradient."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import generate_fallback_impl, numba_funcify

from yearclass.common.arrays import Floats


class InnerFitOp(Op):
    """Calls `function` on the inputs. `ndims` holds the number of dimensions of each of its results."""

    __props__ = ("function", "ndims")

    def __init__(self, function: Callable[..., Sequence[Floats]], ndims: tuple[int, ...]) -> None:
        self.function, self.ndims = function, ndims

    def __str__(self) -> str:
        return "inner_fit"

    def make_node(self, *inputs: Any) -> Apply:
        outputs = [pt.tensor(dtype="float64", shape=(None,) * ndim) for ndim in self.ndims]
        return Apply(self, [pt.as_tensor_variable(x) for x in inputs], outputs)

    def perform(self, node: Apply, inputs: Sequence[np.ndarray], output_storage: Any) -> None:
        results = self.function(*(np.array(x, order="C") for x in inputs))
        for storage, result in zip(output_storage, results, strict=True):
            storage[0] = np.array(result, dtype=float)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
        raise NotImplementedError("the inner fit has no gradient: use a search or a sampler that needs none")


@numba_funcify.register(InnerFitOp)
def _funcify(op: InnerFitOp, node: Apply, **kwargs: Any) -> Any:
    """The time goes in compiled kernels, so Numba's warning about calling Python is beside the point."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return generate_fallback_impl(op, node, **kwargs)
