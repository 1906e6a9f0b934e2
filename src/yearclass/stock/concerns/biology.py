"""Concerns about mortality, maturity and weights."""

from collections.abc import Iterator

import numpy as np

from yearclass.stock.cells import cells_in_words
from yearclass.stock.stock import Stock

_HIGHEST_M = 3.0
_ROUNDING = 1e-9


def impossible_values(stock: Stock) -> Iterator[str]:
    """Proportions above 1, and natural mortality that no fish has."""
    if (above := stock.maturity > 1 + _ROUNDING).any():
        most = np.nanmax(stock.maturity)
        percent = " If it is in per cent, SSB is 100 times too high: divide it by 100." * bool(10 < most <= 100)
        yield (
            f"Maturity is above 1, and up to {most:g}, in {cells_in_words(stock, above)}. That is right only if it "
            f"stands for fecundity.{percent}"
        )
    if not (stock.maturity > 0).any():
        yield "No fish is mature, so SSB is 0."
    if (none := stock.natural_mortality == 0).any():
        yield f"Natural mortality is 0 in {cells_in_words(stock, none)}."
    if (high := stock.natural_mortality > _HIGHEST_M).any():
        yield f"Natural mortality is above {_HIGHEST_M:g} a year in {cells_in_words(stock, high)}. Check its units."
    if (above := np.maximum(stock.f_before_spawning, stock.m_before_spawning) > 1 + _ROUNDING).any():
        yield f"A share before spawning is above 1 in {cells_in_words(stock, above)}."


def zero_weights(stock: Stock) -> Iterator[str]:
    """Fish that were caught, or that spawn, and weigh nothing."""
    caught, weightless = stock.catch > 0, stock.stock_weight == 0
    in_catch = caught & (weightless if stock.catch_weight is None else stock.catch_weight == 0)
    if in_catch.any():
        yield (
            f"The catch weight is 0 where fish were caught, in {cells_in_words(stock, in_catch)}. Those fish add "
            "nothing to the yield, and if the years are recent, the catch advice is too low. Give their weights."
        )
    if (spawning := weightless & (stock.maturity > 0)).any():
        yield f"Mature fish weigh 0 in {cells_in_words(stock, spawning)}. They add nothing to SSB."
    if (others := weightless & caught & ~spawning & ~in_catch).any():
        yield (
            f"The stock weight is 0 where fish were caught, in {cells_in_words(stock, others)}. Those fish add nothing "
            "to the biomass."
        )
    if stock.landed_fraction is None:
        return
    for kind, weight, share in (
        ("landed", stock.landed_weight, stock.landed_fraction),
        ("discarded", stock.discard_weight, 1 - stock.landed_fraction),
    ):
        if weight is not None and (cells := caught & (share > _ROUNDING) & (weight == 0) & ~in_catch).any():
            yield f"The weight of {kind} fish is 0 where some were {kind}, in {cells_in_words(stock, cells)}."
