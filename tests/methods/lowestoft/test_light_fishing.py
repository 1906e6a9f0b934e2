"""The warning that a stock is too lightly fished for its catches to fix its size."""

import numpy as np
import pytest
from closed_fisheries import closed_stock, fitted, prepared

from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.tuned.light_fishing import light_fishing_warnings


@pytest.mark.parametrize(("f", "warned"), [(0.08, True), (0.09, False)])
def test_the_limit_is_an_f_that_halves_an_error(f, warned):
    """Over 8 true ages these sum to 0.64 and 0.72, and ln 2 is 0.69."""
    truth = closed_stock("none")
    cohorts = Cohorts.of(truth.stock, prepared("xsa", truth)[1].settings)
    assert bool(light_fishing_warnings(cohorts, np.full(truth.f.shape, f))) == warned


@pytest.mark.parametrize("name", ["xsa", "laurec-shepherd"])
@pytest.mark.parametrize(("years", "warned"), [(np.s_[:], True), (np.s_[-14:], False), (np.s_[:0], False)], ids=str)
def test_only_a_stock_that_was_always_lightly_fished_is_warned_of(name, years, warned):
    _, said = fitted(name, closed_stock(years, share=0.05))
    assert ("too lightly fished" in said) == warned
