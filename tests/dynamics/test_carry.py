"""Survivors carried through a closure obey the population equations, and the adjoint is their derivative."""

import numpy as np
import pytest

from yearclass.dynamics.cohort import BACKWARD, FORWARD
from yearclass.dynamics.cohort.carry import carry, carry_adjoint

PLUS_GROUP = np.array([1])


def inputs(seed):
    """The plus group is worked back in two years and carried on in two; one cohort is carried through two ages."""
    rng, shape = np.random.default_rng(seed), (7, 4)
    carried = np.zeros(shape, dtype=np.int64)
    carried[:2, -1], carried[4:6, -1], carried[[3, 4], [1, 2]] = BACKWARD, FORWARD, FORWARD
    numbers = rng.uniform(500, 1000, shape) * [1, 1, 1, 1 + 2 * (seed % 2)]
    catch = rng.uniform(0, 20, shape) * (rng.uniform(size=shape) > 0.3)
    return numbers, rng.uniform(0.1, 0.5, shape), rng.uniform(0.1, 0.3, shape), catch, carried, PLUS_GROUP


def test_carried_cells_hold_the_survivors_and_give_their_catch():
    given_numbers, given_f, m, catch, carried, _ = given = inputs(1)
    numbers, f = carry(*given)
    survivors, marked = numbers * np.exp(-f - m), carried > 0
    np.testing.assert_allclose(numbers[[1, 2, 4, 5], -1], survivors[[0, 1, 3, 4], -2:].sum(axis=1))
    np.testing.assert_allclose(numbers[[3, 4], [1, 2]], survivors[[2, 3], [0, 1]])
    np.testing.assert_allclose(((numbers - survivors) * f / (f + m))[marked], catch[marked])
    np.testing.assert_array_equal([numbers[~marked], f[~marked]], [given_numbers[~marked], given_f[~marked]])


def test_a_plus_group_that_is_worked_back_stays_positive():
    numbers, carried = np.array([[1000.0, 0], [1000, 50]]), np.array([[0, BACKWARD], [0, 0]])
    found, _ = carry(numbers, np.zeros((2, 2)), np.full((2, 2), 0.2), np.zeros((2, 2)), carried, PLUS_GROUP)
    assert found[0, 1] == pytest.approx(5 * np.exp(0.2))


@pytest.mark.parametrize("seed", range(6))
def test_the_adjoint_matches_finite_differences(seed):
    given, rng = inputs(seed), np.random.default_rng(seed)
    numbers_bar, f_bar = rng.normal(size=(7, 4)) / 700, rng.normal(size=(7, 4))
    bars = carry_adjoint(*given, *carry(*given), +numbers_bar, +f_bar)
    steps = [x * rng.normal(size=x.shape) for x in given[:4]]

    def value(h):
        numbers, f = carry(*(x + h * step for x, step in zip(given, steps)), *given[4:])
        return (numbers * numbers_bar + f * f_bar).sum()

    slope = sum((bar * step).sum() for bar, step in zip(bars, steps, strict=True))
    assert slope == pytest.approx((value(1e-6) - value(-1e-6)) / 2e-6, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_each_catch_has_the_slope_of_finite_differences_from_above(seed):
    given, rng = inputs(seed), np.random.default_rng(seed)
    catch = given[3]
    if seed == 5:
        catch[3, 1] = 5000  # More than there are fish, so F is at its cap.
    numbers_bar, f_bar = rng.normal(size=(7, 4)) / 700, rng.normal(size=(7, 4))
    catch_bar = carry_adjoint(*given, *carry(*given), +numbers_bar, +f_bar)[3]

    def value(cell, added):
        changed = catch.copy()
        changed[cell] += added
        numbers, f = carry(*given[:3], changed, *given[4:])
        return (numbers * numbers_bar + f * f_bar).sum()

    for cell in np.ndindex(catch.shape):
        slope = (4 * value(cell, 1e-3) - value(cell, 2e-3) - 3 * value(cell, 0)) / 2e-3
        assert catch_bar[cell] == pytest.approx(slope, rel=1e-6, abs=1e-10)
