"""Coordinates from the curvature of a posterior at a few draws of a short pilot chain.

nutpie's low-rank adaptation factorises large matrices many times, which for some hundreds of parameters costs several
times more than all the gradients. One Hessian does the same work. The change of variables is linear, so it affects
speed and nothing else.
"""

from collections.abc import Callable

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.model.description import Coordinates

_STEP = 1e-5
_POINTS = 4
"""The number of draws at which the curvature is found."""
_LEAST_CURVATURE = 0.25
"""No prior is wider than this allows, in the unconstrained values. A flat one has about 0.3."""
_MOST_PARAMETERS = 2500
"""With more than this, dense matrices cost more than they save."""


def from_curvature(log_density: Callable[[Floats], tuple[float, Floats]], draws: Floats) -> Coordinates:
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


def composed(outer: Coordinates, linear: Coordinates) -> Coordinates:
    """One change of variables within another. The Jacobian of the linear one is constant."""

    def coordinates(z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
        between, _, inner_pullback = linear(z)
        x, log_jacobian, pullback = outer(between)
        return x, log_jacobian, lambda gradient: inner_pullback(pullback(gradient))

    return coordinates


def _curvature(log_density: Callable[[Floats], tuple[float, Floats]], x: Floats) -> Floats:
    """Minus the Hessian, by differences of the gradient."""
    here = log_density(x)[1].copy()
    return np.array([here - log_density(x + step)[1] for step in _STEP * np.eye(len(x))]) / _STEP
