"""Standard errors from the curvature of the objective at its minimum."""

from dataclasses import dataclass, replace

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.inference.engine import BoundModel, bind

_STEP = 1e-4
_FLAT = 1e-3
"""A curvature below this, which is a standard error of over 30 in the logarithm, is none."""


@dataclass(frozen=True, eq=False)
class Curvature:
    """The covariance of the working values, NaN for a parameter that is on a bound or that nothing determines.

    It is `approximate` at a kink, where it is that of one side. Where even that depends on the step of the
    differences, the objective is not `smooth` and the covariance is all NaN.
    """

    covariance: Floats
    undetermined: Booleans
    approximate: bool
    smooth: bool


def curvature(bound: BoundModel, x: Floats, on_bound: Booleans) -> Curvature:
    """Difference the gradient, with any maximum held at its place."""
    description, bound = bound.description, _pinned(bound, x)
    free = np.flatnonzero(~on_bound)
    covariance, undetermined = np.full((len(x), len(x)), np.nan), np.zeros(len(x), dtype=bool)
    if not len(free):
        return Curvature(covariance, undetermined, False, True)
    hessian, wider = (description.legacy.density_weight * _hessian(bound, x, free, step) for step in (_STEP, 4 * _STEP))
    if not (np.isfinite(hessian).all() and np.allclose(np.diag(hessian), np.diag(wider), rtol=0.05, atol=_FLAT)):
        return Curvature(covariance, undetermined, True, False)
    values, vectors = np.linalg.eigh(hessian)
    flat = values < _FLAT
    undetermined[free] = (vectors[:, flat] ** 2).sum(axis=1) > 1e-4
    covariance[np.ix_(free, free)] = (vectors[:, ~flat] / values[~flat]) @ vectors[:, ~flat].T
    covariance[undetermined] = covariance[:, undetermined] = np.nan
    at_kink = np.abs(bound.value_and_gradient(x)[1][free]).max() > 0.05
    return Curvature(covariance, undetermined, bool(at_kink), True)


def step_scales(bound: BoundModel, x: Floats) -> Floats:
    """For each working value, the step that would raise the objective by 1/2, kept between 0.01 and 1."""
    own = np.diag(_hessian(_pinned(bound, x), x, np.arange(len(x)), 1e-3)) if len(x) else x
    scales: Floats = np.clip(np.nan_to_num(own, nan=1.0), 1, 1e4) ** -0.5
    return scales


def _pinned(bound: BoundModel, x: Floats) -> BoundModel:
    description = bound.description
    if description.legacy.pinned is None:
        return bound
    return bind(replace(description, equations=description.legacy.pinned(description, bound.state(x))))


def _hessian(bound: BoundModel, x: Floats, free: np.ndarray, step: float) -> Floats:
    steps = step * np.eye(len(x))[free]
    rows = np.array([bound.value_and_gradient(x + s)[1] - bound.value_and_gradient(x - s)[1] for s in steps])[:, free]
    hessian: Floats = (rows + rows.T) / (4 * step)
    return hessian
