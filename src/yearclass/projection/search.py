"""Searches that run on all draws at once. Each function that is searched takes and returns one row a draw."""

from collections.abc import Callable

import numpy as np

from yearclass.common.arrays import Booleans, Floats

_GOLDEN = (np.sqrt(5) - 1) / 2


def first_true(holds: Callable[[Floats], Booleans], end: Floats, step: float = 0.0) -> Floats:
    """The least x from 0 to `end` from which a condition holds, rounded up to any `step`; `end` if it never does."""
    unit = step or end / 2**28
    low = np.full_like(end, -1.0)
    high = np.ceil(end / step) if step else np.full_like(end, 2**28)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        met = holds(middle * unit)
        low, high = np.where(met | (middle == high), low, middle), np.where(met, middle, high)
    return high * unit


def highest(value: Callable[[Floats], Floats], grid: Floats, draws: int, *, first: bool = False) -> Floats:
    """Where a function is highest, or has its `first` peak: on a grid, and then by golden section."""
    values = np.stack([value(np.full(draws, x)) for x in grid])
    best = values.argmax(axis=0)
    if first:
        falls = np.diff(values, axis=0, append=-np.inf) < 0
        best = np.minimum(best, falls.argmax(axis=0))
    low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    inner = low + _GOLDEN * (high - low)
    at_inner = value(inner)
    for _ in range(32):  # `inner` is nearer to `high`, and the two ends swap as needed to keep it so.
        trial = high + _GOLDEN * (low - high)
        at_trial = value(trial)
        better = (at_trial > at_inner) | ((at_trial == at_inner) & (trial < inner))
        low, high = np.where(better, low, high), np.where(better, inner, trial)
        inner, at_inner = np.where(better, trial, inner), np.where(better, at_trial, at_inner)
    return inner


def simplex(cost: Callable[[Floats], Floats], start: Floats, size: float) -> Floats:
    """Nelder and Mead's minimum near `start[draw, parameter]`."""
    count = start.shape[1]
    corners = start + size * np.eye(count + 1, count)[:, None]
    costs = np.stack([cost(corner) for corner in corners])
    for _ in range(300 * count):
        order = costs.argsort(axis=0, kind="stable")
        costs, corners = np.take_along_axis(costs, order, 0), np.take_along_axis(corners, order[..., None], 0)
        active = costs[-1] - costs[0] > 1e-13 * (1 + np.abs(costs[0]))
        if not active.any():
            break
        centre = corners[:-1].mean(axis=0)
        away = centre - corners[-1]
        reflected = cost(centre + away)
        reach = np.select([reflected < costs[0], reflected < costs[-1]], [2.0, 0.5], -0.5)
        other = cost(centre + reach[:, None] * away)
        take_other = other < np.minimum(reflected, costs[-1])
        take_other &= (reflected < costs[0]) | (reflected >= costs[-2])
        moves = active & (take_other | (reflected < costs[-2]))
        corners[-1, moves] = (centre + np.where(take_other, reach, 1.0)[:, None] * away)[moves]
        costs[-1, moves] = np.where(take_other, other, reflected)[moves]
        if (shrinks := active & ~moves).any():
            corners[1:, shrinks] = (corners[1:, shrinks] + corners[0, shrinks]) / 2
            costs[1:] = [cost(corner) for corner in corners[1:]]
    return corners[costs.argmin(axis=0), np.arange(len(start))]
