"""What was read, in a few lines."""

import numpy as np

from yearclass.front.text_tables import aligned
from yearclass.stock import Index, Stock
from yearclass.stock.stock import SPLIT


def description(stock: Stock) -> list[str]:
    """Lines that say what the stock holds."""
    lines = [
        f"Stock: {stock.name}",
        f"Years {stock.years[0]}-{stock.years[-1]}, ages {stock.ages[0]}-{stock.ages[-1]}"
        + ("+" if stock.plus_group else " with no plus group")
        + (f", zones {' and '.join(stock.zones)}" if len(stock.zones) > 1 else ""),
        f"Numbers in {stock.number_unit}; biomass in {stock.biomass_unit}",
    ]
    names = ("catch", "natural_mortality", "stock_weight", "catch_weight", "maturity", *SPLIT)
    tables = {name: x for name in names if (x := getattr(stock, name)) is not None and not np.isnan(x).all()}
    rows = [[name, *(f"{f(table):.6g}" for f in (np.nanmin, np.nanmean, np.nanmax))] for name, table in tables.items()]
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
