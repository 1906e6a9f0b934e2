"""Coordinates in which the Student-t posterior is close to a standard normal, whatever its standard deviations.

Cohort sizes, efforts and drifts are strongly correlated, and their spread depends on the standard deviations, which
makes a funnel. In a well-chosen basis each part of the model adds a nearly diagonal precision that scales with its own
variance. The sum gives each direction a mean and a spread at any standard deviations, and the sampler moves the
standardised departures from these. This is an exact change of variables: it affects speed and nothing else.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, special

from yearclass.common.arrays import Floats
from yearclass.methods.problem import Problem
from yearclass.methods.tisvpa.laplace import DEGREES_OF_FREEDOM, Linearised, approximate

_INFORMATION = (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM + 3)
"""The curvature of a Student-t density, as a share of what its weights in least squares imply."""


class Whitening:
    """The `Coordinates` of the Student-t model."""

    def __init__(self, problem: Problem) -> None:
        here, bounded = approximate(problem), [block for block in problem.blocks if block.bounded]
        self.n = n = sum(len(block.labels) for block in problem.blocks if not block.bounded)
        self.lower = np.log(np.concatenate([block.lower for block in bounded]))
        self.width = np.log(np.concatenate([block.upper for block in bounded])) - self.lower
        self.log_sd, self.mortality, self.mode = np.log(here.sd), np.exp(here.mode[n:]), here.mode[:n]
        share = (np.concatenate([self.log_sd, here.mode[n:]]) - self.lower) / self.width
        self.centre = special.logit(np.clip(share, 0.02, 0.98))
        self.process = np.where(here.process[:n] >= 0, here.process[:n], len(here.sd))
        self.counts = np.bincount(self.process, minlength=len(here.sd) + 1)[:-1]
        slopes = here.slopes[:, :n]
        precision = _INFORMATION * slopes.T @ slopes + np.diag(here.prior_precision[:n])
        self.basis = _basis(here, precision)
        self.curvature, self.pull = _by_part(here, slopes @ self.basis, self.basis, self.process)
        pull_of_m = _INFORMATION * slopes.T @ here.slopes[:, n:] / self.mortality
        self.shift = -linalg.solve(precision, pull_of_m, assume_a="pos")

    def __call__(self, z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
        n, k = self.n, len(self.log_sd)
        unbounded = self.centre + 0.2 * z[n:]
        share = special.expit(unbounded)
        logs = self.lower + self.width * share
        weights, inverse_sd = np.ones((2, k + 1))
        weights[:k], inverse_sd[:k] = np.exp(2 * (self.log_sd - logs[:k])), np.exp(-logs[:k])
        variance = 1 / (weights @ self.curvature)
        spread, mean, mortality = np.sqrt(variance), (weights @ self.pull) * variance, np.exp(logs[k:])
        departure, scale = spread * z[:n], inverse_sd[self.process]
        effects = (self.mode + self.basis @ (mean + departure) + self.shift @ (mortality - self.mortality)) * scale

        def pullback(gradient: Floats) -> Floats:
            natural = gradient[:n] * scale
            along = natural @ self.basis
            by_weight = self.pull @ (along * variance) - self.curvature @ (
                (along * (mean + departure / 2) + 0.5) * variance
            )
            by_scale = np.bincount(self.process, gradient[:n] * effects, k + 1)[:k] + self.counts
            by_log = np.concatenate([-2 * (weights * by_weight)[:k] - by_scale, (natural @ self.shift) * mortality])
            return np.concatenate([along * spread, 0.2 * (gradient[n:] + by_log * self.width * share * (1 - share))])

        return np.concatenate([effects, unbounded]), float(np.log(spread).sum() - self.counts @ logs[:k]), pullback


def _basis(here: Linearised, precision: Floats) -> Floats:
    """Each column moves the fixed effects alone, or one kind of random effect with the fixed effects following it.

    That makes the prior of each random effect exactly diagonal, so its standard deviation can go to zero.
    """
    process = here.process[: len(precision)]
    fixed = np.flatnonzero(process < 0)
    basis, among_fixed = np.zeros_like(precision), precision[np.ix_(fixed, fixed)]
    catches = here.slopes[np.ix_(here.series == 0, fixed)]
    basis[np.ix_(fixed, fixed)] = linalg.eigh(catches.T @ catches, among_fixed)[1]
    for place in np.unique(process[process >= 0]):
        own = np.flatnonzero(process == place)
        follow = -linalg.solve(among_fixed, precision[np.ix_(fixed, own)], assume_a="pos")
        marginal = precision[np.ix_(own, own)] + precision[np.ix_(own, fixed)] @ follow
        directions = linalg.eigh(marginal, np.diag(here.prior_precision[own]))[1]
        basis[np.ix_(own, own)], basis[np.ix_(fixed, own)] = directions, follow @ directions
    return basis


def _by_part(here: Linearised, slopes: Floats, basis: Floats, process: np.ndarray) -> tuple[Floats, Floats]:
    """The curvature and the slope of the log density along each column, for each standard deviation and then the rest."""
    parts, n = np.arange(len(here.sd) + 1)[:, None], len(basis)
    rows, priors = (here.series == parts) * 1.0, (process == parts) * here.prior_precision[:n]
    curvature = _INFORMATION * rows @ slopes**2 + priors @ basis**2
    return curvature, (rows * here.misfits) @ slopes - (priors * (here.mode - here.prior_mean)[:n]) @ basis
