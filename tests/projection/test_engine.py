"""Properties of the engine, for each kind of dynamics."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from projected_stocks import MATURITY, WEIGHT, M, simulated_run

from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project

DYNAMICS = {
    "plain": {},
    "pulse": {"catch_time": 0.4},
    "no plus group": {"plus_group": False},
    "spawning all year": {"timing": None},
    "age 0": {"first_age": 0},
    "age 3": {"first_age": 3},
    "diffusion": {"mixing": "diffusion"},
    "overlap": {"mixing": "overlap"},
    "sexes": {"mixing": "sexes"},
}
each_dynamics = pytest.mark.parametrize("dynamics", DYNAMICS.values(), ids=DYNAMICS)


def advise(run, seed=0, **settings):
    return project(run, ProjectionOptions.parse({"replace_recruits": 1} | settings), seed=seed)


@each_dynamics
def test_history_is_the_assessments_and_the_future_follows_on(dynamics):
    """The last year of a simulated stock, projected from the year before at its true F, is that year."""
    run = simulated_run(draws=3, sigma=0.0, **dynamics)
    stock = run.setup.stock
    advice = advise(run, replace_recruits=0, recruitment="resample", f=["current"], selectivity_years=[2024, 2024])
    for outcome, known in ((advice.point, run.point), (advice.draws, run.draws)):
        np.testing.assert_allclose(outcome.history["ssb"], known["ssb"])
    np.testing.assert_allclose(advice.point.history["yield"], (stock.catch * stock.catch_weight).sum(axis=2))
    np.testing.assert_allclose(advice.draws.future["f"].isel(scenario=0, year=0), run.draws["f"].isel(year=-1))

    earlier = simulated_run("fit", sigma=0.0, last_year=2023, **dynamics)
    step = float(run.point["f"][0, -1, 3] / run.point["f"][0, -2, 3])
    settings = {"f": [f"{step:.15f} current"], "selectivity_years": [2023, 2023], "years": 1, "replicates": 0}
    future = advise(earlier, replace_recruits=0, recruitment="resample", **settings).point.future.isel(scenario=0)
    xr.testing.assert_allclose(future["numbers"].drop_vars("scenario"), run.point["numbers"].sel(year=[2024]))
    np.testing.assert_allclose(future["ssb"], run.point["ssb"].sel(year=[2024]))
    np.testing.assert_allclose(future["yield"][:, 0], (stock.catch * stock.catch_weight)[:, -1].sum(axis=1))


@each_dynamics
def test_a_long_run_at_fmsy_settles_on_each_draws_msy(dynamics):
    run = simulated_run("bootstrap", draws=3, **dynamics)
    settings = {"recruitment": "beverton_holt", "sigma": 0, "autocorrelation": 0, "years": 250}
    draws = advise(run, f=["fmsy", "90% fmsy", "110% fmsy"], **settings).draws
    end = draws.future.isel(year=-1)
    np.testing.assert_allclose(end["yield"].sel(scenario=1), draws.reference_points["msy"], rtol=1e-6)
    np.testing.assert_allclose(end["ssb"].sel(scenario=1), draws.reference_points["ssb_msy"], rtol=1e-6)
    np.testing.assert_allclose(end["ssb_ratio"].sel(scenario=1), 1, rtol=1e-6)
    assert (end["yield"].sum("zone").argmax("scenario") == 0).all()


@each_dynamics
def test_tacs_are_landed_or_reported_and_ssb_never_rises_with_them(dynamics):
    tacs = np.array([0, 1, 500, 1500, 3000, 1e4, 1e12])
    advice = advise(simulated_run(draws=10, doubtful=2, **dynamics), tac=tacs, years=15, max_f=2)
    future = advice.draws.future
    total = (future["yield"] + future["shortfall"].sum("fleet")).sum("zone")
    np.testing.assert_allclose(total, np.broadcast_to(tacs[:, None], total.shape), rtol=1e-7)
    apical = future["f_apical"].max("zone") if dynamics.get("mixing") == "sexes" else future["f_apical"]
    assert apical.max() <= 2 + 1e-12
    assert np.allclose(apical.where(future["shortfall"].sum("fleet") > 0, 2), 2)
    assert (future["ssb"].isel(year=[0, 1]).diff("scenario") <= 1e-9).all()
    assert future.sizes["draw"] == 10 and all(np.isfinite(values).all() for values in future.values())
    assert any("below the TAC" in w for w in advice.warnings) and any("collapses" in w for w in advice.warnings)


@pytest.mark.parametrize("mixing", ["diffusion", "overlap"])
def test_fish_are_conserved_between_zones(mixing):
    run = simulated_run(draws=4, mixing=mixing)
    future = advise(run, tac=[0, 1500], years=5).draws.future
    numbers, f = (future[name].transpose(..., "zone", "age").values for name in ("numbers", "f"))
    moving = numbers * run.point["transfer"].values
    present = numbers - moving + moving[..., ::-1, :]
    dead = present * (1 - np.exp(-f - M))
    survivors = numbers.sum(axis=(-1, -2)) - dead.sum(axis=(-1, -2))
    np.testing.assert_allclose(numbers[:, :, 1:, :, 1:].sum(axis=(-1, -2)), survivors[:, :, :-1], rtol=1e-12)
    np.testing.assert_allclose((dead * f / (f + M)) @ (1.1 * WEIGHT), future["yield"].transpose(..., "zone"))


def test_per_recruit_reference_points_against_a_long_sum():
    run = simulated_run("fit")
    points = advise(run, replicates=0, replace_recruits=0, f=["spr35"]).point.reference_points.sel(zone=1)
    column = np.minimum(np.arange(300), len(WEIGHT) - 1)
    selectivity = run.point["f"].values[0, -1, column] / run.point["f"].values[0, -1].max()

    def per_recruit(apical):
        f = float(apical) * selectivity
        numbers = np.exp(-np.cumsum(f + M) + f + M)
        spawners = numbers * np.exp(-0.3 * f - 0.5 * M) @ (WEIGHT * MATURITY)[column]
        return numbers * f / (f + M) * (1 - np.exp(-f - M)) @ (1.1 * WEIGHT[column]), spawners

    def slope(f):
        return (per_recruit(f + 1e-6)[0] - per_recruit(f - 1e-6)[0]) / 2e-6

    assert slope(points["f_01"]) == pytest.approx(slope(0) / 10, rel=1e-4)
    assert slope(points["f_max"]) == pytest.approx(0, abs=1e-5)
    assert per_recruit(points["f_90ymax"])[0] == pytest.approx(0.9 * per_recruit(points["f_max"])[0])
    assert per_recruit(points["f_spr35"])[1] == pytest.approx(0.35 * per_recruit(0)[1])
    assert per_recruit(points["f_75fmax"])[0] == pytest.approx(float(points["ypr_75fmax"]))


def test_scenarios_share_their_random_numbers_whatever_else_is_run():
    run = simulated_run(draws=10, doubtful=2)
    few, many = advise(run, tac=[900], years=4), advise(run, tac=[0, 900], f=[0.3], years=9)
    xr.testing.assert_equal(
        few.draws.future["ssb"].isel(scenario=0, drop=True),
        many.draws.future["ssb"].isel(scenario=1, year=slice(4), drop=True),
    )
    assert not advise(run, seed=1, tac=[900], years=4).draws.future["ssb"].equals(few.draws.future["ssb"])


def test_a_control_rule_follows_last_years_ssb():
    rule = {"f": 0.4, "trigger": 1.2, "limit": 0.3}
    draws = advise(simulated_run(draws=10), rules=[rule], interim=[4000], years=10).draws
    wanted = 0.4 * ((draws.future["ssb_ratio"].values[..., :-1] - 0.3) / 0.9).clip(0, 1)
    np.testing.assert_allclose(draws.future["f_apical"].values[..., 1:], wanted, atol=1e-10)
    np.testing.assert_allclose(draws.future["yield"].isel(year=0), 4000)
    assert wanted.min() < 0.2


def test_the_cap_on_change_holds_above_the_trigger_only():
    rules = [{"f": "fmax", "trigger": trigger, "max_change": 0.05} for trigger in (0.01, 50)]
    catches = advise(simulated_run(draws=10), rules=rules, years=8).draws.series("yield").values[..., -9:]
    change = np.abs(catches[..., 1:] / catches[..., :-1] - 1)
    assert change[:, 0, 0].max() == pytest.approx(0.05)
    assert change[:, 0, 1].max() > 0.5


def test_each_replicate_keeps_its_own_numbers_selectivity_m_and_curve():
    run = simulated_run("bootstrap", draws=3, stock_recruit=[1300, 900, 0.0, 0.25])
    scale = xr.DataArray([0.7, 1.0, 1.4], dims="draw")
    curves = run.draws["stock_recruit"] * scale
    run = replace(run, draws=run.draws.assign(m=run.draws["m"] * scale, stock_recruit=curves))
    settings = {"replace_recruits": 0, "selectivity_years": [2024, 2024], "sigma": 0, "autocorrelation": 0}
    future = advise(run, f=[0.3], years=2, **settings).draws.future.isel(zone=0, scenario=0)
    for k in range(3):
        own = run.draws.isel(draw=k, zone=0, year=-1)
        numbers, f, m, (alpha, beta, *_) = (own[name].values for name in ("numbers", "f", "m", "stock_recruit"))
        ssb = numbers * np.exp(-0.3 * f - 0.5 * m) @ (WEIGHT * MATURITY)
        left = numbers * np.exp(-f - m)
        first, second = future["numbers"].values[k]
        np.testing.assert_allclose(first, [alpha * ssb / (beta + ssb), *left[:-2], left[-2:].sum()])
        np.testing.assert_allclose(second[1:-1], (first * np.exp(-0.3 * f / f.max() - m))[:-2])
