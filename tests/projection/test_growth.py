"""The plus group's growth, against hand calculations from ICCAT's specification of ADAPT (2000)."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from projected_stocks import simulated_run

from yearclass.methods.base import Settings, StockAndSettings
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project
from yearclass.stock import Stock

GROWTH = {"l_infinity": 382, "k": 0.079, "t0": -0.374, "a": 1.52e-5, "b": 3.05305}
ADAPT = GROWTH | {"equilibrium_age": "continuous", "unfished_weights": "curve"}


def weight(age):
    return 1.52e-5 * (382 * (1 - np.exp(-0.079 * (age + 0.374)))) ** 3.05305


def bluefin(curve=None, heavier=1.0, settings=Settings):
    """Ages 1 to 10+, M = 0.14, and 100,000 recruits a year."""
    years, ages = np.arange(1990, 2000), np.arange(1, 11)
    f = np.broadcast_to(0.1 * np.minimum(ages / 5, 1), (1, 10, 10))
    numbers = 1e5 * np.exp(-np.cumsum(f + 0.14, axis=2) + f + 0.14)
    weights = np.append(heavier * weight(ages[:-1] + 0.5), 300)
    ssb = (numbers * np.exp(-(f + 0.14) / 2) * weights * (ages >= 8)).sum(axis=2) / 1000
    stock = Stock(
        years=years, ages=ages, catch=1, natural_mortality=0.14, stock_weight=weights, maturity=ages >= 8,
        f_before_spawning=0.5, m_before_spawning=0.5, biomass_divisor=1000,
    )  # fmt: skip
    at_age = {"numbers": numbers, "f": f, "m": stock.natural_mortality}
    point = xr.Dataset(
        {name: (("zone", "year", "age"), x) for name, x in at_age.items()} | {"ssb": (("zone", "year"), ssb)}
    )
    if curve:
        point["stock_recruit"] = ("zone", "term"), [curve]
    return replace(simulated_run("fit"), setup=StockAndSettings(stock, settings()), point=point)


def advise(run, **settings):
    return project(run, ProjectionOptions.parse({"replicates": 0, "replace_recruits": 0, "tac": [0]} | settings))


def msy(advice):
    return [float(advice.point.reference_points[name][0]) for name in ("f_msy", "msy", "ssb_msy", "ssb_unfished")]


def test_beverton_holt_msy_with_each_equilibrium_age():
    run = bluefin([1e5, 1e4, 0, 0])
    assert msy(advise(run, growth=ADAPT)) == pytest.approx([0.068169, 2740.39, 31420.0, 101805.7], rel=1e-5)
    assert msy(advise(run, growth=GROWTH))[1] == pytest.approx(2620.63, rel=1e-5)


def test_k_takes_its_weights_from_the_curve():
    run = bluefin([1e5, 1e4, 0, 0], heavier=1.3)
    assert msy(advise(run, growth=ADAPT))[3] == pytest.approx(101805.7, rel=1e-6)
    assert msy(advise(run, growth=ADAPT | {"unfished_weights": "recent"}))[3] > 103_000


def test_a_method_prescribes_settings_and_the_user_overrides_them():
    class Prescribed(Settings):
        def projection_defaults(self, stock):
            return {"growth": ADAPT, "basis": "fmsy", "hinge_limits_msy": False}

    run = bluefin(settings=Prescribed)
    assert msy(advise(run)) == pytest.approx([0.114673, 3886.91, 23821.2, 111805.7], rel=1e-5)
    assert advise(run).basis == "Fmsy" and advise(run, basis="spr40").basis == "F40%SPR"


def test_a_hinge_above_the_ssb_at_fmax():
    run = bluefin()
    run.point["numbers"][0, :, -1] *= 8
    hinge = float(advise(run).point.stock_recruit["beta"][0])
    assert msy(advise(run, growth=GROWTH | {"mean_age": 12}))[2] == pytest.approx(1.1 * hinge, rel=1e-5)
    assert any("below the hinge" in w for w in advise(run, growth=GROWTH, hinge_limits_msy=False).warnings)


def test_the_mean_age_comes_from_the_weight_and_ages_with_the_survivors():
    run = bluefin()
    future = advise(run, growth=GROWTH).point.future.isel(zone=0, scenario=0, year=0)
    entrants, old = run.point["numbers"].values[0, -1, -2:]
    age = (13.123924 * old + 10 * entrants) / (old + entrants)
    weights = weight(np.array([8, 9, age]) + 0.5)
    assert float(future["ssb"]) == pytest.approx(future["numbers"].values[-3:] @ weights * np.exp(-0.07) / 1000)
