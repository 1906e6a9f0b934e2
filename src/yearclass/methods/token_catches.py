"""Catches that say nothing about the numbers of fish: zeros, and tokens such as 1 fish that stand for a closure.

A VPA reads numbers from the catch in the last year and at the oldest ages. Where the fishery was closed it cannot, so
the methods need to know those cells, and roughly what an open fishery would have caught there. Every test here compares
catches with other catches, so none depends on their unit. Tables are `[zone, year, age]`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.methods.closed_cells import closed_spells
from yearclass.stock import Stock

_NEGLIGIBLE = 1e-9
"""A catch below this share of the largest is 0."""
_CLOSED = 0.03
"""A year whose catch is below this share of the usual one is closed or nearly so."""
_TINY = 1e-3
"""A catch below this share of the usual one at its age may be a token."""
_DROP, _REPEATED, _LASTING = 0.02, 0.05, 0.1
"""So may one below these shares of the usual for its age and cohort: any catch, one whose value is repeated exactly,
and one that continues such a drop."""
_UNEXPLAINED, _UNEXPLAINED_ALONE = 0.1, 0.004
"""A token is below this share of what its cohort would give. The second holds for one with no other beside it."""
_ROUGH_F = 0.3
_RIDGE = 0.1


@dataclass(frozen=True, eq=False)
class Closures:
    """Where a fishery was closed.

    Parameters
    ----------
    years
        `[zone, year]`: the years that are closed, or nearly so.
    tokens
        The cells whose catch is 0 or a token.
    open_catch
        Roughly what an open fishery would have caught. Outside those years and cells it is the catch.
    effort
        The catch over that: F as a share of its usual value.
    """

    years: Booleans
    tokens: Booleans
    open_catch: Floats
    effort: Floats

    @classmethod
    def none(cls, stock: Stock) -> Self:
        """Every catch taken at its face value."""
        tokens = np.zeros(stock.shape, dtype=bool)
        return cls(tokens.any(axis=2), tokens, stock.catch, np.ones(stock.shape))


def is_negligible(catch: Floats) -> Booleans:
    """The catches that are 0, or that stand in for 0."""
    return np.asarray(catch <= _NEGLIGIBLE * np.nanmax(catch))


def closed_years(catch: Floats, share: float = _CLOSED) -> Booleans:
    """`[zone, year]`: where the catch is at most `share` of the zone's usual one, which is its upper quartile."""
    totals = np.where(is_negligible(catch), 0.0, catch).sum(axis=2)
    return np.asarray(totals <= share * np.quantile(totals, 0.75, axis=1, keepdims=True))


def cohort_starts(stock: Stock) -> Booleans:
    """The cells whose catch sets the size of a cohort: the last year, the oldest true age and any plus group."""
    starts = np.zeros(stock.shape, dtype=bool)
    starts[:, -1], starts[:, :, -1 - stock.plus_group :] = True, True
    return starts


def find_closures(stock: Stock) -> Closures:
    """The closures of a stock that has some catch."""
    catch = np.where(is_negligible(stock.catch), 0.0, stock.catch)
    years = closed_years(catch)
    tokens, open_catch = np.zeros(catch.shape, dtype=bool), catch.copy()
    for zone, (caught, closed, m) in enumerate(zip(catch, years, stock.natural_mortality)):
        if closed.all():  # A zone that is never fished is taken to be like the other.
            tokens[zone], open_catch[zone] = True, catch.sum(axis=0).clip(min=catch[catch > 0].min())
            continue
        closed = years[zone] = _whole_spells(closed, caught, stock.plus_group)
        suspect = _suspect(caught, closed)
        if not (suspect.any() or closed.any()):
            continue
        expected, year_effort = _expected_catch(caught, m, suspect, closed, stock.plus_group)
        beside = _in_next_rows(suspect) | _in_next_rows(suspect.T).T
        limit = np.where(beside, _UNEXPLAINED, _UNEXPLAINED_ALONE) * year_effort[:, None]
        tokens[zone] = suspect & ((caught < limit * expected) | suspect.all(axis=1, keepdims=True))
        open_catch[zone] = np.where(tokens[zone], expected, caught / year_effort[:, None])
    return Closures(years, tokens, open_catch, stock.catch / open_catch)


def _whole_spells(closed: Booleans, catch: Floats, plus_group: bool) -> Booleans:
    """The closed years of one zone, with the rest of each spell of low catches that holds one.

    Catches pass the limit late in a wind-down, and rise above it again as the stock recovers.
    """
    if not closed.any():
        return closed
    low = closed | closed_spells(catch, plus_group)
    if low.all():  # Some year has to show what an open fishery catches.
        return closed
    spell = np.cumsum(~low)
    return low & np.isin(spell, spell[closed])


