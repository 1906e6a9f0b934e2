"""A stock of three ages with discards, and its forecast worked out by hand with NumPy alone."""

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.methods.base import Dynamics, Settings, StockAndSettings
from yearclass.results.run import AssessmentRun
from yearclass.stock import Stock

M, RECRUITS = 0.2, 1000.0
F = np.array([0.1, 0.4, 0.6])
CURRENT = 0.5
"""The mean F of ages 2 and 3."""
NUMBERS = np.array([RECRUITS, 700.0, 500.0])
"""In every year of data, the last of which is 2020."""
STOCK_WEIGHT, MATURITY = np.array([0.8, 2.0, 4.0]), np.array([0.0, 0.5, 1.0])
LANDED, LANDED_WEIGHT, DISCARD_WEIGHT = np.array([0.2, 0.7, 1.0]), np.array([1.2, 2.4, 4.2]), np.array([0.6, 1.5, 3.0])


def caught(numbers, f_mean):
    f = F * f_mean / CURRENT
    return numbers * f / (f + M) * (1 - np.exp(-f - M))


def landings(numbers, f_mean):
    return caught(numbers, f_mean) @ (LANDED * LANDED_WEIGHT)


def discards(numbers, f_mean):
    return caught(numbers, f_mean) @ ((1 - LANDED) * DISCARD_WEIGHT)


def catch(numbers, f_mean):
    return landings(numbers, f_mean) + discards(numbers, f_mean)


def a_year_on(numbers, f_mean):
    left = numbers * np.exp(-F * f_mean / CURRENT - M)
    return np.array([RECRUITS, left[0], left[1] + left[2]])


def ssb(numbers, f_before_spawning=0.0):
    return (numbers * np.exp(-f_before_spawning)) @ (STOCK_WEIGHT * MATURITY)


def three_age_run(scales=(), f_before_spawning=0.0):
    """A fit; or, with `scales`, a posterior in which each draw has that multiple of the older fish."""
    years, dims = np.arange(2011, 2021), ("zone", "year", "age")

    def dataset(scale):
        numbers = NUMBERS * [1, scale, scale]
        by_age = {"numbers": numbers, "f": F, "m": np.full(3, M)}
        variables = {name: (dims, np.tile(values, (1, len(years), 1))) for name, values in by_age.items()}
        variables["ssb"] = dims[:2], np.full((1, len(years)), ssb(numbers, f_before_spawning * F))
        return xr.Dataset(variables, {"zone": [1], "year": years, "age": [1, 2, 3]})

    stock = Stock(
        years=years, ages=[1, 2, 3], catch=caught(NUMBERS, CURRENT), natural_mortality=M, stock_weight=STOCK_WEIGHT,
        maturity=MATURITY, catch_weight=LANDED * LANDED_WEIGHT + (1 - LANDED) * DISCARD_WEIGHT, landed_fraction=LANDED,
        landed_weight=LANDED_WEIGHT, discard_weight=DISCARD_WEIGHT, f_before_spawning=f_before_spawning,
    )  # fmt: skip
    return AssessmentRun(
        kind="posterior" if len(scales) else "fit", method="by hand",
        setup=StockAndSettings(stock, Settings(f_mean_ages=(2, 3))), dynamics=Dynamics(), point=dataset(1.0),
        parameters=pd.DataFrame(), residuals=pd.DataFrame(), summary={},
        draws=xr.concat([*map(dataset, scales)], "draw") if len(scales) else None,
    )  # fmt: skip
