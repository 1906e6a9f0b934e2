"""Priors are PyMC's own distributions, and a user may give one of them."""

import numpy as np
import pymc as pm
import pytest
from lowestoft_cases import EXAMPLE, NEEDED
from pymc.initial_point import make_initial_point_fns_per_chain
from scipy import stats
from shared_cases import CASES

import yearclass as yc
from yearclass.model.block_priors import BlockPrior
from yearclass.model.blocks import Block
from yearclass.model.priors import Prior, as_prior


def untuned(**priors):
    """This method has no likelihood, so its posterior is its prior."""
    return yc.read(EXAMPLE / "index.dat", method="vpa", **NEEDED["vpa"]).with_priors(priors)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (lambda: pm.Gamma.dist(16, 64), stats.gamma(16, scale=1 / 64)),
        (lambda: pm.Beta.dist(6, 18), stats.beta(6, 18)),
        (lambda: pm.Weibull.dist(4, 0.3), stats.weibull_min(4, scale=0.3)),
        (lambda: pm.LogNormal.dist(np.log(0.3), 0.2), stats.lognorm(0.2, scale=0.3)),
        (lambda: pm.Uniform.dist(0.1, 0.4), stats.uniform(0.1, 0.3)),
        (lambda: pm.Truncated.dist(pm.Exponential.dist(5), 0.1, 0.4), stats.truncexpon(1.5, loc=0.1, scale=0.2)),
    ],
)
def test_a_distribution_of_pymcs_is_sampled_as_it_is_stated(given, expected):
    posterior = untuned(natural_mortality=given()).sample(draws=600, chains=1, tune=200, seed=1)
    drawn = posterior.draws["natural_mortality"].to_numpy().ravel()
    assert (drawn.mean(), drawn.std()) == pytest.approx((expected.mean(), expected.std()), abs=0.17 * expected.std())
    np.testing.assert_allclose(posterior.draws["m"].mean(("zone", "year", "age")), drawn)


def test_such_a_prior_is_shown_saved_and_checked(tmp_path):
    assessment = untuned(**{"last_year_f[3]": pm.Gamma.dist(16, 40)})
    assert "~ Gamma(" in assessment.to_pymc().str_repr()
    assessment.sample(draws=50, chains=1, tune=50, checkpoint=tmp_path / "saved").save(tmp_path / "out")
    loaded = yc.load(tmp_path / "out")
    table = loaded.diagnose("prior").checks["prior"].tables["prior_sensitivity"].set_index("parameter")
    assert table.loc["last_year_f[3]", "prior_q50"] == pytest.approx(stats.gamma(16, scale=1 / 40).median(), rel=0.02)
    assert loaded.to_arviz()["prior"]["last_year_f"].sel(last_year_f_label="3").mean() == pytest.approx(0.4, rel=0.05)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (lambda: pm.Poisson.dist(3), "continuous"),
        (lambda: pm.Normal.dist(pm.Normal.dist(), 1), "made from other variables"),
        (lambda: pm.Truncated.dist(pm.Gamma.dist(2, 5), upper=pm.HalfNormal.dist()), "made from other variables"),
        (lambda: pm.Truncated.dist(pm.Beta.dist(2, 5), lower=2), "'lower' must be below 'upper'"),
        (lambda: pm.LogitNormal.dist(-1, 0.5), "found LogitNormal, which is not supported"),
        (lambda: pm.Censored.dist(pm.Normal.dist(), 0, 1), "found Censored, which is not supported"),
        (lambda: 2 * pm.Normal.dist(), "found an expression"),
        (lambda: pm.Gamma.dist([1, 2], 3), "one number for each"),
    ],
)
def test_a_distribution_that_cannot_be_a_prior_is_refused(given, cause):
    with pytest.raises(yc.InputError, match=f"the prior on 'natural_mortality'.*{cause}"):
        untuned(natural_mortality=given())


def test_the_common_name_of_a_parameter_names_its_prior():
    assessment, prior = yc.read(CASES / "vpa2box" / "basic" / "control.c1"), {"distribution": "lognormal", "sd": 0.1}
    models = [
        assessment.with_priors({name: prior | {"median": 0.3}}).to_pymc() for name in ("terminal_f", "last_year_f")
    ]
    assert models[0].str_repr() == models[1].str_repr() != assessment.to_pymc().str_repr()