def _suspect(catch: Floats, closed: Booleans) -> Booleans:
    """The cells of one zone that look like tokens. In a closed year, that is all of them if it is half."""
    usual = np.quantile(catch[~closed], 0.75, axis=0)
    in_year = (catch[:, :, None] == catch[:, None, :]).sum(axis=2)
    at_age = (catch[:, None, :] == catch[None, :, :]).sum(axis=1)
    repeated = (in_year > 1) | (at_age > 1)
    ordinary = usual * _cohort_strength(catch, usual) * ~closed[:, None]
    dropped = catch < _DROP * ordinary
    while (lasting := (catch < _LASTING * ordinary) & ~dropped & _in_next_rows(dropped & (catch > 0))).any():
        dropped |= lasting  # Fish build up in a closure, and so does a bycatch.
    small = closed[:, None] | (catch < _REPEATED * ordinary)
    suspect = (catch <= _TINY * usual) | dropped | (small & repeated)
    return np.asarray(suspect | (closed & (suspect.mean(axis=1) >= 0.5))[:, None])


def _in_next_rows(cells: Booleans) -> Booleans:
    """The cells in the rows just above and just below the marked ones."""
    padded = np.pad(cells, ((1, 1), (0, 0)))
    return np.asarray(padded[:-2] | padded[2:])


def _cohort_strength(catch: Floats, usual: Floats) -> Floats:
    """For each cell, its cohort's largest catch as a share of the usual at that age, up to 1.

    The last age may be a plus group, which is no cohort: it has 1.
    """
    n_years, n_ages = catch.shape
    cohort = np.arange(n_years)[:, None] - np.arange(n_ages - 1) + n_ages - 2
    share = np.divide(catch, usual, out=np.zeros(catch.shape), where=usual > 0)[:, :-1]
    strength = np.zeros(n_years + n_ages - 2)
    np.maximum.at(strength, cohort, np.minimum(share, 1.0))
    return np.column_stack([strength[cohort], np.ones(n_years)])


def _expected_catch(
    catch: Floats, m: Floats, suspect: Booleans, closed: Booleans, plus_group: bool
) -> tuple[Floats, Floats]:
    """The catch of an open fishery in one zone, and each year's effort as a share of an open year's.

    ln C = year effect + age effect + cohort effect + ln(survival to that age), by least squares on the sound cells.
    Survival takes a rough F where the fishery was open and none elsewhere, since fish build up during a closure.
    """
    n_years, n_ages = catch.shape
    sound, n_true = ~suspect, n_ages - plus_group
    ages, n_cohorts = np.arange(n_ages), n_years + n_true - 1
    young = ages < catch[:, :n_true].sum(axis=0).argmax()
    usual_z = m + _ROUGH_F * ~young
    z = np.where(sound & ~closed[:, None], usual_z, m)
    survival = _carried(np.ones(n_cohorts), z, usual_z[0], n_true)
    year, age = np.nonzero(sound[:, :n_true])
    cohort = year - age + n_true - 1
    effects = np.hstack([np.eye(n_years)[year], np.eye(n_true)[age], np.eye(n_cohorts)[cohort]])
    logs = np.log(catch[year, age] / survival[year, age])
    level = np.median(logs) if len(logs) else np.log(catch.max())
    # Only the cohorts are pulled together, so that one that was never caught is an ordinary one.
    ridge = np.r_[np.full(n_years + n_true, 1e-6), np.full(n_cohorts, _RIDGE)]
    fitted = np.linalg.solve(effects.T @ effects + np.diag(ridge), effects.T @ (logs - level))
    by_year, by_age, by_cohort = np.split(fitted, [n_years, n_years + n_true])
    seen = sound[:, :n_true].any(axis=1)
    open_by_year = _between(by_year, seen & ~closed)
    by_age = _between(by_age, sound[:, :n_true].any(axis=0))[np.minimum(ages, n_true - 1)]
    by_age[young & ~sound.any(axis=0)] += np.log(_TINY)
    numbers = _carried(np.exp(by_cohort), z, usual_z[0], n_true)
    expected = numbers * np.exp(level + open_by_year[:, None] + by_age)
    if plus_group:  # Its level follows the nearest years in which it was fished.
        known = sound[:, -1] & ~closed
        expected[:, -1] *= np.exp(_between(np.log(np.where(known, catch[:, -1] / expected[:, -1], 1.0)), known))
    return expected, np.where(closed & seen, np.exp(by_year - open_by_year), 1.0)


def _carried(recruits: Floats, z: Floats, first_z: Floats, n_true: int) -> Floats:
    """Numbers by `[year, age]` from each cohort's recruits, oldest first. Before the first year, Z is `first_z`."""
    numbers = np.empty(z.shape)
    numbers[0] = np.exp(first_z - first_z.cumsum())
    numbers[0, :n_true] *= recruits[:n_true][::-1]
    numbers[0, n_true:] /= -np.expm1(-first_z[n_true:])
    numbers[1:, 0] = recruits[n_true:]
    for year in range(1, len(z)):
        survivors = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = survivors[:-1]
        numbers[year, n_true:] += survivors[n_true:]
    return numbers


def _between(values: Floats, known: Booleans) -> Floats:
    """The values, with straight lines between the known ones in place of the rest."""
    places = np.arange(len(values))
    return np.interp(places, places[known], values[known]) if known.any() else np.zeros(len(values))
