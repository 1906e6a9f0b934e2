"""Each kind of catch option, against a hand calculation."""

import numpy as np
import pytest
import three_age_stock as hand
from scipy.optimize import brentq

from yearclass.common.errors import InputError
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project
from yearclass.projection.words import ices_rounded

POINTS = {
    "blim": 1800, "bpa": 2400, "btrigger": 3600, "fmsy": 0.3, "fmsy_lower": 0.2, "fmsy_upper": 0.4, "fpa": 0.6,
    "flim": 0.9,
}  # fmt: skip
IN_2021 = hand.a_year_on(hand.NUMBERS, hand.CURRENT)
IN_2022 = hand.a_year_on(IN_2021, hand.CURRENT)


def advise(run=None, reference=(), **settings):
    run = run or hand.three_age_run()
    usual = {"framework": "ices", "recruitment": "geometric_mean", "replace_recruits": 0, "years": 4}
    usual |= {"reference": POINTS | dict(reference)} | ({"replicates": 0} if run.draws is None else {})
    return project(run, ProjectionOptions.parse(usual | settings))


def f_for_catch(catch, numbers=IN_2022):
    return brentq(lambda f: hand.catch(numbers, f) - catch, 0, 3)


def f_for_ssb(ssb, numbers=IN_2022):
    return brentq(lambda f: hand.ssb(hand.a_year_on(numbers, f)) - ssb, 0, 3)


@pytest.fixture(scope="module")
def advice():
    scenarios = [
        {"f_mean": 0.25},
        {"f": "0.8 current"},
        {"ssb": 2700},
        {"tac_change": -0.3},
        {"tac": 5000, "f_mean": 0.1},
    ]
    return advise(previous_tac=1200, previous_advice=1000, tac=[700], f=[0.3], scenarios=scenarios)


@pytest.mark.parametrize(
    ("basis", "f"),
    [
        ("Advice rule", 0.3 * hand.ssb(IN_2022) / 3600),
        ("Mean F = Fmsy", 0.3),
        ("Mean F = Fmsy lower", 0.2),
        ("Mean F = Fmsy upper", 0.4),
        ("Mean F = Fpa", 0.6),
        ("Mean F = Flim", 0.9),
        ("No catch", 0.0),
        ("Current F", 0.5),
        ("SSB in 2023 = Blim", f_for_ssb(1800)),
        ("SSB in 2023 = Bpa", f_for_ssb(2400)),
        ("SSB in 2023 = MSY Btrigger", f_for_ssb(3600)),
        ("SSB in 2023 = SSB in 2022", f_for_ssb(hand.ssb(IN_2022))),
        ("Previous TAC", f_for_catch(1200)),
        ("Previous TAC -15%", f_for_catch(1020)),
        ("Previous TAC +15%", f_for_catch(1380)),
        ("TAC 700", f_for_catch(700)),
        ("F = 0.3", 0.25),
        ("Mean F = 0.25", 0.25),
        ("0.8 × current F", 0.4),
        ("SSB to 2,700", f_for_ssb(2700)),
        ("Previous TAC -30%", f_for_catch(840)),
        ("TAC 5,000, limited by Mean F = 0.1", 0.1),
    ],
)
def test_an_option_agrees_with_the_hand_calculation(advice, basis, f):
    catch, ssb, ssb_next = hand.catch(IN_2022, f), hand.ssb(IN_2022), hand.ssb(hand.a_year_on(IN_2022, f))
    wanted = {
        "year": 2022, "next_year": 2023, "f_mean": f, "f_apical": 1.2 * f, "catch": catch,
        "landings": hand.landings(IN_2022, f), "discards": hand.discards(IN_2022, f), "ssb": ssb, "ssb_next": ssb_next,
        "ssb_change": 100 * (ssb_next / ssb - 1), "catch_change": 100 * (catch / hand.catch(IN_2021, 0.5) - 1),
        "tac_change": 100 * (catch / 1200 - 1), "advice_change": 100 * (catch / 1000 - 1),
    }  # fmt: skip
    found = advice.catch_options.set_index("basis").loc[basis, list(wanted)]
    assert found.to_dict() == pytest.approx(wanted, rel=1e-7, abs=1e-6)