def test_draws_and_densities_of_a_block_with_several_kinds_of_prior():
    priors = [
        Prior(distribution="lognormal", median=2, sd=0.5),
        Prior(distribution="uniform"),
        as_prior(pm.Gamma.dist(9, 4)),
        Prior(distribution="log_uniform"),
    ]
    prior = BlockPrior.of(Block.of("x", range(4), 2.0, 0.1, 10.0, priors))
    expected = [stats.lognorm(0.5, scale=2), stats.uniform(0.1, 9.9), stats.gamma(9, scale=0.25)]
    expected.append(stats.loguniform(0.1, 10))
    drawn = np.exp(prior.draw(4000, np.random.default_rng(0)))
    assert min(stats.kstest(column, one.cdf).pvalue for column, one in zip(drawn.T, expected)) > 0.001
    by_hand = sum(one.logpdf(column) + np.log(column) for column, one in zip(drawn[:5].T, expected))
    np.testing.assert_allclose(prior.log_density(np.log(drawn[:5])), by_hand, atol=1e-3)


@pytest.mark.parametrize(
    ("given", "bounds"),
    [
        (lambda: pm.Truncated.dist(pm.Gamma.dist(2, 5), upper=1), (0.01, 1)),
        (lambda: pm.Truncated.dist(pm.Beta.dist(2, 5), 0.2, 3), (0.2, 1)),
        (lambda: pm.Truncated.dist(pm.LogNormal.dist(-1, 1), lower=0.2), (0.2, 2)),
        (lambda: pm.TruncatedNormal.dist(0.3, 0.2, upper=0.8), (0.01, 0.8)),
        (lambda: pm.TruncatedNormal.dist(0.3, 0.2, lower=0.1), (0.1, 2)),
        (lambda: pm.Uniform.dist(0, 50), (0.01, 50)),
        (lambda: pm.StudentT.dist(4, mu=0.3, sigma=0.3), (0.01, 2)),
    ],
)
def test_the_finite_ends_of_a_distribution_replace_the_bounds(given, bounds):
    block = Block.of("f", [1], 0.3, 0.01, 2.0).with_priors({"f": as_prior(given())})
    assert (block.lower[0], block.upper[0]) == pytest.approx(bounds)


def test_draws_between_bounds_that_hold_little_of_the_distribution():
    priors = [as_prior(pm.Exponential.dist(rate)) for rate in (2, 20)]
    drawn = np.exp(BlockPrior.of(Block.of("x", range(2), 1.5, 1.0, 2.0, priors)).draw(4000, np.random.default_rng(0)))
    for column, rate in zip(drawn.T, (2, 20)):
        assert stats.kstest(column, stats.truncexpon(rate, loc=1, scale=1 / rate).cdf).pvalue > 0.01


@pytest.mark.parametrize("extended", [False, True])
def test_the_prior_group_keeps_within_the_bounds(extended):
    assessment = untuned(natural_mortality=pm.StudentT.dist(4, mu=0.3, sigma=0.3))
    with assessment.to_pymc() as model:
        pm.Normal("follower", model["natural_mortality"][0], 1e-6)
        pm.Kumaraswamy("share", 1, 1, observed=[0.4, 0.6])
    posterior = assessment.sample(draws=10, chains=1, tune=10, seed=1, model=model if extended else None)
    groups = posterior.to_arviz()
    prior = groups["prior"]
    drawn, whole = prior["natural_mortality"].to_numpy().ravel(), stats.t(4, 0.3, 0.3)
    lower, upper = assessment.stock.natural_mortality.mean() / 100, 3
    assert lower <= drawn.min() and drawn.max() <= upper and np.isfinite(prior["ssb"]).all()
    share_below = (whole.cdf(drawn) - whole.cdf(lower)) / (whole.cdf(upper) - whole.cdf(lower))
    assert stats.kstest(share_below, "uniform").pvalue > 0.01
    if extended:
        np.testing.assert_allclose(prior["follower"].to_numpy().ravel(), drawn, atol=1e-5)
        assert len(np.unique(groups["posterior_predictive"]["share"])) == 20


