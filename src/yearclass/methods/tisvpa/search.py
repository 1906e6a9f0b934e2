"""The outer loop: a scan of a grid, then refinement of its best minima. It needs no gradient and no smoothness."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from scipy import ndimage, optimize

from yearclass.common.arrays import Floats

type Function = Callable[[Floats], float]
type Place = tuple[int, ...]

_CANDIDATES = 5
_POLISHED = 2


def grid(lowest: float, highest: float, step: float) -> Floats:
    """Both ends, and the steps between them."""
    steps = max(int(np.ceil((highest - lowest) / step - 1e-6)), 1)
    return np.append(np.round(lowest + step * np.arange(steps), 12), highest)


def point_at(axes: Sequence[Floats], place: Place) -> Floats:
    """The parameters at a place in the grid."""
    return np.array([axis[i] for axis, i in zip(axes, place)])


def local_minima(values: Floats) -> list[Place]:
    """The places that no neighbour is below, lowest first."""
    lowest = np.isfinite(values) & (values == ndimage.minimum_filter(values, size=3, mode="nearest"))
    return sorted(map(tuple, np.argwhere(lowest)), key=lambda place: values[place])


def neighbours(axes: Sequence[Floats], place: Place) -> list[Place]:
    """A place and those around it."""
    return list(product(*(range(max(i - 1, 0), min(i + 2, len(axis))) for axis, i in zip(axes, place))))


def downhill(function: Function, axes: Sequence[Floats], start: Floats) -> Place:
    """The minimum of the grid that is reached by stepping down from the point nearest to `start`."""
    place = tuple(int(np.abs(axis - x).argmin()) for axis, x in zip(axes, start))
    while (best := min([place, *neighbours(axes, place)], key=lambda p: function(point_at(axes, p)))) != place:
        place = best
    return place


@np.errstate(invalid="ignore", over="ignore")
def refine(function: Function, axes: Sequence[Floats], places: Sequence[Place], rough: bool) -> Floats:
    """The lowest point near the first few `places`. A `rough` function has many minima between grid points."""
    if len(axes) > 1:
        return min((_simplex(function, axes, place) for place in places[: _POLISHED + 1]), key=function)
    brackets = [_around(axes[0], place[0]) for place in places[:_CANDIDATES]]
    if rough:
        finer = [np.union1d(np.linspace(low, x, 11), np.linspace(x, high, 11)) for low, x, high in brackets]
        brackets = [_around(axis, int(np.argmin([function(x[None]) for x in axis]))) for axis in finer]
    brackets.sort(key=lambda bracket: function(bracket[1:2]))
    return min((_brent(function, bracket) for bracket in brackets[:_POLISHED]), key=function)


def _around(axis: Floats, i: int) -> Floats:
    return axis[np.clip([i - 1, i, i + 1], 0, len(axis) - 1)]


def _brent(function: Function, bracket: Floats) -> Floats:
    found = optimize.minimize_scalar(
        lambda x: function(np.array([x])), bounds=bracket[[0, 2]], method="bounded", options={"xatol": 1e-10}
    )
    return min(bracket[1:2], np.array([found.x]), key=function)


def _simplex(function: Function, axes: Sequence[Floats], place: Place) -> Floats:
    """Nelder-Mead, begun again in case it collapsed. A sine keeps it in range without flattening it on a bound."""
    lowest, highest = (np.array([axis[end] for axis in axes]) for end in (0, -1))
    steps = np.diag([2 / len(axis) for axis in axes])

    def natural(angle: Floats) -> Floats:
        return lowest + (highest - lowest) * (1 + np.sin(angle)) / 2

    start = point_at(axes, place)
    angle = np.arcsin(np.clip(2 * (start - lowest) / (highest - lowest) - 1, -1, 1))
    for size in (1.0, 0.05):
        options = {"initial_simplex": [angle, *(angle + size * steps)], "xatol": 1e-8, "fatol": np.inf, "maxfev": 1500}
        angle = optimize.minimize(lambda x: function(natural(x)), angle, method="Nelder-Mead", options=options).x
    return min(start, natural(angle), key=function)
