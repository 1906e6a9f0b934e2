"""PyMC and PyTensor on first use, and array operations that work on NumPy arrays and on tensors alike."""

from importlib import import_module
from typing import Any

import numpy as np

from yearclass.common.arrays import Array, Floats, Tensor
from yearclass.dynamics import formulas


class _OnFirstUse:
    """A module that takes a second to import, which `yearclass check` should not wait for."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        return getattr(import_module(self._name), attribute)


pm: Any = _OnFirstUse("pymc")
pt: Any = _OnFirstUse("pytensor.tensor")
_PLAIN = (np.ndarray, np.generic, float, int)


def namespace(*arrays: Array) -> Any:
    """NumPy if these are all plain numbers, and otherwise `pytensor.tensor`."""
    for array in arrays:
        if not isinstance(array, _PLAIN):
            return pt
    return np


def evaluated(value: Tensor) -> Floats:
    """The value of an expression in constants, without compiling it."""
    return np.asarray(pt.as_tensor(value).eval(mode="FAST_COMPILE"))


def distinct(variable: Tensor) -> Tensor:
    """The same values as another variable. PyMC cannot copy a model in which one variable has two names."""
    return 1.0 * variable if variable.name else variable


def sum_by(groups: Array, values: Array, like: Array) -> Array:
    """The sums of `values` within `groups`, which are positions in the vector `like`."""
    if namespace(groups, values, like) is np:
        return np.bincount(groups, np.broadcast_to(values, groups.shape), len(like))
    return pt.zeros(like.shape)[groups].inc(values)


def joined(pieces: list[Array]) -> Array:
    """Vectors end to end."""
    return pieces[0] if len(pieces) == 1 else namespace(*pieces).concatenate(pieces)


def largest(rows: Array, allowed: Array, starts: Array) -> Array:
    """The largest of each row's `allowed` entries. `starts` holds each row's position in the flattened matrix.

    `pt.max` would give its whole gradient to each of several equal entries, and linked ages make those common.
    """
    xp = namespace(rows)
    return rows.ravel()[starts + xp.argmax(xp.where(allowed, rows, -1e300), axis=1)]


def mean_survival(z: Array) -> Array:
    """(1 - exp(-Z)) / Z."""
    return formulas.mean_survival(z, namespace(z))
