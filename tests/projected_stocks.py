"""Simulated assessments to project, built forwards with NumPy alone."""

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.methods.base import Dynamics, Settings, StockAndSettings
from yearclass.results.run import AssessmentRun
from yearclass.stock import Stock

AGES = 7
WEIGHT = np.array([0.5, 1.5, 3.0, 5.0, 7.0, 9.0, 12.0])
MATURITY = np.array([0.0, 0.1, 0.5, 0.9, 1.0, 1.0, 1.0])
SELECTIVITY = np.array([0.05, 0.3, 0.7, 1.0, 1.0, 0.9, 0.8])
M = 0.25


def _moved(numbers, transfer):
    return numbers * (1 - transfer) + (numbers * transfer)[::-1]


def _history(recruits, f, transfer, dynamics, plus_group, timing):
    """Numbers, catch and SSB by zone, year and age."""
    numbers, catch, ssb = np.zeros(f.shape), np.zeros(f.shape), np.zeros(f.shape[:2])
    numbers[:, 0] = recruits[:, :1] * np.exp(-0.45 * np.arange(AGES))

    def surviving(now, fraction):
        if dynamics.mixing == "overlap":
            return now * ((1 - transfer) * fraction + transfer * fraction[::-1])
        return _moved(now, transfer) * fraction

    for y in range(f.shape[1]):
        numbers[:, y, 0] = recruits[:, y]
        now, z = numbers[:, y], f[:, y] + M
        taken = f[:, y] / z * (1 - np.exp(-z))
        if dynamics.catch_time is not None:
            taken = np.exp(-M * dynamics.catch_time) * (1 - np.exp(-f[:, y]))
        catch[:, y] = _moved(now, transfer) * taken
        alive = (1 - np.exp(-z)) / z if timing is None else np.exp(-timing[0] * f[:, y] - timing[1] * M)
        spawners = now * alive if dynamics.mixing == "overlap" else surviving(now, alive)
        ssb[:, y] = spawners @ (WEIGHT * MATURITY)
        if y + 1 < f.shape[1]:
            left = surviving(now, np.exp(-z))
            numbers[:, y + 1, 1:] = left[:, :-1]
            numbers[:, y + 1, -1] += plus_group * left[:, -1]
    return numbers, catch, ssb


def simulated_run(
    kind="posterior", *, draws=30, mixing="none", catch_time=None, plus_group=True, timing=(0.3, 0.5), first_age=1,
    doubtful=0, sigma=0.3, stock_recruit=None, seed=1, last_year=2024,
):  # fmt: skip
    """25 years in which F rises and falls. The draws of the last `doubtful` recruitments are far apart."""
    rng, dynamics = np.random.default_rng(seed), Dynamics(mixing, catch_time)
    zones, years = 1 + (mixing != "none"), np.arange(2000, 2025)
    effort = 0.1 + 0.6 * np.sin(np.linspace(0, 2.7, len(years))) ** 2
    f = np.array([1.0, 0.7])[:zones, None, None] * effort[:, None] * SELECTIVITY
    recruits = np.array([[1000.0], [600.0]])[:zones] * rng.lognormal(0, sigma, (zones, len(years)))
    transfer = np.array([[0.2], [0.1]])[:zones] * np.linspace(0.3, 1, AGES) * (mixing in ("diffusion", "overlap"))

    def dataset(recruits, f):
        numbers, catch, ssb = _history(recruits, f, transfer, dynamics, plus_group, timing)
        at_age = {"numbers": numbers, "f": f, "m": np.full(f.shape, M), "catch": catch}
        variables = {name: (("zone", "year", "age"), values) for name, values in at_age.items()}
        variables |= {"ssb": (("zone", "year"), ssb), "transfer": (("zone", "age"), transfer)}
        if stock_recruit is not None:
            variables["stock_recruit"] = (("zone", "term"), [stock_recruit] * zones)
        coords = {"zone": np.arange(zones) + 1, "year": years, "age": first_age + np.arange(AGES)}
        return xr.Dataset(variables, coords).sel(year=slice(last_year))

    point, doubt = dataset(recruits, f), np.where(years > years[-1] - doubtful, 1.0, 0.03)
    others = [
        dataset(recruits * rng.lognormal(0, doubt) * rng.lognormal(0, 0.1), f * rng.lognormal(0, 0.1, AGES))
        for _ in range(draws * (kind != "fit"))
    ]
    stock = Stock(
        years=point["year"].values, ages=point["age"].values, catch=point["catch"].values, natural_mortality=M,
        stock_weight=WEIGHT, catch_weight=1.1 * WEIGHT, maturity=MATURITY,
        f_before_spawning=(timing or (0, 0))[0],
        m_before_spawning=(timing or (0, 0))[1], spawning_all_year=(timing is None,) * zones, plus_group=plus_group,
        zones=("east", "west")[:zones],
    )  # fmt: skip
    return AssessmentRun(
        kind=kind, method="simulated",
        setup=StockAndSettings(stock, Settings(f_mean_ages=(first_age + 2, first_age + 4))),
        dynamics=dynamics, point=point.drop_vars("catch"), parameters=pd.DataFrame(), residuals=pd.DataFrame(),
        summary={}, draws=xr.concat(others, "draw") if others else None,
    )  # fmt: skip
