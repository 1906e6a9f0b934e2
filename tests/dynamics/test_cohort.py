"""The Lowestoft back-calculation obeys its equations, and its adjoint is its derivative."""

import numpy as np
import pytest

from yearclass.dynamics.cohort import GIVEN_F, NUMBERS, RATIO, SURVIVORS
from yearclass.dynamics.cohort.kernels import back_calculate, back_calculate_adjoint

YEARS, TRUE_AGES = 6, 4


def inputs(seed, exact, plus_group):
    rng = np.random.default_rng(seed)
    shape, count = (YEARS, TRUE_AGES + plus_group), YEARS + TRUE_AGES - 1
    catch = rng.uniform(50, 100, shape) * (rng.uniform(size=shape) > 0.2)
    catch[:, 2] += 10
    kinds = rng.choice([SURVIVORS, GIVEN_F, NUMBERS, RATIO], count)
    kinds[YEARS:][kinds[YEARS:] == RATIO] = GIVEN_F
    terminal = rng.uniform(0.5, 1, count) * np.where(np.isin(kinds, (SURVIVORS, NUMBERS)), 400, 1)
    years = np.minimum(np.arange(count), YEARS - 1)
    return terminal, rng.uniform(0.1, 0.4, shape), catch, kinds, years, np.array([TRUE_AGES, exact, 2, seed % 2])


@pytest.mark.parametrize("seed", range(4))
def test_exact_steps_reproduce_the_catches_and_carry_each_cohort(seed):
    _, m, catch, *_ = given = inputs(seed, exact=1, plus_group=0)
    numbers, f = back_calculate(*given)
    np.testing.assert_allclose(numbers * f / (f + m) * (1 - np.exp(-f - m)), catch, rtol=1e-10)
    np.testing.assert_allclose(numbers[1:, 1:], (numbers * np.exp(-f - m))[:-1, :-1], rtol=1e-10)


def test_a_cohort_step_is_popes_formula():
    kinds, switches = np.full(3, SURVIVORS), np.array([2, 0, 0, 0])
    numbers, _ = back_calculate(np.full(3, 100.0), np.full((2, 2), 0.2), np.full((2, 2), 50.0), kinds, kinds, switches)
    later = 100 * np.exp(0.2) + 50 * np.exp(0.1)
    np.testing.assert_allclose(numbers, [[later * np.exp(0.2) + 50 * np.exp(0.1), later], [later, later]])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("exact", [0, 1])
def test_the_adjoint_matches_finite_differences(seed, exact):
    terminal, m, *rest = inputs(seed, exact, plus_group=int(seed % 3 > 0))
    rng = np.random.default_rng(seed)
    numbers_bar, f_bar = rng.normal(size=m.shape) / 300, rng.normal(size=m.shape)
    bars = back_calculate_adjoint(terminal, m, *rest, *back_calculate(terminal, m, *rest), +numbers_bar, +f_bar)
    steps = terminal * rng.normal(size=terminal.shape), m * rng.normal(size=m.shape)

    def value(h):
        numbers, f = back_calculate(terminal + h * steps[0], m + h * steps[1], *rest)
        return (numbers * numbers_bar + f * f_bar).sum()

    slope = sum((bar * step).sum() for bar, step in zip(bars, steps))
    assert slope == pytest.approx((value(1e-6) - value(-1e-6)) / 2e-6, rel=1e-6)
