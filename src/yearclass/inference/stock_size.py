"""Whether the data fix the size of the stock.

The measure is the 95% profile-likelihood range of SSB in the last year: every SSB at which minus the log-likelihood is
within 1.92 of its least. Each point that is tried is a stock that reproduces the catches, so a rough search can only
make the range too narrow, and errs towards no warning.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.inference.curvature import Curvature, step_scales
from yearclass.inference.descent import descend
from yearclass.inference.engine import Bound
from yearclass.inference.scaled_stock import scaled_profile
from yearclass.methods.base import Method, Setup
from yearclass.methods.estimate import Estimate

RISE_AT_95 = 1.92
_TOO_WIDE = 6.0
"""A range whose ends are further apart than this factor is warned of. That is a CV of about 50%."""
_CLEARLY_NARROW = 0.22
"""Half that doubt. With a standard error of ln SSB below this, no profile is made."""
_FACTORS = (1.6, 2.5, 4.5, 10.0)
_STEP, _SLACK, _NO_EFFECT = 1e-4, 0.1, 0.02


@dataclass(frozen=True)
class Range:
    """The ends of the range. An end is `open` if the data allow the furthest SSB that was tried on that side."""

    lower: float
    upper: float
    open_below: bool
    open_above: bool

    @property
    def is_wide(self) -> bool:
        """Whether the ends are too far apart."""
        return self.upper > _TOO_WIDE * self.lower


def range_of(ssb: Floats, cost: Floats) -> Range | None:
    """From SSB and minus the log-likelihood at each point. The root of the rise is nearly straight in ln SSB."""
    sound = np.isfinite(cost) & np.isfinite(ssb) & (ssb > 0)
    if sound.sum() < 2:
        return None
    order = np.argsort(ssb[sound])
    log_ssb, root = np.log(ssb[sound][order]), np.sqrt(cost[sound][order] - cost[sound].min())
    first, last = np.flatnonzero(root <= np.sqrt(RISE_AT_95))[[0, -1]]
    ends = []
    for inside, outside in ((first, max(first - 1, 0)), (last, min(last + 1, len(root) - 1))):
        pair = [inside, outside]
        ends.append(float(np.exp(np.interp(np.sqrt(RISE_AT_95), root[pair], log_ssb[pair]))))
    return Range(ends[0], ends[1], first == 0, last == len(root) - 1)


def searched_range(bound: Bound, x: Floats, errors: Curvature) -> Range | None:
    """The range around the minimum `x` of a point model; `None` if the curvature there shows that it is narrow."""

    def log_ssb(point: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(np.log(bound.state(point)["ssb"][:, -1].sum()))

    if not len(x) or not np.isfinite(centre := log_ssb(x)):
        return None
    slope = np.array([log_ssb(x + step) - centre for step in _STEP * np.eye(len(x))]) / _STEP
    if not np.isfinite(slope).all() or _standard_error(slope, errors) < _CLEARLY_NARROW:
        return None
    scales = step_scales(bound, x)
    points = [x, *_one_side(bound, x, -slope, scales), *_one_side(bound, x, slope, scales)]
    cost = bound.problem.legacy.density_weight * np.array([bound.value(point) for point in points])
    return range_of(np.exp([log_ssb(point) for point in points]), cost)


def _standard_error(slope: Floats, errors: Curvature) -> float:
    """That of ln SSB, by the delta method. It is infinite if SSB depends on a parameter that has none."""
    known = np.isfinite(np.diag(errors.covariance))
    if np.abs(slope[~known]).sum() > _NO_EFFECT:
        return np.inf
    return float(np.sqrt(slope[known] @ errors.covariance[np.ix_(known, known)] @ slope[known]))


def _one_side(bound: Bound, x: Floats, slope: Floats, scales: Floats) -> list[Floats]:
    """Minima ever further along `slope`, until one is beyond the range. A linear pull needs no new graph."""
    limit = bound.value(x) + RISE_AT_95 / bound.problem.legacy.density_weight
    points = [x]
    for factor in _FACTORS:

        def pulled(point: Floats, distance: float = float(np.log(factor))) -> tuple[float, Floats]:
            value, gradient = bound.value_and_gradient(point)
            gap = (float(slope @ (point - x)) - distance) / _SLACK
            return value + gap**2 / 2, gradient + gap * slope / _SLACK

        start = x + (points[-1] - x) * np.log(factor) / max(slope @ (points[-1] - x), _SLACK)
        points.append(descend(pulled, start, bound.lower, bound.upper, 1e-3, scales).x)
        if not bound.value(points[-1]) <= limit:
            break
    return points[1:]


def solved_range(method: Method[Any], setup: Setup[Any], estimate: Estimate) -> Range | None:
    """The range for a method that is not searched: from its own profile, or else from its stock made larger."""
    profile = method.size_profile(setup, estimate) or scaled_profile(setup.stock, estimate)
    return None if profile is None else range_of(*profile)


def size_warnings(allowed: Range | None, method: Method[Any], setup: Setup[Any], estimate: Estimate) -> list[str]:
    """A warning, if the range is wide, or if the data set no upper limit within a method's scan."""
    if allowed is None or not (allowed.is_wide or (allowed.open_above and not method.searched)):
        return []
    lower = _figure(allowed.lower) + " or less" * bool(allowed.open_below)
    upper = _figure(allowed.upper) + " or more" * bool(allowed.open_above)
    return [
        f"The data hardly fix the size of the stock. They allow an SSB in {setup.stock.years[-1]} from {lower} to "
        f"{upper} (a 95% profile-likelihood range), and this fit gives {_figure(estimate.state['ssb'][:, -1].sum())}. "
        "Do not rely on that one figure: chance, and any bounds, shrinkage or priors, decide where in the range it is."
    ]


def _figure(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 1000 <= rounded < 1e15 else f"{rounded:g}"
