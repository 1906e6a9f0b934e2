"""Error in survival, for an assessment that estimates it.

    ln N(y+1, a+1) = ln(survivors) + e(y+1, a+1)
    e(y+1) = rho_year e(y) + sd sqrt(1 - rho_year²) u

`u` is an AR(1) process over ages, with unit variance. Recruits have no such error, and there is no bias correction.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np

from yearclass.common.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class SurvivalError:
    """The assessment's errors, `[draw, year, group, age]`, and their stationary `sd` and correlations, `[draw]`."""

    past: Floats
    sd: Floats
    rho_age: Floats
    rho_year: Floats

    def take(self, draws: Integers) -> Self:
        """The same for some draws."""
        return type(self)(self.past[draws], self.sd[draws], self.rho_age[draws], self.rho_year[draws])


def survival_factors(model: SurvivalError | None, shape: tuple[int, ...], rng: np.random.Generator) -> Iterator[Floats]:
    """exp(e) for each future year, `[draw, group, age]`. Without a model, one row of ones stands for all draws.

    `shape` is the number of groups and of ages. Draw 0 takes the expected e, which decays from the last year's.
    """
    while model is None:
        yield np.ones((1, *shape))
    error = model.past[:, -1]
    rho_year, sd = model.rho_year[:, None, None], model.sd[:, None, None]
    while True:
        shocks = _correlated_over_ages(rng.standard_normal(error.shape), model.rho_age[:, None])
        shocks[0] = 0.0
        error = rho_year * error + sd * np.sqrt(1 - rho_year**2) * shocks
        error[..., 0] = 0.0
        yield np.exp(error)


def future_survival(
    model: SurvivalError | None, shape: tuple[int, ...], years: int, rng: np.random.Generator
) -> Floats:
    """The first `years` of `survival_factors`, by `[draw or 1, year, group, age]`."""
    return np.stack(list(islice(survival_factors(model, shape, rng), years)), axis=1)


def _correlated_over_ages(normals: Floats, rho: Floats) -> Floats:
    shocks = normals.copy()
    for age in range(1, normals.shape[-1]):
        shocks[..., age] = rho * shocks[..., age - 1] + np.sqrt(1 - rho**2) * normals[..., age]
    return shocks
