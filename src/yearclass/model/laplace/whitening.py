"""Coordinates in which a posterior is close to a standard normal, whatever its hyperparameters.

The effects are strongly correlated, and their mean and spread depend on the standard deviations, which makes a funnel.
The sampler moves standardised departures from a Gaussian approximation that follows the hyperparameters. This is an
exact change of variables: it affects speed and nothing else.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy import special

from yearclass.common.arrays import Floats
from yearclass.model.blocks import Block

type Pullback = Callable[[Floats], tuple[Floats, Floats]]
"""Takes the gradient in the effects to those in the standard normals and the hyperparameters, Jacobian included."""
type Conditional = Callable[[Floats, Floats], tuple[Floats, float, Pullback]]
"""Takes standard normals and the hyperparameters to the effects, the log of the Jacobian, and the pullback."""

_SPREAD = 0.2
"""Without a covariance, the guess at the posterior spread of a hyperparameter's unconstrained value."""
_MARGIN = 0.02
"""The centre is at least this share of the range away from a bound."""


def spans(blocks: Sequence[Block]) -> list[slice]:
    """The place of each block, with all of them end to end."""
    return [slice(*span) for span in pairwise(np.cumsum([0, *(len(block.labels) for block in blocks)]))]


def working(blocks: Sequence[Block], field: str) -> Floats:
    """The blocks' `start`, `lower` or `upper`, as working values and end to end."""
    return np.concatenate([block.working(getattr(block, field)) for block in blocks])


def prior_moments(blocks: Sequence[Block]) -> Floats:
    """The mean and the standard deviation of each working value under its prior; rough, unless that is normal."""
    moments = []
    for block in blocks:
        for prior, lower, upper in zip(block.priors, block.working(block.lower), block.working(block.upper)):
            if prior.sd is None or prior.median is None or (block.positive and prior.median <= 0):
                moments.append(((lower + upper) / 2, (upper - lower) / np.sqrt(12)))
            elif block.positive:
                log_sd = prior.sd / prior.median if prior.distribution == "normal" else prior.sd
                moments.append((np.log(prior.median), log_sd))
            else:
                moments.append((prior.median, prior.sd))
    return np.array(moments).T


class Whitening:
    """The `Coordinates` of a model. Its blocks with bounds are the hyperparameters, and the others are the effects.

    Parameters
    ----------
    centre, covariance
        Those of the hyperparameters under the approximation.
    conditional
        The approximation to the effects, in the order of the blocks, at any hyperparameters.
    """

    def __init__(
        self, blocks: Sequence[Block], centre: Floats, covariance: Floats | None, conditional: Conditional
    ) -> None:
        bounded = [block for block in blocks if block.bounded]
        self.is_hyper = np.concatenate([np.full(len(block.labels), block.bounded) for block in blocks])
        self.conditional, self.lower = conditional, working(bounded, "lower")
        self.width = working(bounded, "upper") - self.lower
        share = np.clip((centre - self.lower) / self.width, _MARGIN, 1 - _MARGIN)
        self.centre = special.logit(share)
        if covariance is None:
            self.spread = _SPREAD * np.eye(len(centre))
        else:
            self.spread = np.linalg.cholesky(covariance) / (self.width * share * (1 - share))[:, None]

    def __call__(self, z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
        is_hyper, is_effect = self.is_hyper, ~self.is_hyper
        x = np.empty(len(z))
        x[is_hyper] = unbounded = self.centre + self.spread @ z[is_hyper]
        share = special.expit(unbounded)
        x[is_effect], log_jacobian, conditional_pullback = self.conditional(
            z[is_effect], self.lower + self.width * share
        )

        def pullback(gradient: Floats) -> Floats:
            z_bar = np.empty(len(z))
            z_bar[is_effect], hyper_bar = conditional_pullback(gradient[is_effect])
            z_bar[is_hyper] = (gradient[is_hyper] + hyper_bar * self.width * share * (1 - share)) @ self.spread
            return z_bar

        return x, log_jacobian, pullback
