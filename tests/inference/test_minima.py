"""The distinct minima of a search, on an objective whose minima are known."""

from types import SimpleNamespace

import numpy as np

from yearclass.inference.descent import Point
from yearclass.inference.minima import distinct_minima, lower_minimum, minima_table
from yearclass.inference.search import Search


def two_bowls(x):
    """The lower of (x - 1)^2 and (x + 1)^2 + 0.5."""
    centre, floor = min(((1, 0.0), (-1, 0.5)), key=lambda bowl: (x[0] - bowl[0]) ** 2 + bowl[1])
    return (x[0] - centre) ** 2 + floor, 2 * (x - centre)


MODEL = SimpleNamespace(
    lower=np.array([-3.0]), upper=np.array([3.0]), value_and_gradient=two_bowls, state=lambda x: {"ssb": np.exp([x])}
)


def minima(best, *ends):
    first, *others = (Point(np.array([x]), two_bowls(np.array([x]))[0]) for x in (best, *ends))
    return distinct_minima(MODEL, Search(first, True, tuple(others)))


def test_starts_that_stopped_early_are_counted_with_their_minimum():
    found = minima(1.0, 1.0, -1.2, 0.7, -1.0, 1.001)
    table = minima_table(found)
    assert table["starts"].tolist() == [3, 2] and not lower_minimum(found)
    np.testing.assert_allclose(table[["objective", "ssb"]], [[0, np.e], [0.5, 1 / np.e]], atol=1e-4)


def test_a_start_that_goes_on_below_the_fit_gives_a_warning():
    (warning,) = lower_minimum(minima(-1.0, -1.0, 2.0))
    assert "at 0.500, is not the lowest minimum: one start went on to 0.000" in warning
