import pytest

import yearclass as yc


@pytest.mark.parametrize(("shrink_ages", "warned"), [(4, True), (2, False)])
def test_shrinking_to_lightly_fished_ages_is_warned_of(shrink_ages, warned):
    fit = yc.Assessment(yc.simulate(years=15, ages=6, seed=1).stock, "xsa", shrink_ages=shrink_ages).fit()
    assert any("lower shrink_ages" in warning for warning in fit.warnings) == warned
