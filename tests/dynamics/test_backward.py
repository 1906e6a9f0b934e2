import numpy as np
import pytest

from yearclass.dynamics.backward import GIVEN_F, GIVEN_SURVIVORS
from yearclass.dynamics.backward.diffusion import rebuild_diffusion, rebuild_diffusion_adjoint
from yearclass.dynamics.backward.overlap import rebuild_overlap, rebuild_overlap_adjoint
from yearclass.dynamics.catch import f_from_numbers, f_from_survivors
from yearclass.dynamics.chain import carry, carry_adjoint

YEARS, AGES = 7, 5
KERNELS = {
    "one zone": (1, rebuild_diffusion, rebuild_diffusion_adjoint),
    "diffusion": (2, rebuild_diffusion, rebuild_diffusion_adjoint),
    "overlap": (2, rebuild_overlap, rebuild_overlap_adjoint),
}


def simulate(model, seed, from_survivors, youngest_f=0.1):
    """A population run forwards, and the kernel inputs that describe it."""
    zones, rng = KERNELS[model][0], np.random.default_rng(seed)
    f = rng.uniform(0.05, 0.9, (zones, YEARS, AGES))
    f[:, :-1, 0] *= youngest_f
    m = rng.uniform(0.1, 0.4, f.shape)
    t = rng.uniform(0.02, 0.2, (zones, AGES)) * (zones - 1)
    n, catch = np.zeros((zones, YEARS + 1, AGES)), np.zeros(f.shape)
    n[:, 0], n[:, :, 0] = rng.uniform(2e5, 9e5, (zones, AGES)), rng.uniform(5e5, 2e6, (zones, YEARS + 1))
    for y in range(YEARS):
        z = f[:, y] + m[:, y]
        mixed = n[:, y] * (1 - t) + (n[:, y] * t)[::-1]
        catch[:, y] = mixed * f[:, y] / z * (1 - np.exp(-z))
        left = n[:, y] * ((1 - t) * np.exp(-z) + t * np.exp(-z)[::-1]) if model == "overlap" else mixed * np.exp(-z)
        n[:, y + 1, 1:] = left[:, :-1]
        n[:, y + 1, -1] += left[:, -1]
    terminal = left[:, :-1].copy() if from_survivors else f[:, -1, :-1].copy()
    terminal[:, 0] = f[:, -1, 0] / f[:, -1, 2]
    kind = GIVEN_SURVIVORS if from_survivors else GIVEN_F
    reference, order = np.tile([2, kind, kind, kind, 3], (zones, 1)), np.tile([1, 2, 3, 0, 4], (zones, 1))
    return n[:, :-1], f, [terminal, f[..., -1] / f[..., -2], m, t, catch, reference, order, np.array([5.0, 0.0])]


def assert_adjoint_matches(forward, adjoint, inputs, seed=0):
    rng = np.random.default_rng(seed)
    outputs = forward(*inputs)
    seeds = [rng.normal(size=y.shape) / np.abs(y) for y in outputs]
    for i, bar in enumerate(adjoint(*inputs, *outputs, *[seed.copy() for seed in seeds])):
        step = 1e-6 * inputs[i] * rng.normal(size=inputs[i].shape)
        up, down = (forward(*inputs[:i], inputs[i] + s, *inputs[i + 1 :]) for s in (step, -step))
        difference = sum(((u - d) * seed).sum() for u, d, seed in zip(up, down, seeds)) / 2
        assert (bar * step).sum() == pytest.approx(difference, rel=1e-5, abs=1e-12)


@pytest.mark.parametrize("model", KERNELS)
@pytest.mark.parametrize("from_survivors", [False, True])
def test_recovers_a_population_that_was_run_forwards(model, from_survivors):
    for seed in range(5):
        n, f, inputs = simulate(model, seed, from_survivors)
        found_n, found_f = KERNELS[model][1](*inputs)
        np.testing.assert_allclose(found_n, n, rtol=1e-9)
        np.testing.assert_allclose(found_f, f, rtol=1e-9)


@pytest.mark.parametrize("model", KERNELS)
@pytest.mark.parametrize("from_survivors", [False, True])
def test_adjoint_matches_finite_differences(model, from_survivors):
    assert_adjoint_matches(*KERNELS[model][1:], simulate(model, 1, from_survivors)[2])


@pytest.mark.parametrize("model", KERNELS)
def test_adjoint_matches_under_the_cap_and_the_small_f_rule(model):
    inputs = simulate(model, 2, False, youngest_f=2e-5)[2]
    inputs[-1] = np.array([0.8, 1.0])
    assert (KERNELS[model][1](*inputs)[1] == 0.8).any()
    assert_adjoint_matches(*KERNELS[model][1:], inputs)


