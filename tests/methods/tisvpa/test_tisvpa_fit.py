"""The legacy answer, against simulated truths and the sums that define it."""

import numpy as np
import pytest
from shared_cases import REFERENCE, needs_reference
from tisvpa_stocks import MATURITY, prepared, stored, truth

from yearclass.methods.tisvpa import TISVPA
from yearclass.methods.tisvpa.losses import central_mean, compare, loss

VERSIONS = ("catch_controlled", "effort_controlled", "mixed", "mixed_by_points")
LOSSES = ("sse", "mdn", "amd")
COARSE = {"terminal_effort_min": 0.5, "terminal_effort_max": 2.0, "terminal_effort_step": 0.25}
EXACT = COARSE | {"iteration_tolerance": 1e-11}


def solve(stock, **options):
    return TISVPA.solve(prepared(stock, **options))


def assert_recovers(fit, true, rtol=1e-6):
    np.testing.assert_allclose(fit.state["numbers"][0], true.numbers[:-1], rtol=rtol)
    np.testing.assert_allclose(fit.state["ssb"][0], true.ssb, rtol=rtol)
    np.testing.assert_allclose(fit.state["f"][0], -np.log(1 - true.fraction[:-1]), rtol=rtol)


@pytest.mark.parametrize("kind", LOSSES)
@pytest.mark.parametrize("procedure", ["arithmetic", "weighted", "logarithmic"])
@pytest.mark.parametrize("version", VERSIONS)
def test_a_noise_free_stock_with_generation_factors_is_recovered(version, procedure, kind):
    scan = {"terminal_effort_min": 1.0, "terminal_effort_max": 1.6, "terminal_effort_step": 0.2}
    options = {"catch_loss": kind, "fleet_losses": [kind, kind, "sse"], "iteration_tolerance": 1e-9}
    setup, expected = stored("simulated-noise-free", version=version, procedure=procedure, **options, **scan)
    fit = TISVPA.solve(setup)
    assert fit.converged and not fit.warnings
    for ours, theirs in (("numbers", "N"), ("f", "F"), ("ssb", "ssb")):
        np.testing.assert_allclose(fit.state[ours][0], expected[theirs], rtol=expected["tolerance"])


def test_redistribution_keeps_each_years_selection_at_one_and_gives_the_same_stock():
    setup, expected = stored("simulated-noise-free", generation_model="redistribution", terminal_effort_step=0.4)
    state = TISVPA.solve(setup).state
    np.testing.assert_allclose((state["separable_selectivity"] * state["generation_factor"])[0, :, :-1].sum(axis=1), 1)
    np.testing.assert_allclose(state["numbers"][0], expected["N"], rtol=1e-5)


@pytest.mark.parametrize("kind", LOSSES)
@pytest.mark.parametrize("version", VERSIONS)
def test_the_direct_search_recovers_a_noise_free_stock(version, kind):
    true = truth()
    assert_recovers(
        solve(true.stock(true.survey()), version=version, procedure="direct", catch_loss=kind, **EXACT), true
    )


def at_one_effort(stock, **options):
    scan = {"terminal_effort_min": 1.2, "terminal_effort_max": 1.2 + 1e-9, "terminal_effort_step": 1}
    return solve(stock, **scan, iteration_tolerance=1e-12, **options)


def fractions(stock, fit):
    """Observed and separable, at the true ages."""
    state = {name: x[0] for name, x in fit.state.items()}
    separable = state["separable_effort"][:, None] * state["separable_selectivity"] * state["generation_factor"]
    return (stock.catch[0] * np.exp(0.5 * 0.2) / state["numbers"])[:, :-1], separable[:, :-1]


@pytest.mark.parametrize("procedure", ["arithmetic", "weighted", "logarithmic"])
@pytest.mark.parametrize("version", VERSIONS)
def test_residuals_sum_to_zero_by_year_and_by_age(version, procedure):
    stock = truth(noise=0.15).stock()
    fit = at_one_effort(stock, version=version, procedure=procedure)
    phi, p = fractions(stock, fit)
    s = fit.state["separable_selectivity"][0, :, :-1]
    residuals = {"arithmetic": phi - p, "weighted": (phi - p) / s, "logarithmic": np.log(phi / p)}[procedure]
    assert np.abs(residuals).max() > 0.02
    assert max(np.abs(residuals.sum(axis=axis)).max() for axis in (0, 1)) < 1e-9


def test_log_residuals_also_sum_to_zero_by_cohort_in_the_window():
    stock = truth(noise=0.15).stock()
    window = {"generation_first_age": 2, "generation_last_age": 4, "generation_min_points": 3}
    residuals = np.log(np.divide(*fractions(stock, at_one_effort(stock, generation_model="gain", **window))))
    by_cohort = [np.trace(residuals[year : year + 3, 1:4]) for year in range(12)]
    assert np.abs([*residuals.sum(axis=0), *residuals.sum(axis=1), *by_cohort]).max() < 1e-9


