"""The priors of a block of parameters, as PyMC's own distributions.

| Prior on a positive parameter θ | Its variable |
|---|---|
| `log_uniform` | `log_θ ~ Uniform` |
| `lognormal` | `log_θ ~ TruncatedNormal` |
| `uniform`, `normal`, or any of PyMC's | `θ ~ Uniform`, `TruncatedNormal` or that one; `log_θ` is a deterministic |

Members of a block with different kinds of prior are separate variables, which a deterministic joins. In every case a
sampler moves the same unconstrained value: the logit of the place of ln θ between its bounds.
"""

from copy import copy
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.continuous import TruncatedNormalRV
from pymc.distributions.distribution import _support_point
from pymc.distributions.transforms import Interval
from pymc.logprob.transforms import Transform
from pytensor.tensor.random.basic import NormalRV, UniformRV

from yearclass.common.arrays import Floats, Tensor
from yearclass.model.block_priors import BlockPrior, PriorGroup
from yearclass.model.tensors import distinct, joined


def declare(prior: BlockPrior, starts: list[Floats], common_name: str) -> Tensor:
    """Add a block's variables to the current model, and return its natural values. `starts` are by group."""
    model, pieces = pm.modelcontext(None), []
    for group, start in zip(prior.groups, starts):
        size = (model.dim_lengths[group.dimension],)
        variable = _started(distribution(group, size), np.exp(start) if group.on_exponential else start)
        model.register_rv(variable, group.variable, dims=(group.dimension,), default_transform=_transform(group))
        pieces.append(pt.log(variable) if group.on_exponential else variable)
    working = joined(pieces) if prior.order is None else joined(pieces)[prior.order]
    if prior.variable not in model.named_vars:
        working = pm.Deterministic(prior.variable, working, dims=prior.dimension)
    if common_name:
        working = pm.Deterministic(f"log_{common_name}", distinct(working), dims=f"{common_name}_label")
    return pt.exp(working) if prior.positive else working


def distribution(group: PriorGroup, size: Any) -> Tensor:
    """The distribution of a group's variable."""
    if group.family == "uniform":
        return pm.Uniform.dist(group.lower, group.upper, size=size)
    if group.family != "normal":
        family = getattr(pm, group.family)  # Its own `dist` would convert the parameters a second time.
        return super(family, family).dist(list(group.parameters), size=size)
    mean, sd = group.parameters
    if group.lower is None:
        return pm.Normal.dist(mean, sd, size=size)
    return pm.TruncatedNormal.dist(mean, sd, lower=group.lower, upper=group.upper, size=size)


def is_cut_by_transform(model: pm.Model, variable: Tensor) -> bool:
    """Whether a free variable is a block's, with bounds that its distribution, and so `pm.draw`, knows nothing of."""
    transform = model.rvs_to_transforms[variable]
    return isinstance(transform, _Box) and isinstance(transform.args_fn, _FixedBounds)


def _transform(group: PriorGroup) -> Transform | None:
    if group.lower is None:
        return None
    kind = _LogBox if group.on_exponential else _Box
    if group.fixed_bounds is None:
        return kind(bounds_fn=_own_bounds)
    lower, upper = np.frombuffer(group.fixed_bounds).reshape(2, -1)
    return kind(bounds_fn=_FixedBounds(pt.constant(lower), pt.constant(upper)))


def _own_bounds(*inputs: Tensor) -> tuple[Tensor, Tensor]:
    return inputs[-2], inputs[-1]


class _FixedBounds:
    def __init__(self, lower: Tensor, upper: Tensor) -> None:
        self.bounds = lower, upper

    def __call__(self, *inputs: Tensor) -> tuple[Tensor, Tensor]:
        return self.bounds


class _Box(Interval):
    """PyMC's transform for an interval, without its branches for infinite bounds."""

    def ends(self, inputs: Any) -> tuple[Tensor, Tensor]:
        return self.args_fn(*inputs)

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        lower, upper = self.ends(inputs)
        return pt.log(value - lower) - pt.log(upper - value)

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        lower, upper = self.ends(inputs)
        return lower + (upper - lower) * pt.sigmoid(value)

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        lower, upper = self.ends(inputs)
        return pt.log(upper - lower) - 2 * pt.softplus(-value) - value


class _LogBox(_Box):
    """The same for the logarithm of the variable."""

    name = "loginterval"

    def ends(self, inputs: Any) -> tuple[Tensor, Tensor]:
        lower, upper = self.args_fn(*inputs)
        return pt.log(lower), pt.log(upper)

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return super().forward(pt.log(value), *inputs)

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return pt.exp(super().backward(value, *inputs))

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return super().log_jac_det(value, *inputs) + super().backward(value, *inputs)


class _StartedUniform(UniformRV):
    start: Floats


class _StartedNormal(NormalRV):
    start: Floats


class _StartedTruncatedNormal(TruncatedNormalRV):
    start: Floats


_STARTED = {UniformRV: _StartedUniform, NormalRV: _StartedNormal, TruncatedNormalRV: _StartedTruncatedNormal}


def _started(variable: Tensor, start: Floats) -> Tensor:
    """The same variable, for which PyMC's samplers and optimisers start at `start`. `initval` would break `pm.do`."""
    if (kind := _STARTED.get(type(variable.owner.op))) is None:
        return variable
    op = copy(variable.owner.op)
    op.__class__, op.start = kind, start
    return op.make_node(*variable.owner.inputs).outputs[-1]


@_support_point.register(_StartedUniform | _StartedNormal | _StartedTruncatedNormal)
def _start(op: Any, variable: Tensor, *inputs: Tensor) -> Tensor:
    return pt.as_tensor(op.start)
