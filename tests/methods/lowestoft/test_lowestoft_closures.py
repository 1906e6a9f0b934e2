"""The Lowestoft methods on closed and nearly closed fisheries, against a simulated truth."""

import numpy as np
import pytest
from closed_fisheries import CLOSURES, METHODS, closed_stock, fitted, prepared
from shared_cases import CASES

import yearclass as yc
from yearclass.common.errors import InputError
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.methods.base import BootstrapOptions
from yearclass.methods.closed_cells import closed_cells
from yearclass.model.priors import Prior

TUNED = METHODS[:3]
CATCHES = {"none": {}, "one fish": {"token": 0.001}, "a fiftieth": {"share": 0.02}}
PAST = ["middle years", "just reopened", "old ages", "old ages in the middle"]
AT_THE_END = ["last year", "last years"]
CLOSE = 0.06
"""Pope's approximation, and XSA's shrinkage to younger ages, leave 3% in an open fishery, and index errors 2%."""


def solved(name, truth, stock=None, **settings):
    method, setup = prepared(name, truth, stock, **settings)
    return method.solve(setup)


def awkward(name, **settings):
    return yc.read(CASES / "awkward" / name).with_options(**settings).fit()._run


@pytest.mark.parametrize("catch", CATCHES)
@pytest.mark.parametrize("closure", CLOSURES)
def test_the_closed_cells_are_found_and_no_others(closure, catch):
    stock = closed_stock(closure, **CATCHES[catch]).stock
    wanted = np.zeros(stock.catch[0].shape, dtype=bool)
    wanted[CLOSURES[closure]] = True
    np.testing.assert_array_equal(closed_cells(stock), wanted)


def test_a_decline_a_weak_year_class_and_a_new_fishery_are_not_closures():
    stock = closed_stock("none").stock
    year, age = np.indices(stock.catch[0].shape)
    for factor in (0.7**year, np.where(year - age == 10, 0.005, 1), np.where(year < 12, 0.03, 1)):
        assert not closed_cells(stock.changed(catch=stock.catch * factor)).any()


@pytest.mark.parametrize("catch", CATCHES)
@pytest.mark.parametrize(
    ("name", "closure"), [(x, y) for x in METHODS for y in PAST] + [(x, y) for x in TUNED for y in AT_THE_END]
)
def test_the_true_stock_is_recovered(name, closure, catch):
    truth = closed_stock(closure, **CATCHES[catch])
    estimate = solved(name, truth)
    assert estimate.converged
    np.testing.assert_allclose(estimate.state["ssb"][0], truth.ssb, CLOSE)
    np.testing.assert_allclose(estimate.state["numbers"][0, :, -1], truth.numbers[:, -1], 2 * CLOSE)
    np.testing.assert_allclose(estimate.state["f"][0], truth.f, 3 * CLOSE)


@pytest.mark.parametrize("name", ["vpa", "separable"])
def test_a_method_that_is_given_the_truth_is_exact_through_a_closure(name):
    truth = closed_stock("middle years")
    settings = {"convergence_tolerance": 1e-11} if name == "separable" else {}
    np.testing.assert_allclose(solved(name, truth, **settings).state["numbers"][0], truth.numbers, 1e-7)


@pytest.mark.parametrize("name", TUNED)
@pytest.mark.parametrize("closure", ["middle years", "old ages", np.s_[-10:]], ids=str)
def test_a_closure_that_the_surveys_do_not_span(name, closure):
    truth = closed_stock(closure, first_survey=14, survey_ages=5)
    assert solved(name, truth).state["ssb"][0, -1] == pytest.approx(truth.ssb[-1], rel=0.2)


@pytest.mark.parametrize("name", METHODS)
def test_a_closed_first_year_keeps_its_plus_group_and_names_the_unknown_year_class(name):
    truth = closed_stock("first year")
    estimate, said = fitted(name, truth)
    np.testing.assert_allclose(estimate.state["ssb"][0], truth.ssb, CLOSE)
    assert estimate.state["numbers"][0, 0, -1] > 0 and "year classes 1993" in said and "first_year = 2002" in said


@pytest.mark.parametrize("name", METHODS)
def test_with_legacy_the_plus_group_is_lost_and_that_is_said(name):
    estimate, said = fitted(name, closed_stock("middle years"), legacy=True)
    assert not estimate.state["numbers"][0, 12:15, -1].any()
    assert "The plus group is shown as 0 in 2013, 2014 and 2015" in said


