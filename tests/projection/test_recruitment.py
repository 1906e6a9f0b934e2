"""Curves, their posterior, deviations, and the replacement of recent recruitments."""

from dataclasses import replace

import numpy as np
import pytest
from projected_stocks import simulated_run

from yearclass.common.errors import InputError
from yearclass.dynamics.forward.equations import BEVERTON_HOLT, HOCKEY_STICK, RICKER
from yearclass.projection.curve_draws import draw_curves
from yearclass.projection.curve_fit import fit_curve
from yearclass.projection.curves import Pairs
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project
from yearclass.stock import Index


def advise(run, **settings):
    return project(run, ProjectionOptions.parse({"tac": [0], "years": 2, "replace_recruits": 1} | settings))


def _series(form, rng, stocks=600, years=40):
    """Parameters from the priors, and a series from each."""
    ssb = rng.uniform(0.1, 1, (stocks, years))
    ssb[:, 0] = 1
    reached, rho = rng.uniform(size=stocks), rng.uniform(-0.9, 0.9, stocks)
    alpha, sigma = rng.lognormal(0, 2, stocks), rng.lognormal(-1.2, 0.3, stocks)
    beta = {BEVERTON_HOLT: 1 / reached - 1, RICKER: -np.log(reached), HOCKEY_STICK: np.full(stocks, 0.3)}[form]
    b = beta[:, None]
    shape = {BEVERTON_HOLT: ssb / (b + ssb), RICKER: ssb * np.exp(-b * ssb), HOCKEY_STICK: np.minimum(ssb / b, 1)}[form]
    errors = sigma[:, None] * rng.standard_normal(ssb.shape)
    errors[:, 0] /= np.sqrt(1 - rho**2)
    for year in range(1, years):
        errors[:, year] += rho * errors[:, year - 1]
    return Pairs(alpha[:, None] * shape * np.exp(errors), ssb, True), np.stack([alpha, beta, sigma, rho])


@pytest.mark.parametrize("form", [BEVERTON_HOLT, RICKER, HOCKEY_STICK])
def test_posterior_intervals_cover_the_truth(form):
    """If the posterior is right, the truth is one more draw: it lies among 9 draws 8 times in 10."""
    rng = np.random.default_rng(form)
    pairs, truth = _series(form, rng)
    draws = np.stack([draw_curves(form, pairs, truth[1], None, None, rng) for _ in range(9)])
    covered = ((draws.min(axis=0) < truth) & (truth < draws.max(axis=0))).mean(axis=1)
    np.testing.assert_allclose(np.delete(covered, 1) if form == HOCKEY_STICK else covered, 0.8, atol=0.05)


@pytest.mark.parametrize("form", [BEVERTON_HOLT, RICKER])
def test_a_hard_ceiling_bounds_the_fit_and_the_draws(form):
    rng = np.random.default_rng(0)
    pairs, truth = _series(form, rng, stocks=20)
    pairs = replace(pairs, ceiling=pairs.recruits.mean(axis=1), hard_ceiling=True)
    for alpha, beta, *_ in (fit_curve(form, pairs, None, False), draw_curves(form, pairs, truth[1], None, None, rng)):
        peak = alpha if form == BEVERTON_HOLT else alpha / beta / np.e
        assert (peak <= pairs.ceiling * (1 + 1e-12)).all() and (peak > 0.95 * pairs.ceiling).any()


def test_deviations_have_the_marginal_sigma_and_the_deterministic_run_is_their_mean():
    settings = {"sigma": 0.5, "autocorrelation": 0.7, "replicates": 4000, "years": 12, "replace_recruits": 0}
    advice = advise(simulated_run("fit"), **settings)
    recruits = advice.draws.future["recruits"].values[:, 0, 0]
    logs = np.log(recruits)
    assert logs[:, -1].std() == pytest.approx(0.5, rel=0.04)
    assert np.corrcoef(logs[:, -1], logs[:, -2])[0, 1] == pytest.approx(0.7, abs=0.03)
    np.testing.assert_allclose(advice.point.future["recruits"][0, 0], recruits.mean(axis=0), rtol=0.03)
    points = advice.point.reference_points.sel(zone=1)
    assert float(points["ssb_01"] / points["ssb_per_recruit_01"]) == pytest.approx(recruits[:, -1].mean(), rel=0.03)


