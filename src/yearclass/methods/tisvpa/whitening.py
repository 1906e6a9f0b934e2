"""Coordinates in which the Student-t posterior is close to a standard normal, whatever its standard deviations.

Cohort sizes, efforts and drifts are strongly correlated, and their mean and spread depend on the standard deviations,
which makes a funnel. The sampler moves standardised departures from a Gaussian approximation that follows the standard
deviations and M. This is an exact change of variables: it affects speed and nothing else.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg, special

from yearclass.common.arrays import Floats
from yearclass.methods.tisvpa.laplace import approximate
from yearclass.methods.tisvpa.whitening_steps import stages
from yearclass.model.description import ModelDescription

_SPREAD = 0.2
"""A first guess at the posterior spread of a bounded parameter's unconstrained value."""


class Whitening:
    """The `Coordinates` of the Student-t model."""

    def __init__(self, description: ModelDescription) -> None:
        here, bounded = approximate(description), [block for block in description.blocks if block.bounded]
        sizes = {block.name: len(block.labels) for block in description.blocks if not block.bounded}
        self.n = n = sum(sizes.values())
        self.lower = np.log(np.concatenate([block.lower for block in bounded]))
        self.width = np.log(np.concatenate([block.upper for block in bounded])) - self.lower
        self.log_sd, self.mortality, self.mode = np.log(here.sd), np.exp(here.mode[n:]), here.mode[:n]
        share = (np.concatenate([self.log_sd, here.mode[n:]]) - self.lower) / self.width
        self.centre = special.logit(np.clip(share, 0.02, 0.98))
        self.process = np.where(here.process[:n] >= 0, here.process[:n], len(here.sd))
        self.counts = np.bincount(self.process, minlength=len(here.sd) + 1)[:-1]
        curvature = here.information * here.slopes[:, :n].T @ here.slopes
        precision = curvature[:, :n] + np.diag(here.prior_precision[:n])
        self.steps, self.basis = stages(here, precision, sizes.get("survey_year_effect", 0))
        self.shift = -linalg.solve(precision, curvature[:, n:] / self.mortality, assume_a="pos")

    def __call__(self, z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
        n, k = self.n, len(self.log_sd)
        unbounded = self.centre + _SPREAD * z[n:]
        share = special.expit(unbounded)
        logs = self.lower + self.width * share
        weights, inverse_sd, mortality = np.ones(k + 1), np.ones(k + 1), np.exp(logs[k:])
        weights[:k], inverse_sd[:k] = np.exp(2 * (self.log_sd - logs[:k])), np.exp(-logs[:k])
        y, log_jacobian, backs = z[:n], -float(self.counts @ logs[:k]), []
        for step in self.steps:
            y, more, back = step(y, weights)
            log_jacobian += more
            backs.append(back)
        scale = inverse_sd[self.process]
        effects = (self.mode + self.basis @ y + self.shift @ (mortality - self.mortality)) * scale

        def pullback(gradient: Floats) -> Floats:
            natural, weights_bar = gradient[:n] * scale, np.zeros(k + 1)
            bar = natural @ self.basis
            for back in reversed(backs):
                bar = back(bar, weights_bar)
            by_sd = 2 * weights * weights_bar + np.bincount(self.process, gradient[:n] * effects, k + 1)
            by_log = np.concatenate([-by_sd[:k] - self.counts, (natural @ self.shift) * mortality])
            return np.concatenate([bar, _SPREAD * (gradient[n:] + by_log * self.width * share * (1 - share))])

        return np.concatenate([effects, unbounded]), log_jacobian, pullback
