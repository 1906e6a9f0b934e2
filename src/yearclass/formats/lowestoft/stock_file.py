"""One of the stock files 1 to 10."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.formats.lowestoft.lines import Lines, span_text

TABLE, ROW, SCALAR, NO_DATA, COLUMN = 1, 2, 3, 4, 5
"""The layouts, by data format identifier (DFI)."""

CONTENTS = {
    1: "landings",
    2: "catch numbers",
    3: "catch weights",
    4: "stock weights",
    5: "natural mortality",
    6: "proportion mature",
    7: "proportion of F before spawning",
    8: "proportion of M before spawning",
    9: "F at the oldest age",
    10: "F in the last year",
    11: "tuning data",
}
"""What each file holds, by its place in the index file."""


@dataclass(frozen=True, eq=False)
class StockFile:
    """A file's header, and its values as stored: `[year, age]`, with one row or column where the layout has one."""

    path: Path
    years: range
    ages: range
    layout: int
    values: Floats
    lines: list[int]
    warnings: tuple[str, ...]

    @property
    def by_year(self) -> bool:
        """Whether it has a row for each year."""
        return self.layout in (TABLE, COLUMN)

    @property
    def by_age(self) -> bool:
        """Whether it has a column for each age."""
        return self.layout in (TABLE, ROW)

    @property
    def shape_text(self) -> str:
        """Its years and ages, for a message."""
        return f"{len(self.years)} years ({span_text(self.years)}) by {len(self.ages)} ages ({span_text(self.ages)})"


def read_number(lines: Lines) -> int:
    """The number by which a file says what it holds, or 0 if it has only the sex code."""
    _, line = lines.integers(1, "the sex code and the file's number")
    return int(line.values[1]) if len(line.values) > 1 else 0


def read_stock_file(path: Path) -> StockFile:
    """Read a file in any of the five layouts."""
    lines = Lines(path)
    read_number(lines)
    years, ages = lines.span("year", limits.YEARS), lines.span("age", limits.AGES)
    (layout,), line = lines.integers(1, "the data format identifier")
    if not TABLE <= layout <= COLUMN:
        raise lines.error(f"expected a data format identifier from 1 to 5, found {layout}", line.number)
    if layout == NO_DATA:
        return StockFile(path, years, ages, layout, np.empty((0, 0)), [], ())
    width = len(ages) if layout in (TABLE, ROW) else 1
    by_year = layout in (TABLE, COLUMN)
    what = f"{len(years)} rows (years {span_text(years)})" if by_year else "1 row"
    what += f" of {width} values (ages {span_text(ages)})" if layout in (TABLE, ROW) else " of 1 value"
    rows = lines.rows(years if by_year else [None], width, what)
    warnings = []
    if rows.surplus:
        warnings.append(f"{path.name} should hold {what}; up to {rows.surplus} more values in a row are ignored.")
    if (after := lines.peek()) and after.stop is None and len(after.values) >= width:
        warnings.append(f"{path.name} should hold {what}; the rows from line {after.number} on are ignored.")
    return StockFile(path, years, ages, layout, rows.values, rows.lines, tuple(warnings))
