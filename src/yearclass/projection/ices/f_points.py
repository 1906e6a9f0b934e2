"""Searches of the long term for a mean F. One that ends at its limit has found nothing, and gives NaN."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import brentq

from yearclass.common.arrays import Floats

_RANGE_YIELD = 0.95
_STEP = 1.6
"""The ratio of neighbouring Fs while a peak or a crossing is being bracketed."""
_REFINEMENTS = 4
_SMALLEST = 1e-3
"""As a fraction of the search limit: an F below it counts as 0."""
_TOLERANCE = 0.003


def f_at_risk(ssb_at: Callable[[float], Floats], blim: float, risk: float, guess: float, limit: float) -> float:
    """The F at which a share `risk` of the long-term SSBs is below Blim; 0 if more are below it without fishing."""

    @cache
    def margin(f: float) -> float:
        """That quantile of SSB over Blim, which is smoother than the risk. The root keeps both tails in scale."""
        return float(np.quantile(ssb_at(f), risk) / blim) ** 0.25 - 1

    low = high = min(guess, limit)
    while margin(high) > 0:
        if high >= limit:
            return np.nan
        low, high = high, min(_STEP * high, limit)
    while margin(low) <= 0:
        if low == 0:
            return 0.0
        low, high = (low / _STEP**2 if low > guess / _STEP**3 else 0.0), low
    return brentq(margin, low, high, xtol=_SMALLEST * _TOLERANCE * limit, rtol=_TOLERANCE)


@dataclass(frozen=True, eq=False)
class YieldCurve:
    """Median long-term `yields` at rising values of `f`, from 0."""

    f: Floats
    yields: Floats

    @classmethod
    def through(cls, points: dict[float, float]) -> "YieldCurve":
        """From yields by F, in any order."""
        f, yields = np.array(sorted(points.items())).T
        return cls(f, yields)

    @property
    def peak(self) -> float:
        """The top of a parabola in ln F through the highest yield and its neighbours."""
        best = int(self.yields.argmax())
        if best == len(self.f) - 1:
            return np.nan
        if best <= 1:
            return float(self.f[best])
        around = slice(best - 1, best + 2)
        curvature, slope, _ = np.polyfit(np.log(self.f[around]), self.yields[around], 2)
        return float(np.exp(-slope / (2 * curvature)))

    @property
    def range(self) -> tuple[float, float]:
        """The Fs on either side of the peak that give 95% of its yield, on a monotone spline through the points."""
        level = _RANGE_YIELD * self.yields.max()
        if np.isnan(self.peak) or level <= 0:
            return self.peak, self.peak
        crossings = PchipInterpolator(self.f, self.yields).solve(level, extrapolate=False)
        return float(crossings[0]), float(crossings[-1]) if self.yields[-1] < level else np.nan


def yield_curve(yield_at: Callable[[float], float], guess: float, limit: float) -> YieldCurve:
    """Step out from a guess until yield has fallen on both sides, and then add points at the peak and the range."""
    f = min(guess, limit)
    points = {0.0: 0.0, f: yield_at(f)}
    while f < limit and points[f] > _RANGE_YIELD * max(points.values()):
        f = min(_STEP * f, limit)
        points[f] = yield_at(f)
    f = min(guess, limit)
    while f > _SMALLEST * limit and points[f] >= _RANGE_YIELD * max(points.values()):
        f /= _STEP
        points[f] = yield_at(f)
    for _ in range(_REFINEMENTS):
        curve = YieldCurve.through(points)
        for f in (curve.peak, *curve.range):
            if np.isfinite(f) and not np.isclose(list(points), f, rtol=0.02, atol=0).any():
                points[f] = yield_at(f)
    return YieldCurve.through(points)
