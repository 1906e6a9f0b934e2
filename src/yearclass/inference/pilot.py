"""Coordinates for a large posterior, from its curvature at a few draws of a short pilot chain.

nutpie's low-rank adaptation factorises large matrices many times, which for some hundreds of parameters costs several
times more than all the gradients. One Hessian does the same work. Each change of variables here is exact, so it
affects speed and nothing else.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.model.description import Coordinates, ScaledEffects

type Density = Callable[[Floats], tuple[float, Floats]]

_STEP = 1e-5
_POINTS = 4
"""The number of draws at which the curvature is found."""
_LEAST_CURVATURE = 0.25
"""No prior is wider than this allows, in the unconstrained values. A flat one has about 0.3."""
_MOST_PARAMETERS = 2500
"""With more than this, dense matrices cost more than they save."""


def from_curvature(log_density: Density, draws: Floats) -> Coordinates:
    """Coordinates centred on the last of `draws[draw, parameter]`, in which their mean curvature is 1."""
    centre, size = draws[-1], draws.shape[1]
    if size > _MOST_PARAMETERS:
        return moved_to(centre)
    points = draws[np.linspace(0, len(draws) - 1, _POINTS).astype(int)]
    curvature = np.mean([_curvature(log_density, x) for x in points], axis=0)
    values, vectors = np.linalg.eigh(np.nan_to_num((curvature + curvature.T) / 2, posinf=0, neginf=0))
    basis = vectors / np.sqrt(np.maximum(np.abs(values), _LEAST_CURVATURE))
    return lambda z: (centre + basis @ z, 0.0, lambda gradient: gradient @ basis)


def moved_to(centre: Floats) -> Coordinates:
    """Coordinates that only put 0 at this point."""
    return lambda z: (centre + z, 0.0, lambda gradient: gradient)


@dataclass(frozen=True, eq=False)
class Centring:
    """The sampler moves each standard normal effect times a power of its standard deviation, from 0 to 1.

    If the data fix an effect, its standard normal must shrink as the standard deviation grows, and a power of 1 takes
    that funnel away. If they do not, the effect itself must grow, and the power should be 0.

    Parameters
    ----------
    effect, owner
        The place of each effect among the unconstrained values, and that of its standard deviation.
    slope
        Of ln sd in its unconstrained value, in the middle of its range.
    """

    effect: Integers
    owner: Integers
    slope: Floats

    @classmethod
    def of(cls, effects: Sequence[ScaledEffects], places: Mapping[str, Integers]) -> Self:
        """`places` are those of the free variables. An extended model may have fixed some."""
        found = [(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))]
        for x in effects:
            if x.standard.variable in places and x.sd.variable in places:
                slope = np.log(x.sd.upper / x.sd.lower) / 4
                found.append((places[x.standard.variable], places[x.sd.variable][x.owner], slope[x.owner]))
        return cls(*map(np.concatenate, zip(*found)))

    def best_power(self, log_density: Density, x: Floats) -> Floats:
        """The data's share of the curvature in each effect. Its prior has a curvature of 1."""
        if not len(self.effect):
            return np.empty(0)
        curvature = np.nan_to_num(_curvature(log_density, x).diagonal()[self.effect])
        return 1 - 1 / np.maximum(curvature, 1)

    def coordinates(self, power: Floats | float) -> Coordinates:
        """With minus the power, they are the inverse."""
        rate = -power * self.slope

        def coordinates(z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
            x, log_factor = z.copy(), rate * z[self.owner]
            x[self.effect] *= (factor := np.exp(log_factor))

            def pullback(gradient: Floats) -> Floats:
                found = gradient + np.bincount(self.owner, rate * (gradient[self.effect] * x[self.effect] + 1), len(z))
                found[self.effect] *= factor
                return found

            return x, float(log_factor.sum()), pullback

        return coordinates


def composed(outer: Coordinates, inner: Coordinates) -> Coordinates:
    """One change of variables within another."""

    def coordinates(z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
        between, inner_jacobian, inner_pullback = inner(z)
        x, log_jacobian, pullback = outer(between)
        return x, log_jacobian + inner_jacobian, lambda gradient: inner_pullback(pullback(gradient))

    return coordinates


def _curvature(log_density: Density, x: Floats) -> Floats:
    """Minus the Hessian, by differences of the gradient."""
    here = log_density(x)[1].copy()
    return np.array([here - log_density(x + step)[1] for step in _STEP * np.eye(len(x))]) / _STEP