def assert_each_catch_matches(model, inputs, least_numbers=0):
    """Compare slopes in the logarithm of each catch, so that a tiny catch counts as much as a large one."""
    _, forward, adjoint = KERNELS[model]
    rng, catch, outputs = np.random.default_rng(0), inputs[4], forward(*inputs)
    scales = np.maximum(np.abs(outputs[0]), least_numbers), outputs[1]
    seeds = [rng.normal(size=catch.shape) / scale for scale in scales]
    catch_bar = adjoint(*inputs, *outputs, *[seed.copy() for seed in seeds])[4]

    def value(cell, factor):
        changed = catch.copy()
        changed[cell] *= factor
        return sum((y * seed).sum() for y, seed in zip(forward(*inputs[:4], changed, *inputs[5:]), seeds))

    differences = [(value(cell, 1 + 1e-6) - value(cell, 1 - 1e-6)) / 2e-6 for cell in np.ndindex(catch.shape)]
    np.testing.assert_allclose((catch_bar * catch).ravel(), differences, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("model", KERNELS)
@pytest.mark.parametrize("from_survivors", [False, True])
@pytest.mark.parametrize("cap", [5.0, 0.8])
@pytest.mark.parametrize("legacy", [False, True])
def test_each_catch_has_the_slope_of_finite_differences(model, from_survivors, cap, legacy):
    inputs = simulate(model, 2, from_survivors, youngest_f=2e-5)[2]
    inputs[-1] = np.array([cap, legacy])
    assert (KERNELS[model][1](*inputs)[1] == cap).any() == (cap < 1)
    assert_each_catch_matches(model, inputs)


@pytest.mark.parametrize("model", ["diffusion", "overlap"])
def test_each_catch_has_its_slope_where_unmixing_leaves_no_survivors(model):
    inputs = simulate(model, 1, False)[2]
    inputs[4][0, -1, 1] *= 1e-3
    assert KERNELS[model][1](*inputs)[0][0, -1, 1] < 0
    # A stock without survivors is a difference of large numbers, whose relative changes are rounding error.
    assert_each_catch_matches(model, inputs, least_numbers=1e5)


def test_the_floor_on_survivors_follows_the_largest_catch():
    inputs = simulate("one zone", 1, False)[2]
    inputs[4][0, [-2, -1], [0, 1]] *= 1e-16, 1e-20
    assert rebuild_diffusion(*inputs)[0][0, -1, 1] < 1e-15 * inputs[4].max()
    assert_each_catch_matches("one zone", inputs)


def test_small_f_rule_follows_the_legacy_bisection():
    _, f, inputs = simulate("one zone", 3, False, youngest_f=2e-5)
    inputs[-1] = np.array([5.0, 1.0])
    found = rebuild_diffusion(*inputs)[1]
    np.testing.assert_allclose(found[0, :-1, 0], 0.974 * f[0, :-1, 0] + 4.77e-6, rtol=2e-3)


@pytest.mark.parametrize("model", KERNELS)
def test_stays_finite_far_from_any_fit(model):
    rng = np.random.default_rng(4)
    _, forward, adjoint = KERNELS[model]
    for _ in range(200):
        inputs = simulate(model, 4, False)[2]
        inputs[0] = np.exp(rng.uniform(np.log(1e-7), np.log(5), inputs[0].shape))
        inputs[1] = np.exp(rng.uniform(np.log(1e-3), np.log(40), inputs[1].shape))
        outputs = forward(*inputs)
        bars = adjoint(*inputs, *outputs, *[np.ones_like(y) for y in outputs])
        assert all(np.isfinite(x).all() for x in (*outputs, *bars))


def test_catch_equation_solutions_match_hand_values():
    assert f_from_survivors(200.0, 1000.0, 0.14) == pytest.approx(0.170550, abs=1e-6)
    assert f_from_numbers(200.0, 1000.0, 0.14, 2.0) == pytest.approx(0.240452, abs=1e-6)
    assert f_from_numbers(900.0, 1000.0, 0.14, 2.0) == 2
    assert f_from_survivors(100.0, 100.0, 0.0) == pytest.approx(np.log(2))


def test_chain_multiplies_in_order_and_has_the_right_adjoint():
    rng = np.random.default_rng(5)
    steps, start = rng.uniform(size=(3, 4, 2, 2)), rng.uniform(size=(3, 2))
    np.testing.assert_allclose(carry(steps, start)[0][1, 2], steps[1, 1] @ steps[1, 0] @ start[1])
    assert_adjoint_matches(carry, carry_adjoint, [steps, start])
