"""Closures and token catches in VPA-2BOX, ADAPT and TISVPA, against a simulated truth."""

import numpy as np
import pytest
from closed_stocks import CLOSURES, closed_stock
from shared_cases import CASES

import yearclass as yc
from yearclass.inference.fit import fit
from yearclass.methods import get_method
from yearclass.methods.token_catches import find_closures

AWKWARD = CASES / "awkward"
WRITTEN = {"zero": {}, "0.001": {"token": 0.001}, "one fish": {"token": 1.0}, "bycatch": {"share": 0.005}}


def prepared(stock, name, **options):
    method = get_method(name)
    return method, method.prepare(stock, method.settings.parse(options))


def fitted(stock, name, **options):
    return fit(*prepared(stock, name, **options))


def says(run, words):
    return any(words in warning for warning in run.warnings)


def assert_near_truth(run, true):
    """The surveys have a CV of 2%."""
    assert run.summary["converged"]
    np.testing.assert_allclose(run.point["ssb"][0], true.ssb, rtol=0.05)
    np.testing.assert_allclose(run.point["numbers"][0, :, -1], true.numbers[:, -1], rtol=0.1)


@pytest.mark.parametrize("written", WRITTEN)
@pytest.mark.parametrize("closure", CLOSURES)
@pytest.mark.parametrize("method", ["vpa2box", "adapt"])
def test_the_surveys_decide_the_stock_in_a_closure(method, closure, written):
    true = closed_stock(CLOSURES[closure], **WRITTEN[written])
    run = fitted(true.stock, method)
    assert_near_truth(run, true)
    assert says(run, "closed in") or says(run, "no catch in")


@pytest.mark.parametrize("written", WRITTEN)
@pytest.mark.parametrize("closure", ["middle years", "old ages", "plus group", "oldest true age"])
def test_tisvpa_carries_survivors_through_a_closure(closure, written):
    true = closed_stock(CLOSURES[closure], **WRITTEN[written])
    run = fitted(true.stock, "tisvpa")
    assert_near_truth(run, true)
    assert run.point["f"].values[0][CLOSURES[closure]].max() < 0.01


def test_tisvpa_works_a_closed_first_year_back_from_the_plus_group():
    true = closed_stock(CLOSURES["first year"])
    oldest = fitted(true.stock, "tisvpa").point["numbers"].values[0, 0, -2:]
    assert oldest.sum() == pytest.approx(true.numbers[0, -2:].sum(), rel=0.05)


@pytest.mark.parametrize("token", [0.0, 0.001, 1.0])
def test_tisvpa_refuses_a_closed_last_year(token):
    with pytest.raises(yc.InputError, match=r"no catch in 2018.*last_year"):
        prepared(closed_stock(CLOSURES["last year"], token).stock, "tisvpa")


def test_tisvpa_scans_low_enough_for_a_nearly_closed_last_year():
    true = closed_stock(CLOSURES["last four years"], share=0.005)
    assert_near_truth(fitted(true.stock, "tisvpa"), true)
    assert says(fitted(true.stock, "tisvpa", legacy=True), "overrules the indices")


def test_with_legacy_a_zero_is_one_fish_and_a_warning_says_what_that_does():
    zero, one = (closed_stock(CLOSURES["plus group"], token) for token in (0.0, 1.0))
    runs = [fitted(true.stock, "vpa2box", legacy=True) for true in (zero, one)]
    np.testing.assert_allclose(runs[0].point["ssb"], runs[1].point["ssb"])
    assert runs[0].point["numbers"][0, -1, -1] < 0.01 * zero.numbers[-1, -1]
    assert all(says(run, "2013-2018 at age 7") and says(run, "overrule the indices") for run in runs)


def test_with_legacy_tisvpa_loses_the_plus_group_and_says_so():
    run = fitted(closed_stock(CLOSURES["middle years"]).stock, "tisvpa", legacy=True)
    assert not run.point["numbers"][0, 8:11, -1].any()
    assert says(run, "plus group vanishes")
    assert says(fitted(closed_stock(CLOSURES["middle years"], 1.0).stock, "tisvpa", legacy=True), "overrule the")


OWN_RULES = {
    "vpa2box": {
        "parameters": {
            **{f"terminal_f[{age}]": {"rule": "free", "value": 0.3, "lower": 0.01, "upper": 3} for age in range(1, 6)},
            "terminal_f[6]": {"rule": "multiple", "value": 1, "of": "terminal_f[5]"},
            "f_ratio[2018]": {"rule": "fixed", "value": 1},
        },
        "vulnerability_penalty": {"years": 3, "sd": 0.2, "first_age": 1, "last_age": 6},
    },
    "adapt": {
        "terminal_ages": [2, 3, 4, 5],
        "linked_ages": [{"ages": [4, 5, 6]}],
        "f_ratios": [{"years": [2001, 2018], "rule": "estimated"}],
    },
}


