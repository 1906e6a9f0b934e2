"""A posterior's density and state at chosen values, without sampling."""

import numpy as np

from yearclass.inference.engine import bind
from yearclass.methods import get_method
from yearclass.results.tables import estimate_of


def described(assessment):
    plan = assessment._plan
    return get_method(plan.method).posterior(plan.setup, estimate_of(assessment._fitted(0)), plan.priors)


def bound_posterior(assessment):
    return bind(described(assessment))


def at(bound, values=None):
    """The log density and the state at the model's start, with some blocks changed to these natural values."""
    start = bound.split(bound.start)
    x = bound.join({name: np.broadcast_to((values or {}).get(name, own), own.shape) for name, own in start.items()})
    return -bound.value(x), bound.state(x)
