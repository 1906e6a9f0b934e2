"""The Lowestoft iterations, options and tables, on a simulated stock whose truth is known."""

import numpy as np
import pytest
from lowestoft_cases import LAST_YEAR_F, NEEDED, prepared, simulated, solved

import yearclass as yc
from yearclass.common.errors import InputError
from yearclass.methods.base import BootstrapOptions
from yearclass.stock import Index

TUNED = ["xsa", "laurec-shepherd", "hybrid"]
TIGHT = {"convergence_tolerance": 1e-10}


def numbers(name, stock=None, **settings):
    method, setup = prepared(name, stock, **settings)
    return method.solve(setup).state["numbers"][0]


def with_catch(cell, value):
    catch = simulated()[0].catch[0].copy()
    catch[cell] = value
    return simulated()[0].changed(catch=catch)


def test_a_vpa_from_the_true_terminal_f_is_the_truth():
    stock, true_numbers, f = simulated()
    for oldest in ({"oldest_f": f[:, -2].tolist()}, {"oldest_f_ratio": 1, "oldest_f_ages": 3}):
        np.testing.assert_allclose(numbers("vpa", stock, last_year_f=f[-1].tolist(), **oldest), true_numbers, 1e-9)
    np.testing.assert_allclose(numbers("cohort", last_year_f=f[-1].tolist()), true_numbers, 0.025)


def test_separable_vpa_recovers_a_separable_stock():
    _, true_numbers, f = simulated()
    np.testing.assert_allclose(numbers("separable", terminal_f=f[-1, 3], **TIGHT), true_numbers, 1e-7)


@pytest.mark.parametrize("name", ["laurec-shepherd", "hybrid"])
def test_ad_hoc_tuning_recovers_the_truth_and_any_trend(name):
    stock, true_numbers, f = simulated()
    slope = 0.04 * (name == "hybrid")
    mean = stock.catch[0] / f
    fleets = {"Spring survey": mean, "Autumn survey": mean * np.exp(slope * np.arange(len(f)))[:, None]}
    noise = np.random.default_rng(0).lognormal(0, 1e-5, (2, *f.shape))
    indices = [Index(x, stock.years, y * z, first_age=1, last_age=9) for (x, y), z in zip(fleets.items(), noise)]
    estimate = solved(name, stock.changed(indices=indices), shrink_f=False, **TIGHT)
    np.testing.assert_allclose(estimate.state["numbers"][0], true_numbers, 1e-3)
    assert estimate.tables["tuning_catchability"]["trend"][-1] == pytest.approx(slope, abs=1e-4)


@pytest.mark.parametrize("regression", ["calibration", "predictive"])
def test_xsa_recovers_the_truth_and_the_power_of_a_recruit_index(regression):
    stock, true_numbers, _ = simulated(noise=0.0)
    indices = [x.changed(values=x.values ** np.where(x.ages == 1, 0.5, 1)) for x in stock.indices]
    settings = {"first_constant_q_age": 2, "regression": regression, "shrink_population": False, "q_plateau_age": 4}
    estimate = solved("xsa", stock.changed(indices=indices), shrink_se=5, **settings)
    np.testing.assert_allclose(estimate.state["numbers"][0], true_numbers, 0.03)  # Pope's approximation is that close.
    assert estimate.tables["tuning_catchability"]["slope"][0] == pytest.approx(2, rel=0.02)


def test_the_two_regressions_differ_by_r_square():
    estimate = solved("xsa", taper_years=0, regression="predictive")
    table, rows = estimate.tables["tuning_catchability"], estimate.tables["tuning_residuals"]
    own = (rows["fleet"] == "Spring survey") & (rows["age"] == 1)
    x, y = np.log(rows["index_at_start_of_year"][own]), np.log(estimate.state["numbers"][0, 5:, 0])
    assert table["regression_slope"][0] == pytest.approx(np.polyfit(x, y, 1)[0])
    calibration = solved("xsa", taper_years=0).tables["tuning_catchability"]["regression_slope"][0]
    assert table["regression_slope"][0] / calibration == pytest.approx(np.corrcoef(x, y)[0, 1] ** 2)


def test_the_survivor_summary_adds_up_and_follows_fleet_weights():
    estimate = solved("xsa", fleet_weights={"Autumn survey": 0.5}, min_se=1, **TIGHT)
    table = estimate.tables["tuning_survivors"]
    overall = table["source"] == "all"
    np.testing.assert_allclose(table["f"][overall], estimate.state["f"][0, -1, :-1], 1e-7)
    left = np.exp(-estimate.state["f"][0, -1, 0])
    weights = np.array([left, left / 2, 4])
    np.testing.assert_allclose(table["scaled_weight"][:3], weights / weights.sum())


