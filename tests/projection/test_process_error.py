"""Drifting M and error in survival, on synthetic draws."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from projected_stocks import AGES, M, simulated_run

from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project

LAST_ERROR = np.array([0.0, 0.3, -0.2, 0.1, 0.4, -0.1, 0.2])


def advise(run, **settings):
    return project(run, ProjectionOptions.parse({"f": [0.3], "years": 3} | settings), seed=2)


def errors(outcome, state):
    """ln N less ln survivors, by projected year and age from the second, after any draws."""
    future = outcome.future.isel(zone=0, scenario=0)
    last = state.isel(zone=0, year=[-1])
    numbers, f = (
        np.concatenate([np.broadcast_to(last[name], future[name][..., :1, :].shape), future[name]], axis=-2)
        for name in ("numbers", "f")
    )
    left = (numbers * np.exp(-f - M))[..., :-1, :]
    survivors = left[..., :-1].copy()
    survivors[..., -1] += left[..., -1]
    return np.log(numbers[..., 1:, 1:] / survivors)


def with_survival_error(state, scale=1.0, sd=0.2):
    error = xr.zeros_like(state["m"])
    error[..., -1, :] = LAST_ERROR
    each = xr.ones_like(state["ssb"].isel(year=0, drop=True))
    parameters = {"survival_sd": sd, "survival_age_correlation": 0.7, "survival_year_correlation": 0.6}
    return state.assign({name: value * each for name, value in parameters.items()} | {"survival_error": error * scale})


def test_each_draw_keeps_its_last_multiplier_on_m():
    run = simulated_run(draws=3)
    drift = xr.DataArray(np.linspace(1, [0.5, 1.0, 2.0], 25).T, dims=("draw", "year"))
    run = replace(run, draws=run.draws.assign(m=run.draws["m"] * drift, m_drift=drift))
    advice = advise(run, f=[0], biology_years=[2015, 2024], replace_recruits=0)
    for outcome, wanted in ((advice.draws, M * np.array([0.5, 1.0, 2.0])), (advice.point, M)):
        numbers = outcome.future["numbers"].isel(zone=0, scenario=0)
        np.testing.assert_allclose(np.log(numbers.sel(year=2026, age=2) / numbers.sel(year=2027, age=3)), wanted)
    assert any("multiplier on M of 2024" in sentence for sentence in advice.assumptions)


def test_survival_errors_continue_with_their_spread_and_correlations():
    run = simulated_run("fit")
    run = replace(run, point=with_survival_error(run.point))
    advice = advise(run, replicates=4000)
    expected = 0.6 ** np.arange(1, 4)[:, None] * LAST_ERROR[1:]
    np.testing.assert_allclose(errors(advice.point, run.point), expected, atol=1e-12)
    found = errors(advice.draws, run.point)
    np.testing.assert_allclose(found.mean(axis=0), expected, atol=0.012)
    spread = 0.2 * np.sqrt(1 - 0.6 ** (2 * np.arange(1, 4)))
    np.testing.assert_allclose(found.std(axis=0), np.tile(spread[:, None], AGES - 1), rtol=0.04)
    assert np.corrcoef(found[:, 0, 2], found[:, 0, 3])[0, 1] == pytest.approx(0.7, abs=0.03)
    assert np.polyfit(found[:, 0, 2], found[:, 1, 2], 1)[0] == pytest.approx(0.6, abs=0.05)
    assert any("error in survival" in sentence for sentence in advice.assumptions)


def test_each_draw_starts_from_its_own_survival_error():
    run, scale = simulated_run(draws=3), xr.DataArray([1.0, -1.0, 2.0], dims="draw")
    run = replace(run, point=with_survival_error(run.point), draws=with_survival_error(run.draws, scale, sd=0.0))
    found = errors(advise(run).draws, run.draws)
    np.testing.assert_allclose(found[:, 0], 0.6 * np.outer(scale, LAST_ERROR[1:]), atol=1e-12)


def test_a_replaced_cohort_keeps_its_survival_error():
    run = simulated_run("fit")
    plain = advise(run, replicates=0, replace_recruits=2, f=[0]).point.future["numbers"]
    run = replace(run, point=with_survival_error(run.point))
    found = advise(run, replicates=0, replace_recruits=2, f=[0]).point.future["numbers"]
    gain = (found / plain).sel(year=2025, age=3).item()
    assert gain > np.exp(0.3 + 0.6 * -0.2)  # The cohort is larger by exp(0.3), and its catch takes less of it.
    assert gain == pytest.approx(np.exp(0.3 + 0.6 * -0.2), rel=0.03)


def test_the_model_s_own_catches_stand_in_for_missing_ones():
    run = simulated_run("fit")
    stock = run.setup.stock
    gaps = stock.catch.copy()
    gaps[0, -1], gaps[0, -2] = np.nan, 0.0
    modelled = replace(
        run,
        setup=replace(run.setup, stock=stock.changed(catch=gaps)),
        point=run.point.assign(catch=(run.point["f"].dims, stock.catch)),
    )
    whole, found = (advise(x, replicates=5, replace_recruits=2) for x in (run, modelled))
    xr.testing.assert_allclose(found.draws.future, whole.draws.future)
    assert found.warnings == whole.warnings
