"""The changes of variables for a posterior with random effects are exact, and whiten a normal one."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from yearclass.inference.pilot import Centring, composed, from_curvature
from yearclass.model.blocks import Block, lognormal_block
from yearclass.model.description import ScaledEffects

RNG = np.random.default_rng(0)
ROOT = RNG.normal(size=(5, 5))
PRECISION = ROOT @ ROOT.T + np.eye(5)
WHITENING = from_curvature(lambda x: (-x @ PRECISION @ x / 2, -PRECISION @ x), RNG.normal(size=(10, 5)))


def jacobian(coordinates, z):
    return approx_fprime(z, lambda z: coordinates(z)[0])


def test_a_normal_posterior_becomes_a_standard_one():
    basis = jacobian(WHITENING, np.zeros(5))
    np.testing.assert_allclose(basis.T @ PRECISION @ basis, np.eye(5), atol=1e-5)


def test_the_jacobian_and_the_gradient_are_those_of_the_change():
    standard = Block.of("effect", "abc", 0.0, -np.inf, np.inf, positive=False)
    effects = ScaledEffects(standard, lognormal_block("sd", "xy", 0.2, 0.6), np.array([0, 1, 1]))
    centred = Centring.of([effects], {"effect": np.arange(3), "log_sd": np.array([3, 4])}).coordinates(
        np.array([0.2, 0.5, 1])
    )
    both, slope = composed(centred, WHITENING), np.arange(5.0)
    first, second = np.random.default_rng(1).normal(size=(2, 5))
    volumes = [np.linalg.slogdet(jacobian(both, z))[1] for z in (first, second)]
    assert both(first)[1] - both(second)[1] == pytest.approx(volumes[0] - volumes[1], abs=1e-4)
    expected = approx_fprime(first, lambda z: slope @ both(z)[0] + both(z)[1])
    np.testing.assert_allclose(both(first)[2](slope), expected, rtol=1e-4)
