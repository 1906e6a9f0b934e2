"""A rough stock from the catches alone, from which the first search for the states starts."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.formulas import pope_f
from yearclass.methods.state_space.catches import observed_catches
from yearclass.stock import Stock

_TERMINAL_F = 0.3


def rough_stock(stock: Stock) -> tuple[Floats, Floats]:
    """ln N and ln F by year and age, by cohort analysis with one F in the last year and at the last age."""
    catch, m = _without_gaps(stock), stock.natural_mortality[0]
    survivors = catch * np.exp(-m / 2) / np.expm1(_TERMINAL_F)
    numbers = np.empty(catch.shape)
    for year in reversed(range(len(catch))):
        if year + 1 < len(catch):
            survivors[year, :-1] = numbers[year + 1, 1:]
            survivors[year, -2] /= 1 + stock.plus_group  # It is only a part of the plus group.
        numbers[year] = survivors[year] * np.exp(m[year]) + catch[year] * np.exp(m[year] / 2)
    return np.log(numbers), np.log(pope_f(catch, survivors, m))


def _without_gaps(stock: Stock) -> Floats:
    """A gap is bridged from the years around it. An age that is never caught gets the smallest catch."""
    known, years = observed_catches(stock), np.arange(len(stock.years))
    catch = np.full(known.shape, stock.catch[0][known].min())
    for age in np.flatnonzero(known.any(axis=0)):
        given = known[:, age]
        catch[:, age] = np.exp(np.interp(years, years[given], np.log(stock.catch[0, given, age])))
    return catch
