"""Numbers that a catch cannot give, because the fishery was closed, taken from the years beside them; and the adjoint.

Every table is `[year, age]`. `carried` marks each such cell as `FORWARD` or `BACKWARD`, and `plus_group` holds 1 if
the last age is a plus group. F in those cells solves the catch equation.
"""

import math

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.catch import f_from_numbers, f_from_survivors
from yearclass.dynamics.cohort import BACKWARD, F_CAP, FORWARD, LEAST_STAYING
from yearclass.dynamics.cohort.kernels import given_numbers_adjoint, step_adjoint
from yearclass.dynamics.jit import kernel


@kernel
def _survivors(numbers: Floats, f: Floats, m: Floats, year: int, age: int) -> float:
    return float(numbers[year, age] * math.exp(-f[year, age] - m[year, age]))


@kernel
def _oldest_source(age: int, n_ages: int, plus_group: int) -> int:
    """The oldest age whose survivors reach this age a year later."""
    return age if plus_group and age == n_ages - 1 else age - 1


@kernel
def _staying(numbers: Floats, f: Floats, m: Floats, year: int) -> tuple[float, bool]:
    """The plus group's own survivors, which are next year's less those that join it, and whether the floor holds."""
    last = m.shape[1] - 1
    staying = numbers[year + 1, last] - _survivors(numbers, f, m, year, last - 1)
    least = LEAST_STAYING * numbers[year + 1, last]
    return max(staying, least), staying < least


@kernel
def carry(
    numbers: Floats, f: Floats, m: Floats, catch: Floats, carried: Integers, plus_group: Integers
) -> tuple[Floats, Floats]:
    """Numbers on 1 January and F, with the marked cells replaced."""
    numbers, f = numbers.copy(), f.copy()
    n_years, n_ages = m.shape
    for year in range(1, n_years):
        for age in range(1, n_ages):
            if carried[year, age] == FORWARD:
                numbers[year, age] = 0.0
                for source in range(age - 1, _oldest_source(age, n_ages, plus_group[0]) + 1):
                    numbers[year, age] += _survivors(numbers, f, m, year - 1, source)
                f[year, age] = f_from_numbers(catch[year, age], numbers[year, age], m[year, age], F_CAP)
    last = n_ages - 1
    for year in range(n_years - 2, -1, -1):
        if carried[year, last] == BACKWARD:
            staying = _staying(numbers, f, m, year)[0]
            f[year, last] = f_from_survivors(catch[year, last], staying, m[year, last])
            numbers[year, last] = staying * math.exp(f[year, last] + m[year, last])
    return numbers, f


@kernel
def carry_adjoint(
    given_numbers: Floats, given_f: Floats, m: Floats, catch: Floats, carried: Integers, plus_group: Integers,
    numbers: Floats, f: Floats, numbers_bar: Floats, f_bar: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:  # fmt: skip
    """The cotangents of the given N and F, which overwrite those of the results, and those of M and the catches."""
    n_years, n_ages = m.shape
    last = n_ages - 1
    survivors_bar, m_bar, catch_bar = np.zeros(m.shape), np.zeros(m.shape), np.zeros(m.shape)
    for year in range(n_years - 1):
        if carried[year, last] == BACKWARD:
            staying, floored = _staying(numbers, f, m, year)
            cell = year, last
            staying_bar, m_bar[cell], catch_bar[cell] = step_adjoint(
                numbers[cell], f[cell], m[cell], catch[cell], staying, numbers_bar[cell], f_bar[cell], 1
            )
            numbers_bar[cell] = f_bar[cell] = 0.0
            numbers_bar[year + 1, last] += staying_bar * (LEAST_STAYING if floored else 1.0)
            survivors_bar[year, last - 1] -= 0.0 if floored else staying_bar
    for year in range(n_years - 1, -1, -1):
        for age in range(n_ages):
            cell = year, age
            numbers_bar[cell] += survivors_bar[cell] * math.exp(-f[cell] - m[cell])
            z_bar = -survivors_bar[cell] * _survivors(numbers, f, m, year, age)
            f_bar[cell] += z_bar
            m_bar[cell] += z_bar
            if year > 0 and age > 0 and carried[cell] == FORWARD:
                own_bar, bar, catch_bar[cell] = given_numbers_adjoint(
                    numbers[cell], f[cell], m[cell], catch[cell], numbers_bar[cell], f_bar[cell]
                )
                m_bar[cell] += bar
                numbers_bar[cell] = f_bar[cell] = 0.0
                for source in range(age - 1, _oldest_source(age, n_ages, plus_group[0]) + 1):
                    survivors_bar[year - 1, source] += own_bar
    return numbers_bar, f_bar, m_bar, catch_bar
