"""The lowest minimum of a point model, from several starts."""

from dataclasses import dataclass, replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.inference.descent import Point, descend, settle
from yearclass.inference.engine import BoundModel
from yearclass.methods.estimate import Estimate
from yearclass.model.description import Starts

SAME_OBJECTIVE = 5e-3
"""Two searches agree if their objectives are this close."""
SAME_SSB = 0.02
"""Two stocks are the same if SSB differs by less than this share in every year."""
_JITTERED_STARTS = 4
_ROUGH, _FINE = 1e-5, 1e-11


@dataclass(frozen=True, eq=False)
class Search:
    """The best point, whether it is a minimum, and where every start ended. The first start is the given values."""

    best: Point
    is_minimum: bool
    ends: tuple[Point, ...]

    @property
    def agreeing(self) -> int:
        """How many starts ended at the best objective."""
        return sum(end.value < self.best.value + SAME_OBJECTIVE for end in self.ends)

    @property
    def converged(self) -> bool:
        """A minimum that more than one start found."""
        return self.is_minimum and self.agreeing > 1

    def sentences(self) -> str:
        """How convergence was judged."""
        if not len(self.best.x):
            return "No parameter is searched for."
        text = f"{self.agreeing} of {len(self.ends)} starts reached the lowest objective, {self.best.value:.3f}."
        if others := [end.value for end in self.ends if self.best.value + SAME_OBJECTIVE <= end.value < np.inf]:
            text += f" The next lowest ended at {min(others):.3f}."
        if self.is_minimum:
            return f"{text} No small change in the parameters lowers the objective."
        return f"{text} The search stopped where it could not confirm a minimum."


def jittered(bound: BoundModel, x: Floats, rng: np.random.Generator, sd: float = 0.5) -> Floats:
    """A start near `x`: normal noise on the working values, less where the bounds are close together."""
    spread = np.minimum(sd, (bound.upper - bound.lower) / 6)
    return np.clip(x + spread * rng.normal(size=len(x)), bound.lower, bound.upper)


def suggested(starts: Starts | None, bound: BoundModel, x: Floats) -> list[Floats]:
    """The starts that a method suggests, given the best point so far."""
    if starts is None:
        return []
    return [bound.join(start) for start in starts(bound.description, bound.split(x), bound.state(x))]


def search(bound: BoundModel, rng: np.random.Generator) -> Search:
    """Start from the given values and from around them; then from around the best point, until that stops helping."""
    box = bound.lower, bound.upper
    ends: list[Point] = []

    def best_of(starts: list[Floats]) -> Point:
        total = len(ends) + len(starts)
        for start in starts:
            announce("Fitting", len(ends), total)
            ends.append(descend(bound.value_and_gradient, start, *box, tolerance=_ROUGH))
        return min(ends, key=lambda end: end.value)

    best = best_of([bound.start, *(jittered(bound, bound.start, rng) for _ in range(_JITTERED_STARTS))])
    if not np.isfinite(best.value):
        raise InputError("the objective is not finite at the starting values or near them: check the data and starts")
    for _ in range(4):
        previous, best = (
            best,
            best_of([*suggested(bound.description.legacy.restarts, bound, best.x), jittered(bound, best.x, rng)]),
        )
        if best.value > previous.value - SAME_OBJECTIVE:
            break
    best = descend(bound.value_and_gradient, best.x, *box, tolerance=_FINE)
    best, is_minimum = settle(bound.value_and_gradient, best, *box)
    for _ in range(8):
        if Search(best, is_minimum, tuple(ends)).agreeing > 1:
            break
        end = descend(bound.value_and_gradient, jittered(bound, best.x, rng, 0.2), *box)
        end, end_is_minimum = settle(bound.value_and_gradient, end, *box)
        ends.append(end)
        if end.value < best.value:
            best, is_minimum = end, end_is_minimum
    return Search(best, is_minimum, tuple(ends))


def other_minimum(bound: BoundModel, found: Search) -> list[str]:
    """A warning, if the given starting values lead to a higher minimum with another stock."""
    first = found.ends[0]
    if not found.best.value + SAME_OBJECTIVE < first.value < np.inf:
        return []
    ssb, best_ssb = (bound.state(point.x)["ssb"].sum(axis=0) for point in (first, found.best))
    change = ssb / best_ssb - 1
    if np.abs(change).max() < SAME_SSB:
        return []
    return [
        f"The objective has more than one minimum, and this fit is the lowest found, {found.best.value:.3f}. A single "
        f"search from the given starting values ends at {first.value:.3f}, where SSB differs by {change[-1]:+.0%} in "
        f"the last year and by up to {np.abs(change).max():.0%} in others. A legacy run may have stopped there."
    ]


def estimate_at(bound: BoundModel, x: Floats, converged: bool, convergence: str = "") -> Estimate:
    """The estimate at a point."""
    description, state, values = bound.description, bound.state(x), bound.split(x)
    del state["objective"]
    parts = dict(zip(description.legacy.parts, state.pop("objective_parts").tolist()))
    blocks = tuple(replace(block, start=values[block.name]) for block in description.blocks)
    return Estimate(
        state, blocks, description.observations, parts, len(x) + description.legacy.concentrated, converged, convergence
    )