@pytest.mark.parametrize("method", OWN_RULES)
def test_own_rules_give_way_at_a_zero_and_are_warned_of_at_a_token(method):
    true = closed_stock(CLOSURES["last year"])
    run = fitted(true.stock, method, **OWN_RULES[method])
    assert_near_truth(run, true)
    assert says(run, "is replaced by the default")
    token = closed_stock(CLOSURES["last year"], 1.0).stock
    assert says(prepared(token, method, **OWN_RULES[method])[1], "overrule the indices")
    assert not says(prepared(token, method)[1], "overrule the indices")


@pytest.mark.parametrize(
    ("name", "closure", "written", "years"),
    [
        ("vpa2box", "last year", "one fish", 2),
        ("vpa2box", "middle years", "0.001", 8),
        ("adapt", "last four years", "zero", 5),
        ("tisvpa", "last year", "bycatch", 1),
    ],
)
def test_a_peel_into_or_out_of_a_closure_finds_the_truth(name, closure, written, years):
    true = closed_stock(CLOSURES[closure], **WRITTEN[written])
    method, setup = prepared(true.stock, name)
    assert method.prepare(setup.stock, setup.settings).settings == setup.settings
    np.testing.assert_allclose(fit(method, method.peel(setup, years)).point["ssb"][0], true.ssb[:-years], rtol=0.05)


def test_the_posterior_and_the_bootstrap_agree_with_the_truth_after_a_closure():
    true = closed_stock(CLOSURES["last four years"], index_sd=0.1)
    assessment = yc.Assessment(true.stock, "vpa2box")
    errors = [{"distribution": "normal", "sd": 5.0}]
    bootstrap = assessment.bootstrap(10, jobs=1, catch_errors=errors)
    for result in (assessment.sample(draws=100, chains=1, jobs=1), bootstrap):
        np.testing.assert_allclose(result._run.draws["ssb"][:, 0, -1], true.ssb[-1], rtol=0.12)


def test_a_prior_on_an_f_that_is_zero_is_refused():
    assessment = yc.Assessment(closed_stock(CLOSURES["last year"]).stock, "vpa2box")
    for name in ("terminal_f", "f_ratio[2018]"):
        with pytest.raises(yc.InputError, match="cannot take a prior"):
            assessment.with_priors({name: {"distribution": "lognormal", "median": 0.3, "sd": 0.5}}).to_pymc()


def test_a_weak_year_class_is_no_closure():
    stock = closed_stock().stock
    weak = stock.years[:, None] - stock.ages == 2005
    catch = stock.catch * np.where(weak & (stock.ages < 7), 0.004, 1.0)
    assert not find_closures(stock.changed(catch=catch)).tokens.any()


@pytest.mark.parametrize("method", ["vpa2box", "adapt", "tisvpa"])
def test_no_result_depends_on_the_unit_of_the_catches(method):
    stock = yc.read(AWKWARD / "zero-catch-units" / "thousands").stock
    found = []
    for unit in (1.0, 1e-6, 1e6):
        result = yc.Assessment(stock.changed(catch=stock.catch * unit), method).bootstrap(3, jobs=1)
        tac = yc.project(result, replace_recruits=1).highest_tac.tac
        found.append(np.r_[result._run.point["ssb"][0], result._run.draws["ssb"][:, 0, -1], tac] / unit)
    np.testing.assert_allclose(found[1:], [found[0]] * 2, rtol=1e-3)


def test_a_normal_index_with_an_added_variance_does_not_depend_on_the_unit():
    stock = closed_stock(index_sd=0.2).stock
    indices = [index.changed(likelihood="normal", cv=np.full(index.values.shape, 0.2)) for index in stock.indices]
    rules = {f"variance_scale[spring age {age}]": {"rule": "fixed", "value": 5.0} for age in range(1, 7)}
    options = {"variance_scaling": "add", "parameters": rules}
    ssb = [
        fitted(stock.changed(catch=stock.catch * unit, indices=indices), "vpa2box", **options).point["ssb"] / unit
        for unit in (1.0, 1e-6)
    ]
    np.testing.assert_allclose(*ssb, rtol=1e-4)


@pytest.mark.parametrize("method", ["vpa2box", "adapt"])
@pytest.mark.parametrize(("case", "truth"), [("moratorium", 56_569), ("xsa-no-catch-in-last-year", 16_262)])
def test_the_closed_cases_are_near_their_truth(case, truth, method):
    assert fitted(yc.read(AWKWARD / case).stock, method).point["ssb"][0, -1] == pytest.approx(truth, rel=0.1)
