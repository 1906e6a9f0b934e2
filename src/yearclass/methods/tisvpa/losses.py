"""The three losses, and the three ways to compare an index with the stock."""

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.tisvpa.settings import Comparison, Loss


def central_mean(values: Floats, k: int) -> float:
    """A smoothed median: the mean of the k central values, or of k + 1 where k cannot be centred."""
    skipped = max(len(values) - k, 0) // 2
    return float(np.sort(values)[skipped : len(values) - skipped].mean())


def loss(residuals: Floats, kind: Loss, k: int) -> float:
    """The sum of squares, the median of squares, or the absolute median deviation."""
    if kind == "sse" or not len(residuals):
        return float(residuals @ residuals)
    if kind == "mdn":
        return central_mean(residuals**2, k)
    return central_mean(np.abs(residuals - central_mean(residuals, k)), k)


def compare(
    observed: Floats,
    seen: Floats,
    used: Booleans,
    year: Integers,
    series: Integers,
    relative: bool,
    comparison: Comparison,
) -> tuple[Floats, Floats]:
    """The predictions of one index from the fish `seen`, and the residuals that enter its loss.

    `series` numbers its ages from 0. Proportions are compared by scaling each year's predictions to the observed total.
    """
    if comparison == "abundance":
        raw = np.log(observed / seen)
        residuals = raw - _means(raw, series, used * 1.0)[series] if relative else raw
        return observed * np.exp(-residuals), residuals[used]
    weight = seen / _means(seen, year, np.ones(len(year)))[year] if comparison == "weighted_proportions" else 1.0
    q, totals = np.ones(series.max() + 1), np.bincount(year, observed)[year]
    for _ in range(500):
        predicted = q[series] * seen
        predicted *= totals / np.bincount(year, predicted)[year]
        residuals = np.log(observed / predicted)
        step = _means(residuals, series, used * weight)
        if not (relative and np.ptp(step) > 1e-12):  # A step that is common to all ages changes no proportion.
            break
        q *= np.exp(step - step.mean())
    return predicted, (residuals * np.sqrt(weight))[used]


def _means(values: Floats, group: Integers, weight: np.ndarray) -> Floats:
    return np.bincount(group, values * weight) / np.maximum(np.bincount(group, weight), 1e-300)
