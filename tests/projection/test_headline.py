"""Advice that once misled: what leads, what is flagged, and what is warned of."""

from dataclasses import replace

import numpy as np
import pytest
import three_age_stock as hand
import xarray as xr
from projected_stocks import simulated_run

from yearclass.common.errors import InputError
from yearclass.methods.base import Settings
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project
from yearclass.report.advice_card import key_table
from yearclass.report.advice_to_report import AdviceToReport

POINTS = {"blim": 1500, "fmsy": 0.3, "fmsy_lower": 0.2, "fmsy_upper": 0.4, "fpa": 0.6, "flim": 0.9}


@pytest.fixture(scope="module")
def run():
    return simulated_run(draws=50)


def advise(run, default="iccat", **settings):
    return project(run, ProjectionOptions.parse({"replace_recruits": 0} | settings), seed=4, framework=default)


def warned(advice, *words):
    return any(all(word in warning for word in words) for warning in advice.warnings)


def with_stock(run, **changes):
    return replace(run, setup=replace(run.setup, stock=run.setup.stock.changed(**changes)))


def risks(run, tac, **settings):
    """The share of draws that collapse, and the first year's median F over the reference."""
    draws = advise(run, tac=[tac], **settings).draws
    collapsed = draws.future["ssb"].min("year") < 0.01 * draws.history["ssb"].max("year")
    return collapsed.mean().item(), draws.future["f_ratio"].isel(year=0).median().item()


def test_a_safe_highest_tac_is_the_headline(run):
    advice = advise(run, probability=0.9)
    assert (advice.framework, advice.headline.year) == ("iccat", 2025)
    assert (advice.headline.catch, advice.headline.sentence) == (advice.highest_tac.tac, advice.highest_tac.sentence)


def test_a_tac_that_collapses_many_draws_is_not_the_headline(run):
    advice = advise(run, probability=0.1)
    assert risks(run, advice.highest_tac.tac)[0] > 0.05
    collapsed, first_f = risks(run, advice.headline.catch)
    assert collapsed <= 0.05 and first_f <= 2
    collapsed, first_f = risks(run, advice.headline.catch + 10)
    assert collapsed > 0.05 or first_f > 2


def test_a_tac_that_starts_at_several_times_the_reference_is_not_the_headline():
    run, settings = simulated_run(draws=30, last_year=2016), {"recruitment_multipliers": [4.0], "years": 20}
    advice = advise(run, **settings)
    assert risks(run, advice.highest_tac.tac, **settings)[1] > 3
    assert risks(run, advice.headline.catch, **settings)[1] == pytest.approx(2, abs=0.03)


def test_an_ices_catch_that_would_collapse_many_draws_is_lowered():
    run = hand.three_age_run([0.01] * 2 + [1.0] * 9 + [40.0] * 10)
    run = with_stock(run, maturity=[0, 0, 1])
    reference = POINTS | {"blim": 1, "fmsy": 0.4}
    small = run.draws["numbers"].where(run.draws["draw"] >= 2, run.draws["numbers"] / 30)
    run = replace(run, draws=run.draws.assign(numbers=small))
    advice = advise(run, framework="ices", reference=reference, recruitment="geometric_mean", max_f=20)
    table = advice.catch_options.set_index("basis")
    assert advice.headline.catch < table.loc["Advice rule", "catch"] / 5
    assert "collapse" in advice.headline.sentence and "collapse" in advice.headline.basis


def test_the_first_table_has_the_risk_that_the_advice_quotes():
    """At the rule's F a small stock gives a small catch, so that row alone understates the risk of the TAC."""
    run = hand.three_age_run([1.0] * 20)
    four_halved = run.draws["numbers"].where(run.draws["draw"] >= 4, run.draws["numbers"] / 2)
    run = replace(run, draws=run.draws.assign(numbers=four_halved))
    advice = advise(run, framework="ices", reference=POINTS, recruitment="geometric_mean")
    risk = {row[0]: row[-1] for row in key_table(AdviceToReport(advice)).rows}
    assert (risk["Advice rule"], risk["Advised catch, as a TAC"]) == ("0%", "20%")
    assert f"below Blim in {advice.advice_year + 1} is {risk['Advised catch, as a TAC']}." in advice.headline.notes[0]


