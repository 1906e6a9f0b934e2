"""The warning that the data hardly fix the size of the stock."""

import re

import numpy as np
import pytest
from closed_stocks import closed_stock
from shared_cases import CASES

import yearclass as yc
from yearclass.inference.stock_size import Range, range_of, size_in_words

METHODS = {
    **{name: {} for name in ("vpa2box", "adapt", "xsa", "laurec-shepherd", "tisvpa")},
    "hybrid": {"trend_fleets": ["spring"]},
}


def allowed(stock, method):
    """The ends of the range in the warning, if there is one."""
    warnings = " ".join(yc.Assessment(stock, method, **METHODS[method]).fit().warnings)
    found = re.search(r"hardly fix the size.*? from (\S+) (?:to (\S+)|upwards)", warnings)
    return found and [float(end.replace(",", "")) for end in found.groups("inf")]


def test_the_range_of_a_lognormal_likelihood_is_the_textbook_one():
    ssb = np.geomspace(10, 1000, 8)
    ssb[3] = 100.0
    found = range_of(ssb, np.log(ssb / 100) ** 2 / (2 * 0.5**2))
    assert [found.lower, found.upper] == pytest.approx(100 * np.exp([-0.98, 0.98]), rel=1e-3)
    assert not (found.open_below or found.open_above)


def test_a_likelihood_that_levels_off_has_an_open_end():
    found = range_of(np.array([1.0, 10, 100]), np.array([9.0, 0, 1]))
    assert (found.upper, found.open_above, found.open_below) == (pytest.approx(100), True, False)


@pytest.mark.parametrize("method", ["vpa2box", "adapt", "xsa", "tisvpa"])
def test_a_flat_objective_is_warned_of_with_a_range_that_holds_the_truth(method):
    lower, upper = allowed(yc.read(CASES / "awkward" / "flat-objective-no-warning").stock, method)
    assert lower < 59_441 < upper


def test_ad_hoc_tuning_is_warned_of_too():
    assert allowed(yc.read(CASES / "awkward" / "flat-objective-no-warning").stock, "laurec-shepherd")


def test_a_range_that_runs_off_the_scan_is_warned_of():
    true = closed_stock(index_sd=0.3)
    effort = -np.expm1(-true.f[-1, :-1]).sum()
    result = yc.Assessment(true.stock, "tisvpa", terminal_effort_min=1.2 * effort).fit()
    said = " ".join(result.warnings)
    assert "the stock may be far larger" in said and "95%" not in said


def test_a_fit_that_the_indices_reject_gets_a_direction_and_no_range():
    said = " ".join(yc.read(CASES / "awkward" / "moratorium").with_options(legacy=True).fit().warnings)
    assert "The indices favour a larger stock" in said and "95%" not in said


@pytest.mark.parametrize(
    ("found", "wanted", "figures"),
    [
        (Range(20, 700, False, False), "from 20 to 700", {"20", "700"}),
        (Range(20, 700, False, True), "no upper limit", {"20"}),
        (Range(20, 700, True, False), "no lower limit", {"700"}),
        (Range(20, 700, True, True), "every SSB", set()),
        (Range(200, 9000, False, True), "favour a larger stock", set()),
        (Range(2, 70, False, False), "favour a smaller stock", set()),
        (Range(90, 100, False, True), "may be far larger", set()),
        (Range(100, 110, True, False), "may be far smaller", set()),
    ],
)
def test_only_the_ends_that_the_data_set_are_given(found, wanted, figures):
    said = size_in_words(found, 100.0, 2018)
    assert wanted in said
    assert set(re.findall(r"\d+", said)) - {"100", "2018", "95"} == figures


@pytest.mark.parametrize("method", METHODS)
def test_a_well_fished_stock_with_ordinary_surveys_is_not_warned_of(method):
    assert allowed(closed_stock(index_sd=0.3).stock, method) is None
