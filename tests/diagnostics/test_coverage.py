"""The check `coverage`: its count, its verdict, what it says to try, and what each peel is sampled with."""

from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from diagnosed_stocks import check, fitted, sampled, sound_fit, stock, with_q

import yearclass as yc
from yearclass.diagnostics import refits, short_chains
from yearclass.diagnostics.coverage import coverage_table, verdict
from yearclass.diagnostics.diagnose import diagnose
from yearclass.diagnostics.result_to_check import ResultToCheck
from yearclass.inference.options import SampleOptions
from yearclass.inference.workers import Workers
from yearclass.report.figures import figure

HOLDS, HIGH, LOW, WIDE = (80, 100, 120), (101, 120, 140), (60, 80, 99), (10, 100, 101)


@cache
def sound_posterior():
    """Not the other checks' stock, which is among the few sound ones that fail this one by chance."""
    return sampled(stock(seed=2))


@cache
def sound():
    return check(sound_posterior(), "coverage")


@cache
def brief():
    return sampled(stock(years=10), draws=30, tune=40)


def judged(*intervals, unmixed=(), run=None):
    """The verdict on peels with these intervals, one or a pair for two zones, when today's SSB is 100 throughout."""
    posteriors = {
        2019 - n: {"ssb": np.atleast_2d(x).T[..., None], "mixed": n not in unmixed} if x else {"reason": "none"}
        for n, x in enumerate(intervals)
    }
    run = run or sound_fit()
    table = coverage_table(posteriors, np.full((len(run.setup.stock.zones), 20), 100.0), 2001)
    return verdict(ResultToCheck(run, len(intervals), 0, Workers(1)), table)


def test_a_sound_stock_passes():
    assert sound().passed is True and "5 of 5 held" in sound().sentence and "try" not in sound().sentence.lower()
    assert sound().tables["coverage"]["last_year"].tolist() == [2019, 2018, 2017, 2016, 2015]


def test_an_interval_is_that_of_an_assessment_made_in_its_year():
    row = sound().tables["coverage"].set_index("last_year").loc[2017]
    then = np.log(sampled(stock(seed=2).until(2017), draws=1000, tune=200).draws["ssb"].sel(zone=1, year=2017))
    found = np.log(row[["q05", "q50", "q95"]].to_numpy(float))
    np.testing.assert_allclose(found, np.quantile(then, [0.05, 0.5, 0.95]), atol=0.5 * float(then.std()))
    assert row["today"] == pytest.approx(np.median(sound_posterior().draws["ssb"].sel(zone=1, year=2017)))


def test_a_jump_in_catchability_fails():
    jump = np.where(np.arange(20) < 13, 1, 2)
    found = check(sampled(with_q(stock(seed=2), jump, jump)), "coverage", peels=3)
    assert found.passed is False and "Each miss was too high" in found.sentence


@pytest.mark.parametrize(
    ("intervals", "unmixed", "passed", "words"),
    [
        ([HOLDS] * 4 + [LOW], (), True, "4 of 5 held"),
        ([HOLDS] * 3 + [LOW] * 2, (), True, "3 of 5 held today's estimate. That is few"),
        ([HOLDS] * 2 + [LOW] * 3, (), False, "2 of 5 held today's estimate. Each miss was too low."),
        ([HOLDS] * 2 + [LOW, HIGH, HIGH], (), False, "2 of 5 held today's estimate. Today's interval"),
        ([HOLDS] * 4 + [WIDE], (), True, "For 2015 the interval spans over a factor of 10"),
        (
            [HOLDS] * 2 + [WIDE] * 3,
            (),
            False,
            "too wide to be a useful test. The data hardly fix the size of the stock",
        ),
        ([HOLDS] * 5, (0,), True, "For 2019 the short chains did not mix"),
        ([HOLDS] * 5, (0, 1, 2), False, "Try more draws"),
        ([HOLDS] * 3 + [None] * 2, (), True, "3 of 3 held"),
        ([None] * 2, (), False, "No peel could be sampled"),
    ],
)
def test_verdicts(intervals, unmixed, passed, words):
    found, sentence = judged(*intervals, unmixed=unmixed)
    assert found is passed and words in sentence


def test_each_of_two_zones_must_hold():
    run = replace(sound_fit(), setup=replace(sound_fit().setup, stock=stock(transfer=0.1)))
    passed, sentence = judged(*[(HOLDS, HOLDS)] * 2, *[(HOLDS, LOW)] * 3, run=run)
    assert passed is False and "5 of 5 in zone 1 and 2 of 5 in zone 2" in sentence and "state-space" not in sentence