def test_fishing_at_the_reference_is_not_overfishing(run):
    matrix = advise(run, f=["f0.1", "101% f0.1"]).kobe_matrix("p_not_overfishing")
    assert (matrix.iloc[0] == 1).all() and (matrix.iloc[1] == 0).all()


def test_an_fmsy_at_the_search_limit_is_flagged_and_not_used():
    run = with_stock(simulated_run("fit"), catch_weight=[3, 3.5, 4, 4.5, 5, 5.5, 6])
    advice = advise(run, recruitment="resample", basis="fmsy", f=["fmsy"], replicates=20, spr_targets=[])
    points = advice.tables()["reference_points"].set_index("name")
    assert points.loc[["f_msy", "msy", "ssb_msy"], ["estimate", "q50"]].isna().all(axis=None)
    assert points.loc["f_msy", "flag"] == "not found" and warned(advice, "Fmsy was not found", "against F0.1")
    assert advice.basis == "F0.1" and points.loc["f_reference", "estimate"] == points.loc["f_01", "estimate"] < 2.9
    option = advice.catch_options.set_index("basis").loc["Fmsy"]
    assert np.isnan(option["catch"]) and option["note"] == "Fmsy was not found."

    reference = {"blim": 1, "fpa": 5, "flim": 6}
    ices = advise(run, framework="ices", recruitment="resample", replicates=0, reference=reference)
    assert np.isnan(ices.point.reference_points["fbar_msy"]) and ices.headline.basis == "MSY rule: F = F0.1"
    options = ices.catch_options.set_index("basis")["catch"]
    assert ices.headline.catch == pytest.approx(options["F0.1"]) and np.isnan(options["Mean F = Fmsy"])


def test_a_reference_ssb_far_above_any_seen_names_its_recruitment():
    run = simulated_run("fit")
    assert not warned(advise(run, replicates=0), "highest SSB seen")
    young = run.point["numbers"] * xr.DataArray([1, 1, *[0.1] * 5], dims="age")
    advice = advise(replace(run, point=run.point.assign(numbers=young)), replicates=0)
    assert warned(advice, "times the highest SSB seen", "hockey stick fitted to 2001-2024")


def test_an_f_as_a_catch_and_a_biomass_as_a_multiple_keep_their_meaning_with_a_warning(run):
    advice = advise(run, interim=[0.3], rules=[{"trigger": 140_000}], years=3)
    catches = advice.point.future["yield"].values.ravel()
    assert catches[0] == pytest.approx(0.3) and catches[1] < 0.1
    assert warned(advice, "a catch of 0.3", "interim = [{ f_mean = 0.3 }]") and warned(advice, "trigger_ssb = 140000")
    assert not warned(advice, "thousands comma")


def test_scenarios_keep_their_years_and_numbers_where_ices_is_only_the_default(run):
    settings = {"tac": [1500], "f": [0.2, "fmsy"], "rules": [{}], "years": 4}
    before, now = advise(run, **settings), advise(run, "ices", reference=POINTS, **settings)
    assert (now.framework, now.advice_year) == ("ices", 2025)
    xr.testing.assert_equal(now.draws.future, before.draws.future)
    xr.testing.assert_equal(now.kobe(), before.kobe())
    old = before.catch_options
    assert now.catch_options[list(old)].iloc[: len(old)].equals(old)
    assert advise(run, framework="ices", reference=POINTS, **settings).advice_year == 2026
    assert advise(run, "ices", reference=POINTS, years=1).advice_year == 2025


def test_a_stock_that_cannot_have_ices_advice_is_refused_only_if_that_was_asked_for():
    run = simulated_run("fit", mixing="diffusion")
    with pytest.raises(InputError, match="one zone"):
        advise(run, framework="ices")
    advice = advise(run, "ices", replicates=0)
    assert advice.framework == "iccat" and warned(advice, "ICES advice is the default", "one zone")


