"""Local minimisation in a box, and a test of convergence that holds at a kink."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from yearclass.common.arrays import Floats

type Objective = Callable[[Floats], tuple[float, Floats]]

_WORST = 1e30


@dataclass(frozen=True)
class Precision:
    """A point is a minimum if, within `radius` of it, no direction falls faster than `slope`.

    Both are in units of the logarithms of the parameters. `tolerance` ends a descent that refines such a point.
    """

    radius: float
    slope: float
    tolerance: float


FULL = Precision(radius=1e-4, slope=2e-3, tolerance=1e-11)
REPLICATE = Precision(radius=3e-3, slope=0.03, tolerance=1e-8)
"""For a bootstrap: a few tenths of a percent in the parameters, which is far inside the spread of the replicates."""


@dataclass(frozen=True, eq=False)
class Point:
    """Working values and the objective there."""

    x: Floats
    value: float


def descend(
    objective: Objective, x: Floats, lower: Floats, upper: Floats, tolerance: float = 1e-8, scales: Floats | None = None
) -> Point:
    """Go downhill from `x` by SLSQP, whose inexact line search copes with kinks. `scales` size its steps."""
    x = np.clip(x, lower, upper)
    value, gradient = objective(x)
    if not (np.isfinite(value) and np.isfinite(gradient).all()):
        return Point(x, np.inf)
    best = Point(x, value)
    if not len(x):
        return best
    # The first step is minus the gradient. Unscaled, it leaps to a corner of the box, and often into another valley.
    scale = min(0.3, max(np.abs(gradient).max(), 1e-9) ** -0.5) if scales is None else scales

    def scaled(u: Floats) -> tuple[float, Floats]:
        nonlocal best
        point = np.minimum(np.maximum(x + scale * u, lower), upper)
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


def settle(
    objective: Objective,
    point: Point,
    lower: Floats,
    upper: Floats,
    precision: Precision = FULL,
    scales: Floats | None = None,
) -> tuple[Point, bool]:
    """Refine a minimum until it passes `way_down`, and say whether it did."""
    for _ in range(12):
        if not np.isfinite(point.value):
            break
        lower_point = way_down(objective, point, lower, upper, precision)
        if lower_point is None:
            return point, True
        point = descend(objective, lower_point.x, lower, upper, precision.tolerance, scales)
    return point, False


def way_down(
    objective: Objective, point: Point, lower: Floats, upper: Floats, precision: Precision = FULL
) -> Point | None:
    """A lower point nearby, or `None` if `point` is a minimum.

    At a kink the gradient is not zero. So gradients are gathered from close by, each in the direction that the others
    suggest is downhill, until a weighted mean of them vanishes or that direction really is downhill.
    """
    x, radius = point.x, precision.radius
    if not len(x):
        return None
    identity = np.eye(len(x))
    walls = np.vstack([-identity[x <= lower + FULL.radius], identity[x >= upper - FULL.radius]])
    gradients = [objective(x)[1]]
    for _ in range(20 + 3 * len(x)):
        slope = _shortest_mean(np.array(gradients), walls)
        size = float(np.linalg.norm(slope))
        if size < precision.slope:
            return None
        probe = np.clip(x - radius * slope / size, lower, upper)
        value, gradient = objective(probe)
        if value < point.value - 0.2 * radius * size:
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
