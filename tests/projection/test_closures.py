"""Projections from a fishery that was closed, and TACs that a comma has split."""

import numpy as np
import pytest
from closed_stocks import CLOSURES, WEIGHT, closed_stock
from shared_cases import CASES

import yearclass as yc

QUICK = {"replace_recruits": 0, "replicates": 0, "years": 5}


def fitted(stock):
    return yc.Assessment(stock, "vpa2box").fit()


def current_f(advice):
    return advice.catch_options.set_index("basis").loc["Current F", "f_apical"]


def geometric_mean(f):
    return np.exp(np.log(f.max(axis=1)).mean())


def says(advice, words):
    return any(words in warning for warning in advice.warnings)


@pytest.mark.parametrize("written", [{}, {"token": 1.0}, {"share": 0.05}])
def test_closed_years_are_left_out_of_current_f_and_the_recent_catch(written):
    true = closed_stock(CLOSURES["last four years"], **written)
    advice = yc.project(fitted(true.stock), **QUICK)
    assert current_f(advice) == pytest.approx(geometric_mean(true.f[-7:-4]), rel=0.05)
    assert says(advice, "closed or nearly so in 2015-2018") and says(advice, "those of 2012-2014")
    recent = float(f"{(true.stock.catch[0, -7:-4] @ WEIGHT).mean():.3g}")
    assert f"TAC {recent:,.0f}" in advice.scenarios


def test_a_closed_year_inside_the_span_is_skipped_unless_legacy_is_on():
    true = closed_stock(np.s_[-2:-1])
    fit = fitted(true.stock)
    assert current_f(yc.project(fit, **QUICK)) == pytest.approx(geometric_mean(true.f[[-4, -3, -1]]), rel=0.05)
    own = yc.project(fit, selectivity_years=[2016, 2018], **QUICK)
    assert current_f(own) == pytest.approx(geometric_mean(true.f[[-3, -1]]), rel=0.05)
    legacy = yc.project(fit, legacy=True, **QUICK)
    assert current_f(legacy) == pytest.approx(np.cbrt(true.f[[-3, -1], -1].prod() * np.exp(-10)), rel=0.05)
    assert says(legacy, "in 2017, and that sets current F")


def test_an_open_fishery_has_no_such_warning():
    advice = yc.project(fitted(closed_stock().stock), tac=[0, 2000], **QUICK)
    assert not any(says(advice, words) for words in ("closed", "comma", "weight is 0", "geometric mean"))


def test_the_case_of_a_year_without_catch_has_its_earlier_f():
    fit = yc.read(CASES / "awkward" / "current-f-after-year-without-catch").fit()
    assert current_f(yc.project(fit, **QUICK)) == pytest.approx(0.3, rel=0.25)


def test_weights_of_zero_in_closed_years_give_the_advice_of_the_real_weights():
    stock = closed_stock(CLOSURES["last four years"]).stock
    blank = stock.changed(catch_weight=np.where(stock.catch > 0, WEIGHT, 0.0))
    real, filled = (yc.project(fitted(one), f=["current"], **QUICK) for one in (stock, blank))
    np.testing.assert_allclose(filled.catch_options["catch"], real.catch_options["catch"])
    assert says(filled, "The catch weight is 0 in 2018 at every age")


def test_an_ssb_of_zero_is_warned_of():
    stock = closed_stock(CLOSURES["middle years"]).stock
    blank = stock.changed(stock_weight=np.where(stock.catch > 0, WEIGHT, 0.0))
    assert says(yc.project(fitted(blank), recruitment="resample", **QUICK), "SSB is 0 in 2009-2011")


def test_tacs_split_at_their_commas_are_warned_of():
    advice = yc.project(yc.read(CASES / "awkward" / "tac-commas").fit(), **QUICK)
    assert says(advice, "20, 500 and 25. The likely cause is a thousands comma")
