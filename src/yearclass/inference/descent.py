"""Local minimisation in a box, and a test of convergence that holds at a kink."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from yearclass.common.arrays import Floats

type Objective = Callable[[Floats], tuple[float, Floats]]

SLOPE_TOLERANCE = 2e-3
"""A point is a minimum if no direction falls faster than this, per unit of the logarithm of the parameters."""
_RADIUS = 1e-4
_WORST = 1e30


@dataclass(frozen=True, eq=False)
class Point:
    """Working values and the objective there."""

    x: Floats
    value: float


def descend(objective: Objective, x: Floats, lower: Floats, upper: Floats, tolerance: float = 1e-8) -> Point:
    """Go downhill from `x` by SLSQP, whose inexact line search copes with kinks."""
    x = np.clip(x, lower, upper)
    value, gradient = objective(x)
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        return Point(x, np.inf)
    best = Point(x, value)
    if not len(x):
        return best
    # The first step is minus the gradient. Unscaled, it leaps to a corner of the box, and often into another valley.
    scale = min(0.3, max(np.abs(gradient).max(), 1e-9) ** -0.5)

    def scaled(u: Floats) -> tuple[float, Floats]:
        nonlocal best
        point = np.clip(x + scale * u, lower, upper)
        value, gradient = objective(point)
        if not (value < _WORST and np.isfinite(gradient).all()):
            return _WORST, np.zeros_like(u)
        if value < best.value:
            best = Point(point, value)
        return value, scale * gradient

    bounds = optimize.Bounds((lower - x) / scale, (upper - x) / scale)
    options = {"ftol": tolerance, "maxiter": 200 + 10 * len(x)}
    optimize.minimize(scaled, np.zeros_like(x), jac=True, method="SLSQP", bounds=bounds, options=options)
    return best


def settle(objective: Objective, point: Point, lower: Floats, upper: Floats) -> tuple[Point, bool]:
    """Refine a minimum until it passes `way_down`, and say whether it did."""
    for _ in range(12):
        if not np.isfinite(point.value):
            break
        lower_point = way_down(objective, point, lower, upper)
        if lower_point is None:
            return point, True
        point = descend(objective, lower_point.x, lower, upper, tolerance=1e-11)
    return point, False


def way_down(objective: Objective, point: Point, lower: Floats, upper: Floats) -> Point | None:
    """A lower point nearby, or `None` if `point` is a minimum.

    At a kink the gradient is not zero. So gradients are gathered from close by, each in the direction that the others
    suggest is downhill, until a weighted mean of them vanishes or that direction really is downhill.
    """
    x = point.x
    if not len(x):
        return None
    identity = np.eye(len(x))
    walls = np.vstack([-identity[x <= lower + _RADIUS], identity[x >= upper - _RADIUS]])
    gradients = [objective(x)[1]]
    for _ in range(20 + 3 * len(x)):
        slope = _shortest_mean(np.array(gradients), walls)
        size = float(np.linalg.norm(slope))
        if size < SLOPE_TOLERANCE:
            return None
        probe = np.clip(x - _RADIUS * slope / size, lower, upper)
        value, gradient = objective(probe)
        if value < point.value - 0.2 * _RADIUS * size:
            return Point(probe, value)
        if not np.isfinite(gradient).all():
            break
        gradients.append(gradient)
    return point


def _shortest_mean(gradients: Floats, walls: Floats) -> Floats:
    """The shortest vector that is a weighted mean of the gradients plus any outward push on the bounds."""
    vectors = np.vstack([gradients, walls]).T
    in_mean = np.r_[np.ones(len(gradients)), np.zeros(len(walls))]
    target = np.r_[np.zeros(len(vectors)), 1.0]
    weights = optimize.nnls(np.vstack([vectors, in_mean]), target, maxiter=100 * vectors.shape[1])[0]
    shortest: Floats = vectors @ weights / max(weights @ in_mean, 1e-300)
    return shortest
