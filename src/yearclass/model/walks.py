"""A random walk over the years that is centred on 0, and natural mortality that follows one.

Over n years such a walk is a sum of cosines with independent normal amplitudes:

    walk(t) = step sd × sum over k of  z(k) × √(2 / n) cos(π k (t + ½) / n) / (2 sin(π k / 2n)),  z(k) ~ Normal(0, 1)

With all n - 1 cosines that is exact. The first eight hold over 90% of its variance, and leave out only quick wiggles.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.model.tensors import namespace, pm

COSINES = 8


def cosines(n_years: int, count: int = COSINES) -> Floats:
    """By `[year, k]`, what each z(k) adds to a walk whose step sd is 1. Those beyond n - 1 are left out."""
    k, t = np.arange(1, min(count, n_years - 1) + 1), np.arange(n_years)[:, None]
    return np.sqrt(2 / n_years) * np.cos(np.pi * k * (t + 0.5) / n_years) / (2 * np.sin(np.pi * k / (2 * n_years)))


@dataclass(frozen=True, eq=False)
class Walk:
    """The `standard` normal z(k) and their `cosines`, both with k last, and the standard deviation of a step."""

    standard: Array
    cosines: Array
    step_sd: Array

    def values(self) -> Array:
        """One for each row of `cosines`."""
        return self.step_sd * (self.standard * self.cosines).sum(axis=-1)


class Mortality(Protocol):
    """A method's own natural mortality."""

    def at_age(self) -> Array:
        """M, with year and age as its last two axes."""


@dataclass(frozen=True, eq=False)
class DriftingMortality:
    """M(year, age) = the method's own M × exp(walk(year)), at every age and in every zone."""

    own: Mortality
    walk: Walk

    def multiplier(self) -> Array:
        """By year. Its geometric mean is 1."""
        log_multiplier = self.walk.values()
        return namespace(log_multiplier).exp(log_multiplier)

    def at_age(self) -> Array:
        """M, with year and age as its last two axes."""
        return self.own.at_age() * self.multiplier()[:, None]

    def declare(self) -> None:
        """Name the multiplier in the current model."""
        pm.Deterministic("m_drift", self.multiplier(), dims="year")
