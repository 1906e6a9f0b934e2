"""How well indices at age fit when the last year's survivors are all made larger or smaller.

This serves the methods that iterate to an answer and so have no likelihood of their own. It leaves out any shrinkage,
which is not data. The catches stay as they are, and in each year the oldest age keeps its size relative to the ages
below it. Each series has its catchability and its variance estimated again.
"""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.estimate import Estimate
from yearclass.stock import Stock

_LARGEST_FACTOR, _FEWEST_SURVIVORS = 100.0, 0.01
"""The survivors run from that share of a usual year's catch to that multiple of the fit's."""
_STEP, _MOST_STEPS = 0.1, 1000
_YOUNGER_AGES = 3
_FEWEST_VALUES = 3


def scaled_profile(stock: Stock, estimate: Estimate) -> tuple[Floats, Floats] | None:
    """The last year's SSB and minus the log-likelihood at each size; `None` without indices at single ages."""
    rows, state = estimate.observations, estimate.state
    if not rows or not (used := rows["used"] & (rows["kind"] == "index")).any() or np.isnan(rows["age"][used]).any():
        return None
    numbers, f, m = (state[name][0] for name in ("numbers", "f", "m"))
    if not 0 < (survivors := (numbers * np.exp(-f - m))[-1].sum()) < np.inf:
        return None
    lowest = min(_FEWEST_SURVIVORS * stock.catch.sum(axis=2).mean() / survivors, 1 / _LARGEST_FACTOR)
    steps = min(int(np.log(_LARGEST_FACTOR / lowest) / _STEP), _MOST_STEPS)
    factors = np.geomspace(lowest, _LARGEST_FACTOR, steps)
    growth, survivor_growth = _growth(factors, numbers, f, m, len(stock.ages) - stock.plus_group)
    year, age = rows["year"][used] - stock.years[0], rows["age"][used].astype(int) - stock.ages[0]
    residual = np.log(rows["observed"][used] / state["predicted"][used])
    moved = residual - np.log(growth * survivor_growth)[:, year, age] / 2  # At mid-year.
    precision = np.divide(state["misfit"][used], residual**2, out=np.zeros(len(year)), where=residual != 0)
    trends = [label for block in estimate.blocks if block.name == "catchability_trend" for label in block.labels]
    cost = np.zeros(steps)
    for series, one_age in dict.fromkeys(zip(rows["series"][used], age)):
        own = (rows["series"][used] == series) & (age == one_age) & (precision > 0)
        has_trend = f"{series} age {stock.ages[one_age]}" in trends
        if own.sum() >= _FEWEST_VALUES + has_trend:
            design = np.vander(year[own], 1 + has_trend)
            cost += _series_cost(moved[:, own], precision[own] / precision[own].max(), design)
    spawners = numbers[-1] * (stock.stock_weight * stock.maturity)[0, -1]
    if not (cost.any() and spawners.any()):
        return None
    return state["ssb"][0, -1] * (growth[:, -1] @ spawners) / spawners.sum(), cost


def _growth(factors: Floats, numbers: Floats, f: Floats, m: Floats, n_true: int) -> tuple[Floats, Floats]:
    """By `[factor, year, age]`, the multiples of the numbers and of their survivors.

    N = survivors × exp(M) + N (1 - exp(-F)). The second term stands for the catch, and so does not change.
    """
    survivors, removed = numbers * np.exp(-f - m), -numbers * np.expm1(-f)
    left = survivors * factors[:, None, None]
    start = np.empty(left.shape)
    younger = slice(max(n_true - 1 - _YOUNGER_AGES, 0), n_true - 1)
    for year in reversed(range(len(numbers))):
        if year + 1 < len(numbers):
            a_year_later = _ratio(start[:, year + 1, 1:n_true], numbers[year + 1, 1:n_true])
            left[:, year, : n_true - 1] = a_year_later * survivors[year, : n_true - 1]
            multiple = _ratio(left[:, year, younger].sum(axis=1), survivors[year, younger].sum())
            left[:, year, n_true - 1 :] = multiple[:, None] * survivors[year, n_true - 1 :]
        start[:, year] = left[:, year] * np.exp(m[year]) + removed[year]
    return _ratio(start, numbers), _ratio(left, survivors)


def _ratio(new: Floats, old: Floats | float) -> Floats:
    """1 where there are no fish."""
    return np.divide(new, old, out=np.ones(new.shape), where=(old > 0) & (new > 0))


def _series_cost(residuals: Floats, weights: Floats, design: Floats) -> Floats:
    """Half the degrees of freedom times ln(sum of squares), once ln q and any trend in it are fitted."""
    root = np.sqrt(weights)[:, None]
    effects = np.linalg.lstsq(root * design, root * residuals.T)[0]
    squares = ((root * (residuals.T - design @ effects)) ** 2).sum(axis=0)
    return np.asarray(max(weights.sum() - design.shape[1], 0.0) / 2 * np.log(np.maximum(squares, 1e-300)))