def test_the_direct_search_fits_noisy_catches_more_closely_than_the_sums_do():
    stock = truth(noise=0.15).stock()
    assert at_one_effort(stock, procedure="direct").objective < 0.999 * at_one_effort(stock).objective


@pytest.mark.parametrize("version", VERSIONS)
def test_medians_beat_the_sum_of_squares_among_outliers(version):
    errors = {}
    for kind in LOSSES:
        options = {"catch_loss": kind, "fleet_losses": [kind] * 2, "iteration_tolerance": 1e-8}
        setup, expected = stored("simulated-outliers", version=version, **options)
        fit, known = TISVPA.solve(setup), expected["prototype"][version][kind]
        errors[kind] = fit.state["ssb"][0, -1] / expected["ssb"][-1] - 1
        assert errors[kind] == pytest.approx(known["terminal_ssb_error"], abs=1e-4)
        assert fit.objective == pytest.approx(known["loss"], rel=1e-6)
    assert errors["sse"] > 0.7 and abs(errors["mdn"]) < 0.15 and abs(errors["amd"]) < 0.15


@needs_reference
def test_mackerel():
    fit = TISVPA.solve(stored("mackerel-northeast-atlantic", REFERENCE)[0])
    assert fit.parameters["terminal_effort"][0] == pytest.approx(2.6865, abs=5e-5)
    assert fit.objective == pytest.approx(89.761, abs=5e-4)


def test_losses_by_hand():
    residuals = np.array([-3, -0.2, 0, 0.1, 0.4, 2])
    assert [loss(residuals, kind, 2) for kind in LOSSES] == pytest.approx([13.21, 0.1, 0.3])
    assert central_mean(np.array([9.0, 1, 2, 4, 7]), 2) == pytest.approx(13 / 3)
    assert central_mean(np.array([9.0, 1]), 10) == 5


def test_weighted_proportions_by_hand():
    observed, seen, zeros = np.array([5.0, 5]), np.array([30.0, 10]), np.zeros(2, dtype=int)
    predicted, residuals = compare(observed, seen, zeros == 0, zeros, np.arange(2), False, "weighted_proportions")
    assert predicted == pytest.approx([7.5, 2.5])
    assert residuals == pytest.approx(np.log([2 / 3, 2]) * np.sqrt([1.5, 0.5]))


@pytest.mark.parametrize("procedure", ["arithmetic", "logarithmic", "direct"])
def test_two_selectivity_periods(procedure):
    true = truth(later_selectivity=np.array([0.5, 0.9, 1.0, 0.8, 0.6, 0.6]))
    stock = true.stock(true.survey())
    assert_recovers(solve(stock, selectivity_break_year=2007, procedure=procedure, **EXACT), true)
    assert solve(stock, procedure=procedure, **COARSE).objective > 1


def test_without_a_plus_group_and_within_ranges():
    true = truth()
    ranges = {"first_year": 2003, "last_year": 2013, "first_age": 2, "last_age": 6, "plus_group": False}
    fit = solve(true.stock(true.survey()), **ranges, **EXACT)
    np.testing.assert_allclose(fit.state["numbers"][0], true.numbers[2:13, 1:6], rtol=1e-6)


def test_a_constant_m_is_recovered():
    true = truth(m=0.27)
    stock = true.stock(true.survey(), true.eggs()).changed(natural_mortality=0.9)
    fit = solve(stock, mortality_model="constant", natural_mortality_step=0.11, **EXACT)
    np.testing.assert_allclose(fit.state["m"], 0.27, rtol=1e-6)
    assert_recovers(fit, true, 1e-5)
    assert len(fit.tables["scan"]["loss"]) == 7 * 6 * 4


def test_a_quadratic_m_is_recovered():
    true = truth(m=0.15 + 0.02 * (np.arange(1, 8) - 5) ** 2)
    stock = true.stock(true.survey(q=1.0)).changed(natural_mortality=0.9)
    options = {"least_mortality_age": 5, "natural_mortality_step": 0.11, "fleet_scales": ["absolute"]}
    guess = {"terminal_effort_guess": 1.0, "natural_mortality_guess": 0.2}
    fit = solve(stock, mortality_model="quadratic", **options, **guess, **COARSE)
    np.testing.assert_allclose(fit.state["m"][0, 0], true.m, rtol=1e-5)
    assert_recovers(fit, true, 1e-5)


YEAR_EFFECT = np.exp(np.sin(np.arange(15) * 2.0))


@pytest.mark.parametrize(
    ("survey", "option", "value"),
    [
        ({"share": MATURITY}, "fleet_stocks", "mature"),
        ({"share": 1 - MATURITY}, "fleet_stocks", "immature"),
        ({"year_effect": YEAR_EFFECT}, "fleet_comparisons", "proportions"),
        ({"year_effect": YEAR_EFFECT, "after": True}, "fleet_comparisons", "weighted_proportions"),
    ],
)
@pytest.mark.parametrize("scale", ["relative", "absolute"])
def test_each_kind_of_index_alone_recovers_the_stock(survey, option, value, scale):
    true = truth()
    stock = true.stock(true.survey(time=0.8, **survey, **({"q": 1.0} if scale == "absolute" else {})))
    fit = solve(stock, catch_weight=0, fleet_scales=[scale], **{option: [value]}, **EXACT)
    assert_recovers(fit, true)
    assert fit.objective < 1e-10


