"""The residual bootstrap of the methods that have no index."""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.common.errors import InputError
from yearclass.stock import Stock


def resample_catch(
    stock: Stock, year: Integers, age: Integers, residual: Floats, n_parameters: int, rng: np.random.Generator
) -> Stock:
    """Give each of these cells the log residual of another of its age, widened for the parameters fitted."""
    if len(residual) <= n_parameters:
        raise InputError(f"a bootstrap needs more catches than parameters, found {len(residual)} and {n_parameters}")
    widening = np.sqrt(len(residual) / (len(residual) - n_parameters))
    catch = stock.catch.copy()
    for own_age in np.unique(age):
        own = residual[age == own_age]
        catch[0, year[age == own_age], own_age] *= np.exp(widening * rng.choice(own - own.mean(), len(own)) - own)
    return stock.changed(catch=catch)