def test_without_bias_correction_the_last_kept_residual_decays():
    run = simulated_run("fit")
    settings = {"autocorrelation": 0.5, "bias_correction": False, "replace_recruits": 3, "replicates": 0}
    point = advise(run, hinge="mean", hinge_years=[2012, 2016], **settings).point
    assert float(point.stock_recruit["beta"][0]) == pytest.approx(run.point["ssb"].sel(year=slice(2012, 2016)).mean())
    alpha, beta = (float(point.stock_recruit[name][0]) for name in ("alpha", "beta"))
    ssb, recruits = (point.series(name).values[0, 0] for name in ("ssb", "recruits"))
    residuals = np.log(recruits[-6:] / (alpha * np.minimum(ssb[-7:-1] / beta, 1)))
    assert recruits[-6] == run.point["numbers"][0, -4, 0]
    np.testing.assert_allclose(residuals, residuals[0] * 0.5 ** np.arange(6))


def test_a_floor_on_the_marginal_sigma():
    curve = advise(simulated_run("bootstrap", draws=5), min_sigma=0.9, autocorrelation=0.5).draws.stock_recruit
    np.testing.assert_allclose(curve["sigma"], 0.9 * np.sqrt(0.75))


def test_the_models_own_curve_is_the_default_and_brings_msy():
    advice = advise(simulated_run(draws=3, stock_recruit=[1300, 900, 0.2, 0.25]))
    curve = advice.draws.stock_recruit.isel(draw=0, stock=0)
    assert [float(curve[name]) for name in ("alpha", "beta", "rho", "sigma")] == [1300, 900, 0.2, 0.25]
    assert advice.basis == "Fmsy" and advise(simulated_run(draws=3)).basis == "F0.1"


def test_resampling_takes_each_draws_own_recruitments():
    run = simulated_run(draws=5)
    recruits = advise(run, recruitment="resample", recruitment_years=[2005, 2009], years=20).draws.future["recruits"]
    for draw, own in enumerate(run.draws["numbers"].sel(zone=1, age=1, year=slice(2005, 2009)).values):
        assert np.isclose(recruits.values[draw, 0, 0][:, None], own).any(axis=1).all()


def _surveyed(run, first_age):
    stock = run.setup.stock
    index = Index("survey", stock.years, np.ones(len(stock.years)), first_age=first_age, last_age=5)
    return replace(run, setup=replace(run.setup, stock=stock.changed(indices=(index,))))


@pytest.mark.parametrize(("doubtful", "first_age", "years"), [(3, 1, "2022-2024"), (0, 3, "2023-2024"), (0, 1, None)])
def test_recruitments_that_the_data_do_not_inform_are_replaced_and_named(doubtful, first_age, years):
    run = _surveyed(simulated_run(doubtful=doubtful), first_age)
    advice = advise(run, replace_recruits=None)
    changed = (advice.draws.history["recruits"] != run.draws["numbers"].sel(age=1)).any(["draw", "zone"])
    assert changed.sum() == max(doubtful, first_age - 1)
    sentence = f"Recruitment in {years} was replaced" if years else "No recruitment of the assessment was replaced"
    assert any(sentence in assumption for assumption in advice.assumptions)


@pytest.mark.parametrize("dynamics", [{}, {"catch_time": 0.3}, {"mixing": "overlap"}, {"mixing": "diffusion"}])
def test_replaced_cohorts_keep_each_draws_own_catches(dynamics):
    run = simulated_run("bootstrap", draws=10, **dynamics)
    history = advise(run, replace_recruits=4).draws.history
    np.testing.assert_allclose(history["yield"], (run.draws["catch"] * run.setup.stock.catch_weight).sum("age"))


def test_a_replacement_that_is_too_small():
    run = simulated_run("fit", stock_recruit=[500, 1, 0, 0.8])
    settings = {"replace_recruits": 5, "replicates": 200}
    redrawn, raised = advise(run, **settings), advise(run, too_few_recruits="raise", **settings)
    assert redrawn.draws.history["f_apical"].max() < 3
    assert any("drawn again" in sentence for sentence in redrawn.assumptions)
    assert float(raised.draws.history["f_apical"].max()) == pytest.approx(3, abs=1e-3)
    assert any("was raised" in warning for warning in raised.warnings)
    with pytest.raises(InputError, match=r"2020 cannot supply .* the deterministic run"):
        advise(simulated_run("fit", stock_recruit=[50, 1, 0, 0.1]), too_few_recruits="redraw_only", **settings)
