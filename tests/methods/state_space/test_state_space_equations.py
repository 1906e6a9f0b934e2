"""The processes against SciPy's normal distribution, and the least squares against the PyMC model."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats
from state_space_stocks import assess, awkward

import yearclass as yc
from yearclass.inference.engine import bind
from yearclass.methods.state_space.age_groups import age_groups
from yearclass.methods.state_space.laplace_fit import at_start
from yearclass.methods.state_space.model import Model
from yearclass.methods.state_space.posterior import posterior_description
from yearclass.methods.state_space.processes import Cohorts, FishingWalk, autoregressive_log_density, survival_errors

RNG = np.random.default_rng(1)


def correlations(rho, n):
    return linalg.toeplitz(rho ** np.arange(n))


def test_the_density_is_normal_with_the_product_of_two_correlations():
    errors, sd = RNG.normal(size=(4, 3)), np.array([0.5, 1.0, 2.0])
    covariance = np.kron(correlations(0.6, 4), correlations(-0.3, 3) * np.outer(sd, sd))
    expected = stats.multivariate_normal.logpdf(errors.ravel(), cov=covariance)
    assert autoregressive_log_density(errors, sd, 0.6, -0.3) == pytest.approx(expected)


@pytest.mark.parametrize(("plus_group", "oldest"), [(1, 20 * np.exp(-0.4) + 10 * np.exp(-0.5)), (0, 20 * np.exp(-0.4))])
def test_survival_errors_by_hand(plus_group, oldest):
    numbers, z = np.array([[100.0, 20, 10], [7, 80, 15]]), np.array([[0.2, 0.4, 0.5]])
    expected = np.log([[80 / (100 * np.exp(-0.2)), 15 / oldest]])
    np.testing.assert_allclose(survival_errors(np.log(numbers), z, plus_group), expected)


def test_draws_of_the_processes_have_their_covariances():
    z, cells = np.full((3, 3), 0.4), np.arange(9).reshape(3, 3)
    cohorts, walk = Cohorts(cells, z, 1, 5.0, 0.5, 0.7, 0.2, 0.5, -0.4), FishingWalk(cells, 0.3, np.arctanh(0.8))
    log_numbers, log_f = (np.array([x.draw(RNG)[cells] for _ in range(3000)]) for x in (cohorts, walk))
    errors = np.array([survival_errors(x, z, 1).ravel() for x in log_numbers])
    np.testing.assert_allclose(np.cov(errors.T) / 0.04, np.kron(correlations(-0.4, 2), correlations(0.5, 2)), atol=0.08)
    np.testing.assert_allclose(np.cov(log_numbers[:, :, 0].T) / 0.25, correlations(0.7, 3), atol=0.08)
    assert log_numbers[:, :, 0].mean() == pytest.approx(5, abs=0.03)
    steps = np.diff(log_f, axis=1).reshape(len(log_f), -1)
    np.testing.assert_allclose(np.cov(steps.T) / 0.09, np.kron(np.eye(2), correlations(0.8, 3)), atol=0.08)


def without_fleets():
    return awkward().changed(indices=awkward().indices[:3])


@pytest.mark.parametrize(
    "options",
    [
        {"shared_f": "2-3", "shared_f_sd": "2+", "shared_catch_sd": "2+", "shared_index_sd": {"January": "none"}},
        {"plus_group": False, "correlated_survival": False, "shared_catchability": "all"},
    ],
)
def test_the_least_squares_are_the_pymc_model(options):
    on_m = {"natural_mortality": yc.Prior(distribution="lognormal", sd=0.2)}
    model = Model.of(assess(without_fleets(), **options)._plan.setup, on_m)
    fit, functions = at_start(model), bind(posterior_description(model))
    gaps, bounded = [], np.isfinite(functions.lower)
    for _ in range(3):
        effects, hyper = (x + RNG.normal(0, 0.1, len(x)) for x in (fit.mode.effects, fit.marginal.hyperparameters))
        x = functions.join(fit.problem.parameters(effects, hyper))
        log_jacobian = stats.logistic.logpdf(x[bounded]).sum()
        gaps.append(functions.value(x) + log_jacobian - fit.problem(effects, hyper).cost)
    assert np.ptp(gaps) < 1e-6


def test_the_gradient_and_the_hessian_are_those_of_the_cost():
    fit = at_start(Model.of(assess(awkward())._plan.setup))
    hyper, effects = fit.marginal.hyperparameters, fit.mode.effects + RNG.normal(0, 0.02, len(fit.mode.effects))
    here, direction = fit.problem(effects, hyper), RNG.normal(size=len(effects))
    expected = optimize.approx_fprime(effects, lambda x: fit.problem(x, hyper).cost, 1e-7)
    np.testing.assert_allclose(here.gradient, expected, atol=1e-3)
    ahead, behind = (fit.problem(effects + step * direction, hyper).gradient for step in (1e-5, -1e-5))
    np.testing.assert_allclose(here.hessian.solve((ahead - behind) / 2e-5), direction, atol=1e-4)


def test_the_gradient_of_the_objective_allows_for_the_moving_mode():
    here = at_start(Model.of(assess(awkward())._plan.setup)).marginal
    steps = 1e-3 * np.eye(len(here.hyperparameters))
    ahead, behind = ([here.moved_to(here.hyperparameters + step).value for step in side] for side in (steps, -steps))
    np.testing.assert_allclose(here.gradient, np.subtract(ahead, behind) / 2e-3, atol=0.01)


@pytest.mark.parametrize(
    ("words", "groups", "labels"),
    [
        ("all", [0, 0, 0, 0], ("ages 2-5",)),
        ("None", [0, 1, 2, 3], ("age 2", "age 3", "age 4", "age 5")),
        ("last  two", [0, 1, 2, 2], ("age 2", "age 3", "ages 4-5")),
        ("4+, 1 - 3", [0, 0, 1, 1], ("ages 2-3", "ages 4-5")),
        ("3-4", [0, 1, 1, 2], ("age 2", "ages 3-4", "age 5")),
    ],
)
def test_ages_are_grouped_in_words(words, groups, labels):
    found = age_groups(words, np.arange(2, 6))
    assert (found.group.tolist(), found.labels) == (groups, labels)


def test_the_only_two_ages_of_an_index_do_not_share_by_default():
    assert len(age_groups("last two", np.array([0, 1]))) == 2
