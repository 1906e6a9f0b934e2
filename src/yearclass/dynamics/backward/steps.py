"""One step back along a cohort within one zone: F from the catch and the survivors."""

import math

import numpy as np

from yearclass.dynamics.catch import (
    f_from_survivors,
    f_from_survivors_slopes,
    mean_survival,
    mean_survival_slope,
    numbers_from_catch,
    numbers_from_catch_slopes,
)
from yearclass.dynamics.jit import inner, kernel

_GUESSED_F = float(np.float32(0.05))
_BRACKET = 2.0**-20


@kernel
def _legacy_guess(catch: float, survivors: float, m: float) -> float:
    return catch / (survivors * mean_survival(-m - _GUESSED_F))


@kernel
def _smallest_legacy_f(guess: float) -> float:
    """VPA-2BOX bisects to an absolute tolerance, so for a tiny F it returns the middle of its first bracket."""
    guess = max(guess, 1e-7)
    return guess + (5 - guess) * _BRACKET


@kernel
def young_f(catch: float, survivors: float, m: float, cap: float, small_f_rule: bool) -> float:
    """F at an age whose survivors are known."""
    f = f_from_survivors(catch, survivors, m)
    if small_f_rule and f < 1e-3:
        return max(f, _smallest_legacy_f(_legacy_guess(catch, survivors, m)))
    return min(f, cap)


@inner
def young_f_slopes(
    f: float, catch: float, survivors: float, m: float, cap: float, small_f_rule: bool
) -> tuple[float, float]:
    """The derivatives of that F in the survivors and in M."""
    if f >= cap:
        return 0.0, 0.0
    if small_f_rule and f < 1e-3:
        guess = _legacy_guess(catch, survivors, m)
        if f <= _smallest_legacy_f(guess):
            slope = guess * (1 - _BRACKET) if guess > 1e-7 else 0.0
            return -slope / survivors, slope * mean_survival_slope(-m - _GUESSED_F)
    return f_from_survivors_slopes(f, survivors, m)


@kernel
def _survivors(catch: float, f: float, m: float) -> tuple[float, float, float]:
    """The survivors of a catch, and their derivatives in F and in M."""
    left = numbers_from_catch(catch, f, m) * math.exp(-f - m)
    in_f, in_m = numbers_from_catch_slopes(f, m)
    return left, left * (in_f - 1), left * (in_m - 1)


@kernel
def oldest_f(
    catch: float, plus_catch: float, survivors: float, m: float, plus_m: float, ratio: float, cap: float
) -> float:
    """F at the last true age, whose survivors join those of a plus group that is fished at `ratio` times that F."""
    low, high = -60.0, math.log(cap) + 1
    log_f = min(math.log(f_from_survivors(catch + plus_catch / ratio, survivors, m)), high - 0.5)
    for _ in range(100):
        f = math.exp(log_f)
        left, slope, _ = _survivors(catch, f, m)
        plus_left, plus_slope, _ = _survivors(plus_catch, ratio * f, plus_m)
        total = left + plus_left
        if total > survivors:
            if f >= cap:
                break
            low = log_f
        else:
            high = log_f
        step = math.log(survivors / total) * total / (f * (slope + ratio * plus_slope))
        if abs(step) < 1e-8:
            log_f += step
            break
        log_f = log_f + step if low < log_f + step < high else (low + high) / 2
    return min(math.exp(log_f), cap)


@kernel
def oldest_f_slopes(
    f: float, catch: float, plus_catch: float, m: float, plus_m: float, ratio: float, cap: float
) -> tuple[float, float, float, float, float, float]:
    """The derivatives of that F in the survivors, the two M, the ratio and the two catches."""
    if f >= cap:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    left, in_f, in_m = _survivors(catch, f, m)
    plus_left, plus_in_f, plus_in_m = _survivors(plus_catch, ratio * f, plus_m)
    scale = 1 / (in_f + ratio * plus_in_f)
    in_catch, in_plus_catch = -scale * left / catch, -scale * plus_left / plus_catch
    return scale, -scale * in_m, -scale * plus_in_m, -scale * plus_in_f * f, in_catch, in_plus_catch