def test_the_interim_table(advice):
    wanted = {
        ("f_mean", 2021): 0.5, ("catch", 2021): hand.catch(IN_2021, 0.5), ("ssb", 2022): hand.ssb(IN_2022),
        ("landings", 2021): hand.landings(IN_2021, 0.5), ("discards", 2021): hand.discards(IN_2021, 0.5),
        **{("recruits", year): 1000 for year in (2021, 2022, 2023)},
    }  # fmt: skip
    assert advice.tables()["interim"].set_index(["quantity", "year"])["estimate"].to_dict() == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("reference", "f", "basis"),
    [
        ({"btrigger": 2000}, 0.3, "MSY rule: F = Fmsy"),
        ({"btrigger": 5000}, 0.3 * hand.ssb(IN_2022) / 5000, "MSY rule: F = Fmsy × SSB / MSY Btrigger"),
        (dict.fromkeys(("blim", "bpa", "btrigger"), 4600), f_for_ssb(4600), "MSY rule: the catch that reaches Blim"),
        (dict.fromkeys(("blim", "bpa", "btrigger"), 6000), 0.0, "MSY rule: no catch reaches Blim"),
    ],
)
def test_each_step_of_the_advice_rule(reference, f, basis):
    headline = advise(reference=reference).headline
    assert (headline.year, headline.basis) == (2022, basis)
    assert headline.catch == pytest.approx(hand.catch(IN_2022, f))


def test_the_rule_uses_the_ssb_that_its_own_f_leaves_at_spawning():
    f = brentq(lambda f: 0.3 * hand.ssb(IN_2022, 0.5 * hand.F * f / 0.5) / 3600 - f, 0, 1)
    advice = advise(hand.three_age_run(f_before_spawning=0.5))
    assert advice.headline.catch == pytest.approx(hand.catch(IN_2022, f))


def test_an_option_that_no_catch_reaches_has_a_note_and_no_figures():
    advice = advise(reference={"btrigger": 9000}, scenarios=[{"ssb": 8000}, {"ssb": 1}])
    table = advice.catch_options.set_index("basis")
    assert table.loc[["SSB in 2023 = MSY Btrigger", "SSB to 8,000", "SSB to 1"], "catch"].isna().all()
    assert "even with no catch" in table.loc["SSB to 8,000", "note"] and "limit on F" in table.loc["SSB to 1", "note"]
    assert any("'SSB to 8,000' cannot be met by the fishing of 2022" in x for x in advice.warnings)


@pytest.mark.parametrize(
    ("interim", "f"),
    [
        (900, f_for_catch(900, IN_2021)),
        ({"f_mean": 0.3}, 0.3),
        ({"f": 0.3}, 0.25),
        ("1.2 current", 0.6),
        ({"ssb": 2800}, f_for_ssb(2800, IN_2021)),
        ({"tac_change": 0.1}, f_for_catch(1100, IN_2021)),
    ],
)
def test_each_kind_of_interim_year(interim, f):
    row = advise(interim=[interim], previous_tac=1000).catch_options.iloc[0]
    assert row["ssb"] == pytest.approx(hand.ssb(hand.a_year_on(IN_2021, f)))


def test_the_previous_tac_is_by_default_that_of_the_interim_year():
    table = advise(interim=[1000], scenarios=[{"tac_change": [-0.1, -0.1]}]).point.future["yield"]
    np.testing.assert_allclose(table.values.ravel(), [1000, 900, 810, 810])
    assert "Previous TAC" not in advise().catch_options["basis"].tolist()


def test_an_ssb_to_reach_is_held_in_every_year():
    ssb = advise(scenarios=[{"ssb": [2600, 3000]}]).point.future["ssb"]
    np.testing.assert_allclose(ssb.sel(year=[2023, 2024]).values.ravel(), [2600, 3000])


CUT = (hand.ssb(IN_2021) - 1000) / (4000 - 1000)


@pytest.mark.parametrize(
    ("target", "catch"),
    [
        ({"f_mean": 0.3}, hand.catch(IN_2022, 0.3 * CUT)),
        ({"f": "0.5 current"}, hand.catch(IN_2022, 0.25 * CUT)),
        ({"ssb": 2600}, hand.catch(IN_2022, f_for_ssb(2600) * CUT)),
        ({"tac_change": 0.2}, 1200 * CUT),
    ],
)
def test_a_rule_cuts_each_kind_of_target_by_a_trigger_in_tonnes(target, catch):
    advice = advise(rules=[target | {"trigger_ssb": 4000, "limit_ssb": 1000}], previous_tac=1000)
    assert advice.point.future["yield"].sel(year=2022).item() == pytest.approx(catch)


