"""A spawner-recruit relationship for each draw, and the data that it is fitted to."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.forward.equations import BEVERTON_HOLT, CONSTANT, GEOMETRIC_MEAN, RICKER, expected_recruits

TITLES = ("constant recruitment", "a Beverton-Holt curve", "a Ricker curve", "a hockey stick", "a geometric mean")
NAMES = ("constant", "beverton_holt", "ricker", "hockey_stick", "geometric_mean")
LEVEL = (CONSTANT, GEOMETRIC_MEAN)
"""The forms in which recruitment does not depend on SSB."""


def predicted(curve: int, alpha: Floats, beta: Floats, ssb: Floats) -> Floats:
    """Recruits at `ssb[draw, year]`, for parameters by draw."""
    return expected_recruits.py_func(curve, alpha[:, None], beta[:, None], ssb)  # type: ignore[attr-defined]


def peak(curve: int, alpha: Floats, beta: Floats) -> Floats:
    """The most recruits that a curve gives."""
    return alpha / (np.exp(1) * beta) if curve == RICKER else alpha


def from_steepness(curve: int, unfished: Floats, steepness: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """Alpha and beta, from R0, steepness and the unfished SSB for each recruit."""
    if curve == BEVERTON_HOLT:
        alpha = 4 * unfished * steepness / (5 * steepness - 1)
        return alpha, np.maximum(alpha - unfished, 0.0) * phi
    alpha = (5 * steepness) ** 1.25 / phi
    return alpha, np.log(alpha * phi) / (phi * unfished)


def to_steepness(curve: int, alpha: Floats, beta: Floats, phi: Floats) -> tuple[Floats, Floats]:
    """R0 and steepness."""
    if curve == BEVERTON_HOLT:
        return alpha - beta / phi, alpha * phi / (alpha * phi + 4 * beta)
    return np.log(alpha * phi) / (beta * phi), (alpha * phi) ** 0.8 / 5


@dataclass(frozen=True, eq=False)
class Pairs:
    """Recruits and their parents' SSB, `[draw, year]`.

    `ceiling` is by draw. `first_weight` is 1, or 0 if the first residual is only conditioned on.
    """

    recruits: Floats
    ssb: Floats
    lognormal: bool
    ceiling: Floats | None = None
    hard_ceiling: bool = False
    first_weight: float = 1.0

    def scaled(self, recruits: Floats) -> Floats:
        """Recruits on the scale of their errors."""
        return np.log(np.maximum(recruits, 1e-300)) if self.lognormal else recruits

    def residuals(self, curve: int, alpha: Floats, beta: Floats) -> Floats:
        """Observed less predicted."""
        return self.scaled(self.recruits) - self.scaled(predicted(curve, alpha, beta, self.ssb))

    def squares(self, residuals: Floats, rho: Floats) -> Floats:
        """The sum of the squared innovations of a stationary AR(1) process."""
        innovations = residuals[:, 1:] - rho[:, None] * residuals[:, :-1]
        return self.first_weight * (1 - rho**2) * residuals[:, 0] ** 2 + (innovations**2).sum(axis=1)

    def excess(self, top: Floats, ddof: int = 1) -> Floats:
        """The squared height of a curve's peak above the ceiling, over the variance of recruitment."""
        if self.ceiling is None:
            return np.zeros_like(top)
        above = np.maximum(self.scaled(top) - self.scaled(self.ceiling), 0.0)
        return above**2 / (self.scaled(self.recruits).var(axis=1, ddof=ddof) + 1e-300)

    @property
    def count(self) -> float:
        """The number of residuals that count."""
        return self.recruits.shape[1] - 1 + self.first_weight

    def take(self, draws: slice) -> Self:
        """The same for some draws."""
        ceiling = None if self.ceiling is None else self.ceiling[draws]
        arrays = self.recruits[draws], self.ssb[draws]
        return type(self)(*arrays, self.lognormal, ceiling, self.hard_ceiling, self.first_weight)


@dataclass(frozen=True, eq=False)
class RecentLevel:
    """The geometric `mean` of recent recruitments and the `sd` of their logarithms, by draw.

    They take the place of the curve for `steps` years after the last recruitment that is kept.
    """

    mean: Floats
    sd: Floats
    steps: int


@dataclass(frozen=True, eq=False)
class Curve:
    """One stock's recruitment, with one value a draw.

    Parameters
    ----------
    sigma, rho, residual
        Deviations follow e' = rho e + sigma z, from e = `residual`.
    bias
        Mean recruitment over the curve's; 1 without bias correction.
    pool
        `[draw, year]`: for constant recruitment, the multiples of alpha that are resampled.
    """

    form: int
    lognormal: bool
    alpha: Floats
    beta: Floats
    sigma: Floats
    rho: Floats
    residual: Floats
    bias: Floats
    pool: Floats | None = None
    recent: RecentLevel | None = None

    def for_long_term(self, draws: Integers) -> Self:
        """The curve of some draws, without any recent level."""
        names = ("alpha", "beta", "sigma", "rho", "residual", "bias")
        pool = None if self.pool is None else self.pool[draws]
        return replace(self, pool=pool, recent=None, **{name: getattr(self, name)[draws] for name in names})

    @property
    def flat(self) -> bool:
        """Whether recruitment has a plateau, on which MSY is at Fmax."""
        return self.form not in (BEVERTON_HOLT, RICKER)

    def equilibrium(self, alpha: Floats, phi: Floats) -> Floats:
        """The recruits that replace themselves at `phi` SSB for each; 0 if none do."""
        phi = np.maximum(phi, 1e-150)
        if self.form == BEVERTON_HOLT:
            return np.maximum(alpha - self.beta / phi, 0.0)
        if self.form == RICKER:
            return np.log(np.maximum(alpha * phi, 1.0)) / (self.beta * phi)
        return alpha if self.form in LEVEL else np.where(alpha * phi >= self.beta, alpha, 0.0)
