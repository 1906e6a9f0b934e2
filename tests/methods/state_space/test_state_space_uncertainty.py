"""The standard errors, the posterior, the bootstrap and the two PyMC models of the state-space method."""

from functools import cache

import numpy as np
import pymc as pm
import pytest
from state_space_stocks import assess, awkward, plain_fit, simulation

import yearclass as yc
from yearclass.inference.engine import bind
from yearclass.methods.state_space import STATE_SPACE
from yearclass.results.tables import estimate_of

TINY = {"draws": 40, "tune": 60, "chains": 1, "seed": 1, "jobs": 1}


@cache
def posterior():
    return assess().sample(draws=400, tune=200, chains=2, seed=1, jobs=1)


def test_the_fit_and_its_standard_errors_are_near_the_posterior():
    """NUTS does not rest on Laplace's approximation, so each checks the other."""
    errors, draws = plain_fit().table("standard_errors"), posterior().draws
    for quantity, rows in errors.groupby("quantity"):
        logs = np.log(draws[quantity].to_numpy()[:, 0])
        np.testing.assert_allclose(rows["log_standard_error"], logs.std(axis=0), rtol=0.2)
        assert (np.abs(np.log(rows["estimate"]) - np.median(logs, axis=0)) < 0.4 * logs.std(axis=0)).all()
    parameters = plain_fit().table("parameters").set_index("name")
    low, high = draws["parameter_values"].sel(parameter=list(parameters.index)).quantile([0.16, 0.84], "draw")
    np.testing.assert_allclose(parameters["standard_error"], (high - low) / 2, rtol=0.3)  # A curvature ignores tails.


def test_a_fit_shows_the_intervals_of_its_standard_errors(tmp_path):
    plain_fit().save(tmp_path)
    fit = yc.load(tmp_path)
    error, row = (fit.table(name).query("quantity == 'ssb'").iloc[-1] for name in ("standard_errors", "by_year"))
    assert row["q95"] == pytest.approx(row["estimate"] * np.exp(1.6449 * error["log_standard_error"]), rel=1e-4)
    assert f"{row['q95']:,.0f}" in repr(fit) and "intervals come from standard errors" in fit.report()


def test_fish_that_vanish_show_as_errors_in_survival():
    """From 2012 the catches are a fifth of what was taken."""
    fit = assess(simulation(catch_reported=(1.0,) * 11 + (0.2,) * 5).stock).fit()
    errors = fit.estimates["survival_error"].sel(zone=1, age=slice(2, None)).mean("age")
    assert errors.sel(year=slice(2012, None)).mean() < errors.sel(year=slice(2002, 2011)).mean() - 0.05
    bars = fit.figure("survival_errors").axes[1]
    assert bars.get_ylim()[0] < float(errors.min())


def test_influential_catches_are_not_blamed_on_the_data(monkeypatch):
    """Whether this stock has enough influential values to fail is a matter of chance, so here one is enough."""
    monkeypatch.setattr("yearclass.diagnostics.predictive._MOST_INFLUENTIAL", 0.0)
    checked = posterior().diagnose("loo")
    assert checked.checks["loo"].passed is False
    page = checked.report()
    assert "no reason to drop catches" in page and "try the fit without them" not in page


def test_the_chains_mix():
    sampler = posterior().summary["sampler"]
    assert sampler["divergences"] == 0 and sampler["min_ess_bulk"] > 150


@pytest.mark.filterwarnings("ignore:`find_MAP` will")
def test_find_map_lands_on_the_fit():
    found = pm.find_MAP(model=assess().to_pymc("point"), progressbar=False)
    np.testing.assert_allclose(found["ssb"], plain_fit().estimates["ssb"], rtol=2e-3)
    assert found["objective"] == pytest.approx(plain_fit().objective, abs=1e-3)


def test_the_states_have_real_distributions():
    model = assess().to_pymc()
    assert [x.name for x in model.potentials] == ["scale_prior"]
    prior = posterior().to_arviz()["prior"]
    steps = np.diff(prior["log_f"].to_numpy()[0].reshape(-1, 16, 4), axis=1)
    standard = steps / prior["process_sd"].sel(process_sd_label="f").to_numpy()[0][:, None, None]
    assert standard.std() == pytest.approx(1, abs=0.03)


def test_the_selectivity_of_a_fleet_is_the_same_in_the_fit_and_the_posterior():
    run = assess(awkward()).fit()._record.run
    functions = bind(STATE_SPACE.posterior(run.setup, estimate_of(run), {}))
    in_the_catch_years = (run.residuals["year"] < 2017).to_numpy()
    predicted = functions.state(functions.start)["predicted"]
    np.testing.assert_allclose(predicted[in_the_catch_years], run.residuals["predicted"][in_the_catch_years], rtol=2e-3)


def test_priors_move_the_posterior():
    priors = {
        "natural_mortality": yc.Prior(distribution="lognormal", median=0.4, sd=0.01),
        "process_sd[survival]": yc.Prior(distribution="uniform", lower=0.3, upper=0.32),
    }
    draws = assess(priors=priors, student_t_df=5).sample(**TINY).draws
    assert float(draws["m"].mean()) == pytest.approx(0.4, rel=0.02)
    assert draws["survival_sd"].min() >= 0.3 and draws["survival_sd"].max() <= 0.32


def test_a_replicate_scatters_about_the_fit_and_keeps_the_gaps():
    run = assess(awkward()).fit()._record.run
    new = STATE_SPACE.simulated(run.setup, estimate_of(run), np.random.default_rng(0)).stock
    np.testing.assert_array_equal(new.catch > 0, awkward().catch > 0)
    values = np.concatenate([new.catch[new.catch > 0], *(index.values.ravel() for index in new.indices[:3])])
    rows = run.residuals.iloc[: len(values)]
    standard = np.log(values / rows["predicted"]) / rows["sd"]
    assert (standard.mean(), standard.std()) == pytest.approx((0, 1), abs=0.15)


def test_the_bootstrap_is_saved_and_projected(tmp_path):
    assess(awkward()).bootstrap(4, seed=1, jobs=1).save(tmp_path)
    loaded = yc.load(tmp_path)
    last = loaded.draws["ssb"][:, 0, -1]
    np.testing.assert_allclose(last, float(simulation().truth["ssb"][0, -1]), rtol=0.3)
    assert "Use the posterior for advice" in loaded.warnings[-1]
    assert last.std() > 0 and np.isfinite(loaded.draws["catch"]).all()
    assert "error in survival" in loaded.with_advice(yc.project(loaded, tac=[0], years=3)).report()
