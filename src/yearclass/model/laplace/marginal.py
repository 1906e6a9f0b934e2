"""The density of the hyperparameters with the effects integrated out, and its maximum.

objective(θ) = cost(mode(θ), θ) + ln det(precision at the mode) / 2 - (number of effects) ln(2π) / 2

One weighted sum of the effects, their level, is estimated like a hyperparameter: the objective is least in it too, and
the mode is that of the other effects given it. Many effects are less tightly held at one level than at another, so the
mode of all of them together would be biased. In a stock the level is the mean of ln F.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from yearclass.common.arrays import Booleans, Floats
from yearclass.model.laplace.mode import Expansion, LatentModel, NoMode, best_hessian, find_mode

_STEP, _WIDE_STEP = 1e-5, 0.01
"""In a hyperparameter: for differences of values, and for differences of gradients."""
_MOST_ITERATIONS, _MOST_TILTS = 200, 30
_SAME_LEVEL, _MOST_RESPONSE = 1e-3, 0.7
"""The level is found to this share of its standard error. The second figure limits the length of a secant step."""
_FAILED = 1e3
"""Where there is no mode, the search is told that the objective is this much above the least so far."""
_SETTLED = 0.05
"""The search has converged if no slope of the objective, over a guess at one standard error, is above this."""


@dataclass(frozen=True, eq=False)
class Marginal:
    """The approximation at one value of the hyperparameters.

    Parameters
    ----------
    level
        The weights of the effects in their level.
    tilt
        The slope of the integration's cost in the level. With that slope added, the model's cost is least at `mode`.
    """

    model: LatentModel
    hyperparameters: Floats
    level: Floats
    tilt: float
    mode: Expansion

    @classmethod
    def of(cls, model: LatentModel, hyperparameters: Floats, level: Floats, effects: Floats) -> "Marginal":
        """The search for the mode starts from `effects`."""
        mode = find_mode(model, effects, hyperparameters, 0.0 * level, is_near=False)
        return cls(model, hyperparameters, level, 0.0, mode)._levelled()

    def moved_to(self, hyperparameters: Floats) -> "Marginal":
        """The approximation at other values. Their mode is searched from where this one would move to."""
        guess = self.mode.effects + self.shift @ (hyperparameters - self.hyperparameters)
        try:
            mode = find_mode(self.model, guess, hyperparameters, self.tilt * self.level, is_near=True)
        except NoMode:
            mode = find_mode(self.model, self.mode.effects, hyperparameters, self.tilt * self.level, is_near=False)
        return replace(self, hyperparameters=hyperparameters, mode=mode)._levelled()

    def _levelled(self) -> "Marginal":
        """The approximation at the level where the objective is least, by secant steps in the tilt."""
        here, earlier, response = self, None, 0.0
        for _ in range(_MOST_TILTS):
            along = best_hessian(here.mode).solve(self.level)
            variance = float(self.level @ along)
            nudged = self.model(here.mode.effects + _STEP * along / variance, self.hyperparameters)
            slope = (integration_cost(nudged) - integration_cost(here.mode)) / _STEP
            if abs(slope - here.tilt) * np.sqrt(variance) < _SAME_LEVEL:
                return here
            if earlier is not None:
                response = min((slope - earlier[1]) / (here.tilt - earlier[0]), _MOST_RESPONSE)
            earlier, tilt = (here.tilt, slope), here.tilt + (slope - here.tilt) / (1 - response)
            mode = find_mode(self.model, here.mode.effects, self.hyperparameters, tilt * self.level, is_near=True)
            here = replace(here, tilt=tilt, mode=mode)
        raise NoMode

    @property
    def value(self) -> float:
        """The objective."""
        return _objective(self.mode)

    @cached_property
    def shift(self) -> Floats:
        """By effect and hyperparameter, how the mode moves: the gradient there must stay 0."""
        pulls = np.array([self.mode.at(nudged).gradient - self.mode.gradient for nudged in self._nudged(_STEP)])
        return -best_hessian(self.mode).solve(pulls.T / _STEP)

    def neighbours(self, step: float) -> list[Expansion]:
        """The model at its mode after a small step in each hyperparameter."""
        modes = self.mode.effects + step * self.shift.T
        return [self.model(mode, nudged) for mode, nudged in zip(modes, self._nudged(step))]

    @cached_property
    def gradient(self) -> Floats:
        """That of the objective."""
        return (np.array([_objective(neighbour) for neighbour in self.neighbours(_STEP)]) - self.value) / _STEP

    @cached_property
    def hessian(self) -> Floats:
        """That of the objective, from differences of its gradient."""
        slopes = np.array([self.moved_to(nudged).gradient for nudged in self._nudged(_WIDE_STEP)])
        hessian = (slopes - self.gradient) / _WIDE_STEP
        return np.asarray(hessian + hessian.T) / 2

    def covariance(self, free: Booleans) -> Floats | None:
        """That of the hyperparameters, with zeros for those that are held. `None` if this is no minimum."""
        covariance, among_free = np.zeros((len(free), len(free))), np.ix_(free, free)
        try:
            hessian = self.hessian[among_free]
            np.linalg.cholesky(hessian)
        except (NoMode, np.linalg.LinAlgError):
            return None
        covariance[among_free] = np.linalg.inv(hessian)
        return covariance

    def _nudged(self, step: float) -> Floats:
        return self.hyperparameters + step * np.eye(len(self.hyperparameters))


def integration_cost(mode: Expansion) -> float:
    """What integrating the effects adds to the cost at their mode."""
    return float(mode.precision.log_determinant - len(mode.effects) * np.log(2 * np.pi)) / 2


def _objective(mode: Expansion) -> float:
    return mode.cost + integration_cost(mode)


@np.errstate(all="ignore")
def maximise(start: Marginal, lower: Floats, upper: Floats, scales: Floats, tolerance: float) -> tuple[Marginal, bool]:
    """The most probable hyperparameters, and whether the search converged. `scales` guess their standard errors."""
    best = start

    def objective(scaled: Floats) -> tuple[float, Floats]:
        nonlocal best
        try:
            is_best = np.allclose(scaled * scales, best.hyperparameters, rtol=0, atol=1e-12)
            tried = best if is_best else best.moved_to(scaled * scales)
            value, gradient = tried.value, tried.gradient
        except (NoMode, np.linalg.LinAlgError):
            return best.value + _FAILED, np.zeros(len(scaled))
        best = tried if value < best.value else best
        return value, gradient * scales

    optimize.minimize(
        objective,
        start.hyperparameters / scales,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(lower / scales, upper / scales),
        options={"gtol": tolerance, "ftol": 0, "maxiter": _MOST_ITERATIONS, "maxcor": 30},
    )
    downhill = np.clip(best.hyperparameters - best.gradient * scales**2, lower, upper) - best.hyperparameters
    return best, bool(np.abs(downhill / scales).max() < _SETTLED)
