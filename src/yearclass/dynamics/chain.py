"""Groups of fish carried through a sequence of linear steps, such as tag releases from year to year."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.jit import kernel
from yearclass.dynamics.ops import KernelOp


@kernel
def carry(steps: Floats, start: Floats) -> tuple[Floats]:
    """`[group, step, zone]` before each step, from `steps[group, step, to, from]` and `start[group, zone]`."""
    groups, length, zones, _ = steps.shape
    n = np.zeros((groups, length, zones))
    for g in range(groups):
        for k in range(zones):
            n[g, 0, k] = start[g, k]
        for t in range(1, length):
            for k in range(zones):
                for j in range(zones):
                    n[g, t, k] += steps[g, t - 1, k, j] * n[g, t - 1, j]
    return (n,)


@kernel
def carry_adjoint(steps: Floats, start: Floats, n: Floats, n_bar: Floats) -> tuple[Floats, Floats]:
    """The cotangents of both inputs. It overwrites `n_bar`."""
    groups, length, zones, _ = steps.shape
    steps_bar, start_bar = np.zeros(steps.shape), np.zeros(start.shape)
    for g in range(groups):
        for t in range(length - 1, 0, -1):
            for k in range(zones):
                for j in range(zones):
                    steps_bar[g, t - 1, k, j] = n_bar[g, t, k] * n[g, t - 1, j]
                    n_bar[g, t - 1, j] += n_bar[g, t, k] * steps[g, t - 1, k, j]
        for k in range(zones):
            start_bar[g, k] = n_bar[g, 0, k]
    return steps_bar, start_bar


chain = KernelOp(carry, [[(0, 0), (0, 1), (0, 2)]], carry_adjoint, n_differentiable=2)