@pytest.mark.parametrize(
    ("method", "options", "transfer", "words"),
    [
        ("xsa", {}, None, "Try --uncertainty realistic or --method state-space."),
        ("xsa", {"uncertainty": {"year_effects": True}}, None, "Try --uncertainty realistic or"),
        ("xsa", {"uncertainty": "realistic"}, None, "Try --method state-space."),
        ("tisvpa", {"posterior": "robust_loss"}, None, "Try --method state-space."),
        ("vpa2box", {}, 0.1, "Try --uncertainty realistic."),
        ("vpa2box", {"uncertainty": "realistic"}, 0.1, "No other preset or method"),
        ("state-space", {}, None, "No other preset or method"),
    ],
)
def test_the_remedy_is_one_that_the_stock_can_take_and_does_not_have(method, options, transfer, words):
    setup = yc.Assessment(stock(transfer=transfer), method, **options)._plan.setup
    misses = [LOW] if transfer is None else [(LOW, LOW)]
    assert words in judged(*misses, run=replace(sound_fit(), method=method, setup=setup))[1]


def test_stuck_drifting_and_diverging_chains_have_not_mixed():
    noise, none = np.random.default_rng(1).normal(size=(1, 250, 1, 1)), np.zeros((1, 250), bool)
    assert short_chains.last_year_mixing(noise, none)["mixed"]
    assert not short_chains.last_year_mixing(noise.cumsum(axis=1), none)["mixed"]
    assert not short_chains.last_year_mixing(0 * noise, none)["mixed"]
    assert not short_chains.last_year_mixing(noise, np.arange(250)[None] < 10)["mixed"]


def test_short_chains_follow_the_samplers_options():
    def short(**given):
        return tuple(short_chains.shortened(SampleOptions(**given)).model_dump().values())

    assert short() == (250, 1, 150, 0.85)
    assert short(draws=20, chains=2, tune=30, target_accept=0.95) == (40, 1, 30, 0.95)
    assert short(draws=4000, tune=1000) == (1000, 1, 300, 0.85)


def test_peels_have_the_users_priors_but_for_those_on_dropped_years():
    def lognormal(median):
        return {"distribution": "lognormal", "median": median, "sd": 0.02}

    priors = {"natural_mortality": lognormal(0.6), "f_ratio[2010]": lognormal(1.0)}
    found = check(sampled(stock(years=10), draws=100, tune=100, priors=priors), "coverage", peels=1)
    plain = fitted(stock(years=10)).point["ssb"].sel(zone=1, year=2009)
    assert found.tables["coverage"]["q05"].item() > 1.3 * plain
    assert "The prior on f_ratio[2010] does not apply to some peels" in found.sentence


def test_peels_that_cannot_be_fitted_are_flagged_and_not_counted():
    found = check(brief(), "coverage", peels=10)
    outcomes = found.tables["coverage"].set_index("last_year")["outcome"]
    assert outcomes[2000] == "failed" and outcomes[2009] != "failed"
    assert f"of {(outcomes != 'failed').sum()} held" in found.sentence and "Flagged: the peel to" in found.sentence


def test_it_shares_the_refits_and_is_the_same_alone_resumed_and_in_processes(tmp_path):
    alone = check(brief(), "coverage", peels=2)
    for workers in (Workers(2, None, tmp_path), Workers(1, None, tmp_path)):
        with mock.patch.object(refits, "refit_each", wraps=refits.refit_each) as refit_each:
            found = diagnose(brief(), ["retro", "coverage"], peels=2, seed=1, workers=workers)[1]
        assert refit_each.call_count == 1 and found.sentence == alone.sentence
        for name, table in alone.tables.items():
            pd.testing.assert_frame_equal(found.tables[name], table, check_exact=True)


def test_an_extended_model_is_not_judged_by_peels_of_the_plain_one():
    found = check(replace(brief(), summary={**brief().summary, "extension": ["egg_survey"]}), "coverage")
    assert (found.passed, found.tables) == (None, {}) and "the model was extended" in found.sentence


def test_the_figure_has_each_interval_and_the_folder_its_table(tmp_path):
    table = sound().tables["coverage"]
    panels = figure("coverage", sound_posterior(), checks=[sound()]).axes
    for axes, unit in zip(panels, (1, table[["today"]].to_numpy()), strict=True):
        (bars,) = [line.get_xydata() for line in axes.lines if np.isnan(line.get_ydata()).any()]
        np.testing.assert_array_equal(bars[::3, 0], table["last_year"])
        np.testing.assert_allclose(bars[:, 1].reshape(-1, 3)[:, :2], table[["q05", "q95"]] / unit)
    yc.Posterior(sound_posterior(), checks=[sound()]).save(tmp_path)
    assert pd.read_csv(tmp_path / "coverage.csv")["outcome"].tolist() == ["held"] * 5
    pd.testing.assert_frame_equal(yc.load(tmp_path).table("coverage"), table)
