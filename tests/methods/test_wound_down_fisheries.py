"""Fisheries that are wound down, or reopen at a lower F, against a simulated truth."""

import numpy as np
import pytest
from closed_fisheries import AGES, YEARS, closed_stock, fitted, prepared

import yearclass as yc
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.lowestoft.adhoc.series import Tuning
from yearclass.methods.token_catches import find_closures
from yearclass.stock import Index

WOUND_DOWN = [0.5, 0.22, 0.08, 0.025, 0.008]
LAST_SHARES_OF_F = {
    "wound down": WOUND_DOWN,
    "reopened": [0, 0, 0, 0, 0.1],
    "reopened after a bycatch": [0.02, 0.02, 0.02, 0.02, 0.15],
    "reopened a year ago": [0, 0, 0, 0.25, 0.25],
}
CLOSE = 0.06
"""As for a fishery that closes at once."""


def ending_with(shares, **options):
    share = np.r_[np.ones(len(YEARS) - len(shares)), shares]
    return closed_stock(np.s_[:], share=share[:, None], **options)


@pytest.mark.parametrize("name", ["xsa", "laurec-shepherd", "hybrid"])
@pytest.mark.parametrize("history", LAST_SHARES_OF_F)
def test_the_true_stock_is_recovered(name, history):
    truth = ending_with(LAST_SHARES_OF_F[history])
    estimate, _ = fitted(name, truth)
    assert estimate.converged
    np.testing.assert_allclose(estimate.state["ssb"][0], truth.ssb, CLOSE)


@pytest.mark.parametrize("name", ["xsa", "laurec-shepherd"])
@pytest.mark.parametrize("history", LAST_SHARES_OF_F)
def test_the_old_f_does_not_overrule_noisy_surveys(name, history):
    truth = ending_with(LAST_SHARES_OF_F[history], sd=0.2)
    assert fitted(name, truth)[0].state["ssb"][0, -1] == pytest.approx(truth.ssb[-1], rel=0.2)


@pytest.mark.parametrize(("legacy", "years"), [(False, [1, 1, 1, 5, 5, 5, 5]), (True, [5] * 7)])
def test_the_mean_f_reaches_past_a_closure_only_where_no_fleet_sees_the_cohort(legacy, years):
    _, setup = prepared("laurec-shepherd", ending_with([0, 0, 1, 1], survey_ages=3), legacy=legacy)
    assert Tuning.of(setup.stock, setup.settings).shrink_years.tolist() == years


@pytest.mark.parametrize("shares", [WOUND_DOWN, [0.01] * 10], ids=["wound down", "long bycatch"])
def test_the_scan_of_tisvpa_reaches_the_true_stock(shares):
    """The surveys are on 1 January, so that TISVPA's assumption about when the catch is taken plays no part."""
    truth, rng = ending_with(shares), np.random.default_rng(1)
    seen = truth.numbers[:, :-1] * rng.lognormal(0, 0.02, truth.numbers[:, :-1].shape)
    survey = Index("January", YEARS, seen, first_age=1, last_age=8, timing=(0.0, 0.0))
    ssb = yc.Assessment(truth.stock.changed(indices=[survey]), "tisvpa").fit().estimates.ssb.values[0]
    assert ssb[-1] == pytest.approx(truth.ssb[-1], rel=CLOSE)


def test_a_bycatch_that_grows_with_the_stock_stays_closed():
    closed = find_closures(ending_with([0.01] * 10).stock).years[0]
    assert YEARS[closed].tolist() == list(range(2015, 2025))


def test_overfishing_with_weak_year_classes_is_no_wind_down():
    stock = ending_with([3] * 6).stock
    year, age = np.indices((len(YEARS), len(AGES)))
    weak = np.where(year - age > 17, 0.15, 1)
    assert not closed_cells(stock.changed(catch=stock.catch * weak))[-1].all()
