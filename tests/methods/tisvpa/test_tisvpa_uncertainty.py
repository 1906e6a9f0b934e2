"""The PyMC models, the bootstrap and the robust-loss posterior."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats
from tisvpa_stocks import prepared, stored, truth

from yearclass.common.errors import InputError
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.inference.metropolis import metropolis
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.methods.tisvpa import TISVPA
from yearclass.methods.tisvpa.laplace import approximate
from yearclass.methods.tisvpa.parameters import outer_blocks
from yearclass.model.priors import Prior
from yearclass.model.pymc_model import to_model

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
    description = TISVPA.posterior(setup, type(best)(**vars(best) | {"blocks": blocks}), {})
    state = bind(description).state(bind(description).start)
    np.testing.assert_allclose(state["numbers"][0], true.numbers[:-1], rtol=1e-5)
    np.testing.assert_allclose(state["predicted"], description.observations["observed"], rtol=1e-5)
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


@pytest.fixture(scope="module")
def exact():
    """Noise-free data with an age-structured survey, and their fit."""
    true = truth()
    stock = true.stock(true.survey())
    return stock, TISVPA.solve(prepared(stock, **COARSE))


@pytest.mark.parametrize(("df", "sd_factor"), [(1, 1.0), (2, 1.0), (10, np.sqrt(10 / 8))])
def test_student_t_df_sets_the_tails_and_the_samplers_guide(exact, df, sd_factor):
    stock, best = exact
    description = TISVPA.posterior(prepared(stock, student_t_df=df, **COARSE), best, {})
    bound = bind(description)
    state = bound.state(bound.start + 0.05)
    residuals = np.log(description.observations["observed"] / state["predicted"])
    scale = state["observation_sd"][(description.observations["kind"] == "index") * 1]
    np.testing.assert_allclose(state["log_likelihood:log_observed"], stats.t.logpdf(residuals, df, scale=scale))
    np.testing.assert_allclose(state["sd"], scale * sd_factor)
    assert approximate(description).information == pytest.approx((df + 1) / (df + 3))


def test_student_t_df_is_said_to_be_idle_under_the_robust_loss(exact):
    def warned(**options):
        return any("student_t_df" in warning for warning in prepared(exact[0], **options).warnings)

    assert warned(student_t_df=8, posterior="robust_loss")
    assert not warned(student_t_df=8) and not warned(posterior="robust_loss")


def test_the_guides_slopes_are_those_of_the_posterior_model(elaborate):
    """With weights divided out, the guide's residuals and slopes are the graph's, at standard deviations of 1."""
    here, bound = approximate(elaborate), bind(elaborate)
    moving = [block for block in elaborate.blocks if not block.name.endswith("_sd")]
    ends = np.cumsum([len(block.labels) for block in moving])[:-1]

    def log_predicted(x):
        values = {block.name: block.natural(part) for block, part in zip(moving, np.split(x, ends))}
        values |= {block.name: np.ones(len(block.labels)) for block in elaborate.blocks if block not in moving}
        return np.log(bound.state(bound.join(values))["predicted"])

    residuals = np.log(elaborate.observations["observed"]) - log_predicted(here.mode)
    weight = np.sqrt(5 / (4 * here.sd[here.series] ** 2 + residuals**2))
    np.testing.assert_allclose(here.misfits, residuals * weight, atol=1e-8)
    direction = np.random.default_rng(0).normal(size=len(here.mode))
    np.testing.assert_allclose(here.slopes @ direction / weight, slope(log_predicted, here.mode, direction), atol=1e-3)


def test_a_prior_on_catchability_is_a_normal_one_on_its_logarithm(exact):
    stock, best = exact
    priors = {
        "catchability": Prior(distribution="lognormal", median=0.01, sd=0.5),
        "catchability[survey, 2]": Prior(distribution="lognormal", median=2.0, sd=0.1),
    }
    blocks = TISVPA.posterior(prepared(stock, **COARSE), best, priors).blocks
    (block,) = (block for block in blocks if block.name == "log_catchability")
    found = dict(zip(block.labels, block.priors))
    assert found.pop("survey, 2") == Prior(distribution="normal", median=np.log(2.0), sd=0.1)
    assert set(found.values()) == {Prior(distribution="normal", median=np.log(0.01), sd=0.5)}


LOGNORMAL = {"distribution": "lognormal", "median": 1.0, "sd": 1.0}


@pytest.mark.parametrize(
    ("priors", "scale", "message"),
    [
        ({"catchability": LOGNORMAL | {"distribution": "normal"}}, "relative", "must be lognormal"),
        ({"catchability": LOGNORMAL | {"upper": 2.0}}, "relative", "without 'lower' or 'upper'"),
        ({"catchability": LOGNORMAL | {"median": None}}, "relative", "'catchability' needs a 'median'"),
        ({"catchability[survey, 99]": LOGNORMAL}, "relative", r"'catchability\[survey, 99\]'"),
        ({"catchability": LOGNORMAL, "log_catchability": LOGNORMAL}, "relative", "two priors"),
        ({"catchability": LOGNORMAL}, "absolute", "no index has an estimated catchability"),
    ],
)
def test_a_prior_on_catchability_that_cannot_be_met_is_refused(exact, priors, scale, message):
    stock, best = exact
    setup = prepared(stock, fleet_scales=[scale], **COARSE)
    with pytest.raises(InputError, match=message):
        TISVPA.posterior(setup, best, {name: Prior(**prior) for name, prior in priors.items()})
