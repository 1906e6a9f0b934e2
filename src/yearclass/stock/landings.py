"""The weight of the catch."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.stock.stock import Stock


def sum_of_products(stock: Stock) -> Floats:
    """The weight of the catch by zone and year: numbers times the weight of a fish, in the unit of SSB."""
    weight = stock.stock_weight if stock.catch_weight is None else stock.catch_weight
    return np.where(stock.catch == 0, 0.0, stock.catch * weight).sum(axis=2) / stock.biomass_divisor
