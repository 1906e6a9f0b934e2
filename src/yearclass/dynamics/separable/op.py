"""A whole inner fit as a PyTensor Op, which has no gradient."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.link.numba.dispatch.basic import generate_fallback_impl, numba_funcify

from yearclass.common.arrays import Floats


class InnerFitOp(Op):
    """Calls `function` on a mapping of the inputs by `names`. `outputs` names its results and their dimensions."""

    __props__ = ("function", "names", "outputs")

    def __init__(
        self,
        function: Callable[[Mapping[str, Any]], Mapping[str, Floats]],
        names: tuple[str, ...],
        outputs: tuple[tuple[str, int], ...],
    ) -> None:
        self.function, self.names, self.outputs = function, names, outputs

    def __str__(self) -> str:
        return "inner_fit"

    def make_node(self, *inputs: Any) -> Apply:
        outputs = [pt.tensor(dtype="float64", shape=(None,) * ndim) for _, ndim in self.outputs]
        return Apply(self, [pt.as_tensor_variable(x) for x in inputs], outputs)

    def perform(self, node: Apply, inputs: Sequence[np.ndarray], output_storage: Any) -> None:
        results = self.function({name: np.array(x, order="C") for name, x in zip(self.names, inputs)})
        for storage, (name, _) in zip(output_storage, self.outputs):
            storage[0] = np.array(results[name], dtype=float)

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
        raise NotImplementedError("the inner fit has no gradient: use a search or a sampler that needs none")


@numba_funcify.register(InnerFitOp)
def _funcify(op: InnerFitOp, node: Apply, **kwargs: Any) -> Any:
    """The time goes in compiled kernels, so Numba's warning about calling Python is beside the point."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return generate_fallback_impl(op, node, **kwargs)
