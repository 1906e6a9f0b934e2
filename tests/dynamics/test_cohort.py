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

    slope = sum((bar * step).sum() for bar, step in zip(bars[:2], steps))
    assert slope == pytest.approx((value(1e-6) - value(-1e-6)) / 2e-6, rel=1e-6)


def catch_slopes(given, cells, seed):
    """In each of the cells, the catch's cotangent and its finite difference from above."""
    terminal, m, catch, *rest = given
    rng = np.random.default_rng(seed)
    numbers_bar, f_bar = rng.normal(size=m.shape) / 300, rng.normal(size=m.shape)
    catch_bar = back_calculate_adjoint(*given, *back_calculate(*given), +numbers_bar, +f_bar)[2]
    assert np.isfinite(catch_bar).all()

    def value(cell, added):
        changed = catch.copy()
        changed[cell] += added
        numbers, f = back_calculate(terminal, m, changed, *rest)
        return (numbers * numbers_bar + f * f_bar).sum()

    differences = [(4 * value(c, 1e-3) - value(c, 2e-3) - 3 * value(c, 0)) / 2e-3 for c in zip(*np.nonzero(cells))]
    return catch_bar[cells], differences


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("exact", [0, 1])
def test_each_catch_has_the_slope_of_finite_differences(seed, exact):
    given = inputs(seed, exact, plus_group=int(seed % 3 > 0))
    np.testing.assert_allclose(*catch_slopes(given, given[2] > 0, seed), rtol=1e-6, atol=1e-10)


@pytest.mark.parametrize("kind", [SURVIVORS, NUMBERS])
@pytest.mark.parametrize("exact", [0, 1])
def test_a_catch_of_zero_has_its_slope_from_above(kind, exact):
    terminal, _, catch, kinds, *_ = given = inputs(0, exact, plus_group=1)
    terminal[:], kinds[:] = 400, kind
    catch[:, 1:] += 10
    catch[[1, 3, 5, 2, 2, 4], [1, 2, 1, 3, 4, 4]] = 0
    cells = catch == 0
    found, expected = catch_slopes(given, cells, seed=0)
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-10)


def test_a_catch_beyond_the_given_numbers_changes_nothing():
    terminal, _, catch, kinds, *_ = given = inputs(0, exact=1, plus_group=0)
    terminal[-2], kinds[-2], catch[-1, 1] = 400, NUMBERS, 500
    np.testing.assert_array_equal(catch_slopes(given, catch == 500, seed=0), 0)
