"""The distinct minima among the ends of a search."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.inference.descent import FULL, Point, descend, settle
from yearclass.inference.engine import BoundModel
from yearclass.inference.search import SAME_OBJECTIVE, SAME_SSB, Search


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where some `starts` ended, with SSB by zone and year. It is `confirmed` if no small step lowers the objective."""

    point: Point
    ssb: Floats
    confirmed: bool
    starts: int = 0

    @classmethod
    def below(cls, bound: BoundModel, x: Floats) -> Self:
        """The minimum that a descent from `x` reaches."""
        box = bound.lower, bound.upper
        end = descend(bound.value_and_gradient, x, *box, tolerance=FULL.tolerance)
        end, confirmed = settle(bound.value_and_gradient, end, *box)
        return cls(end, bound.state(end.x)["ssb"], confirmed)

    def matches(self, objective: float, ssb: Floats) -> bool:
        """Whether another point has the same objective and the same stock."""
        same_stock = abs(largest_change(ssb, self.ssb)) < SAME_SSB
        return same_stock and abs(objective - self.point.value) < SAME_OBJECTIVE


def largest_change(ssb: Floats, base: Floats) -> float:
    """The value of ssb / base - 1 that is furthest from 0, over the zones and years in which both are known."""
    known = (base > 0) & np.isfinite(ssb)
    changes = np.append(ssb[known] / base[known] - 1, 0.0)
    return float(changes[np.abs(changes).argmax()])


def distinct_minima(bound: BoundModel, found: Search) -> list[Minimum]:
    """From the lowest up. The starts were followed only roughly, so an end that looks new is first refined."""
    minima = [Minimum(found.best, bound.state(found.best.x)["ssb"], found.is_minimum)]

    def position_of(objective: float, ssb: Floats) -> int | None:
        return next((i for i, known in enumerate(minima) if known.matches(objective, ssb)), None)

    for end in (end for end in found.ends if np.isfinite(end.value)):
        position = position_of(end.value, bound.state(end.x)["ssb"])
        if position is None:
            refined = Minimum.below(bound, end.x)
            position = position_of(refined.point.value, refined.ssb)
            if position is None:
                position = len(minima)
                minima.append(refined)
        minima[position] = replace(minima[position], starts=minima[position].starts + 1)
    return [minima[0], *sorted(minima[1:], key=lambda minimum: minimum.point.value)]


def minima_table(minima: list[Minimum]) -> pd.DataFrame:
    """A row a minimum, of which the first is the fit. `ssb` is that of the last year, summed over zones."""
    fit = minima[0]
    return pd.DataFrame({
        "minimum": np.arange(1, len(minima) + 1),
        "objective": [x.point.value for x in minima],
        "ssb": [x.ssb[:, -1].sum() for x in minima],
        "largest_ssb_change": [largest_change(x.ssb, fit.ssb) for x in minima],
        "starts": [x.starts for x in minima],
        "confirmed": [x.confirmed for x in minima],
    })  # fmt: skip


def lower_minimum(minima: list[Minimum]) -> list[str]:
    """A warning, if refining the end of a start took it below the fit."""
    fit, lowest = minima[0], min(minima, key=lambda minimum: minimum.point.value)
    if lowest.point.value > fit.point.value - SAME_OBJECTIVE:
        return []
    return [
        f"This fit, at {fit.point.value:.3f}, is not the lowest minimum: one start went on to "
        f"{lowest.point.value:.3f}, where SSB differs by up to {largest_change(lowest.ssb, fit.ssb):+.0%}. Fit again "
        "with other seeds."
    ]
