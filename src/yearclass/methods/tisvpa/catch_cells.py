"""Which cells of the catch table share a factor, and which the method treats specially."""

import numpy as np

from yearclass.common.arrays import Booleans, Integers
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.stock import Stock


def true_ages(stock: Stock) -> int:
    """The number of ages, without any plus group."""
    return len(stock.ages) - stock.plus_group


def periods(stock: Stock, settings: TisvpaSettings) -> Integers:
    """Each year's selectivity period, from 0."""
    split = stock.years[-1] if settings.selectivity_break_year is None else settings.selectivity_break_year
    return (stock.years > split).astype(np.int64)


def year_classes(stock: Stock) -> Integers:
    """The year of birth in each cell of `[year, age]`."""
    return stock.years[:, None] - stock.ages


def generations(stock: Stock, settings: TisvpaSettings) -> Integers:
    """For `[year, age]`, the number of the cohort's generation factor, from 1; 0 where the cell has none."""
    number = np.zeros(stock.shape[1:], dtype=np.int64)
    first, last = settings.generation_first_age, settings.generation_last_age
    if settings.generation_model == "none" or first is None or last is None:
        return number
    born = year_classes(stock)
    window = (stock.ages >= first) & (stock.ages <= last)
    cohorts, points = np.unique(born[:, window], return_counts=True)
    cohorts = cohorts[points >= settings.generation_min_points]
    return np.where(window & np.isin(born, cohorts), np.searchsorted(cohorts, born) + 1, number)


def factor_year_classes(stock: Stock, settings: TisvpaSettings) -> Integers:
    """The year class of each generation factor."""
    return np.unique(year_classes(stock)[generations(stock, settings) > 0])


def fished(stock: Stock) -> Booleans:
    """The cells of `[year, age]` that are observations: a zero catch is a fact, and is not fitted."""
    return stock.catch[0] > 0


def alive(stock: Stock) -> Booleans:
    """Where the fit has fish, by `[year, age]` with a row for the year after: a catch then or later in the cohort."""
    fish = np.vstack([stock.catch[0] > 0, np.zeros(len(stock.ages), dtype=bool)])
    oldest = true_ages(stock) - 1
    for y in reversed(range(len(stock.years) - 1)):
        fish[y, :oldest] |= fish[y + 1, 1 : oldest + 1]
    fish[-1, 1:] = fish[-2, :-1]
    fish[-1, -1] |= stock.plus_group and fish[-2, -1]
    return fish


def informative(stock: Stock) -> Booleans:
    """The cells of `[year, age]` whose catch residual is not zero by construction."""
    oldest = true_ages(stock) - 1
    free = np.zeros(stock.shape[1:], dtype=bool)
    free[:-1, :oldest] = alive(stock)[1:-1, 1 : oldest + 1]
    return free & fished(stock)