def test_a_mean_f_over_ages_that_nobody_chose_brings_a_warning(run):
    unchosen = replace(run, setup=replace(run.setup, settings=Settings()))
    for source, settings, expected in (
        (run, {"scenarios": [{"f_mean": 0.2}]}, False),
        (unchosen, {"f": [0.2]}, False),
        (unchosen, {"interim": [{"f_mean": 0.2}]}, True),
        (unchosen, {"framework": "ices", "reference": POINTS}, True),
    ):
        assert warned(advise(source, years=2, **settings), "set f_mean_ages") == expected


def test_the_headline_says_if_it_is_far_above_the_recent_catch():
    reference = {"blim": 1, "fmsy": 2, "fmsy_lower": 1, "fmsy_upper": 2, "fpa": 3, "flim": 4}
    settings = {"reference": reference, "recruitment": "geometric_mean", "replicates": 0}
    advice = advise(hand.three_age_run(), framework="ices", **settings)
    numbers = hand.a_year_on(hand.a_year_on(hand.NUMBERS, 0.5), 0.5)
    times = hand.catch(numbers, 2) / hand.catch(hand.NUMBERS, 0.5)
    assert advice.headline.notes[0] == f"The advised catch is {times:.1f} times the recent catch."


def test_ices_points_under_iccat_bring_a_warning(run):
    assert warned(advise(run, reference=POINTS, years=2), "[projection.reference] are not used")


def by_hand(run=None, default="iccat", **settings):
    usual = {"reference": POINTS, "recruitment": "geometric_mean", "replicates": 0, "years": 4}
    return advise(run or hand.three_age_run(), default, **usual | settings)


def test_ices_advice_that_rests_on_iccat_s_defaults_says_so_first():
    advice = by_hand(default="ices", tac=[500])
    assert advice.headline.notes[0].startswith("This is not the usual ICES forecast")
    assert warned(advice, "not the usual ICES forecast", "framework = 'ices'")
    for usual in (by_hand(default="ices"), by_hand(framework="ices", tac=[500]), by_hand(tac=[500])):
        assert "not the usual" not in " ".join((*usual.headline.notes, *usual.warnings))


def test_the_headline_gives_the_f_and_the_catch_of_each_interim_year():
    first = hand.a_year_on(hand.NUMBERS, hand.CURRENT)
    catches = hand.catch(first, 0.5), hand.catch(hand.a_year_on(first, 0.5), 0.4)
    assert f"2021: Current F (mean F 0.50, catch {catches[0]:,.0f})." in by_hand(framework="ices").headline.notes[0]
    notes = by_hand(framework="ices", interim=["current", {"f_mean": 0.4}]).headline.notes
    assert f"(mean F 0.50 then 0.40, catch {catches[0]:,.0f} then {catches[1]:,.0f})." in notes[0]


@pytest.mark.parametrize("before", [0.0, 0.5])
def test_the_headline_says_if_ssb_depends_on_the_advised_f(before):
    notes = by_hand(hand.three_age_run(f_before_spawning=before), framework="ices").headline.notes
    assert ("fishing precedes spawning" in notes[0]) == bool(before)


def test_the_headline_says_that_the_forecast_s_recruitment_is_multiplied():
    advice = by_hand(framework="ices", forecast_recruitment_years=[2015, 2020], recruitment_multipliers=[0.5])
    assert "the geometric mean of 2015-2020, times the given multipliers." in " ".join(advice.headline.notes)


@pytest.mark.parametrize(("blim", "expected"), [(1.5, True), (1500, False), (1_500_000, True)])
def test_a_biomass_in_another_unit_brings_a_warning(blim, expected):
    advice = by_hand(framework="ices", reference=POINTS | {"blim": blim})
    assert warned(advice, f"Check the unit of blim = {blim} in", "from 2,700 to 2,700") == expected
