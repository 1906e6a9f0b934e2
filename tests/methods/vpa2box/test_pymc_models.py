"""The two models in the hands of PyMC's own functions."""

import numpy as np
import pymc as pm
import pytest
from pymc.blocking import DictToArrayBijection
from scipy import stats
from vpa2box_cases import answer, fitted, setup_of

from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.model.priors import Prior
from yearclass.model.pymc_model import to_model
from yearclass.results.tables import estimate_of

UNCOMPILED = {"mode": "FAST_COMPILE"}
EVERY_KIND = [
    "basic", "overlap-composition", "tags-diffusion-poisson", "tags-overlap-satellite", "mean-size", "priors",
    "mortality-indices", "sr-normal-concentrated", "weighting-999", "poisson-chisquare", "gamma", "standard-normal",
    "laplace", "tags-lognormal", "penalties",
]  # fmt: skip


def posterior(name, **priors):
    run = fitted(name)
    return VPA2BOX.posterior(run.setup, estimate_of(run), {key: Prior(**prior) for key, prior in priors.items()})


@pytest.mark.filterwarnings("ignore:`find_MAP` will return")
@pytest.mark.parametrize("name", ["basic", "diffusion", "tags-multinomial", "sr-lognormal"])
def test_find_map_lands_on_the_legacy_objective(name):
    model = to_model(VPA2BOX.point(setup_of(name)))
    found = pm.find_MAP(
        model=model, progressbar=False, jitter=False, return_inferencedata=False, compile_kwargs=UNCOMPILED
    )
    assert found["objective"] == pytest.approx(answer(name)["objective"], abs=1e-3)
    np.testing.assert_allclose(found["ssb"], answer(name)["ssb"], rtol=3e-3)


@pytest.mark.parametrize("mode", ["NUMBA", "FAST_COMPILE"])
def test_compiled_uncompiled_and_taped_models_agree(mode):
    description = posterior("basic")
    model, bound = to_model(description), bind(description)
    function = model.logp_dlogp_function(ravel_inputs=True, mode=mode, initial_point=model.initial_point())
    function.set_extra_values({})
    x = DictToArrayBijection.map(model.initial_point()).data + 0.01
    value, gradient = bound.value_and_gradient(x)
    assert function(x)[0] == pytest.approx(-value, rel=1e-11)
    np.testing.assert_allclose(function(x)[1], -gradient, rtol=1e-8)


def test_pymc_samples_the_posterior_and_its_predictions():
    with to_model(posterior("basic")):
        options = {"progressbar": False, "random_seed": 1, "compile_kwargs": UNCOMPILED}
        step = pm.NUTS(max_treedepth=3, early_max_treedepth=3, compile_kwargs=UNCOMPILED)
        idata = pm.sample(15, tune=30, chains=1, step=step, compute_convergence_checks=False, **options)
        predicted = pm.sample_posterior_predictive(idata, **options)["posterior_predictive"]["log_index"]
    assert idata["posterior"]["ssb"].dims == ("chain", "draw", "zone", "year")
    assert idata["posterior"]["ssb"][..., -1].median() == pytest.approx(answer("basic")["ssb"][0][-1], rel=0.2)
    assert abs(predicted.mean(("chain", "draw")) - idata["observed_data"]["log_index"]).mean() < 0.2


@pytest.mark.parametrize("name", EVERY_KIND)
def test_gradients_match_finite_differences(name):
    for description in (VPA2BOX.point(setup_of(name)), posterior(name)):
        bound, rng = bind(description), np.random.default_rng(0)
        x, step = bound.start + 0.01 * rng.normal(size=len(bound.start)), 1e-6 * rng.normal(size=len(bound.start))
        difference = (bound.value_and_gradient(x + step)[0] - bound.value_and_gradient(x - step)[0]) / 2
        assert bound.value_and_gradient(x)[1] @ step == pytest.approx(difference, rel=1e-4)


@pytest.mark.parametrize("name", EVERY_KIND)
def test_a_draw_replayed_through_the_point_model_gives_its_stock(name):
    sampled, point = bind(posterior(name)), bind(VPA2BOX.point(setup_of(name)))
    x = sampled.start + 0.02
    np.testing.assert_allclose(point.state(point.join(sampled.split(x)))["ssb"], sampled.state(x)["ssb"], rtol=1e-10)


@pytest.mark.parametrize(
    "name", ["q-random-walk", "laplace", "gamma", "poisson-chisquare", "tags-multinomial", "tags-gamma"]
)
def test_the_posterior_likelihood_is_the_objective_s(name):
    """With q held at the point model's, the two differ by a constant."""
    sampled, point = bind(posterior(name)), bind(VPA2BOX.point(setup_of(name)))
    gaps = []
    for shift in (0.0, 0.03):
        values = sampled.split(sampled.start + shift)
        state = point.state(point.join(values))
        if setup_of(name).settings.concentrate_q:
            series = point.description.observations["series"]
            labels = next(block.labels for block in sampled.description.blocks if block.name == "q")
            values["q"] = np.array([state["catchability"][series == label][0] for label in labels])
        densities = [
            x.sum() for key, x in sampled.state(sampled.join(values)).items() if key.startswith("log_likelihood")
        ]
        gaps.append(sum(densities) + state["misfit"].sum())
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-7)


def test_without_data_the_model_returns_the_stated_priors():
    """The draws are independent, and 20,000 of them show an error of 0.012 in a distribution function."""
    description = posterior(
        "basic",
        natural_mortality={"distribution": "lognormal", "median": 0.2, "sd": 0.3},
        **{"terminal_f[2]": {"distribution": "uniform", "lower": 0.1, "upper": 0.5}},
    )
    model = to_model(description)
    f, m = (
        np.exp(pm.draw(model["log_terminal_f"], 20_000, 1, **UNCOMPILED)),
        pm.draw(model["log_natural_mortality"], 20_000, 1, **UNCOMPILED),
    )
    assert stats.kstest(f[:, 0], stats.loguniform(0.001, 3).cdf).pvalue > 0.01
    assert stats.kstest(f[:, 1], stats.uniform(0.1, 0.4).cdf).pvalue > 0.01
    assert stats.kstest(m[:, 0], stats.norm(np.log(0.2), 0.3).cdf).pvalue > 0.01


def test_a_prior_on_m_scales_its_pattern():
    bound = bind(posterior("basic", natural_mortality={"distribution": "lognormal", "sd": 0.2}))
    values = bound.split(bound.start) | {"natural_mortality": np.array([0.45])}
    np.testing.assert_allclose(bound.state(bound.join(values))["m"][0, 0], [0.7, 0.4, 0.4, 0.4, 0.4, 0.4])


def test_a_prior_frees_the_fixed_parameter_that_it_names():
    prior = {"distribution": "lognormal", "sd": 0.2}
    priors = {"f_ratio[2000]": prior, "natural_mortality[1]": prior, "terminal_f[4]": prior | {"median": 0.2}}
    bound = bind(posterior("basic", **priors))
    assert set(priors) < {name for block in bound.description.blocks for name in block.names}
    np.testing.assert_allclose(bound.state(bound.start)["f"], fitted("basic").point["f"], rtol=1e-6)


def test_student_t_errors_have_that_density():
    run = fit(VPA2BOX, setup_of("basic", student_t_df=4))
    bound = bind(VPA2BOX.posterior(run.setup, estimate_of(run), {}))
    wanted = stats.t(4, scale=run.residuals["sd"]).logpdf(run.residuals["residual"])
    np.testing.assert_allclose(bound.state(bound.start)["log_likelihood:log_index"], wanted, rtol=1e-6)
