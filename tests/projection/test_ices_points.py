"""The ICES reference points, against equilibria and simulations in NumPy alone."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import three_age_stock as hand
from projected_stocks import MATURITY, SELECTIVITY, WEIGHT, M, simulated_run
from scipy.optimize import brentq

from yearclass.projection.curve_fit import fit_breakpoint
from yearclass.projection.curves import Pairs
from yearclass.projection.from_run import inputs_of
from yearclass.projection.ices.f_points import f_at_risk, yield_curve
from yearclass.projection.ices.long_term import LongTerm
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project
from yearclass.projection.projector import Projector

GIVEN_F = {"fmsy": 0.3, "fmsy_lower": 0.2, "fmsy_upper": 0.4, "fpa": 0.6, "flim": 0.9}
FIXED = {"sigma": 0.5, "autocorrelation": 0.4, "hinge": "lowest", "replicates": 0}


def options(**settings):
    return ProjectionOptions.parse({"framework": "ices", "replace_recruits": 0, "years": 3} | settings)


def points(advice):
    return advice.tables()["reference_points"].set_index("name")


def simulate(f_mean, alpha, hinge, error=True, trigger=None):
    """SSB and catch in the last 50 of 150 years, for `simulated_run` with spawning on 1 January."""
    rng, runs, kept = np.random.default_rng(7), 1000, []
    numbers, (deviation, slip) = np.tile(alpha * np.exp(-0.45 * np.arange(7)), (runs, 1)), np.zeros((2, runs))
    for _ in range(150):
        ssb = numbers @ (WEIGHT * MATURITY)
        slip = 0.423 * slip + 0.212 * rng.standard_normal(runs)
        level = f_mean * np.exp(slip * error) * (np.minimum(1, ssb / trigger) if trigger else 1)
        f = level[:, None] * SELECTIVITY / SELECTIVITY[2:5].mean()
        kept.append((ssb, (numbers * f / (f + M) * -np.expm1(-f - M)) @ (1.1 * WEIGHT)))
        deviation = 0.4 * deviation + 0.5 * np.sqrt(1 - 0.4**2) * rng.standard_normal(runs)
        left = numbers * np.exp(-f - M)
        recruits = alpha * np.minimum(ssb / hinge, 1) * np.exp(deviation.clip(-1.5, 1.5))
        numbers = np.column_stack([recruits, left[:, :-2], left[:, -2:].sum(axis=1)])
    return np.moveaxis(np.array(kept[-50:]), 1, 0)


def test_the_derived_fs_meet_their_definitions_in_an_independent_simulation():
    advice = project(simulated_run("fit", timing=(0, 0)), options(**FIXED, reference={"blim": 2500}), seed=1)
    found, curve = points(advice)["estimate"], advice.point.stock_recruit
    stock = curve["alpha"].item(), curve["beta"].item()
    assert found["bpa"] == found["msy_btrigger"] == pytest.approx(2500 * np.exp(1.645 * 0.2))
    assert (simulate(found["fbar_p05"], *stock, trigger=found["bpa"])[0] < 2500).mean() == pytest.approx(0.05, abs=0.01)
    assert (simulate(found["fbar_lim"], *stock, error=False)[0] < 2500).mean() == pytest.approx(0.5, abs=0.03)
    best, lower, *others = (
        np.median(simulate(f, *stock)[1]) for f in (found["fbar_msy"], found["fbar_msy_lower"], 0.25, 0.35, 0.45, 0.55)
    )
    assert best > 0.995 * max(others) and lower / best == pytest.approx(0.95, abs=0.01)
    assert np.median(simulate(found["fbar_msy_upper"], *stock)[1]) / best == pytest.approx(0.95, abs=0.01)
    assert points(advice)["flag"][["blim", "bpa", "fbar_msy"]].tolist() == ["given", "provisional", "provisional"]
    assert "Provisional, since derived here: Bpa, MSY Btrigger, Fmsy," in " ".join(advice.headline.notes)


def test_fpa_caps_a_derived_fmsy_and_its_range():
    given = options(**FIXED, reference={"blim": 2500, "fpa": 0.1, "flim": 0.9})
    capped = points(project(simulated_run("fit"), given)).loc[["fbar_msy", "fbar_msy_lower", "fbar_msy_upper"]]
    assert (capped["estimate"] == 0.1).all() and (capped["flag"] == "provisional, capped at Fpa").all()


def test_without_noise_the_long_term_is_the_equilibrium_and_its_yield_is_landings():
    projector = Projector(inputs_of(hand.three_age_run(), options(recruitment="geometric_mean", replicates=0)), 0)
    numbers = hand.NUMBERS
    for _ in range(200):
        numbers = hand.a_year_on(numbers, 0.3)
    settled = LongTerm(projector).at(0.3, error=False)
    np.testing.assert_allclose(settled.ssb, hand.ssb(numbers))
    np.testing.assert_allclose(settled.landings, hand.landings(numbers, 0.3))


def test_the_long_term_has_the_error_in_survival():
    run = hand.three_age_run()
    error = {"survival_error": 0 * run.point["m"], "survival_sd": 0.1}
    run = replace(
        run, point=run.point.assign(error).assign(survival_age_correlation=0.0, survival_year_correlation=0.0)
    )
    stock = run.setup.stock.changed(maturity=[0, 1, 0])
    run = replace(run, setup=replace(run.setup, stock=stock))
    projector = Projector(inputs_of(run, options(recruitment="geometric_mean", replicates=0)), 0)
    assert np.log(LongTerm(projector).at(0.3, error=False).ssb).std() == pytest.approx(0.1, rel=0.02)


def test_memory_does_not_grow_with_the_years():
    projector, peaks = Projector(inputs_of(simulated_run("fit"), options(**FIXED)), 0), []
    for years in (150, 600):
        tracemalloc.start()
        LongTerm(projector, years).at(0.3, error=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.05 * peaks[0]


@pytest.mark.parametrize("guess", [0.02, 0.3, 2.5])
def test_the_searches_find_known_answers_from_any_guess(guess):
    curve = yield_curve(lambda f: f * np.exp(-f / 0.4), guess, 3.0)
    ends = [brentq(lambda f: f * np.exp(1 - f / 0.4) / 0.4 - 0.95, *span) for span in ((0, 0.4), (0.4, 3))]
    assert [curve.peak, *curve.range] == pytest.approx([0.4, *ends], rel=0.02)
    assert f_at_risk(lambda f: np.linspace(0, 1000, 101) * np.exp(-2 * f), 10, 0.05, guess, 3) == pytest.approx(
        np.log(5) / 2, rel=0.005
    )


def test_a_search_that_ends_at_its_limit_finds_nothing():
    assert np.isnan(yield_curve(lambda f: 1 - np.exp(-f), 0.3, 3.0).peak)
    assert np.isnan(f_at_risk(lambda f: np.array([100.0]), 10, 0.05, 0.3, 3))
    assert f_at_risk(lambda f: np.array([1.0]), 10, 0.05, 0.3, 3) == 0


def test_the_breakpoint_is_the_least_squares_one_within_the_ssb_seen():
    rng = np.random.default_rng(0)
    ssb = rng.uniform(20, 200, (6, 25))
    recruits = np.minimum(ssb / np.array([5, 50, 80, 120, 150, 900])[:, None], 1) * rng.lognormal(0, 0.2, ssb.shape)
    for hinge, s, r in zip(fit_breakpoint(Pairs(recruits, ssb, True)), ssb, recruits):
        grid = np.geomspace(s.min(), s.max(), 20_000)
        squares = np.log(r / np.minimum(s / grid[:, None], 1)).var(axis=1)
        assert hinge == pytest.approx(grid[squares.argmin()], rel=1e-3)


def on_a_hockey_stick(hinge, kind="fit", sd=0.0):
    """Recruits that follow the SSB of the year before. Each has no spawners, so SSB is as it was."""
    run, rng = simulated_run(kind, draws=200), np.random.default_rng(3)

    def changed(state):
        numbers = state["numbers"].copy()
        ssb = state["ssb"].values[..., :-1]
        numbers[..., 1:, 0] = 1000 * np.minimum(ssb / hinge, 1) * rng.lognormal(0, sd, ssb.shape)
        return state.assign(numbers=numbers)

    return replace(run, point=changed(run.point), draws=run.draws and changed(run.draws))


def test_blim_is_the_breakpoint_and_is_flagged_at_either_end():
    ssb = simulated_run("fit").point["ssb"].values[0, :-1]
    for hinge, blim, end in ((5000, 5000, ""), (1, ssb.min(), "lowest"), (1e6, ssb.max(), "highest")):
        advice = project(on_a_hockey_stick(hinge), options(reference=GIVEN_F, replicates=0))
        assert points(advice).loc["blim", "estimate"] == pytest.approx(blim)
        assert advice.point.stock_recruit["beta"].item() == pytest.approx(blim)
        assert any(x.startswith(f"Blim is at the {end}") for x in advice.warnings) == bool(end)


def test_a_posterior_draws_its_hinges_and_widens_bpa():
    run = on_a_hockey_stick(5000, "posterior", sd=0.1)
    advice = project(run, options(reference=GIVEN_F))
    low, high = advice.draws.stock_recruit["beta"].quantile([0.05, 0.95])
    assert 3500 < low < 4900 and 5100 < high < 7000
    assert points(advice).loc["blim", "estimate"] == pytest.approx(5000, rel=0.03)
    scales = np.exp(np.linspace(-1, 1, 9))
    wide = project(hand.three_age_run(scales), options(reference=GIVEN_F | {"blim": 100}, recruitment="geometric_mean"))
    assert points(wide).loc["bpa", "estimate"] == pytest.approx(100 * np.exp(1.645 * np.log(scales).std(ddof=1)))


def test_geometric_mean_recruitment():
    run = simulated_run("fit")
    logs = np.log(run.point["numbers"].sel(zone=1, age=1, year=slice(2010, 2020)).values)
    given = options(framework="iccat", recruitment="geometric_mean", recruitment_years=[2010, 2020], replicates=3000)
    advice = project(run, given.changed(tac=[0, 1e6]))
    np.testing.assert_allclose(advice.point.future["recruits"], np.exp(logs.mean()))
    drawn = np.log(advice.draws.future["recruits"])
    assert [drawn.mean(), drawn.std()] == pytest.approx([logs.mean(), logs.std(ddof=1)], abs=0.01)


def test_the_forecast_takes_recent_recruitment_and_then_the_curve():
    run = on_a_hockey_stick(5000)
    advice = project(run, options(reference=GIVEN_F, replicates=0, years=5, f=[0], replace_recruits=1))
    recent = np.exp(np.log(run.point["numbers"].sel(zone=1, age=1, year=slice(2014, 2023))).mean()).item()
    recruits = advice.point.series("recruits").sel(zone=1, scenario=1, year=slice(2024, None))
    np.testing.assert_allclose(recruits, [recent] * 4 + [1000] * 2)
    assert "the geometric mean of 2014-2023" in " ".join(advice.headline.notes)