def test_draws_share_one_decision_and_give_the_chance_below_blim():
    scales = np.linspace(0.2, 3, 21)
    table = advise(hand.three_age_run(scales), {"blim": 3600, "bpa": 3800}, tac=[1300]).catch_options.set_index("basis")
    stocks = [hand.a_year_on(hand.a_year_on(hand.NUMBERS * [1, x, x], 0.5), 0.5) for x in scales]
    f = 0.3 * min(1, np.median([*map(hand.ssb, stocks)]) / 3600)
    catches = [hand.catch(numbers, f) for numbers in stocks]
    found = table.loc["Advice rule", ["catch_q05", "catch", "catch_q95"]].tolist()
    assert found == pytest.approx(np.quantile(catches, [0.05, 0.5, 0.95]))
    after_tac = np.array([hand.ssb(hand.a_year_on(numbers, f_for_catch(1300, numbers))) for numbers in stocks])
    assert 0 < table.loc["TAC 1,300", "p_below_blim"] == pytest.approx((after_tac < 3600).mean())
    assert table.loc["SSB in 2023 = Bpa", "ssb_next"] == pytest.approx(3800)


def test_given_discards_count_against_an_ices_tac_but_not_an_iccat_one():
    weight = hand.three_age_run().setup.stock.catch_weight[0, 0]
    settings = {"discards": [0.5, 0.25, 0.0], "scenarios": [{"f_mean": 0.3}], "interim": ["current"]}
    ices, iccat = (advise(framework=name, **settings).catch_options.iloc[-1] for name in ("ices", "iccat"))
    whole, dumped = hand.caught(IN_2022, 0.3) * weight, np.array(settings["discards"])
    assert iccat[["catch", "landings", "discards"]].tolist() == pytest.approx(
        [*[whole @ (1 - dumped)] * 2, whole @ dumped]
    )
    share = dumped * hand.DISCARD_WEIGHT / (dumped * hand.DISCARD_WEIGHT + (1 - dumped) * hand.LANDED_WEIGHT)
    assert ices[["catch", "discards"]].tolist() == pytest.approx([whole.sum(), whole @ share])


def test_ices_rounding():
    values = (0.3149, 0.1234, 0.0996, 0.04567, 1.234, 23.4, -15.67, 199.6, 456.0, 0.0)
    wanted = ["0.31", "0.123", "0.100", "0.046", "1.23", "23", "-15.7", "200", "460", "0"]
    assert [*map(ices_rounded, values)] == wanted


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"reference": {"blim": 3000}}, "blim to be at most bpa"),
        ({"reference": {"fmsy": 0.5}}, "fmsy to be at most fmsy_upper"),
        ({"reference": {"bmsy": 1}}, "unknown setting 'reference.bmsy'"),
        ({"scenarios": [{}]}, "found none"),
        ({"scenarios": [{"ssb": 1, "tac": 1}]}, "found tac and ssb"),
        ({"scenarios": [{"f": 1, "f_mean": 1}]}, "only one of f and f_mean"),
        ({"scenarios": [{"tac_change": 0.1}]}, "set previous_tac"),
        ({"scenarios": [{"tac_change": -15}]}, "greater than or equal to -1"),
        ({"scenarios": [{"f_mean": 30_000}]}, "100 or less"),
        ({"scenarios": [{"parts": [{"zone": "west", "tac": 1}]}]}, "expected a zone"),
        ({"scenarios": [{"parts": [{"tac": 1}, {"f": 1}]}]}, "exactly one part"),
        ({"interim": [{"tac": [1, 2]}]}, "one table for each interim year"),
        ({"rules": [{"trigger": 0.8, "trigger_ssb": 100}]}, "some of each"),
        ({"rules": [{"limit_ssb": 100}]}, "trigger_ssb beside"),
        ({"rules": [{"tac_change": 0, "max_change": 0.1}]}, "only one of"),
        ({"fleets": [{"name": "a", "share": 0.5}]}, "add up to 1"),
        ({"fleets": [{"name": "a", "share": 0.5}] * 2}, "'a' twice"),
        ({"vulnerability": [1, 1]}, "expected one value, or 3"),
        ({"vulnerability": [1, 0, 0]}, "ages of f_mean_ages"),
        ({"recruitment": "hockey_stick", "hinge": "estimated", "hinge_years": [2012, 2015]}, "does not apply"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        advise(**settings)
