"""Laplace's approximation and the whitening, on a model whose integral is known."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import optimize, sparse, stats

from yearclass.model.blocks import Block
from yearclass.model.laplace.banded_effects import BandedEffects
from yearclass.model.laplace.marginal import Marginal, maximise
from yearclass.model.laplace.precision import Precision
from yearclass.model.laplace.whitening import Whitening

N = 25
RNG = np.random.default_rng(3)
DATA = 2 + RNG.normal(0, 0.3, N).cumsum() + RNG.normal(0, 0.5, N)
STEPS = np.hstack([np.eye(N) - np.eye(N, k=-1), np.zeros((N, 1))])
SEEN = np.hstack([np.eye(N), np.ones((N, 1))])
SUM = np.append(np.ones(N), 0)
LEVEL = SUM / N


@dataclass(frozen=True)
class Walk:
    """A random walk plus a mean, seen with error. The walk's sum is also seen, as 0 with an sd of 4."""

    effects: np.ndarray
    log_sd: np.ndarray

    def at(self, log_sd):
        return replace(self, log_sd=log_sd)

    @property
    def cost(self):
        step_sd, error_sd = np.exp(self.log_sd)
        errors = stats.norm.logpdf(DATA, SEEN @ self.effects, error_sd).sum() + stats.norm.logpdf(
            SUM @ self.effects, 0, 4
        )
        return -errors - stats.norm.logpdf(STEPS @ self.effects, 0, step_sd).sum() - stats.norm.logpdf(self.effects[-1])

    @property
    def banded_part(self):
        step, error = np.exp(-2 * self.log_sd)
        return step * STEPS.T @ STEPS + error * SEEN.T @ SEEN + np.diag(1 - SUM)

    @property
    def gradient(self):
        whole = self.banded_part + np.outer(SUM, SUM) / 16
        return whole @ self.effects - np.exp(-2 * self.log_sd[1]) * DATA @ SEEN

    @property
    def precision(self):
        return Precision.banded(sparse.csr_array(self.banded_part), N, 1, SUM, 1 / 16)

    hessian = precision


def exact_objective(log_sd):
    step_sd, error_sd = np.exp(log_sd)
    prior = np.linalg.inv(STEPS.T @ STEPS / step_sd**2 + np.diag(1 - SUM))
    design = np.vstack([SEEN, SUM])
    covariance = design @ prior @ design.T + np.diag([*[error_sd**2] * N, 16])
    return -stats.multivariate_normal.logpdf(np.append(DATA, 0), cov=covariance)


def marginal(log_sd=(-1.0, -0.5)):
    return Marginal.of(Walk, np.array(log_sd), LEVEL, np.zeros(N + 1))


def test_a_banded_precision_is_the_dense_one():
    here = Walk(np.zeros(N + 1), np.array([-1.0, -0.5]))
    whole, right = here.banded_part + np.outer(SUM, SUM) / 16, RNG.normal(size=(N + 1, 2))
    for precision in (here.precision, Precision.dense(whole)):
        np.testing.assert_allclose(precision.solve(right), np.linalg.solve(whole, right))
        assert precision.log_determinant == pytest.approx(np.linalg.slogdet(whole)[1])


@pytest.mark.parametrize(("sign", "weight"), [(-1, 0.0), (1, -5.0)])
def test_a_precision_that_is_not_positive_is_refused(sign, weight):
    matrix = sparse.csr_array(sign * Walk(np.zeros(N + 1), np.zeros(2)).banded_part)
    with pytest.raises(np.linalg.LinAlgError):
        Precision.banded(matrix, N, 1, SUM, weight)


def test_the_approximation_is_exact_for_a_normal_model():
    found = marginal()
    assert found.value == pytest.approx(exact_objective(found.hyperparameters))
    expected = optimize.approx_fprime(found.hyperparameters, exact_objective, 1e-6)
    np.testing.assert_allclose(found.gradient, expected, atol=1e-3)


def test_the_search_finds_the_exact_maximum_and_its_curvature():
    found, converged = maximise(marginal((0.5, -2.0)), np.full(2, -5.0), np.full(2, 2.0), np.full(2, 0.3), 1e-3)
    best = optimize.minimize(exact_objective, [-1, -1], method="Nelder-Mead", options={"xatol": 1e-6}).x
    assert converged
    np.testing.assert_allclose(found.hyperparameters, best, atol=2e-3)
    hessian = optimize.approx_fprime(best, lambda x: optimize.approx_fprime(x, exact_objective, 1e-4), 1e-3)
    np.testing.assert_allclose(found.covariance(np.ones(2, dtype=bool)), np.linalg.inv(hessian), rtol=0.05)


@dataclass(frozen=True)
class Funnel:
    """Eight effects whose sd is exp(level / 2), and the level, whose own prior is a standard normal."""

    effects: np.ndarray
    unused: np.ndarray

    @property
    def cost(self):
        *others, level = self.effects
        return (np.square(others).sum() * np.exp(-level) + level**2) / 2

    @property
    def gradient(self):
        others, level = self.effects[:-1], self.effects[-1]
        return np.append(others * np.exp(-level), level - (others**2).sum() * np.exp(-level) / 2)

    @property
    def precision(self):
        return Precision.dense(np.diag([*[np.exp(-self.effects[-1])] * 8, 1.0]))

    hessian = precision


def test_the_level_is_where_its_own_density_is_greatest():
    """All together peak at a level of 0. Each integral adds a factor exp(level / 2), which moves that peak to 4."""
    found = Marginal.of(Funnel, np.zeros(1), np.eye(9)[-1], np.zeros(9))
    assert found.mode.effects[-1] == pytest.approx(4, abs=0.01)


def whitening():
    here, order = marginal(), np.roll(np.arange(N + 1), 1)
    blocks = [Block.of("sd", ["step", "error"], 0.4, 0.01, 5), Block.normal("effect", range(N + 1))]
    return (
        here,
        order,
        Whitening(blocks, here.hyperparameters, np.array([[0.1, -0.02], [-0.02, 0.05]]), BandedEffects(here, order)),
    )


def test_standard_normals_become_the_effects_of_the_approximation():
    here, order, coordinates = whitening()
    centre = coordinates(np.zeros(N + 3))[0]
    columns = np.array([coordinates(z)[0] - centre for z in np.eye(N + 3)[2:]])[:, 2:]
    np.testing.assert_allclose(centre[2:], here.mode.effects[order])
    covariance = np.linalg.inv(here.mode.banded_part + np.outer(SUM, SUM) / 16)
    np.testing.assert_allclose(columns.T @ columns, covariance[np.ix_(order, order)], atol=1e-9)


def test_the_jacobian_and_the_pullback_are_those_of_the_map():
    coordinates, (z, other, weights) = whitening()[2], RNG.normal(size=(3, N + 3))

    def log_jacobian(z):
        return np.linalg.slogdet(optimize.approx_fprime(z, lambda z: coordinates(z)[0], 1e-3))[1]

    assert coordinates(z)[1] - coordinates(other)[1] == pytest.approx(log_jacobian(z) - log_jacobian(other), abs=1e-6)

    def density(z):
        x, log_jacobian, _ = coordinates(z)
        return weights @ x + log_jacobian

    expected = [(density(z + step) - density(z - step)) / 0.02 for step in 0.01 * np.eye(N + 3)]
    np.testing.assert_allclose(coordinates(z)[2](weights), expected, atol=1e-3)
