"""A distribution that a user made with PyMC, as a prior that can be saved and sent to other processes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions.distribution import SymbolicRandomVariable
from pymc.distributions.transforms import _default_transform
from pymc.distributions.truncated import TruncatedRV
from pytensor.compile.sharedvalue import SharedVariable
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.op import RandomVariable

from yearclass.common.arrays import Tensor
from yearclass.common.errors import InputError
from yearclass.model.priors import Prior, PymcPrior
from yearclass.model.tensors import evaluated

_EXTEND = "For that, extend the model of to_pymc() and give it to sample(model=...)"
_COMPOSITE = ("Censored", "Interpolated", "Mixture")
"""These take tables or other distributions, where a prior holds a few numbers."""


def from_distribution(given: Tensor) -> Prior:
    """The prior that `pm.Gamma.dist(...)`, or the like, describes."""
    op = given.owner.op if given.owner else None
    if not isinstance(op, RandomVariable | SymbolicRandomVariable):
        raise InputError(f"expected a distribution, such as pm.Gamma.dist(4, 20), found an expression. {_EXTEND}")
    if not given.dtype.startswith("float") or op.ndim_supp:
        raise InputError(f"expected a continuous distribution of one number, found {op.name}")
    if isinstance(op, TruncatedRV):
        return _truncated(given)
    families = [name for name, kind in vars(pm.distributions).items() if getattr(kind, "rv_type", None) is type(op)]
    if not families or families[0] in _COMPOSITE:
        name = families[0] if families else op._print_name[0]
        raise InputError(f"expected one of PyMC's basic distributions, found {name}, which is not supported. {_EXTEND}")
    family, parameters = families[0], _numbers(op.dist_params(given.owner))
    if family == "Normal":
        return Prior.parse({"distribution": "normal", "median": parameters[0], "sd": parameters[1]})
    if family == "LogNormal":
        return Prior.parse({"distribution": "lognormal", "median": np.exp(parameters[0]), "sd": parameters[1]})
    lower, upper = _support(given)
    if family == "TruncatedNormal":
        normal = {"distribution": "normal", "median": parameters[0], "sd": parameters[1]}
        return Prior.parse(normal | {"lower": lower, "upper": upper})
    if family in ("Uniform", "Flat", "HalfFlat"):
        return Prior.parse({"distribution": "uniform", "lower": lower, "upper": upper})
    if not np.isfinite(evaluated(pm.logp(given, pm.distributions.distribution.support_point(given)))).all():
        raise InputError(f"expected valid parameters for {family}, found {parameters}")
    return PymcPrior.parse({"family": family, "parameters": parameters, "lower": lower, "upper": upper})


def _truncated(given: Tensor) -> Prior:
    """The prior of the distribution that was truncated, between the narrower of its own ends and the cuts."""
    *inputs, lower, upper = given.owner.inputs
    whole = from_distribution(given.owner.op.base_rv_op.make_node(*inputs).default_output())
    cut_below, cut_above = _numbers([lower, upper])
    lowers = [end for end in (whole.lower, cut_below) if end is not None and end != -np.inf]
    uppers = [end for end in (whole.upper, cut_above) if end is not None and end != np.inf]
    return whole.changed(lower=max(lowers, default=None), upper=min(uppers, default=None))


def _numbers(inputs: Sequence[Tensor]) -> tuple[float, ...]:
    """The values of a distribution's parameters."""
    if any(_is_unknown(x) for x in ancestors(inputs)):
        raise InputError(f"expected a distribution with fixed numbers, found one made from other variables. {_EXTEND}")
    values = [evaluated(x) for x in inputs]
    if any(x.size != 1 for x in values):
        raise InputError(
            "expected one number for each of the distribution's parameters; for different values, give each member "
            "its own prior by name"
        )
    return tuple(float(x.item()) for x in values)


def _is_unknown(variable: Tensor) -> bool:
    is_random = variable.owner is not None and isinstance(variable.owner.op, RandomVariable | SymbolicRandomVariable)
    return is_random or isinstance(variable, SharedVariable)


def _support(given: Tensor) -> tuple[Any, Any]:
    """The ends of a distribution, or `None` for one that is infinite."""
    if (transform := _default_transform(given.owner.op, given)) is None:
        return None, None
    with np.errstate(all="ignore"):
        ends = [float(evaluated(transform.backward(np.float64(x), *given.owner.inputs)).item()) for x in (-800, 800)]
    # With an upper end alone, the transform runs downwards.
    lower, upper = (end if np.isfinite(end) else None for end in sorted(ends))
    return lower, upper