@pytest.mark.parametrize("name", METHODS)
def test_with_legacy_a_token_catch_that_misleads_is_named(name):
    truth = closed_stock("old ages in the middle", token=0.001)
    estimate, said = fitted(name, truth, legacy=True)
    assert (estimate.state["ssb"][0] / truth.ssb).min() < 0.8
    assert "only a token, as in a closed fishery, in 2011-2014 at ages 8 and 9" in said


@pytest.mark.parametrize("name", TUNED)
@pytest.mark.parametrize(("settings", "share"), [({"legacy": True}, 0.02), ({"shrink_se": 0.2}, 0.35)])
def test_shrinkage_that_overrules_the_surveys_is_warned_of(name, settings, share):
    truth = closed_stock("last year", share=share, sd=0.3)
    estimate, said = fitted(name, truth, **settings)
    assert estimate.state["ssb"][0, -1] < 0.7 * truth.ssb[-1]
    assert said.count("Shrinkage to the mean F overrules the surveys") == 1


@pytest.mark.parametrize("legacy", [True, False])
@pytest.mark.parametrize("name", METHODS)
def test_an_open_fishery_gets_none_of_these_warnings(name, legacy):
    said = fitted(name, closed_stock("none", sd=0.3), legacy=legacy)[1]
    assert not any(words in said for words in ("closed", "token", "overrule", "plus group"))


@pytest.mark.parametrize("name", ["vpa", "cohort", "separable"])
def test_a_terminal_f_given_for_a_token_catch_is_warned_of(name):
    assert "The fishery is nearly closed in 2024" in fitted(name, closed_stock("last year", token=1))[1]


@pytest.mark.parametrize(
    ("name", "closure", "settings", "cause"),
    [
        ("separable", "last years", {}, "closed after 2020.*last_year = 2020"),
        ("separable", np.s_[:, 7:], {}, "age 8, which is hardly fished"),
        ("vpa", "last year", {"last_year_f": [0] * 8}, "give the F of 2023 at age 7"),
        ("laurec-shepherd", "last year", {"legacy": True}, "turn legacy off"),
    ],
)
def test_what_a_method_cannot_do_is_refused(name, closure, settings, cause):
    with pytest.raises(InputError, match=cause):
        prepared(name, closed_stock(closure), **settings)


@pytest.mark.parametrize("name", ["xsa", "laurec-shepherd", "vpa"])
def test_an_oldest_age_that_is_never_fished_is_warned_of(name):
    assert "at age 8, the oldest true age, in every year" in fitted(name, closed_stock(np.s_[:, 7:], token=1))[1]


@pytest.mark.parametrize("name", METHODS)
def test_peels_and_replicates_keep_the_stock_through_a_closure(name):
    truth, rng = closed_stock("just reopened", token=0.001), np.random.default_rng(0)
    method, setup = prepared(name, truth)
    base = method.solve(setup)
    refits = [method.resample(setup, base, BootstrapOptions(), rng) for _ in range(3)]
    for refit in refits + [method.peel(setup, years) for years in (1, 3, 4) if name in TUNED]:
        ssb = method.solve(refit).state["ssb"][0]
        np.testing.assert_allclose(ssb, truth.ssb[: len(ssb)], 2 * CLOSE)


@pytest.mark.parametrize(
    ("name", "closure"),
    [("xsa", "last years"), ("hybrid", "last years"), ("separable", "middle years"), ("cohort", "middle years")],
)
def test_both_models_hold_the_same_stock_as_the_fit(name, closure):
    truth, rng = closed_stock(closure, token=1, sd=0.1, survey_ages=6), np.random.default_rng(0)
    stock = truth.stock.changed(catch=truth.stock.catch * rng.lognormal(0, 0.05, truth.stock.shape))
    method, setup = prepared(name, truth, stock, **({} if name == "cohort" else {"convergence_tolerance": 1e-10}))
    estimate, point = method.solve(setup), bind(method.point(setup))
    np.testing.assert_allclose(point.state(point.start)["numbers"], estimate.state["numbers"], 1e-6)
    assert np.abs(point.value_and_gradient(point.start)[1]).max() < 1e-3
    posterior = bind(method.posterior(setup, estimate, {"natural_mortality": Prior(distribution="lognormal", sd=0.2)}))
    np.testing.assert_allclose(posterior.state(posterior.start)["ssb"][0], truth.ssb, 0.3)
    x, step = posterior.start + rng.normal(0, 0.02, len(posterior.start)), rng.normal(0, 0.02, len(posterior.start))
    slope = (posterior.value(x + 1e-5 * step) - posterior.value(x - 1e-5 * step)) / 2e-5
    assert posterior.value_and_gradient(x)[1] @ step == pytest.approx(slope, rel=1e-5)


