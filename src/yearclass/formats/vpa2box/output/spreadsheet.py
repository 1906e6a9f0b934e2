"""The spreadsheet file: each table in a block of 100 lines."""

import numpy as np

from yearclass.formats.vpa2box.output.fields import by_year, count, exponential, fixed, rate
from yearclass.formats.vpa2box.output.fits import on_fitted_scale
from yearclass.formats.vpa2box.output.solution import Solution

_BLOCK = 100
ABSENT = -9.0


def spreadsheet_lines(solution: Solution) -> list[str]:
    """The whole file."""
    stock, years, lines = solution.stock, solution.stock.years, []
    for zone in range(len(stock.zones)):
        blocks = {
            "F": by_year(years, solution.state["f"][zone], rate),
            "N by area": by_year(years, solution.by_area[zone], count),
            **({"N by stock": by_year(years, solution.by_stock[zone], count)} if len(stock.zones) == 2 else {}),
            "CATCH": by_year(years, stock.catch[zone], count),
            "WEIGHT FOR SSB": by_year(years, stock.stock_weight[zone], lambda x: fixed(x, 13, 4)),
            "Indices (paired columns with observed and predicted values)": _indices(solution, zone),
        }
        for caption, rows in blocks.items():
            lines += [f" {caption}", *rows, *[""] * (_BLOCK - 1 - len(rows))]
    return lines


def _indices(solution: Solution, zone: int) -> list[str]:
    years, indices = solution.stock.years, solution.indices(zone)
    table = np.full((len(years), len(indices), 2), ABSENT)
    for number, index in enumerate(indices):
        if len(rows := solution.rows_of(index)):
            table[rows["year"] - years[0], number] = on_fitted_scale(rows)
    labels = "       #" + "".join(f"{n // 2 + 1:11}" for n in range(2 * len(indices)))[4:]
    return [labels, *by_year(years, table.reshape(len(years), -1), lambda x: exponential(x, 11, 3))]
