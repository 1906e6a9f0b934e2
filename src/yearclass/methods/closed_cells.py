"""Where the fishery was closed, or so nearly closed that its catch says little about the stock.

Every test compares catches with other catches, so none depends on their unit.
"""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.stock import Stock

_DROP = 0.2
"""A closure begins where catches fall under this share of those of the nearest open year."""
_WIND_DOWN = 3
"""Or under that share of those of any open year this near, if the fall is at most ages and within year classes."""
_STEP = 3.0
"""It ends where they rise by this factor in a year, or three ages in four come within it of the open year's."""
_OLD_DROP = 0.05
"""The same share where only old ages close. The first must also fall under it against the best of its year class."""
_AGE_DROP = 0.03
"""An age is hardly fished if its usual catch is under this share of the age below's, which would take a Z of 3.5."""
_TOKEN = 0.01
"""One catch is a token if it is under this share of what its age and its year class would lead one to expect."""
_TOKEN_ALONE = 0.001
"""The same share, where only the age gives an expectation."""


def closed_cells(stock: Stock) -> Booleans:
    """By year and age, whether the catch is 0 or a token: alone, with the rest of its year, or with the older ages."""
    return _closed_cells(stock.catch[0].astype(float).tobytes(), len(stock.ages), stock.plus_group).copy()


@lru_cache(maxsize=8)
def _closed_cells(catch_bytes: bytes, n_ages: int, plus_group: bool) -> Booleans:
    """Remembered, as a fit asks many times, and each replicate of a tuned method has the same catches."""
    catch = np.frombuffer(catch_bytes).reshape(-1, n_ages)
    relative = catch / usual_catch(catch)
    best = _best_of_year_class(relative, plus_group)
    alone = relative < np.where(best < _TOKEN_ALONE, _TOKEN_ALONE, _TOKEN * best)
    at_unfished_age = (_upper_quartile(relative) < _AGE_DROP) & (relative < _DROP)
    in_closed_year = _in_closed_years(relative, best)
    return (catch == 0) | alone | at_unfished_age | in_closed_year | _closed_at_old_ages(relative, best)


def closed_spells(catch: Floats, plus_group: bool) -> Booleans:
    """For one zone's `[year, age]`, the years in which the fishery as a whole is closed or nearly so."""
    relative = catch / usual_catch(catch)
    return np.asarray(_in_closed_years(relative, _best_of_year_class(relative, plus_group)).any(axis=1))


def usual_catch(catch: Floats) -> Floats:
    """By age, the upper quartile of the positive catches. An age that is hardly ever fished takes the one below's."""
    usual = _upper_quartile(catch)
    for age in range(1, len(usual)):
        if usual[age] < _AGE_DROP * usual[age - 1]:
            usual[age] = usual[age - 1]
    return np.where(usual > 0, usual, usual.max())


def _upper_quartile(table: Floats) -> Floats:
    return np.array([np.quantile(x[x > 0], 0.75) if x.any() else 0.0 for x in table.T])


def _in_closed_years(relative: Floats, best: Floats) -> Booleans:
    """A fishery may close at once or be wound down.

    Weak year classes and overfishing lower the catches gradually too. But the first leave each catch in line with its
    year class, and the second spares the catches of the young, so a wind-down must do neither.
    """
    within_year_class = np.divide(relative, best, out=np.zeros(relative.shape), where=best > 0)
    less_fished = np.quantile(within_year_class, 0.75, axis=1) < 1 / _STEP
    return _closed_together(relative, _DROP, relative.shape[1], less_fished)


def _closed_together(relative: Floats, drop: float, lifetime: int, less_fished: Booleans | None = None) -> Booleans:
    """Walk both ways from the year of the largest catches. A closure is abrupt, which a stock's decline is not.

    Only in the years that are `less_fished` may the fall have taken several steps.
    Token catches grow as the stock recovers, so a slow rise does not end a closure.
    """
    lowest, level = np.quantile(relative, [0.25, 0.5], axis=1)
    closed, peak = np.zeros(relative.shape, dtype=bool), int(np.argmax(level))
    for years in (range(peak, len(level)), range(peak, -1, -1)):
        open_levels = [min(level[peak], 1)]
        for before, year in pairwise(years):
            wound_down = less_fished is not None and less_fished[year] and year > before
            open_level = _before_wind_down(open_levels) if wound_down else open_levels[-1]
            still_low = level[year] < _STEP * level[before] and lowest[year] < open_level / _STEP
            if closed[before].any() and still_low:
                closed[year] = closed[before] | (relative[year] < open_level / _STEP)
            elif level[year] < drop * open_level:
                closed[year] = relative[year] < open_level / _STEP
            else:
                open_levels.append(min(level[year], 1))
    return closed & ~_small_fishery(closed.any(axis=1), level, lifetime)[:, None]


def _before_wind_down(open_levels: list[float]) -> float:
    """The highest recent level, if that was a full fishery. Catches that were low already are a depleted stock's."""
    highest = max(open_levels[-_WIND_DOWN:])
    return highest if highest >= 1 / _STEP else open_levels[-1]


def _closed_at_old_ages(relative: Floats, best: Floats) -> Booleans:
    """The spells in which the catches from some age upwards fall together, and not through weak year classes."""
    closed, n_ages = np.zeros(relative.shape, dtype=bool), relative.shape[1]
    for age in range(1, n_ages - 1):
        if (abrupt := relative[:, age] < _OLD_DROP * best[:, age]).any():
            low = _closed_together(relative[:, age:], _OLD_DROP, n_ages).all(axis=1)
            spell = np.cumsum(~low)
            closed[low & np.isin(spell, spell[low & abrupt]), age:] = True
    return closed


def _small_fishery(low: Booleans, level: Floats, lifetime: int) -> Booleans:
    """The past spells of low catches that outlast a year class and are more than tokens, as in a new fishery."""
    small, spell = np.zeros_like(low), np.cumsum(~low)
    for number in np.unique(spell[low]):
        years = low & (spell == number)
        small[years] = years.sum() >= lifetime and not years[-1] and np.median(level[years]) > _TOKEN
    return small


def _best_of_year_class(relative: Floats, plus_group: bool) -> Floats:
    """For each cell, its year class's largest relative catch, up to 1. A weak one has small catches at every age."""
    year, age = np.indices(relative.shape)
    cohort = year - age + relative.shape[1] - 1
    best = np.zeros(cohort.max() + 1)
    true_ages = np.s_[:, : relative.shape[1] - plus_group]
    np.maximum.at(best, cohort[true_ages], relative[true_ages])
    return np.minimum(best, 1)[cohort]
