"""N and F from each cohort's terminal value, and the adjoint.

`m` and `catch` are `[year, age]`. `switches` holds the number of true ages, whether steps solve the catch equation (or
else use Pope's approximation), the number of ages in a ratio's mean, and whether that mean leaves out an F of 0.
`mean_years` gives the year of each ratio's mean.
"""

import math

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.catch import (
    f_from_numbers,
    f_from_survivors,
    f_from_survivors_slopes,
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


@kernel
def step_adjoint(
    numbers: float, f: float, m: float, later: float, numbers_bar: float, f_bar: float, exact: int
) -> tuple[float, float]:
    """The cotangents of a cell's survivors and of its M."""
    if exact:
        in_later, in_m = f_from_survivors_slopes(f, later, m)
    else:
        caught = -math.expm1(-f)
        in_later, in_m = -caught / later, -caught / 2
    f_bar += numbers_bar * numbers
    return numbers_bar * numbers / later + f_bar * in_later, numbers_bar * numbers + f_bar * in_m


@kernel
def back_calculate_adjoint(
    terminal: Floats, m: Floats, catch: Floats, kinds: Integers, mean_years: Integers, switches: Integers,
    numbers: Floats, f: Floats, numbers_bar: Floats, f_bar: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """The cotangents of the terminal values and of M. Those of N and F are overwritten."""
    terminal_bar, m_bar = np.zeros(terminal.shape), np.zeros(m.shape)
    n_true = switches[0]
    for cohort in range(len(terminal)):
        kind, value_bar = kinds[cohort], 0.0
        year, age, back = _locate(cohort, kind, catch, n_true)
        if age == n_true - 1 and n_true < m.shape[1] and f[year, n_true] > 0:
            in_f, in_m = numbers_from_catch_slopes(f[year, n_true], m[year, n_true])
            log_bar = numbers_bar[year, n_true] * numbers[year, n_true]
            m_bar[year, n_true] += log_bar * in_m
            if kind in (GIVEN_F, RATIO):
                value_bar += f_bar[year, n_true] + log_bar * in_f
            else:
                f_bar[year, age] += f_bar[year, n_true] + log_bar * in_f
        if back >= 0:
            for i in range(min(year, age), back, -1):
                y, a = year - i, age - i
                later_bar, bar = step_adjoint(
                    numbers[y, a], f[y, a], m[y, a], numbers[y + 1, a + 1], numbers_bar[y, a], f_bar[y, a], switches[1]
                )
                numbers_bar[y + 1, a + 1] += later_bar
                m_bar[y, a] += bar
            for i in range(back):
                y, a = year - i - 1, age - i - 1
                numbers_bar[y, a] += numbers_bar[y + 1, a + 1] * math.exp(-f[y, a] - m[y, a])
                f_bar[y, a] -= numbers_bar[y + 1, a + 1] * numbers[y + 1, a + 1]
                m_bar[y, a] -= numbers_bar[y + 1, a + 1] * numbers[y + 1, a + 1]
            y, a = year - back, age - back
            own_bar, bar = terminal_adjoint(
                kind, terminal[cohort], numbers[y, a], f[y, a], m[y, a], numbers_bar[y, a], f_bar[y, a], switches[1]
            )
            value_bar += own_bar
            m_bar[y, a] += bar
        if kind == RATIO:
            mean, count = _younger_mean(f, mean_years[cohort], switches)
            for a in range(n_true - 1 - switches[2], n_true - 1):
                f_bar[mean_years[cohort], a] += value_bar * terminal[cohort] / count
            value_bar *= mean
        terminal_bar[cohort] = value_bar
    return terminal_bar, m_bar


@kernel
def terminal_adjoint(
    kind: int, value: float, numbers: float, f: float, m: float, numbers_bar: float, f_bar: float, exact: int
) -> tuple[float, float]:
    """The cotangents of what starts a cohort, and of M in that cell."""
    if kind == SURVIVORS:
        return step_adjoint(numbers, f, m, value, numbers_bar, f_bar, exact)
    if kind == NUMBERS and not 0 < f < F_CAP:
        return numbers_bar, 0.0
    in_f, in_m = numbers_from_catch_slopes(f, m)
    if kind == NUMBERS:
        return numbers_bar + f_bar / (in_f * numbers), -f_bar * in_m / in_f
    return f_bar + numbers_bar * numbers * in_f, numbers_bar * numbers * in_m
