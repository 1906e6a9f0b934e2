"""N and F from each cohort's terminal value, and the adjoint.

`m` and `catch` are `[year, age]`. `switches` holds the number of true ages, whether steps solve the catch equation (or
else use Pope's approximation), the number of ages in a ratio's mean, and whether that mean leaves out an F of 0.
`mean_years` gives the year of each ratio's mean.

At a catch of 0 the adjoint gives the slope from above. There is none where the least catch would make N jump: where it
would move a cohort's terminal F to another cell, enter a mean that leaves out an F of 0, or start the plus group. The
cotangent is then finite, so a factor on the catches, which leaves 0 at 0, still has its exact gradient.
"""

import math

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.catch import (
    caught_fraction,
    f_from_numbers,
    f_from_survivors,
    f_from_survivors_slopes,
    mean_survival,
    numbers_from_catch,
    numbers_from_catch_slopes,
)
from yearclass.dynamics.cohort import F_CAP, GIVEN_F, NUMBERS, RATIO, SURVIVORS
from yearclass.dynamics.formulas import pope_f
from yearclass.dynamics.jit import inner, kernel

_pope_f = inner(pope_f)


@kernel
def _locate(cohort: int, kind: int, catch: Floats, n_true: int) -> tuple[int, int, int]:
    """The cohort's last cell, and how many cells before it the terminal value applies (-1: the cohort has no catch)."""
    year = min(cohort, catch.shape[0] - 1)
    age = n_true - 1 - (cohort - year)
    if kind in (SURVIVORS, NUMBERS):
        return year, age, 0
    for back in range(min(year, age) + 1):
        if catch[year - back, age - back] > 0:
            return year, age, back
    return year, age, -1


@kernel
def _younger_mean(f: Floats, year: int, switches: Integers) -> tuple[float, int]:
    total, count = 0.0, 0
    for age in range(switches[0] - 1 - switches[2], switches[0] - 1):
        if f[year, age] > 0 or not switches[3]:
            total += f[year, age]
            count += 1
    return total / max(count, 1), max(count, 1)


@kernel
def back_calculate(
    terminal: Floats, m: Floats, catch: Floats, kinds: Integers, mean_years: Integers, switches: Integers
) -> tuple[Floats, Floats]:
    """Numbers on 1 January, and F."""
    numbers, f = np.zeros(m.shape), np.zeros(m.shape)
    n_true = switches[0]
    for cohort in range(len(terminal) - 1, -1, -1):
        kind, value = kinds[cohort], terminal[cohort]
        year, age, back = _locate(cohort, kind, catch, n_true)
        if kind == RATIO:
            value *= _younger_mean(f, mean_years[cohort], switches)[0]
        if back >= 0:
            y, a, later = year - back, age - back, value
            if kind != SURVIVORS:
                f[y, a] = f_from_numbers(catch[y, a], value, m[y, a], F_CAP) if kind == NUMBERS else value
                numbers[y, a] = later = value if kind == NUMBERS else numbers_from_catch(catch[y, a], value, m[y, a])
                for i in range(back):
                    numbers[y + i + 1, a + i + 1] = numbers[y + i, a + i] * math.exp(-f[y + i, a + i] - m[y + i, a + i])
                y, a = y - 1, a - 1
            while y >= 0 and a >= 0:
                if switches[1]:
                    f[y, a] = f_from_survivors(catch[y, a], later, m[y, a])
                else:
                    f[y, a] = _pope_f(catch[y, a], later, m[y, a])
                numbers[y, a] = later = later * math.exp(f[y, a] + m[y, a])
                y, a = y - 1, a - 1
        if age == n_true - 1 and n_true < m.shape[1]:
            f[year, n_true] = value if kind in (GIVEN_F, RATIO) else f[year, age]
            if f[year, n_true] > 0:
                numbers[year, n_true] = numbers_from_catch(catch[year, n_true], f[year, n_true], m[year, n_true])
    return numbers, f


@inner
def step_adjoint(
    numbers: float, f: float, m: float, catch: float, later: float, numbers_bar: float, f_bar: float, exact: int
) -> tuple[float, float, float]:
    """The cotangents of a cell's survivors, of its M and of its catch."""
    if exact:
        in_later, in_m = f_from_survivors_slopes(f, later, m)
    else:
        caught = -math.expm1(-f)
        in_later, in_m = -caught / later, -caught / 2
    if catch > 0:
        in_catch = -in_later * later / catch  # F depends on the two only through their ratio.
    else:
        exposed = numbers * mean_survival(m) if exact else numbers * math.exp(-m / 2)
        in_catch = 1 / exposed if exposed > 0 else 0.0
    f_bar += numbers_bar * numbers
    later_bar = numbers_bar * numbers / later + f_bar * in_later
    return later_bar, numbers_bar * numbers + f_bar * in_m, f_bar * in_catch


