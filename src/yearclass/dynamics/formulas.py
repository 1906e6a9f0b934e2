"""Equations that both kernels and array code need. It imports neither Numba nor PyTensor, so `check` can use it."""

from typing import Any

import numpy as np


def mean_survival(z: Any, xp: Any = np) -> Any:
    """(1 - exp(-Z)) / Z, which is 1 at Z = 0. `xp` is NumPy or `pytensor.tensor`."""
    return -xp.expm1(-z - 1e-14) / (z + 1e-14)


def pope_f(catch: Any, survivors: Any, m: Any) -> Any:
    """F if the whole catch is taken in the middle of the year."""
    return np.log1p(catch * np.exp(-m / 2) / survivors)


def growth_curve(gompertz: bool, asymptote: float, shape: float, decay: Any) -> Any:
    """A Gompertz weight or a Chapman-Richards length, where `decay` is exp(-K (age - t0)). It is 0 before the start."""
    if gompertz:
        return asymptote * np.exp(-decay)
    return asymptote * np.maximum(1.0 - shape * decay, 0.0) ** (1.0 / shape)
