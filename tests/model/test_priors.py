"""Priors are PyMC's own distributions, and a user may give one of them."""

import numpy as np
import pymc as pm
import pytest
from lowestoft_cases import EXAMPLE, NEEDED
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