@pytest.mark.parametrize("name", ["xsa", "laurec-shepherd"])
def test_ways_to_leave_data_out_agree(name):
    stock = simulated()[0]
    spring, autumn = stock.indices
    deleted = numbers(name, stock.changed(indices=[autumn]))
    assert not np.allclose(deleted, numbers(name))
    np.testing.assert_array_equal(numbers(name, stock.changed(indices=[spring.changed(active=False), autumn])), deleted)
    np.testing.assert_array_equal(numbers(name, fleets=["Autumn survey"]), deleted)
    shorter = stock.changed(indices=[index.select(index.years >= 2012) for index in stock.indices])
    window = numbers(name, shorter, taper_years=0)
    np.testing.assert_allclose(numbers(name, tuning_years=[2012, 2023], taper_years=0), window)
    np.testing.assert_allclose(numbers(name, taper_years=12, taper_power=0), window)
    np.testing.assert_allclose(numbers(name, year_weights=[0] * 13 + [1] * 12), window)


@pytest.mark.parametrize("name", TUNED)
def test_a_held_out_year_is_predicted_but_not_fitted(name):
    stock = simulated()[0]
    held = solved(name, stock.changed(indices=[x.changed(held_out=[2023]) for x in stock.indices]))
    without = numbers(name, stock.changed(indices=[x.select(x.years < 2023) for x in stock.indices]))
    np.testing.assert_allclose(held.state["numbers"][0], without)
    unused = ~held.observations["used"]
    assert set(held.observations["year"][unused]) == {2023} and (held.state["predicted"][unused] > 0).all()


@pytest.mark.parametrize("name", NEEDED)
def test_age_labels_do_not_matter_and_preparing_twice_changes_nothing(name):
    stock = simulated()[0]
    older = [x.changed(first_age=x.first_age + 3, last_age=x.last_age + 3) for x in stock.indices]
    shifted = {"reference_age": 7} if name == "separable" else {}
    np.testing.assert_allclose(
        numbers(name, stock.changed(ages=stock.ages + 3, indices=older), **shifted), numbers(name)
    )
    method, setup = prepared(name, first_year=2003, last_year=2022)
    again = method.prepare(setup.stock, setup.settings)
    assert again.settings == setup.settings
    np.testing.assert_array_equal(method.solve(again).state["f"], method.solve(setup).state["f"])
    assert method.solve(method.peel(setup, 2)).state["ssb"].shape == (1, 18)


@pytest.mark.parametrize(("window", "years"), [("full", (2014, 2020)), ("moving", (2011, 2020))])
def test_the_tuning_window_of_a_retrospective_run(window, years):
    weights = tuple(np.linspace(0.1, 1, 10))
    method, setup = prepared("xsa", tuning_years=[2014, 2023], retrospective_window=window, year_weights=weights)
    peeled = method.peel(setup, 3).settings
    assert (peeled.tuning_years, peeled.year_weights) == (years, weights[-(years[1] - years[0] + 1) :])


def test_a_zero_terminal_catch_moves_the_terminal_f_back():
    estimate = solved("vpa", with_catch((-1, 3), 0))
    assert estimate.state["f"][0, [-1, -2], [3, 2]].tolist() == [0, LAST_YEAR_F[3]]
    assert "2022 have no catch" in solved("vpa", with_catch((-1, 0), 0)).warnings[0]


def test_a_final_cohort_analysis_starts_from_the_tuned_f():
    f = solved("laurec-shepherd").state["f"][0, -1, :-1]
    np.testing.assert_allclose(
        numbers("laurec-shepherd", final_run="cohort"), numbers("cohort", last_year_f=f.tolist())
    )


def test_separable_grid_and_a_catch_that_the_numbers_cannot_supply():
    runs = solved("separable", terminal_f=[0.4, 0.2], terminal_s=[1, 0.7]).tables["separable_runs"]
    alone = solved("separable", terminal_f=0.2, terminal_s=0.7).state["ssb"][0, -1]
    assert runs["terminal_s"].tolist() == [1, 0.7, 1, 0.7] and runs["last_year_ssb"][3] == pytest.approx(alone)
    broken = solved("separable", with_catch((5, 7), 1e6))
    assert not broken.converged and "more than their separable numbers" in broken.warnings[0]


