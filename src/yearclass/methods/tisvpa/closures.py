"""Closed fisheries. The method takes numbers from catches, so by itself it has no fish where none were caught."""

from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.words import listed
from yearclass.methods.tisvpa.catch_cells import alive
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.token_catches import cohort_starts, find_closures
from yearclass.stock import Stock
from yearclass.stock.cells import cells_in_words, runs

_OUTLIER = 0.003
"""Inside a cohort, a catch above this share of the expected one is left for the loss to deal with."""


def without_tokens(stock: Stock, settings: TisvpaSettings) -> tuple[Stock, list[str]]:
    """The logarithm of a token catch would count as much as that of a real one, so without `legacy` it becomes 0."""
    if not stock.catch.any():
        return stock, []
    closures = find_closures(stock)
    starts = cohort_starts(stock) & (stock.ages > stock.ages[0])  # A recruit's only catch is all that is known of it.
    harmful = starts | closures.years[:, :, None] | (closures.effort < _OUTLIER)
    if not (tokens := closures.tokens & harmful & (stock.catch > 0)).any():
        return stock, []
    opening = f"The fishery seems closed in {cells_in_words(stock, tokens)}: the catch is only a token (a tiny amount)."
    if settings.legacy:
        return stock, [
            f"{opening} TISVPA takes numbers and selectivity from such catches, which can overrule the indices and "
            "give large errors in SSB and the plus group. With legacy off these catches count as no fishing."
        ]
    return stock.changed(catch=np.where(tokens, 0.0, stock.catch)), [f"{opening} It is taken as 0."]


def yearly_effort(stock: Stock, settings: TisvpaSettings) -> Floats:
    """The share of the usual effort in each year that is nearly closed; 1 in other years, and with `legacy`."""
    effort = np.ones(len(stock.years))
    if settings.legacy:
        return effort
    closures = find_closures(stock)
    sampled = ~closures.tokens[0]
    for year in np.flatnonzero(closures.years[0] & sampled.any(axis=1)):
        effort[year] = np.median(closures.effort[0, year, sampled[year]])
    return effort


def with_fish(stock: Stock, settings: TisvpaSettings) -> Booleans:
    """As `alive`; and without `legacy`, the later ages of each cohort that was caught."""
    fish = alive(stock)
    for year in range(1, 0 if settings.legacy else len(fish)):
        fish[year, 1:] |= fish[year - 1, :-1]
    return fish


def carry_survivors(numbers: Floats, f: Floats, m: Floats, unfished: Booleans, plus_group: bool) -> None:
    """Give the `unfished` cells of `[year, age]` an F of 0, and the empty ones the survivors of the year before."""
    f[unfished] = 0.0
    for year in np.flatnonzero(unfished[1:].any(axis=1)) + 1:
        survivors = numbers[year - 1] * np.exp(-f[year - 1] - m[year - 1])
        arriving = np.r_[0.0, survivors[:-1]]
        if plus_group:
            arriving[-1] = arriving[-1] + survivors[-1] if survivors[-1] > 0 else 0.0
        numbers[year] = np.where(numbers[year] > 0, numbers[year], arriving)
    if plus_group:
        _fill_first_years(numbers, f, m)


def _fill_first_years(numbers: Floats, f: Floats, m: Floats) -> None:
    """A plus group that is unfished from the start is worked back from its first catch.

    Where the age below it is unknown too, the two share their survivors as they do on average.
    """
    known = (numbers[:, -2:] > 0).all(axis=1)
    if not known.any():
        return
    share = np.mean(numbers[known, -1] / numbers[known, -2:].sum(axis=1))
    for year in reversed(range(int(np.argmax(numbers[:, -1] > 0)))):
        survival, left = np.exp(-f[year] - m[year]), numbers[year + 1, -1]
        if numbers[year, -2] == 0:
            numbers[year, -2] = (1 - share) * left / survival[-2]
        numbers[year, -1] = max(left - numbers[year, -2] * survival[-2], 0.0) / survival[-1]
        earlier = numbers[year + 1, 1:-1] / survival[:-2]
        numbers[year, :-2] = np.where(numbers[year, :-2] > 0, numbers[year, :-2], earlier)


def closure_warnings(stock: Stock, settings: TisvpaSettings) -> Iterator[str]:
    """What the zeros, and any nearly closed years, do to the fit."""
    zero, closures = stock.catch[0] == 0, find_closures(stock)
    if zero.all(axis=1).any():
        yield f"There is no catch in {listed(stock.years[zero.all(axis=1)])}: that counts as no fishing."
    if (sampled := closures.years[0] & ~closures.tokens[0].all(axis=1)).any():
        remedy = "If they are only tokens that stand for no catch, give them as 0."
        if settings.legacy and sampled[-1]:
            remedy = (
                "Unless terminal_effort_min is small enough for a nearly closed fishery, the scan overrules the "
                "indices and SSB is far too low."
            )
        yield (
            f"The fishery is nearly closed in {runs(stock.years[sampled].tolist())}. Those small catches are taken "
            f"as a true sample of the ages. {remedy}"
        )
    if not (
        cells := [f"age {stock.ages[a]} in {stock.years[y]}" for y, a in np.argwhere(zero & cohort_starts(stock)[0])]
    ):
        return
    opening = f"The catch is zero where a cohort's calculation starts ({listed(cells)})."
    if settings.legacy:
        yield (
            f"{opening} The fit then has no fish there, so numbers and SSB are too low, and a plus group vanishes. "
            "With legacy off the survivors are carried forward, and the Student-t posterior keeps these fish too."
        )
    else:
        yield (
            f"{opening} The fish there are the survivors of earlier years. A cohort that was never caught is worked "
            "back from the plus group if it joins that; otherwise it has no fish, and SSB is too low."
        )
