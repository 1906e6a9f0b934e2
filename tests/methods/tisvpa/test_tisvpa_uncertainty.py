"""The PyMC models, the bootstrap and the robust-loss posterior."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats
from tisvpa_stocks import prepared, stored, truth

from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.inference.metropolis import metropolis
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.methods.model import to_model
from yearclass.methods.tisvpa import TISVPA
from yearclass.methods.tisvpa.parameters import outer_blocks
from yearclass.terms.priors import Prior

COARSE = {"terminal_effort_min": 0.5, "terminal_effort_max": 2.5, "terminal_effort_step": 0.25}


@pytest.mark.parametrize("kind", ["sse", "mdn", "amd"])
def test_find_map_stays_at_the_fit(kind):
    setup, _ = stored("simulated-outliers", catch_loss=kind, fleet_losses=[kind] * 2, iteration_tolerance=1e-9)
    best = TISVPA.solve(setup)
    effort = best.parameters["terminal_effort"]
    with to_model(TISVPA.point(setup)):
        found = pm.find_MAP(
            method="Nelder-Mead", initvals={"log_terminal_effort": np.log(effort * 1.001)}, jitter=False, tol=1e-8,
            return_inferencedata=True, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"},
        ).posterior.isel(chain=0, draw=0)  # fmt: skip
    assert best.objective * (1 - 1e-8) <= found["objective"] <= best.objective * 1.001
    np.testing.assert_allclose(found["ssb"], best.state["ssb"], rtol=0.005)


def test_the_point_model_repeats_the_fit_with_an_estimated_m():
    true = truth(noise=0.05)
    setup = prepared(true.stock(true.survey()), mortality_model="constant", natural_mortality_step=0.2, **COARSE)
    best, bound = TISVPA.solve(setup), bind(TISVPA.point(setup))
    state = bound.state(bound.join(best.parameters))
    assert state["objective"] == pytest.approx(best.objective)
    for name, values in best.state.items():
        np.testing.assert_allclose(state[name], values, rtol=1e-6, atol=1e-12)


def test_the_bootstrap_adds_the_stated_noise():
    true = truth(noise=0.15, years=25, unfished=[(3, 3)])
    setup = prepared(true.stock(true.survey(), true.eggs()), **COARSE)
    best, rng = TISVPA.solve(setup), np.random.default_rng(0)
    stocks = [TISVPA.resample(setup, best, TISVPA.bootstrap_options(fleet_sds=(0.5, 0)), rng).stock for _ in range(50)]
    catches = np.array([stock.catch[0][setup.stock.catch[0] > 0] for stock in stocks])
    noise = np.log(catches / best.state["predicted"][: catches.shape[1]])
    assert abs(noise.mean()) < 0.01 and noise.std() == pytest.approx(0.15, rel=0.2)
    assert noise.std() == pytest.approx(best.state["sd"][0], rel=0.03)
    survey, eggs = (np.log([s.indices[i].values / setup.stock.indices[i].values for s in stocks]) for i in (0, 1))
    assert survey.std() == pytest.approx(0.5, rel=0.05) and not eggs.any()
    assert all(stock.catch[0, 3, 3] == 0 for stock in stocks)


@pytest.fixture(scope="module")
def elaborate():
    """A posterior with every kind of effect, and fishing heavy enough to reach the bend."""
    true = truth(noise=0.1, level=0.5, unfished=[(4, 2), (13, 0)])
    stock = true.stock(true.survey(time=0.8, after=True), true.survey("ages"), true.eggs(q=1.0))
    setup = prepared(
        stock, generation_model="gain", generation_min_points=3, selectivity_break_year=2007,
        fleet_comparisons=["abundance", "proportions", "abundance"], fleet_scales=["relative", "relative", "absolute"],
        terminal_effort_step=0.5,
    )  # fmt: skip
    priors = {"natural_mortality": Prior(distribution="lognormal", sd=0.2)}
    return TISVPA.posterior(setup, TISVPA.solve(setup), priors)


def slope(function, x, direction, step=1e-6):
    return (function(x + step * direction) - function(x - step * direction)) / (2 * step)


@pytest.mark.parametrize("more_effort", [0.0, 0.5])
def test_the_gradient_matches_finite_differences(elaborate, more_effort):
    bound, rng = bind(elaborate), np.random.default_rng(0)
    x = bound.start + rng.normal(0, 0.02, len(bound.start))
    x[len(elaborate.blocks[0].labels)] += more_effort
    assert (bound.state(x)["f"].max() > -np.log(0.1)) == (more_effort > 0)
    for direction in rng.normal(size=(4, len(x))):
        assert bound.value_and_gradient(x)[1] @ direction == pytest.approx(slope(bound.value, x, direction), rel=1e-5)


def test_the_samplers_coordinates_are_an_exact_change_of_variables(elaborate):
    coordinates, rng = elaborate.coordinates(elaborate), np.random.default_rng(0)
    z, gradient = rng.normal(size=(2, sum(len(block.labels) for block in elaborate.blocks)))
    jacobian = np.array([slope(lambda y: coordinates(y)[0], z, axis) for axis in np.eye(len(z))])
    by_volume = np.array([slope(lambda y: coordinates(y)[1], z, axis) for axis in np.eye(len(z))])
    np.testing.assert_allclose(coordinates(z)[2](gradient), jacobian @ gradient + by_volume, rtol=1e-5, atol=1e-6)
    at_zero = np.array([slope(lambda y: coordinates(y)[0], 0 * z, axis) for axis in np.eye(len(z))])
    change = np.linalg.slogdet(jacobian)[1] - np.linalg.slogdet(at_zero)[1]
    assert coordinates(z)[1] - coordinates(0 * z)[1] == pytest.approx(change, abs=1e-5)


def test_the_posterior_model_follows_the_settings(elaborate):
    names = {name for block in elaborate.blocks for name in block.names}
    assert {
        "log_selectivity[2008, 1]", "generation_effect[2005]", "survey_year_effect[survey, year 2015]",
        "log_catchability[ages, year 2005]", "observation_sd[eggs]", "natural_mortality",
    } <= names  # fmt: skip
    assert not {"log_catchability[eggs]", "survey_year_effect[ages, year 2005]"} & names


def test_the_posterior_model_at_the_truth_predicts_noise_free_data():
    true = truth(m=0.15 + 0.02 * (np.arange(1, 8) - 5) ** 2, unfished=[(4, 2)])
    stock = true.stock(true.survey(time=0.8, q=1.0, after=True), true.eggs(q=1.0))
    scan = {"fleet_scales": ["absolute"] * 2, **COARSE}
    best = TISVPA.solve(prepared(stock, **scan))
    setup = prepared(stock, mortality_model="quadratic", least_mortality_age=5, **scan)
    blocks = outer_blocks(setup.settings, {"natural_mortality": 0.15, "mortality_ratio": 0.47 / 0.15})
    problem = TISVPA.posterior(setup, type(best)(**vars(best) | {"blocks": blocks}), {})
    state = bind(problem).state(bind(problem).start)
    np.testing.assert_allclose(state["numbers"][0], true.numbers[:-1], rtol=1e-5)
    np.testing.assert_allclose(state["predicted"], problem.observations["observed"], rtol=1e-5)
    np.testing.assert_allclose(state["log_likelihood:log_observed"], stats.t.logpdf(0, 4, scale=0.2), rtol=1e-6)


def test_the_posterior_finds_the_truth_despite_outliers():
    setup, expected = stored("simulated-outliers", catch_loss="sse", fleet_losses=["sse"] * 2, **COARSE)
    run = sample(fit(TISVPA, setup), SampleOptions(chains=1, tune=120, draws=200), {}, seed=1)
    low, high = np.quantile(run.draws["ssb"][:, 0, -1], [0.025, 0.975])
    assert low < expected["ssb"][-1] < high < 0.75 * run.point["ssb"][0, -1]
    assert run.summary["sampler"]["divergences"] == 0


def test_the_robust_loss_posterior_matches_integration_on_a_grid():
    true = truth(noise=0.1)
    options = COARSE | {"terminal_effort_step": 0.05, "iteration_tolerance": 1e-5}
    run = fit(TISVPA, prepared(true.stock(true.survey()), posterior="robust_loss", **options))
    posterior = sample(run, SampleOptions(chains=1, tune=100, draws=600), {}, seed=1)
    assert any("past years almost no uncertainty" in warning for warning in posterior.warnings)
    effort, loss = run.tables["scan"].query("part == 'total'")[["terminal_effort", "loss"]].to_numpy().T
    mass = np.exp(-float(posterior.draws["loss_weight"][0]) * (loss - loss.min())) / effort
    mean = np.average(effort, weights=mass)
    sd = np.sqrt(np.average((effort - mean) ** 2, weights=mass))
    draws = posterior.draws["parameter_values"][:, 0].to_numpy()
    assert draws.mean() == pytest.approx(mean, abs=0.2 * sd) and draws.std() == pytest.approx(sd, rel=0.15)
    assert 0.03 < sd < 0.3 and abs(mean - true.terminal_effort) < 3 * sd


def test_metropolis_crosses_between_minima():
    def cost(x):
        return -np.log(
            0.7 * np.exp(-0.5 * np.sum((x + 1.5) ** 2)) + 0.3 * np.exp(-0.5 * np.sum((x - 1.5) ** 2)) + 1e-300
        )

    draws, _ = metropolis(cost, np.zeros(2), SampleOptions(draws=3000), np.random.default_rng(0), lambda done: None)
    assert np.mean(draws.sum(axis=1) > 0) == pytest.approx(0.307, abs=0.04)
    assert np.std(draws[:, 0] - draws[:, 1]) == pytest.approx(np.sqrt(2), rel=0.06)