def test_unusable_data_are_named():
    stock = simulated()[0]
    eggs = Index("eggs", [2020], [1.0], first_age=1, last_age=9, measure="ssb")
    late = Index("late", [2021, 2022, 2023, 2024], np.ones((4, 2)), first_age=8, last_age=9)
    said = " ".join(prepared("xsa", stock.changed(indices=[*stock.indices, eggs, late]))[1].warnings)
    for words in ("'eggs': it measures SSB", "'late' in 2024", "not use 'late' at age 9", "not use 'late' at age 8"):
        assert words in said


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("separable", {"terminal_f": None}, "'terminal_f' is needed"),
        ("separable", {"age_weights": "automatic"}, "automatic age weights"),
        ("separable", {"year_weights": [1]}, "expected 24 values"),
        ("separable", {"reference_age": 8}, "from 1 to 7"),
        ("vpa", {"last_year_f": None}, "'last_year_f' is needed"),
        ("vpa", {"last_year_f": [0] * 8}, "terminal F above 0"),
        ("vpa", {"oldest_f": [0.3]}, "expected 25 values"),
        ("xsa", {"table_f_means": [{"kind": "FBARS", "ages": [2, 4]}]}, "FBARS"),
        ("xsa", {"q_plateau_age": 9}, "from 1 to 8"),
        ("xsa", {"q_plateau_age": 8, "first_constant_q_age": 9}, "at most 8"),
        ("xsa", {"fleets": ["Sprng survey"]}, "did you mean 'Spring survey'"),
        ("xsa", {"year_weights": [1] * 25, "taper_years": 9}, "not both"),
        ("xsa", {"retrospective_window": "moving"}, "tuning_years"),
        ("hybrid", {"trend_fleets": []}, "'trend_fleets' is needed"),
        ("hybrid", {"fleets": ["Autumn survey"]}, "constant catchability"),
        ("laurec-shepherd", {"fleets": ["Autumn survey"], "shrink_f": False}, "'last_year_f' is needed.*6 and 7"),
    ],
)
def test_settings_are_refused_by_name(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        prepared(name, **settings)


def test_output_tables_by_hand():
    stock = simulated()[0]
    stock = stock.changed(landings=1.5 * stock.landings, f_before_spawning=0.2, m_before_spawning=0.4)
    estimate = solved("vpa", stock, table_f_means=[{"kind": x, "ages": [1, 2]} for x in ("fbar", "fbarc", "fbarp")])
    tables, n = estimate.tables, estimate.state["numbers"][0]
    f, z = np.array([0.05, 0.22]), np.array([0.55, 0.52])
    per_recruit = np.array([1, np.exp(-z[0])]) * (1 - np.exp(-z)) / z
    means = [tables["table_16_summary"][f"{kind}_1_2"][-1] for kind in ("fbar", "fbarc", "fbarp")]
    assert means == pytest.approx([0.135, np.average(f, weights=f * per_recruit), np.average(f, weights=per_recruit)])
    assert tables["table_09_relative_f"]["value"][-9] == pytest.approx(0.05 / 0.135)
    spawning = n[-1, 1] * 0.15 * 0.9 * np.exp(-0.2 * 0.22 - 0.4 * 0.3)
    assert tables["table_15_spawning_biomass_sop"]["value"][-8] == pytest.approx(1.5 * spawning)
    np.testing.assert_allclose(tables["table_17_summary_sop"]["ssb"], 1.5 * estimate.state["ssb"][0])
    geometric = tables["table_means"]["value"][tables["table_means"]["mean"] == "geometric"]
    np.testing.assert_allclose(geometric, np.exp(np.log(n[:-2]).mean(axis=0)))
    assert sum(name[6:8].isdigit() for name in tables) == 17


@pytest.mark.parametrize("name", NEEDED)
def test_a_bootstrap_spreads_around_the_fit(name):
    stock, rng = simulated()[0], np.random.default_rng(1)
    method, setup = prepared(name, stock.changed(catch=stock.catch * rng.lognormal(0, 0.1, stock.shape)))
    fit = method.solve(setup)
    ssb = [method.solve(method.resample(setup, fit, BootstrapOptions(), rng)).state["ssb"][0, -1] for _ in range(20)]
    logs = np.log(ssb / fit.state["ssb"][0, -1])
    assert abs(logs.mean()) < 0.15 and 0.01 < logs.std() < 0.3


def test_a_run_that_stops_at_its_limit_says_what_converging_would_change():
    stopped, finished = solved("xsa", legacy=True, max_iterations=5), solved("xsa", **TIGHT)
    change = finished.state["ssb"][0, -1] / stopped.state["ssb"][0, -1] - 1
    assert f"program's. Going on to convergence changes last-year SSB by {change:+.2%}" in stopped.convergence
    assert "Going on" not in finished.convergence


def test_with_no_usable_tuning_data_each_index_is_accounted_for():
    eggs = Index("eggs", [2020], [1.0], first_age=1, last_age=9, measure="ssb")
    old = Index("old", [2021, 2022, 2023], np.ones((3, 1)), first_age=9, last_age=9)
    with pytest.raises(InputError, match=r"no tuning data.*'eggs': it measures SSB.*not use 'old' at age 9"):
        prepared("xsa", simulated()[0].changed(indices=[eggs, old]))


def test_the_vpa2box_model_names_a_fleets_late_year_once():
    stock = simulated()[0]
    late = Index("late", [2021, 2022, 2023, 2024], np.ones((4, 3)), first_age=2, last_age=4)
    said = yc.Assessment(stock.changed(indices=[*stock.indices, late]), "vpa2box").warnings
    assert [x for x in said if "late" in x] == ["Index 'late' is not used in 2024: outside the years of the catches."]


@pytest.mark.parametrize(("scale", "said"), [(1000, "about 1000 times the landings"), (1.3, "is far from 1")])
def test_catches_in_other_units_than_the_landings_are_told_from_a_small_discrepancy(scale, said):
    stock = simulated()[0]
    stock = stock.changed(landings=(stock.catch * stock.catch_weight).sum(axis=2) / scale)
    assert said in " ".join(yc.Assessment(stock, "vpa", **NEEDED["vpa"]).fit().warnings)


def test_a_regression_without_a_power_model_is_said_to_be_idle():
    assert "no effect" in " ".join(prepared("xsa", regression="predictive")[1].warnings)
