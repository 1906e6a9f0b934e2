import numpy as np
import pytest

from yearclass.inference.descent import Point, descend, settle, way_down

BOX = np.full(2, -5.0), np.full(2, 5.0)


def valley(x):
    """A crease along x0 = x1, which falls gently to a minimum at (1, 1)."""
    across, along = x[0] - x[1], x[0] + x[1] - 2
    return 10 * abs(across) + 0.5 * along**2, np.array([1, -1]) * (10 if across >= 0 else -10) + along


def at(x, objective=valley):
    return Point(np.array(x), objective(np.array(x))[0])


def test_a_kink_passes_as_a_minimum_although_its_gradient_is_large():
    assert way_down(valley, at([1.0, 1.0]), *BOX) is None


def test_a_point_in_the_crease_does_not_pass():
    assert way_down(valley, at([1.1, 1.1]), *BOX).value < at([1.1, 1.1]).value


def test_settling_follows_the_crease_to_the_minimum():
    point, is_minimum = settle(valley, descend(valley, np.array([4.0, -3.0]), *BOX), *BOX)
    assert is_minimum
    np.testing.assert_allclose(point.x, 1, atol=2e-3)


def test_a_bound_holds_a_minimum():
    lower = np.array([2.0, -5.0])
    point, is_minimum = settle(valley, descend(valley, np.array([4.0, 4.0]), lower, BOX[1]), lower, BOX[1])
    assert is_minimum
    assert point.value == pytest.approx(2, abs=1e-3)


def test_a_start_where_the_objective_is_undefined_is_no_minimum():
    def undefined(x):
        return np.nan, x

    assert not settle(undefined, descend(undefined, np.zeros(2), *BOX), *BOX)[1]
