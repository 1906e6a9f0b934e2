"""The data file."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.formats.vpa2box.writing.indices import index_lines
from yearclass.formats.vpa2box.writing.words import numbers, quoted, whole_month
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.stock import Stock


def data_lines(stock: Stock, settings: Vpa2boxSettings, losses: list[str]) -> list[str]:
    """The ranges, and then each zone."""
    plus = stock.ages[-1]
    expanded = plus + max(map(len, settings.expanded_maturity), default=1) - 1
    lines = [
        "# first and last year",
        numbers(stock.years[0], stock.years[-1]),
        "# first age, last age, plus group, expanded plus group",
        numbers(stock.ages[0], plus, plus, expanded),
    ]
    if stock.biomass_divisor != 1000:
        losses.append(
            f"VPA-2BOX divides SSB by 1000, so the stock weights are multiplied by {1000 / stock.biomass_divisor:g}."
        )
    for zone, name in enumerate(stock.zones):
        modifiers, weights = _fecundity(stock, settings, zone, losses)
        lines += [
            f"# ZONE {zone + 1}: number of indices",
            str(sum(index.zone == zone + 1 for index in stock.indices)),
            "# months before spawning, or -1 for the year's average",
            str(_spawning_month(stock, zone, losses)),
            "# fecundity modifier (maturity) at age",
            numbers(modifiers),
            "# title, and the distribution and CV of the catches in a bootstrap",
            f"{quoted(name)} 0 0",
            "# year, catch at age",
            *map(numbers, stock.years, stock.catch[zone]),
            "-1",
            *index_lines(stock, settings, zone + 1, losses),
            "# year, spawning weight at age",
            *map(numbers, stock.years, weights * (1000 / stock.biomass_divisor)),
            "-1",
        ]
    return lines


def _fecundity(stock: Stock, settings: Vpa2boxSettings, zone: int, losses: list[str]) -> tuple[list[float], Floats]:
    """One modifier an age, and weights whose product with it is the stock's weight times its maturity."""
    maturity, weights = stock.maturity[zone], stock.stock_weight[zone]
    modifiers = maturity.max(axis=0)
    share = np.divide(maturity, modifiers, out=np.ones_like(maturity), where=modifiers > 0)
    if not settings.expanded_maturity:
        inside = [modifiers[-1]]
    else:
        inside, share[:, -1] = list(settings.expanded_maturity[zone]), 1.0
    if (share != 1).any():
        losses.append(
            "The files hold one maturity for each age, so its changes between years are moved into the stock weights. "
            "That keeps SSB, but not total biomass or yield."
        )
    return [*modifiers[:-1], *inside], weights * share


def _spawning_month(stock: Stock, zone: int, losses: list[str]) -> int:
    if stock.spawning_all_year[zone]:
        return -1
    fractions = np.array([stock.f_before_spawning[zone], stock.m_before_spawning[zone]])
    month, exact = whole_month(float(fractions.mean()))
    if not exact or np.ptp(fractions) > 1e-9:
        losses.append(f"Spawning is moved to {month} whole months into the year, for F and M alike, which changes SSB.")
    return month
