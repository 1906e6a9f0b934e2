"""The F of each reference point, in every draw. Each search gives F by `[draw, group]`."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.dynamics.forward.cohort import HIGHEST_F
from yearclass.projection.curves import Curve
from yearclass.projection.equilibrium import Equilibria, total
from yearclass.projection.fishery import Fishery, ratio
from yearclass.projection.search import first_true, highest, simplex

_STEP = 0.001
_GRID = np.append(0.0, np.geomspace(0.005, HIGHEST_F, 20))


class Searches:
    """Searches for one projection. Where a result is a list, it has a point for each zone, or one for all."""

    def __init__(self, equilibria: Equilibria, curves: list[Curve], fishery: Fishery) -> None:
        self.equilibria, self.curves, self.inputs = equilibria, curves, equilibria.inputs
        self.stepped = self.inputs.conventions.stepped_reference_points
        self.step = _STEP if self.stepped else 0.0
        f_ratio, current = self.inputs.options.f_ratio, fishery.pooled_current
        self.free = len(curves) == 2 and f_ratio == "free"
        self.zone_by_zone = self.free and self.inputs.conventions.zones_by_origin
        self.direction = np.ones_like(current)
        if len(curves) == 2 and not self.free:
            observed = self.inputs.f_ratio_factor * current[:, 1] / current[:, 0]
            self.direction[:, 1] = observed if f_ratio == "current" else f_ratio
            self.direction /= self.direction.max(axis=1, keepdims=True)

    def _ypr(self, f: Floats) -> Floats:
        """In the weight unit, by group."""
        return self.equilibria.by_group(self.equilibria.per_recruit(f).yields) * self.inputs.rules.divisor

    def _chosen_ypr(self, f: Floats) -> Floats:
        return self._ypr(f) @ self.inputs.objective

    def _maximise(self, value: Callable[[Floats], Floats]) -> Floats:
        def penalised(f: Floats) -> Floats:
            over = np.maximum(f if self.free else f.max(axis=1, keepdims=True), HIGHEST_F) - HIGHEST_F
            return value(f) - (over**2).sum(axis=1)

        if not self.free:
            grid = np.append(_GRID, [3.5, 5.0, 10.0, 30.0]) if self.stepped else _GRID
            along = highest(
                lambda x: penalised(x[:, None] * self.direction), grid, self.inputs.draws, first=self.stepped
            )
            return np.where(along < 1e-8, 0.0, along)[:, None] * self.direction

        def bounded(roots: Floats) -> Floats:
            return roots**2 if self.stepped else HIGHEST_F * np.sin(roots / np.sqrt(HIGHEST_F)) ** 2

        def cost(roots: Floats) -> Floats:
            return -penalised(bounded(roots))

        axis = np.sqrt([0.01, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6])
        starts = np.array([[[first, second]] for first in axis for second in axis]) * self.direction
        best = starts[np.argmin([cost(start) for start in starts], axis=0), np.arange(self.inputs.draws)]
        return bounded(simplex(cost, best, 0.05))

    def _descend(self, start: Floats, holds: Callable[[Floats], Booleans], direction: Floats | None = None) -> Floats:
        """Lower F from `start` until a condition holds."""
        down = self.direction if direction is None else direction

        def at(distance: Floats) -> Floats:
            return np.maximum(start - distance[:, None] * down, 0.0)

        return at(first_true(lambda distance: holds(at(distance)), ratio(start, down).max(axis=1), self.step))

    @cached_property
    def f_max(self) -> Floats:
        """The highest yield per recruit."""
        return self._maximise(self._chosen_ypr)

    def f_01(self) -> list[Floats]:
        """Where yield per recruit rises a tenth as fast as at the origin."""
        small = 1e-6
        initial = self._ypr(small * self.direction) / small

        def search(direction: Floats, origin: Floats) -> Floats:
            width = self.step or small

            def steep(f: Floats) -> Booleans:
                return (self._chosen_ypr(f + width * direction) - self._chosen_ypr(f)) / width > origin / 10

            return self._descend(self.f_max, steep, direction)

        if self.zone_by_zone:
            return [search(self.direction * alone, initial[:, zone]) for zone, alone in enumerate(np.eye(2))]
        return [search(self.direction, initial @ self.inputs.objective)]

    def f_90(self) -> Floats:
        """Where yield per recruit is 90% of its maximum."""
        target = 0.9 * self._chosen_ypr(self.f_max)
        return self._descend(self.f_max, lambda f: self._chosen_ypr(f) <= target)

    def f_spr(self, target: float) -> list[Floats]:
        """Where SSB per recruit is a fraction `target` of the unfished."""
        equilibria = self.equilibria

        def search(weights: Floats) -> Floats:
            least = (target + self.step) * (equilibria.by_group(equilibria.unfished.ssb) @ weights)
            start = (HIGHEST_F - self.step) * self.direction
            return self._descend(start, lambda f: equilibria.by_group(equilibria.per_recruit(f).ssb) @ weights >= least)

        if self.zone_by_zone:
            return [search(alone) for alone in np.eye(2)]
        return [search(self.inputs.parents[0] if self.inputs.two_sexes else self.inputs.objective)]

    def f_msy(self) -> list[Floats]:
        """The highest sustained yield. On a plateau, it is held back to keep SSB above the hinge."""
        equilibria, curves = self.equilibria, self.curves
        flat = [curve.flat for curve in curves]

        def sustained(f: Floats) -> Floats:
            state = equilibria.per_recruit(f)
            recruits = equilibria.recruits(curves, state, at_msy=True, hinge=False)
            return total(recruits, state.yields) @ self.inputs.objective

        at_f_max = all(flat) and (len(curves) == 1 or self.inputs.conventions.zones_by_origin)
        best = self.f_max if at_f_max else self._maximise(sustained)
        if not any(flat) or not self.inputs.options.hinge_limits_msy:
            return [best]
        margin = 1.01 if self.inputs.conventions.narrow_hinge_margin else 1.1

        def held_back(start: Floats, stocks: slice) -> Floats:
            return self._descend(start, lambda f: equilibria.above_hinge(curves, f, margin)[:, stocks].all(axis=1))

        if self.zone_by_zone:
            return [held_back(self.f_max, slice(zone, zone + 1)) if flat[zone] else best for zone in range(2)]
        return [held_back(best, slice(None))]
