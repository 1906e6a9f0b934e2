"""Which catches are observations, and where there was no fishing at all."""

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.methods.token_catches import is_negligible
from yearclass.stock import Stock


def observed_catches(stock: Stock) -> Booleans:
    """`[year, age]`: the catches above 0. A lognormal error cannot give a 0, so one is treated as missing."""
    return ~is_negligible(stock.catch[0]) & ~np.isnan(stock.catch[0])


def closed_years(stock: Stock) -> Booleans:
    """The years whose catch is given as 0 at every age."""
    return np.asarray(is_negligible(stock.catch[0]).all(axis=1))


def unfished_ages(stock: Stock) -> Booleans:
    """The ages that have no catch in any year."""
    return np.asarray(~observed_catches(stock).any(axis=0))


def fished(stock: Stock) -> Booleans:
    """`[year, age]`: where F is estimated. Elsewhere it is 0."""
    return np.outer(~closed_years(stock), ~unfished_ages(stock))
