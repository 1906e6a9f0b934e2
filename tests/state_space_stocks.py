"""Simulated stocks for the state-space model."""

from functools import cache

import numpy as np

import yearclass as yc
from yearclass.dynamics.formulas import mean_survival


@cache
def simulation(**options):
    return yc.simulate(**{"years": 16, "ages": 5, "catch_sd": 0.1, "index_sd": 0.15, "f": 0.5, "seed": 2} | options)


def assess(stock=None, **options):
    return yc.Assessment(stock or simulation().stock, "state-space", **options)


@cache
def plain_fit():
    return assess().fit()


def with_catch(stock, where, value):
    catch = np.array(stock.catch[0])
    catch[where] = value
    return stock.changed(catch=catch)


@cache
def awkward():
    """A stock with every kind of data: gaps, a closed year, the plus group, the year after, biomass and a fleet."""
    stock, truth = simulation().stock, simulation().truth.isel(zone=0)
    numbers, f, m = (truth[name].to_numpy() for name in ("numbers", "f", "m"))
    noise = np.random.default_rng(5).lognormal(0, 0.1, (5, *numbers.shape))
    years, spring = stock.years, stock.indices[0]
    shares = np.tile([0.1, 0.2, 0.5, 0.9, 0.9], (len(years), 1))
    fleet = (shares * f * numbers * mean_survival(f + m)).sum(axis=1) / (shares * f).max(axis=1)
    ahead = np.vstack([numbers, np.append(numbers[-1, 0], (numbers * np.exp(-f - m))[-1, :-1])])[1:]
    all_ages = {"first_age": 1, "last_age": 5}
    indices = (
        spring.changed(held_out=(2010,)),
        yc.Index("January", years + 1, 0.01 * ahead * noise[0], timing=(0, 0), **all_ages),
        yc.Index("eggs", years, truth["ssb"] * noise[1, :, 0], measure="ssb", timing=(0, 0), cv=0.1, **all_ages),
        yc.Index("fleet", years, fleet, selectivity="catch_share_pooled", selectivity_at_age=shares, **all_ages),
        yc.Index("boats", years, fleet, selectivity="catch_share_by_year", selectivity_at_age=shares, **all_ages),
    )
    stock = with_catch(with_catch(with_catch(stock, 3, np.nan), (8, 0), 0), 0, 0)
    return stock.changed(indices=indices)
