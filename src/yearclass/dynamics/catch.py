"""Baranov's catch equation, C = N (F/Z) (1 - exp(-Z)) with Z = F + M, and its solutions for F."""

import math

from yearclass.dynamics.jit import kernel

_NEWTON_STEPS = 100


@kernel
def expm1(x: float) -> float:
    """exp(x) - 1. The C library's slower expm1 is needed only near 0."""
    return math.exp(x) - 1 if abs(x) > 0.05 else math.expm1(x)


@kernel
def mean_survival(z: float) -> float:
    """(1 - exp(-Z)) / Z: mean abundance over a period, as a fraction of that at its start."""
    return 1.0 if z == 0 else -expm1(-z) / z


@kernel
def mean_survival_slope(z: float) -> float:
    """The derivative of ln(mean_survival) in Z."""
    return z / 12 - 0.5 if abs(z) < 1e-4 else 1 / expm1(z) - 1 / z


@kernel
def caught_fraction(f: float, m: float) -> float:
    """C / N."""
    return f * mean_survival(f + m)


@kernel
def numbers_from_catch(catch: float, f: float, m: float) -> float:
    """N at the start of the year."""
    return catch / caught_fraction(f, m)


@kernel
def numbers_from_catch_slopes(f: float, m: float) -> tuple[float, float]:
    """The derivatives of ln(numbers_from_catch) in F and in M."""
    in_m = -mean_survival_slope(f + m)
    return in_m - 1 / f, in_m


@kernel
def f_from_survivors(catch: float, survivors: float, m: float) -> float:
    """The F that takes `catch` and leaves `survivors`, by Newton's method from Pope's approximation."""
    if catch <= 0:
        return 0.0
    target = catch / survivors
    f = target * math.exp(-m / 2)
    f = math.log(1 + f) if f > 0.3 else f * (6 + f) / (6 + 4 * f)  # Either is ln(1 + f), near enough.
    for _ in range(_NEWTON_STEPS):
        z = f + m
        grown = expm1(z)
        step = (f * grown - target * z) / (grown * m / z + f * (grown + 1))
        f -= step
        if not abs(step) > 1e-8 * f:  # The error left is the square of the step.
            break
    return f


@kernel
def f_from_survivors_slopes(f: float, survivors: float, m: float) -> tuple[float, float]:
    """The derivatives of that F in the survivors and in M."""
    growth = 1 + mean_survival_slope(f + m)
    scale = -f / (1 + f * growth)
    return scale / survivors, scale * growth


@kernel
def f_from_numbers(catch: float, numbers: float, m: float, cap: float) -> float:
    """The F that takes `catch` from `numbers`, or `cap` if that is not enough."""
    if catch <= 0:
        return 0.0
    if catch >= numbers * caught_fraction(cap, m):
        return cap
    target = catch / numbers
    f = target  # The curve is concave and this is below the root, so Newton's steps never overshoot.
    for _ in range(_NEWTON_STEPS):
        fraction = caught_fraction(f, m)
        step = (target - fraction) / (fraction * (1 / f + mean_survival_slope(f + m)))
        f += step
        if not abs(step) > 1e-9 * f:
            break
    return f
