"""The most probable effects at given hyperparameters, by Newton's method."""

from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.model.laplace.precision import Precision

_MOST_STEPS, _MOST_HALVINGS = 300, 20
_NEAR, _THERE = 5.0, 1e-8
"""Falls in the cost that a step promises. Below the first the exact Hessian is tried; the second ends the search."""


class Expansion(Protocol):
    """Minus a model's log density at one point, and its derivatives in the effects."""

    @property
    def effects(self) -> Floats:
        """The point."""

    @property
    def cost(self) -> float:
        """Minus the log density of the data, the effects and the hyperparameters."""

    @property
    def gradient(self) -> Floats:
        """That of the cost."""

    @property
    def precision(self) -> Precision:
        """The Hessian of Gauss and Newton, which leaves out the curvature of each residual and so is positive."""

    @property
    def hessian(self) -> Precision:
        """The exact Hessian. It raises `LinAlgError` where that is not positive definite."""

    def at(self, hyperparameters: Floats) -> "Expansion":
        """The same effects under other hyperparameters."""


type LatentModel = Callable[[Floats, Floats], Expansion]
"""A model as a function of its effects and its hyperparameters."""


class NoMode(Exception):
    """The search for the most probable effects did not end."""


def downhill(cost: Callable[[Floats], float], x: Floats, step: Floats, cost_at_x: float) -> Floats | None:
    """The first of a step and its halves that does not raise the cost."""
    trials = (x + step / 2**halvings for halvings in range(_MOST_HALVINGS))
    return next((trial for trial in trials if cost(trial) <= cost_at_x), None)


def best_hessian(here: Expansion) -> Precision:
    """The exact Hessian wherever it is positive definite."""
    with suppress(np.linalg.LinAlgError):
        return here.hessian
    return here.precision


@np.errstate(all="ignore")
def find_mode(model: LatentModel, start: Floats, hyperparameters: Floats, tilt: Floats, is_near: bool) -> Expansion:
    """The model where its cost plus `tilt` times the effects is least. A start that `is_near` has the exact Hessian."""
    here = tried = model(start, hyperparameters)

    def cost(effects: Floats) -> float:
        nonlocal tried
        tried = model(effects, hyperparameters)
        return tried.cost + float(tilt @ effects)

    for _ in range(_MOST_STEPS):
        gradient = here.gradient + tilt
        try:
            step = -(best_hessian(here) if is_near else here.precision).solve(gradient)
        except np.linalg.LinAlgError:
            break
        promised = -float(step @ gradient) / 2
        if promised < _THERE:  # Rounding would hide so small a fall, so the step is taken untested.
            return model(here.effects + step, hyperparameters)
        if downhill(cost, here.effects, step, here.cost + float(tilt @ here.effects)) is None:
            break
        here, is_near = tried, promised < _NEAR
    raise NoMode
