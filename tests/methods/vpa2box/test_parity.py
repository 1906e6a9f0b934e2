"""The answers of the legacy program, and the converged optima of its objective."""

import numpy as np
import pytest
from shared_cases import needs_case, outside
from vpa2box_cases import REAL, SEVERAL_MINIMA, SIMULATED, SOUND, answer, fitted, optimum, reading, setup_of, state_at

from yearclass.diagnostics.diagnose import diagnose
from yearclass.inference.fit import fit
from yearclass.inference.refit import refit, replicate_scales
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.methods.vpa2box.parameter_blocks import PARTS
from yearclass.results.tables import estimate_of

FAULTS = sorted(set(SIMULATED) - set(SOUND))


@pytest.mark.parametrize("name", [*SOUND, *REAL])
def test_fit_reaches_the_converged_optimum(name):
    run, known = fitted(name), optimum(name)
    assert run.summary["converged"]
    assert run.summary["objective"] == pytest.approx(known["objective"], abs=1e-3)
    assert run.summary["n_parameters"] == answer(name, "expected.json")["n_parameters"]
    np.testing.assert_allclose(run.point["ssb"], known["ssb"], rtol=1e-3)


@pytest.mark.parametrize("name", [*SOUND, *REAL, *outside("vpa2box", SEVERAL_MINIMA)])
def test_at_the_legacy_estimates_the_stock_and_each_part_are_the_legacy_ones(name):
    legacy = answer(name, "expected.json")
    state = state_at(setup_of(name), legacy["estimates"])
    np.testing.assert_allclose(state["ssb"], legacy["ssb"], rtol=2e-3)
    parts = [legacy["objective_parts"].get(part, 0) for part in PARTS]
    np.testing.assert_allclose(state["objective_parts"], parts, atol=0.05 if "2017" in name else 0.01)
    if name in SOUND:
        np.testing.assert_allclose(state["numbers"], legacy["N"], rtol=2e-3)


@needs_case("vpa2box", "pseudo-bftw-2017")
def test_western_bluefin_has_a_lower_minimum_than_the_legacy_run_found():
    """Started from this fit, VPA-2BOX itself gives 15.286 and settles at 15.271; its own search ended at 21.51."""
    run, known = fitted("pseudo-bftw-2017"), optimum("pseudo-bftw-2017")
    assert run.summary["objective"] == pytest.approx(15.28, abs=0.02)
    assert any("ends at 21.43" in warning for warning in run.warnings)
    assert state_at(run.setup, known["estimates"])["objective"] == pytest.approx(known["objective"], abs=1e-5)


@needs_case("vpa2box", "real-bfte-2017")
def test_eastern_bluefin_without_legacy_conventions():
    run, known = fitted("real-bfte-2017", legacy=False), answer("real-bfte-2017")
    assert run.summary["objective"] == pytest.approx(known["objective"], abs=1e-3)
    np.testing.assert_allclose(run.point["ssb"], known["ssb"], rtol=1e-2)
    assert not any("convention" in warning for warning in run.warnings)
    assert any("'small_f'" in warning for warning in fitted("real-bfte-2017").warnings)


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_warned_of(name):
    assert any(w.startswith("VPA-2BOX gives another answer") for w in (*reading(name).warnings, *fitted(name).warnings))


def test_no_fault_is_claimed_for_a_plain_case():
    assert (*reading("basic").warnings, *fitted("basic").warnings) == ()


def test_faults_are_not_copied():
    np.testing.assert_allclose(fitted("bug-one-zone-transfer").point["ssb"], answer("basic")["ssb"], rtol=1e-3)
    np.testing.assert_allclose(fitted("bug-standard-normal").point["ssb"], answer("standard-normal")["ssb"], rtol=1e-3)
    assert fitted("bug-zero-catch", legacy=False).point["f"].sel(year=1996, age=1).item() < 1e-7
    both = fitted("bug-sr-drops-penalty").summary["objective_parts"]["recruitment"]
    assert both > answer("sr-lognormal", "expected.json")["objective_parts"]["recruitment"] + 1
    tags = fitted("bug-tags-unknown-stock").residuals.query("kind == 'tag' and observed > 0")
    assert (tags["predicted"] > 0.1).all()


@pytest.mark.parametrize("name", ["retrospective", *outside("vpa2box", ["albacore"])])
def test_peels_match_the_legacy_ones(name):
    run = fitted(name)
    for years, known in enumerate(answer(name, "peels.json")["peels"], 1):
        peeled = refit(VPA2BOX, VPA2BOX.peel(run.setup, years), estimate_of(run), thorough=True)
        assert peeled.objective == pytest.approx(known["objective"], abs=5e-3)
        np.testing.assert_allclose(peeled.state["ssb"], known["ssb"], rtol=1e-2)


@pytest.mark.parametrize("name", ["basic", "terminal-n", "plus-group-expanded", "diffusion", "overlap"])
def test_numbers_and_f_return_the_catches(name):
    run = fitted(name, legacy=False)
    n, f, m = (run.point[key].to_numpy() for key in ("numbers", "f", "m"))
    if len(n) == 2:
        moved = n * run.point["transfer"].to_numpy()[:, None]
        n = n - moved + moved[::-1]
    np.testing.assert_allclose(n * f / (f + m) * (1 - np.exp(-f - m)), run.setup.stock.catch, rtol=1e-8)


def test_standard_errors_match_the_legacy_hessian():
    parameters = fitted("basic").parameters
    np.testing.assert_allclose(100 * parameters["standard_error"] / parameters["estimate"], [20, 15, 11], atol=1)


def test_an_estimate_on_a_bound_is_flagged():
    assert list(fitted("active-bound").parameters["flag"]).count("on the upper bound") == 1


def test_fit_at_given_values_makes_no_search():
    values = {"terminal_f[1]": 0.1, "terminal_f[2]": 0.2, "terminal_f[3]": 0.3}
    run = fit(VPA2BOX, setup_of("basic"), at=values)
    np.testing.assert_allclose(run.point["f"][0, -1], [0.1, 0.2, 0.3, 0.342, 0.354, 0.354])
    assert run.is_replay and "minima" not in run.tables


def test_a_retrospective_says_where_the_legacy_peels_differ():
    (retro,) = diagnose(fitted("sr-lognormal"), ["retro"], peels=1, seed=0)
    assert "VPA-2BOX gives another answer: in a retrospective peel" in retro.sentence


@needs_case("vpa2box", "real-bfte-2017")
def test_a_quick_refit_crosses_a_ridge_to_the_lower_minimum():
    """In this replicate ages 4 and 9 nearly tie for the last year's largest F, and plain descent ends 0.14 too high."""
    run, rng = fitted("real-bfte-2017"), np.random.default_rng(1)
    base = estimate_of(run)
    setup = [VPA2BOX.resample(run.setup, base, VPA2BOX.bootstrap_options(), rng) for _ in range(13)][-1]
    quick = refit(VPA2BOX, setup, base, scales=replicate_scales(VPA2BOX, run.setup, base))
    assert quick.objective == pytest.approx(refit(VPA2BOX, setup, base, thorough=True).objective, abs=0.01)
