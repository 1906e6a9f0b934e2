"""Independent Gaussians whose precision is a weighted sum of parts.

`curvature[part, direction]` sums to 1 over the parts, and `pull` is each part's slope at 0. The last part always has
a weight of 1.
"""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.jit import kernel


@kernel
def stretch(t: Floats, weights: Floats, curvature: Floats, pull: Floats) -> tuple[Floats, Floats, float]:
    """From standardised values `t` to the values under these weights, their spreads, and the log Jacobian."""
    moved, spread, log_jacobian = np.empty(len(t)), np.empty(len(t)), 0.0
    for i in range(len(t)):
        precision, slope = 0.0, 0.0
        for k in range(len(weights)):
            precision += weights[k] * curvature[k, i]
            slope += weights[k] * pull[k, i]
        spread[i] = 1 / np.sqrt(precision)
        moved[i] = slope / precision + spread[i] * t[i]
        log_jacobian += np.log(spread[i])
    return moved, spread, log_jacobian


@kernel
def stretch_adjoint(
    t: Floats, curvature: Floats, pull: Floats, moved: Floats, spread: Floats, moved_bar: Floats, weights_bar: Floats
) -> Floats:
    """The cotangent of `t`. That of the weights, with the log Jacobian's, is added to `weights_bar`."""
    t_bar = np.empty(len(t))
    for i in range(len(t)):
        t_bar[i] = moved_bar[i] * spread[i]
        by_precision = moved_bar[i] * (moved[i] - spread[i] * t[i] / 2) + 0.5
        for k in range(len(weights_bar)):
            weights_bar[k] += (moved_bar[i] * pull[k, i] - by_precision * curvature[k, i]) * spread[i] ** 2
    return t_bar
