"""The scalar equations of a projected year."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.catch import mean_survival
from yearclass.dynamics.formulas import growth_curve
from yearclass.dynamics.jit import inner, kernel

CONSTANT, BEVERTON_HOLT, RICKER, HOCKEY_STICK, GEOMETRIC_MEAN = range(5)
RICHARDS, GOMPERTZ = 1.0, 2.0
CONTINUOUS = -1.0
"""As a time of year: spread over the whole of it."""
_growth_curve = inner(growth_curve)


@inner
def expected_recruits(curve: int, alpha: float, beta: float, ssb: float) -> float:
    """A spawner-recruit curve. Its `py_func` takes arrays."""
    if curve == BEVERTON_HOLT:
        return alpha * ssb / (beta + ssb + 1e-300)
    if curve == RICKER:
        return alpha * ssb * np.exp(-beta * ssb)
    if curve == HOCKEY_STICK:
        return alpha * ssb / np.maximum(ssb, beta + 1e-300)
    return alpha + 0.0 * ssb


@kernel
def weight_at(growth: Floats, age: float) -> float:
    """The weight of a fish of `age` on 1 January, later in that year.

    `growth` is the form, the asymptote, K, t0, the Richards m, a and b of w = a L^b, and the years to add to `age`.
    """
    decay = np.exp(-growth[2] * (age + growth[7] - growth[3]))
    size = _growth_curve(growth[0] == GOMPERTZ, growth[1], growth[4], decay)
    return size if growth[0] == GOMPERTZ else growth[5] * size ** growth[6]


@inner
def years_in_plus_group(z: float) -> float:
    """How far its mean age is past its first, in equilibrium: S / (1 - S). Its `py_func` takes arrays."""
    return 1.0 / np.expm1(z)


@inner
def before_catch(m: float, catch_time: float) -> tuple[float, float]:
    """The fraction that is alive when fishing starts, and the M that acts while it lasts."""
    return (1.0, m) if catch_time == CONTINUOUS else (np.exp(-m * catch_time), 0.0)


@inner
def exposure(f: float, m: float, catch_time: float) -> tuple[float, float]:
    """The catch of one fish for each unit of F, and its derivative in F: by Baranov's equation, or in one pulse."""
    alive, acting = before_catch(m, catch_time)
    z = f + acting
    mean = mean_survival(z)
    return alive * mean, alive * ((1.0 - mean) / z - mean if z > 1e-6 else -0.5)


@inner
def alive_at_spawning(f: float, m: float, f_before: float, m_before: float) -> float:
    """The fraction that lives to spawn."""
    if f_before == CONTINUOUS:
        return mean_survival(f + m)
    return np.exp(-f * f_before - m * m_before)


@inner
def transition(overlap: bool, leaving: float, arriving: float, home: float, away: float) -> tuple[float, float]:
    """What a group is left with, for each of its own fish and for each of the other group's.

    `leaving` and `arriving` are the two transfer coefficients; `home` and `away` are survival in the two zones.
    """
    if overlap:
        return (1.0 - leaving) * home + leaving * away, 0.0
    return (1.0 - leaving) * home, arriving * home
