"""The fit's equations, against hand calculations from the specification."""

import numpy as np
import pytensor.tensor as pt
import pytest
from adapt_support import base_case, base_fit, evaluated, penalised, prepared
from scipy import optimize, stats

from yearclass.methods.adapt import ADAPT, statistics
from yearclass.methods.adapt.penalties import residual_penalty
from yearclass.results.tables import estimate_of
from yearclass.stock import Index


def by_hand(value):
    return pytest.approx(value, abs=6e-7)


def test_f_from_survivors_and_linked_ages():
    stock = base_case().stock
    catch = stock.catch.copy()
    catch[0, -1, 1] = 200
    f = evaluated(prepared(stock.changed(catch=catch)), survivors=np.array([1000, 5e4, 4e4, 1e4]))["f"][0, -1]
    assert f[:3] == by_hand([0.318 * 0.170550, 0.170550, 0.170550])
    assert f[[3, 5, 7]] == pytest.approx(f[[4, 6, 8]])


def test_f_ratios_follow_their_blocks():
    f = evaluated(prepared(), f_ratio=np.array([0.7, 1.3]))["f"][0]
    assert f[:, -1] / f[:, -2] == pytest.approx([1.0] * 4 + [0.7] * 8 + [1.3] * 18)


@pytest.mark.parametrize(
    ("weighting", "scatter", "sigmas", "tau"),
    [(2, 1, (0.1, 0.2, 0.3), 0.344836), (4, 1, (0.1, 0.2, 0.3), 0.341565), (2, 0.1, (0.1, 0.2, 0.3), 0.002)],
)
def test_additional_variance(weighting, scatter, sigmas, tau):
    """Each residual comes with its negative, which leaves q at 1. With no positive root, tau goes to its floor."""
    stock, residuals = base_case().stock, scatter * np.array([0.5, -0.3, 0.1])
    values = evaluated(prepared())["numbers"][0, :6, 0] * np.exp([*residuals, *-residuals])
    cv = np.sqrt(np.expm1(np.square(sigmas * 2)))
    index = Index("Recruits", stock.years[:6], values, first_age=1, last_age=1, timing=(0, 0), cv=cv)
    setup = prepared(stock.changed(indices=[index]), weighting=weighting)
    found = optimize.minimize_scalar(
        lambda x: evaluated(setup, variance_scale=np.array([x]))["objective"],
        bounds=(0.002, 1),
        options={"xatol": 1e-7},
    )
    assert found.x == pytest.approx(tau, abs=2e-6)


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
def test_the_index_terms(errors):
    """A.6, A.8, A.9 and A.10a, from the model's numbers and F alone."""
    setup = prepared(weighting=2, errors=errors)
    stock, state, total = base_case().stock, evaluated(setup, variance_scale=np.full(8, 0.2)), 0.0
    for index in stock.indices:
        rows, ages = index.years - 1970, index.ages - 1
        numbers, f = (state[name][0][np.ix_(rows, ages)] for name in ("numbers", "f"))
        weights = 1.0 if index.selectivity_at_age is None else index.selectivity_at_age[:, ages]
        if index.selectivity != "given":
            weights = (weights * f).sum(axis=0) / (weights * f).sum(axis=0).max()
        mass = stock.stock_weight[0][np.ix_(rows, ages)] if index.measure == "biomass" else 1.0
        model = (weights * mass * numbers * np.exp(-index.timing[0] * (f + 0.14))).sum(axis=1)
        if errors == "lognormal":
            variance, logs = np.log1p(index.cv**2) + 0.04, np.log(index.values / model)
            residuals = logs - np.average(logs, weights=1 / variance)
        else:
            variance = (index.cv * index.values) ** 2 + 0.04
            residuals = index.values - model * (index.values * model / variance).sum() / (model**2 / variance).sum()
        total += (np.log(variance) / 2 + residuals**2 / variance / 2).sum()
    assert state["parts"]["indices"] == pytest.approx(total, rel=1e-9)


def test_the_penalty_on_recruitment_residuals():
    penalty = residual_penalty(*map(pt.as_tensor, (np.array([0.2, -0.1, 0.3]), np.float64(0.5), np.float64(0.4))))
    assert penalty.eval(mode="FAST_COMPILE") == by_hand(-1.155498)
    assert evaluated(penalised("high"))["stock_recruit"][0, 2:] == by_hand([0.5, 0.346410])