def test_an_absolute_ssb_index_sets_the_size_of_the_stock():
    true = truth()
    options = {"catch_weight": 0, "fleet_scales": ["absolute"], **EXACT}
    assert_recovers(solve(true.stock(true.eggs(q=1.0)), **options), true)
    assert solve(true.stock(true.eggs(q=1.3)), **options).state["ssb"][0, -1] > 1.3 * true.ssb[-1]


def test_a_survey_in_the_year_after_is_predicted_from_the_survivors():
    true = truth()
    stock = true.stock(true.survey(time=0.8, after=True))
    fit = solve(stock, **EXACT)
    after = fit.observations["year"] == 2015
    np.testing.assert_allclose(fit.state["predicted"][after], stock.indices[0].values[-1, 1:], rtol=1e-6)
    assert solve(stock, survey_year_after=False, **COARSE).observations["year"].max() == 2014


@pytest.mark.parametrize("version", VERSIONS)
def test_a_zero_catch_is_a_year_without_fishing(version):
    true = truth(unfished=[(4, 2), (6, 0)])
    assert_recovers(solve(true.stock(true.survey()), version=version, **EXACT), true)


def test_a_zero_in_the_last_year_has_the_survivors_of_its_cohort():
    true = truth(unfished=[(13, 2)])
    assert_recovers(solve(true.stock(true.survey()), **EXACT), true)


def test_with_legacy_a_zero_in_the_last_year_restarts_its_cohort_and_is_warned_of():
    true = truth(unfished=[(13, 2)])
    setup = prepared(true.stock(true.survey()), legacy=True, **EXACT)
    numbers = TISVPA.solve(setup).state["numbers"][0]
    assert numbers[13, 2] == 0
    assert numbers[12, 1] == pytest.approx(true.numbers[12, 1])
    assert sum("age 3 in 2014" in warning for warning in setup.warnings) == 2


def test_held_out_years_are_predicted_but_not_fitted():
    true = truth()
    survey = true.survey()
    spoiled = survey.changed(values=survey.values * np.where(survey.years == 2014, 5, 1)[:, None], held_out=(2014,))
    fit = solve(true.stock(spoiled), **EXACT)
    assert_recovers(fit, true)
    np.testing.assert_allclose(fit.state["predicted"][~fit.observations["used"]], survey.values[-1], rtol=1e-6)


def test_an_inactive_index_equals_a_deleted_one_in_the_fit_and_the_bootstrap():
    true = truth(noise=0.1)
    stock = true.stock(true.survey("first").changed(active=False), true.survey(), true.eggs())
    results = []
    for indices, weights in ((stock.indices, [9, 1, 2]), (stock.indices[1:], [1, 2])):
        setup = prepared(stock.changed(indices=indices), fleet_weights=weights, **COARSE)
        fit = TISVPA.solve(setup)
        replicate = TISVPA.resample(setup, fit, TISVPA.bootstrap_options(), np.random.default_rng(1))
        results.append((fit.objective_parts, TISVPA.solve(replicate, fit).objective_parts))
    assert results[0] == results[1]


@pytest.mark.parametrize("kind", ["sse", "amd"])
def test_a_refit_finds_what_a_whole_fit_does(kind):
    first, second = (true.stock(true.survey()) for true in (truth(1, 0.1), truth(2, 0.1, level=0.15)))
    setup = prepared(second, catch_loss=kind)
    assert TISVPA.solve(setup, solve(first, **COARSE)).objective == pytest.approx(TISVPA.solve(setup).objective)


def test_a_guess_picks_a_local_minimum_and_says_that_it_is_not_the_lowest():
    setup, _ = stored("simulated-outliers", terminal_effort_guess=0.3, central_elements=1, iteration_tolerance=1e-7)
    fit = TISVPA.solve(setup)
    effort, total = (
        fit.tables["scan"][name][fit.tables["scan"]["part"] == "total"] for name in ("terminal_effort", "loss")
    )
    first_rise = np.flatnonzero((effort[:-1] >= 0.3) & (np.diff(total) > 0))[0]
    assert fit.parameters["terminal_effort"][0] == pytest.approx(effort[first_rise], abs=0.01)
    assert any("near the guess" in warning for warning in fit.warnings)


def test_the_scan_holds_each_part_and_their_total():
    true = truth(noise=0.1)
    scan = solve(true.stock(true.survey(), true.eggs()), **COARSE | {"terminal_effort_max": 5.0}).tables["scan"]
    assert list(scan) == ["terminal_effort", "natural_mortality", "part", "loss", "terminal_ssb"]
    parts = {name: scan["loss"][scan["part"] == name] for name in ("catch", "survey", "eggs", "total")}
    np.testing.assert_allclose(parts["catch"] + parts["survey"] + parts["eggs"], parts["total"])
    assert np.isfinite(parts["total"][0]) and np.isinf(parts["total"][-1])