@kernel
def back_calculate_adjoint(
    terminal: Floats, m: Floats, catch: Floats, kinds: Integers, mean_years: Integers, switches: Integers,
    numbers: Floats, f: Floats, numbers_bar: Floats, f_bar: Floats,
) -> tuple[Floats, Floats, Floats]:  # fmt: skip
    """The cotangents of the terminal values, of M and of the catches. Those of N and F are overwritten."""
    terminal_bar, m_bar, catch_bar = np.zeros(terminal.shape), np.zeros(m.shape), np.zeros(m.shape)
    n_true, exact = switches[0], switches[1]
    for cohort in range(len(terminal)):
        kind, value_bar = kinds[cohort], 0.0
        year, age, back = _locate(cohort, kind, catch, n_true)
        if age == n_true - 1 and n_true < m.shape[1]:
            plus = year, n_true
            plus_f_bar = f_bar[plus]
            if f[plus] > 0:
                plus_f_bar, m_bar[plus], catch_bar[plus] = _given_f_adjoint(
                    numbers[plus], f[plus], m[plus], catch[plus], numbers_bar[plus], f_bar[plus]
                )
            if kind not in (GIVEN_F, RATIO):
                f_bar[year, age] += plus_f_bar
            elif f[plus] > 0:
                value_bar += plus_f_bar
        if back >= 0:
            for i in range(min(year, age), back, -1):
                cell, later = (year - i, age - i), (year - i + 1, age - i + 1)
                later_bar, bar, catch_bar[cell] = step_adjoint(
                    numbers[cell], f[cell], m[cell], catch[cell], numbers[later], numbers_bar[cell], f_bar[cell], exact
                )
                numbers_bar[later] += later_bar
                m_bar[cell] += bar
            for i in range(back):
                y, a = year - i - 1, age - i - 1
                numbers_bar[y, a] += numbers_bar[y + 1, a + 1] * math.exp(-f[y, a] - m[y, a])
                f_bar[y, a] -= numbers_bar[y + 1, a + 1] * numbers[y + 1, a + 1]
                m_bar[y, a] -= numbers_bar[y + 1, a + 1] * numbers[y + 1, a + 1]
            cell, value = (year - back, age - back), terminal[cohort]
            own_bar, bar, catch_bar[cell] = _terminal_adjoint(
                kind, value, numbers[cell], f[cell], m[cell], catch[cell], numbers_bar[cell], f_bar[cell], exact
            )
            value_bar += own_bar
            m_bar[cell] += bar
        if kind == RATIO:
            mean, count = _younger_mean(f, mean_years[cohort], switches)
            for a in range(n_true - 1 - switches[2], n_true - 1):
                f_bar[mean_years[cohort], a] += value_bar * terminal[cohort] / count
            value_bar *= mean
        terminal_bar[cohort] = value_bar
    return terminal_bar, m_bar, catch_bar


@kernel
def _terminal_adjoint(
    kind: int, value: float, numbers: float, f: float, m: float, catch: float,
    numbers_bar: float, f_bar: float, exact: int,
) -> tuple[float, float, float]:  # fmt: skip
    """The cotangents of what starts a cohort, and of M and the catch in that cell."""
    if kind == SURVIVORS:
        return step_adjoint(numbers, f, m, catch, value, numbers_bar, f_bar, exact)
    if kind == NUMBERS:
        return given_numbers_adjoint(numbers, f, m, catch, numbers_bar, f_bar)
    return _given_f_adjoint(numbers, f, m, catch, numbers_bar, f_bar)


@kernel
def given_numbers_adjoint(
    numbers: float, f: float, m: float, catch: float, numbers_bar: float, f_bar: float
) -> tuple[float, float, float]:
    """The cotangents of N, M and the catch in a cell whose F follows from them."""
    if f == 0 and numbers > 0:
        return numbers_bar, 0.0, f_bar / (numbers * mean_survival(m))
    if not 0 < f < F_CAP:
        return numbers_bar, 0.0, 0.0
    in_f, in_m = numbers_from_catch_slopes(f, m)
    return numbers_bar + f_bar / (in_f * numbers), -f_bar * in_m / in_f, -f_bar / (in_f * catch)


@kernel
def _given_f_adjoint(
    numbers: float, f: float, m: float, catch: float, numbers_bar: float, f_bar: float
) -> tuple[float, float, float]:
    """The cotangents of F, M and the catch in a cell whose N follows from them."""
    in_f, in_m = numbers_from_catch_slopes(f, m)
    log_bar = numbers_bar * numbers
    catch_bar = log_bar / catch if catch > 0 else numbers_bar / caught_fraction(f, m)
    return f_bar + log_bar * in_f, log_bar * in_m, catch_bar