def test_the_draws_of_a_closed_fishery_cover_the_truth():
    truth = closed_stock("last years", sd=0.2)
    method, setup = prepared("xsa", truth, first_year=2011)
    draws = sample(fit(method, setup), SampleOptions(chains=1, draws=100, tune=100), {}, seed=1).draws
    for found, true in (
        (draws["ssb"][:, 0, -1], truth.ssb[-1]),
        (draws["numbers"][:, 0, -1, -1], truth.numbers[-1, -1]),
    ):
        low, high = np.quantile(found, [0.02, 0.98])
        assert low < true < high < 3 * low


@pytest.mark.parametrize("unit", [1e-6, 1e6])
@pytest.mark.parametrize("name", METHODS)
def test_no_result_depends_on_the_unit_of_the_catches(name, unit):
    truth = closed_stock("middle years", sd=0.2, first_survey=13)
    catch = truth.stock.catch * np.random.default_rng(0).lognormal(0, 0.1, truth.stock.shape)
    catch[0, [0, 5, -1, -1, -2], [7, 8, 0, 4, 7]] = 0
    settings = {"first_constant_q_age": 2} if name == "xsa" else {}

    def results(scale):
        method, setup = prepared(name, truth, truth.stock.changed(catch=catch * scale), **settings)
        estimate = method.solve(setup)
        replicate = method.solve(method.resample(setup, estimate, BootstrapOptions(), np.random.default_rng(0)))
        posterior = bind(method.posterior(setup, estimate, {}))
        x = posterior.start + np.random.default_rng(0).normal(0, 0.1, len(posterior.start))
        stocks = [state["numbers"].ravel() / scale for state in (estimate.state, replicate.state, posterior.state(x))]
        return np.concatenate([*stocks, [estimate.objective, posterior.value(x) - posterior.value(posterior.start)]])

    np.testing.assert_allclose(results(unit), results(1.0), 1e-6, 1e-9)


@pytest.mark.parametrize("name", ["xsa", "laurec-shepherd"])
def test_a_stock_that_runs_away_has_not_converged(name):
    """No finite stock explains indices that rise far faster than the catches, once shrinkage is off."""
    truth = closed_stock("none", sd=0.2)
    rising = [x.changed(values=x.values * 2.0 ** np.arange(24)[:, None]) for x in truth.stock.indices]
    estimate, said = fitted(name, truth, truth.stock.changed(indices=rising), shrink_f=False)
    assert not estimate.converged and "grows without limit" in estimate.convergence
    assert "no useful fixed point" in said


def test_a_borrowed_f_leaves_enough_fish_for_the_later_catches():
    truth = closed_stock("middle years", share=0.1)
    catch = truth.stock.catch.copy()
    catch[0, 11, 6] /= 20
    estimate = solved("vpa", truth, truth.stock.changed(catch=catch))
    numbers, f = estimate.state["numbers"][0], estimate.state["f"][0]
    np.testing.assert_allclose(numbers * f / (f + 0.2) * -np.expm1(-f - 0.2), catch[0], 1e-7)
    assert f[12:15].max() < 1


def test_a_moratorium():
    old, new = awkward("moratorium", legacy=True), awkward("moratorium")
    assert float(old.point["ssb"][0, -1]) == pytest.approx(167, abs=0.6)
    assert float(new.point["ssb"][0, -1]) == pytest.approx(56_569, rel=0.3)
    for run in (old, new):
        assert any("overrules the surveys" in x and "64,489 without it" in x for x in run.warnings)
        assert not any("no useful fixed point" in x for x in run.warnings)


def test_no_catch_in_the_last_year_is_not_taken_for_convergence():
    old, new = awkward("xsa-no-catch-in-last-year", legacy=True), awkward("xsa-no-catch-in-last-year")
    assert float(old.point["ssb"][0, -1]) == pytest.approx(2607, abs=0.5) and not old.summary["converged"]
    assert float(new.point["ssb"][0, -1]) == pytest.approx(16_262, rel=0.2) and new.summary["converged"]


def test_the_plus_group_is_carried_through_closed_years():
    numbers = awkward("plus-group-lost-in-closed-years").point["numbers"][0]
    assert float(numbers.sel(year=2008, age=6)) == pytest.approx(3515, abs=0.5)
    assert float(numbers.sel(year=2009, age=6)) == pytest.approx(float(numbers.sel(year=2008)[-2:].sum()) / np.exp(0.2))
