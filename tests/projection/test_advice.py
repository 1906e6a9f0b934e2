"""Settings, tables and the stored form of advice."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from projected_stocks import simulated_run

from yearclass.common.errors import InputError
from yearclass.projection.advice import Advice, quadrants
from yearclass.projection.iccat.highest_tac import _risk
from yearclass.projection.levels import read_f
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project


@pytest.fixture(scope="module")
def run():
    return simulated_run(draws=50)


def advise(run, **settings):
    return project(run, ProjectionOptions.parse({"replace_recruits": 1} | settings), seed=4)


@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        ("Fmsy", (1, "msy")), ("F0.1", (1, "01")), ("80% f0.1", (0.8, "01")), ("1.2 current", (1.2, "current")),
        ("0.75*fmax", (0.75, "max")), ("spr30", (1, "spr30")), ("f_spr37.5", (1, "spr37.5")),
        ("f90ymax", (1, "90ymax")),
    ],
)  # fmt: skip
def test_f_in_words(words, meaning):
    assert read_f(words) == meaning


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"f": ["fmys"]}, "expected fmsy"),
        ({"f": [-0.1]}, "0 or more"),
        ({"f": [1e6]}, "100 or less"),
        ({"tac": [-1]}, "tac"),
        ({"tac": [float("nan")]}, "tac"),
        ({"basis": "current"}, "expected a reference point"),
        ({"rules": [{"trigger": 0.5, "limit": 0.6}]}, "limit below the trigger"),
        ({"interim": [1, 2], "years": 2}, "fewer interim years"),
        ({"target_year": 2060}, "from 2025 to 2039"),
        ({"selectivity_years": [2020, 2030]}, "selectivity_years: expected years from 2000 to 2024"),
        ({"recruitment_years": [2010, 2011]}, "4 years or more"),
        ({"replace_recruits": 7}, "6 or fewer"),
        ({"recruitment": "model"}, "stock-recruit penalty"),
        ({"ceiling_years": [2001, 2005]}, "'ceiling_years' needs"),
        ({"replicates": 10}, "'replicates' is for a fit"),
        ({"sigma": 0.1, "min_sigma": 0.4}, "min_sigma, 0.4, or more"),
        ({"growth": {"l_infinity": 100, "k": 0.2, "t0": 9, "a": 1e-4, "b": 3}}, "growth.t0"),
        ({"f_ratio": 2}, "two zones"),
        ({"tac": list(range(200)), "f": [0.1] * 200, "rules": [{}] * 200, "years": 300}, "over the limit"),
    ],
)
def test_bad_settings(run, settings, message):
    with pytest.raises(InputError, match=message):
        advise(run, **settings)


def test_the_edges_of_the_green_quadrant():
    met = quadrants(np.array([1.0, 1.0, 0.99]), np.array([1.0, 1.01, 0.5]))
    assert met["p_green"].tolist() == [True, False, False]


def test_kobe_tables_measure_each_draw_against_its_own_reference_points(run):
    advice = advise(run, tac=[1500, 1800])
    future, points = advice.draws.future, advice.draws.reference_points
    healthy, careful = future["ssb"] >= points["ssb_01"], future["f_apical"] < points["f_01"]
    for name, met in {"p_not_overfished": healthy, "p_not_overfishing": careful, "p_green": healthy & careful}.items():
        np.testing.assert_allclose(advice.kobe_matrix(name), met.mean("draw")[0])
    assert advice.kobe_matrix().index.tolist() == ["TAC 1,500", "TAC 1,800"]
    assert 0.1 < advice.kobe_matrix().loc["TAC 1,800", 2039] < 0.9


def test_the_highest_tac_meets_the_goal_and_a_higher_one_does_not(run):
    settings = {"target_year": 2032, "probability": 0.7, "interim": ["current"]}
    highest = advise(run, **settings).highest_tac
    chances = advise(run, tac=[highest.tac, highest.tac + 10], **settings).kobe_matrix()[2032]
    assert chances.iloc[0] == highest.reached >= 0.7 > chances.iloc[1]


def test_the_highest_tac_says_how_often_the_stock_collapses_at_it(run):
    advice = advise(run, probability=0.1)
    ssb = advice.draws.future["ssb"].isel(scenario=advice.scenarios.index(f"TAC {advice.highest_tac.tac:,.0f}"))
    share = float((ssb.min("year") < 0.01 * advice.draws.history["ssb"].max("year")).mean())
    assert share > 0.05 and f"collapses in {share:.0%} of draws" in advice.highest_tac.sentence
    assert "collapses" not in advise(run, probability=0.95).highest_tac.sentence


@pytest.mark.parametrize(("collapsed", "words"), [(16, "just over 5%"), (15, "5%"), (18, "6%")])
def test_a_share_of_collapses_over_the_limit_is_not_rounded_to_it(collapsed, words):
    pool = SimpleNamespace(inputs=SimpleNamespace(draws=301), basis="F0.1")
    trial = SimpleNamespace(collapsed=collapsed / 300, first_f=0.7)
    assert f"collapses in {words} of draws" in _risk(pool, 1000, trial)


def test_a_warning_about_many_scenarios_names_the_worst(run):
    (warning,) = (x for x in advise(run, tac=[3000, 3200, 3400, 3600, 3800, 9000]).warnings if "collapses" in x)
    assert "TAC 3,000 in" in warning and "TAC 9,000 in" in warning and warning.endswith("and 2 more.")


def test_draws_whose_f_peaks_at_the_oldest_ages_bring_a_warning(run):
    f = run.draws["f"].copy()
    f[:10, :, -1, -2:] *= 10
    assert not any("two oldest ages" in x for x in advise(run).warnings)
    warnings = advise(replace(run, draws=run.draws.assign(f=f))).warnings
    assert any(x.startswith("In 10 of 50 draws") and "two oldest ages" in x for x in warnings)


def test_goals_that_no_tac_meets_or_that_all_do(run):
    assert "No constant TAC" in advise(run, target_year=2025).highest_tac.sentence
    assert "Any TAC" in advise(run, max_f=0.01).highest_tac.sentence


def test_default_scenarios_bracket_the_recent_catch(run):
    advice, stock = advise(run), run.setup.stock
    recent = (stock.catch * stock.catch_weight)[0, -3:].sum() / 3
    first_year = advice.point.future["yield"].values[0, :, 0]
    assert first_year[0] == 0 and first_year[-1] == pytest.approx(2 * recent, rel=0.005)
    assert np.isclose(first_year, advice.highest_tac.tac).any()


def test_catch_options_are_for_the_year_after_the_interim(run):
    advice = advise(run, tac=[[900, 1100]], f=["f0.1"], interim=[1200])
    table, future = advice.catch_options.set_index("basis"), advice.draws.future.sel(zone=1)
    assert advice.advice_year == 2026
    assert table.index.tolist() == ["F0.1", "Current F", "No catch", "TAC 900 then 1,100"]
    assert table.loc["TAC 900 then 1,100", ["catch", "catch_change"]].tolist() == pytest.approx([900, -25])
    assert table.loc["F0.1", "ssb_next"] == pytest.approx(future["ssb"].sel(scenario=2, year=2027).median())
    np.testing.assert_allclose(future["yield"].sel(scenario=1)[:, :4], [[1200, 900, 1100, 1100]] * 50)


def test_the_projection_table_holds_history_and_quantiles(run):
    advice = advise(run, tac=[0, 1000], years=3, replace_recruits=0)
    table = advice.tables()["projection"].set_index(["quantity", "zone", "scenario", "year"])
    assert len(table) == 4 * 2 * 28
    assert table.loc[("ssb", 1, 2, 2010), "q10"] == pytest.approx(run.draws["ssb"].sel(year=2010).quantile(0.1))
    assert table.loc[("yield", 1, 2, 2026)].tolist() == pytest.approx([1000] * 8)


@pytest.mark.parametrize("replicates", [0, 5])
def test_advice_survives_a_file(tmp_path, replicates):
    advice = advise(simulated_run("fit", mixing="overlap"), replicates=replicates, rules=[{"max_change": 0.2}])
    advice._to_tree().to_netcdf(tmp_path / "advice.nc", engine="h5netcdf")
    again = Advice._from_tree(xr.load_datatree(tmp_path / "advice.nc", engine="h5netcdf"))
    for name, table in advice.tables().items():
        pd.testing.assert_frame_equal(again.tables()[name], table)
    assert (again.highest_tac, again.assumptions, again.settings) == (
        advice.highest_tac,
        advice.assumptions,
        advice.settings,
    )
    xr.testing.assert_equal(again.point.future, advice.point.future)
