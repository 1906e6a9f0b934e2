"""The yearly series that follow from numbers and F at age."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.methods.base import StockAndSettings
from yearclass.stock import Stock


def mean_f_ages(setup: StockAndSettings[Any]) -> tuple[int, int]:
    """The first and last age of the mean F."""
    ages = setup.stock.ages
    if (given := setup.settings.f_mean_ages) is not None:
        if not ages[0] <= given[0] <= given[1] <= ages[-1]:
            raise InputError(f"f_mean_ages: expected two ages from {ages[0]} to {ages[-1]}, found {list(given)}")
        return given[0], given[1]
    caught = np.cumsum(np.nansum(setup.stock.catch, axis=(0, 1)))
    first, last = ages[np.searchsorted(caught, caught[-1] * np.array([0.1, 0.9]))]
    return int(first), int(last)


def yearly(state: Mapping[str, Floats], stock: Stock, f_ages: tuple[int, int]) -> dict[str, Floats]:
    """Recruits, biomass on 1 January at the stock's weights, apical F and mean F. Leading dimensions are kept."""
    numbers, f = state["numbers"], state["f"]
    return {
        "recruits": numbers[..., 0],
        "biomass": (numbers * stock.stock_weight).sum(axis=-1) / stock.biomass_divisor,
        "f_apical": f.max(axis=-1),
        "f_mean": f[..., (stock.ages >= f_ages[0]) & (stock.ages <= f_ages[1])].mean(axis=-1),
    }
