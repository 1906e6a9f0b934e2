"""What was read, and what in it looks wrong."""

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.common.words import listed
from yearclass.front.layout import aligned
from yearclass.stock import Index, Stock

SOP_RANGE = (0.9, 1.1)
"""Outside it, catch numbers times weights disagree with the reported landings."""


def description(stock: Stock) -> list[str]:
    """Lines that say what the stock holds."""
    lines = [
        f"Stock: {stock.name}",
        f"Years {stock.years[0]}-{stock.years[-1]}, ages {stock.ages[0]}-{stock.ages[-1]}"
        + ("+" if stock.plus_group else " with no plus group")
        + (f", zones {' and '.join(stock.zones)}" if len(stock.zones) > 1 else ""),
        f"Numbers in {stock.number_unit}; biomass in {stock.biomass_unit}",
    ]
    names = ("catch", "natural_mortality", "stock_weight", "catch_weight", "maturity")
    tables = {name: table for name in names if (table := getattr(stock, name)) is not None}
    rows = [[name, *(f"{f(table):.6g}" for f in (np.min, np.mean, np.max))] for name, table in tables.items()]
    lines += aligned([["table", "least", "mean", "most"], *rows])
    if stock.indices:
        lines += aligned([["index", "measure", "years", "ages", "timing", "values"], *map(_row, stock.indices)], left=5)
    else:
        lines.append("No indices")
    return lines + ([f"{len(stock.tags)} tag releases"] if stock.tags else [])


def _row(index: Index) -> list[str]:
    seen = index.years[np.isfinite(index.values).any(axis=1) if index.by_age else np.isfinite(index.values)]
    return [
        index.name + ("" if index.active else " (off)"),
        index.measure + (" at age" if index.by_age else ""),
        f"{seen[0]}-{seen[-1]}" if len(seen) else "none",
        f"{index.first_age}-{index.last_age}",
        f"{index.timing[0]:.2f}-{index.timing[1]:.2f}",
        str(np.isfinite(index.values).sum()),
    ]


def concerns(stock: Stock) -> list[str]:
    """Sentences on values that are allowed but are often mistakes."""
    rules = (
        (stock.maturity > 1, "Maturity is above 1", "That is right only if it stands for fecundity."),
        (stock.catch == 0, "The catch is 0", "Check that it is not a missing value."),
        (stock.natural_mortality == 0, "Natural mortality is 0", ""),
        (stock.natural_mortality > 3, "Natural mortality is above 3 a year", "Check its units."),
        ((stock.stock_weight == 0) & (stock.maturity > 0), "Mature fish weigh 0", "They add nothing to SSB."),
        ((stock.f_before_spawning > 1) | (stock.m_before_spawning > 1), "A share before spawning is above 1", ""),
    )
    found = [f"{what} {_where(stock, cells)}. {advice}".strip() for cells, what, advice in rules if cells.any()]
    if not stock.maturity.any():
        found.append("No fish is mature, so SSB is 0.")
    for index in stock.active_indices:
        if zeros := sorted(set(index.years[np.nonzero(index.values == 0)[0]].tolist())):
            found.append(f"Index '{index.name}' holds a 0 in {listed(zeros)}.")
    if off := [f"'{index.name}'" for index in stock.indices if not index.active]:
        found.append(f"These indices are switched off, and so unused: {', '.join(off)}.")
    return found + _sum_of_products(stock)


def _sum_of_products(stock: Stock) -> list[str]:
    if stock.landings is None:
        return []
    weight = stock.stock_weight if stock.catch_weight is None else stock.catch_weight
    with np.errstate(all="ignore"):
        ratio = (stock.catch * weight).sum(axis=2) / stock.biomass_divisor / stock.landings
    far = (stock.landings > 0) & ((ratio < SOP_RANGE[0]) | (ratio > SOP_RANGE[1]))
    if not far.any():
        return []
    return [
        f"The sum of products (SOP: catch times weight, over landings) is far from 1 in "
        f"{listed(stock.years[far.any(axis=0)].tolist())}: from {ratio[far].min():.3g} to {ratio[far].max():.3g}. "
        "Check the units and the weights."
    ]


def _where(stock: Stock, cells: Booleans) -> str:
    found = np.argwhere(cells.any(axis=0))
    return "in " + listed([f"{stock.years[year]} at age {stock.ages[age]}" for year, age in found])