def test_initvals_start_a_block_whose_logarithm_is_a_deterministic():
    model = untuned(**{"last_year_f[3]": {"distribution": "uniform"}}).to_pymc()
    wanted = np.log(np.linspace(0.2, 0.6, len(model.coords["last_year_f_label"])))
    [start] = make_initial_point_fns_per_chain(model=model, overrides={"log_last_year_f": wanted}, chains=1)
    [value] = model.replace_rvs_by_values([model["log_last_year_f"]])
    np.testing.assert_allclose(value.eval(start(0), mode="FAST_COMPILE", on_unused_input="ignore"), wanted)


def test_pymc_starts_within_bounds_that_leave_out_the_centre_of_the_distribution():
    model = untuned(natural_mortality=pm.Truncated.dist(pm.Gamma.dist(2, 5), 0.5, 1)).to_pymc()
    assert all(np.isfinite(x).all() for x in model.initial_point().values())
    middle, moved = np.array([np.sqrt(0.5)]), "natural_mortality_loginterval__"
    [start] = make_initial_point_fns_per_chain(model=model, overrides={"natural_mortality": middle}, chains=1)
    assert start(0)[moved] == pytest.approx(0, abs=1e-9)
    model.set_initval(model["natural_mortality"], middle)
    assert model.initial_point()[moved] == pytest.approx(0, abs=1e-9)


def test_the_earlier_name_of_the_indices_reads_and_sets_them():
    model = yc.read(CASES / "vpa2box" / "basic" / "control.c1").to_pymc()
    logs, view = model["data_log_observed"].get_value(), model["data_lognormal_observed"]
    np.testing.assert_allclose(view.get_value(), np.exp(logs))
    pm.set_data({"data_lognormal_observed": 2 * np.exp(logs)}, model=model)
    np.testing.assert_allclose(model["data_log_observed"].get_value(), logs + np.log(2))
    np.testing.assert_allclose(view.get_value(), 2 * np.exp(logs))
    with pytest.raises(yc.InputError, match="expected values above 0"):
        pm.set_data({"data_lognormal_observed": 0 * logs}, model=model)


def test_the_earlier_name_of_the_separable_catches_reads_and_sets_them():
    model = yc.read(EXAMPLE / "index.dat", method="separable", **NEEDED["separable"]).to_pymc()
    table = model["data_log_catch"].get_value()
    np.testing.assert_allclose(table, np.log(model["data_catch"].get_value()[:, : table.shape[1]]))
    pm.set_data({"data_log_catch": table + 1}, model=model)
    np.testing.assert_allclose(model["data_log_observed"].get_value(), table.ravel() + 1)
    with pytest.raises(yc.InputError, match="expected the shape"):
        pm.set_data({"data_log_catch": table.T}, model=model)


def test_observations_saved_without_coordinates_get_them():
    posterior = yc.read(CASES / "vpa2box" / "basic" / "control.c1").sample(draws=10, chains=1, tune=10, seed=1)
    saved = posterior.idata["observed_data"].to_dataset()
    posterior.idata["observed_data"] = saved.drop_vars(["index", "year", "age"])
    assert "year" not in posterior.idata["observed_data"].coords
    assert posterior.to_arviz()["observed_data"].to_dataset().identical(saved)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"distribution": "cauchy"}, "distribution"),
        ({"distribution": "lognormal", "median": 0.2}, "sd"),
        ({"distribution": "lognormal", "median": 0.2, "sd": -1}, "sd"),
        ({"distribution": "lognormal", "median": 0.2, "sdd": 1}, "sdd"),
        ({}, "distribution"),
    ],
)
def test_a_bad_prior_is_an_input_error(settings, cause):
    with pytest.raises(yc.InputError, match=cause) as direct:
        yc.Prior(**settings)
    with pytest.raises(yc.InputError) as parsed:
        as_prior(settings)
    assert str(parsed.value).startswith(str(direct.value))