def test_the_beverton_holt_penalty_starts_with_the_first_recruits_that_have_parents():
    state = evaluated(penalised("high"), recruit_alpha_fraction=np.array([0.9]), recruit_beta=np.array([3e4]))
    recruits, ssb = state["numbers"][0, :, 0], state["ssb"][0]
    zeta = np.log(recruits[1:27] * (3e4 + ssb[:26]) / (0.9 * recruits[:5].mean() * ssb[:26]))
    wanted = 25 * np.log(0.4) + ((zeta[1:] - 0.5 * zeta[:-1]) ** 2).sum() / (2 * 0.16 * 0.75)
    assert state["parts"]["recruitment"] == pytest.approx(wanted)


def test_the_two_line_penalty_has_its_hinge_at_the_mean_ssb_of_the_critical_years():
    state = evaluated(penalised("low"), recruit_alpha=np.array([2e5]))
    recruits, ssb = state["numbers"][0, :, 0], state["ssb"][0]
    relative = ssb[6:26] / ssb[21:26].mean()
    assert relative.min() < 1 < relative.max()
    zeta = np.log(recruits[7:27] / (2e5 * np.minimum(relative, 1)))
    assert state["parts"]["recruitment"] == pytest.approx(20 * np.log(0.4) + (zeta**2).sum() / 0.32)
    assert evaluated(prepared())["parts"]["recruitment"] == 0


def test_the_prior_and_the_random_walk_of_f_ratios():
    assert evaluated(prepared(), f_ratio=np.array([0.7, 1.5]))["parts"]["f_ratio"] == by_hand(0.602525)
    walk = prepared(f_ratios=[{"years": [1997, 1999], "rule": "yearly", "walk_sd": 0.2}])
    assert evaluated(walk, f_ratio=np.array([1, 1.2, 0.9]))["parts"]["f_ratio"] == by_hand(-1.768849)


def test_normalised_weights():
    assert statistics.normalised_weights([np.array([0.2, 0.4]), np.array([0.5])]) == by_hand([1.592357, 0.407643])


def test_both_forms_of_aicc():
    assert statistics.aicc(10, 5, [(30, 5)]) == by_hand(32.5)
    assert statistics.aicc(10, 5, [(10, 2), (20, 3)]) == by_hand(33.214286)
    assert np.isnan(statistics.aicc(10, 5, [(6, 5)]))


def test_the_deviance_centres_on_the_median():
    observed, sd = np.array([1.2]), np.array([0.3])
    assert statistics.deviance(observed, np.ones(1), sd) == by_hand(0.424744)
    assert statistics.deviance(observed, np.exp(sd**2 / 2), sd) == by_hand(0.230073)
    assert statistics.p_value(30, 30 - 5) == by_hand(0.224289)


def test_the_statistics_of_a_fit():
    """The parameters are 4 terminal numbers, 2 ratios, 1 variance and 8 catchabilities."""
    run, counts = base_fit(), np.array([23, 30, 26, 20, 15, 17, 24, 19])
    own = dict.fromkeys(run.setup.settings.selectivity, 15 / 8)
    estimate = ADAPT.finish(prepared(aicc_parameters=own), estimate_of(run))
    table, twice = estimate.tables["statistics"], 2 * run.summary["objective"]
    deviance = (np.expm1(run.residuals["residual"]) ** 2 / np.expm1(run.residuals["sd"] ** 2)).sum()
    assert dict(zip(table["statistic"][table["series"] == ""], table["value"])) == pytest.approx({
        "observations": 174, "parameters": 15, "degrees_of_freedom": 159,
        "aicc": twice + 30 + 480 / 158, "aicc_by_index": twice + 30 + (2 * 15 / 8 * 23 / 8 / (counts - 23 / 8)).sum(),
        "deviance": deviance, "p_value": stats.chi2.sf(deviance, 159),
    })  # fmt: skip
    assert table["value"][table["statistic"] == "normalised_weight"] == pytest.approx([1] * 8)
    assert not estimate.warnings
    wrong = ADAPT.finish(prepared(aicc_parameters=dict.fromkeys(own, 1)), estimate_of(run))
    assert "sum to 8, but 15 parameters" in wrong.warnings[0]
