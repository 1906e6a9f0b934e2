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
from yearclass.inference.engine import BoundModel
from yearclass.inference.scaled_stock import scaled_profile
from yearclass.methods.base import Method, StockAndSettings
from yearclass.methods.estimate import Estimate

RISE_AT_95 = 1.92
_TOO_WIDE = 6.0
"""A range whose ends are further apart than this factor is warned of. That is a CV of about 50%."""
_CLEARLY_NARROW = 0.22
"""Half that doubt. With a standard error of ln SSB below this, no profile is made."""
_FACTORS = (1.6, 2.5, 4.5, 10.0)
_ROUNDING = 1.01
"""A fit within this factor of an end of the range is inside it."""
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

    @property
    def is_open(self) -> bool:
        """Whether either end is open."""
        return self.open_below or self.open_above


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


def searched_range(bound: BoundModel, x: Floats, errors: Curvature) -> Range | None:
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
    cost = bound.description.legacy.density_weight * np.array([bound.value(point) for point in points])
    return range_of(np.exp([log_ssb(point) for point in points]), cost)


def _standard_error(slope: Floats, errors: Curvature) -> float:
    """That of ln SSB, by the delta method. It is infinite if SSB depends on a parameter that has none."""
    known = np.isfinite(np.diag(errors.covariance))
    if np.abs(slope[~known]).sum() > _NO_EFFECT:
        return np.inf
    return float(np.sqrt(slope[known] @ errors.covariance[np.ix_(known, known)] @ slope[known]))


def _one_side(bound: BoundModel, x: Floats, slope: Floats, scales: Floats) -> list[Floats]:
    """Minima ever further along `slope`, until one is beyond the range. A linear pull needs no new graph."""
    limit = bound.value(x) + RISE_AT_95 / bound.description.legacy.density_weight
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


def solved_range(method: Method[Any], setup: StockAndSettings[Any], estimate: Estimate) -> Range | None:
    """The range for a method that is not searched: from its own profile, or else from its stock made larger."""
    if method.has_own_search:
        return _profiled_range(method, setup, estimate)
    profile = method.size_profile(setup, estimate) or scaled_profile(setup.stock, estimate)
    return None if profile is None else range_of(*profile)


def _profiled_range(method: Method[Any], setup: StockAndSettings[Any], estimate: Estimate) -> Range | None:
    fitted, points = float(estimate.state["ssb"][:, -1].sum()), list[tuple[float, float]]()
    for side in (-1, 1) if fitted > 0 else ():
        for ssb, parts in method.profile(setup, estimate, [fitted * factor**side for factor in (1.0, *_FACTORS)]):
            points.append((ssb, sum(parts.values())))
            if points[-1][1] > points[0][1] + RISE_AT_95:
                break
    return range_of(*np.reshape(points, (-1, 2)).T)


def size_warnings(
    allowed: Range | None, method: Method[Any], setup: StockAndSettings[Any], estimate: Estimate
) -> list[str]:
    """A warning, if the range is wide, or if it runs off the scan of a method that is not searched."""
    if allowed is None or not (allowed.is_wide or (allowed.is_open and not method.searched)):
        return []
    return [size_in_words(allowed, float(estimate.state["ssb"][:, -1].sum()), int(setup.stock.years[-1]))]


def size_in_words(allowed: Range, fitted: float, year: int) -> str:
    """What a range that is wide or open says of the `fitted` SSB.

    An open end is only where the scan stopped, so it is never given. Nor is the other end of a narrow range that is
    open: the likelihood is still climbing there, so its top, from which the ends are measured, has not been found. A
    range that does not hold the fit was traced from a stock that the indices reject, and gives only a direction.
    """
    this_fit = f"this fit's SSB of {_figure(fitted)} in {year}"
    too_small, too_large = fitted < allowed.lower / _ROUNDING, fitted > allowed.upper * _ROUNDING
    if too_small or too_large:
        return (
            f"The indices favour a {'larger' if too_small else 'smaller'} stock than {this_fit}, and reject that "
            "figure. Do not rely on it: it comes from something other than the indices, such as shrinkage or a bound."
        )
    if not allowed.is_wide:
        extreme, beyond = ("largest", "larger") if allowed.open_above else ("smallest", "smaller")
        return (
            f"The indices allow the {extreme} stock that was tried, so the stock may be far {beyond} than {this_fit}. "
            "No range can be given. Do not rely on that figure: the limits of the scan may have set it."
        )
    return (
        f"The data hardly fix the size of the stock. {_limits(allowed, year)}, and this fit gives {_figure(fitted)}. "
        "Do not rely on that one figure: its place in the range is decided by chance, and by any bounds, shrinkage or "
        "priors."
    )


def _limits(allowed: Range, year: int) -> str:
    lower, upper, kind = _figure(allowed.lower), _figure(allowed.upper), "(a 95% profile-likelihood range)"
    if allowed.open_below and allowed.open_above:
        return f"They allow every SSB in {year} that was tried"
    if allowed.open_above:
        return f"They allow an SSB in {year} from {lower} upwards, with no upper limit found {kind}"
    if allowed.open_below:
        return f"They allow an SSB in {year} up to {upper}, with no lower limit found {kind}"
    return f"They allow an SSB in {year} from {lower} to {upper} {kind}"


def _figure(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if 1000 <= rounded < 1e15 else f"{rounded:g}"
