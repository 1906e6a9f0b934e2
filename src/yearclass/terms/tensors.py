"""Array operations that the models share."""

from typing import Any

import numpy as np
import pytensor.tensor as pt

from yearclass.common.arrays import Floats, Tensor
from yearclass.dynamics import formulas


def evaluated(value: Tensor) -> Floats:
    """The value of an expression in constants, without compiling it."""
    return np.asarray(pt.as_tensor(value).eval(mode="FAST_COMPILE"))


def sum_by(groups: Tensor, values: Tensor, like: Tensor) -> Tensor:
    """The sums of `values` within `groups`, which are positions along the first axis of `like`."""
    return pt.zeros(like.shape)[groups].inc(values)


def largest(rows: Tensor, allowed: Tensor, starts: Tensor) -> Tensor:
    """The largest of each row's `allowed` entries. `starts` holds each row's position in the flattened matrix.

    `pt.max` would give its whole gradient to each of several equal entries, and linked ages make those common.
    """
    return rows.ravel()[starts + pt.argmax(pt.switch(allowed, rows, -1e300), axis=1)]


def mean_survival(z: Tensor, xp: Any = pt) -> Tensor:
    """(1 - exp(-Z)) / Z, by default as a tensor."""
    return formulas.mean_survival(z, xp)
