"""A file of one quantity, by year, by age or by both."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.formats.lowestoft.lines import Lines, span_text

TABLE, ROW, SCALAR, NO_DATA, COLUMN = 1, 2, 3, 4, 5
"""The layouts, by data format identifier (DFI)."""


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
    return int(line.values[1]) if len(line.values) > 1 and line.values[1].is_integer() else 0


def read_stock_file(path: Path, one_value_a_year: bool = False) -> StockFile:
    """Read a file in any of the five layouts.

    A file that should have `one_value_a_year`, and does, is read as a column whatever layout its header gives.
    """
    lines = Lines(path)
    read_number(lines)
    years, ages = lines.span("year", limits.YEARS), lines.span("age", limits.AGES)
    (layout,), line = lines.integers(1, "the data format identifier")
    if not TABLE <= layout <= COLUMN:
        raise lines.error(f"expected a data format identifier from 1 to 5, found {layout}", line.number)
    if layout == NO_DATA:
        return StockFile(path, years, ages, layout, np.empty((0, 0)), [], ())
    if one_value_a_year and layout != SCALAR and (found := lines.numeric()):
        series = [(value, line.number) for line in found for value in line.values]
        if len(series) == len(years) and len(found[0].values) > 2:
            values, numbers = zip(*series)
            return StockFile(path, years, ages, COLUMN, np.array(values)[:, None], list(numbers), ())
        if len(found) == len(years) and all(line.values[1:] in ([], [year]) for line, year in zip(found, years)):
            layout = COLUMN
    width = len(ages) if layout in (TABLE, ROW) else 1
    by_year = layout in (TABLE, COLUMN)
    what = f"{len(years)} rows (years {span_text(years)})" if by_year else "1 row"
    what += f" of {width} values (ages {span_text(ages)})" if layout in (TABLE, ROW) else " of 1 value"
    rows = lines.rows(years if by_year else [None], width, what)
    warnings = []
    if rows.led_by_years:
        warnings.append(f"Each row of {path.name} starts with its year, which is skipped.")
    if rows.surplus:
        warnings.append(f"{path.name} should hold {what}; up to {rows.surplus} more values in a row are ignored.")
    if (after := lines.peek()) and after.stop is None and len(after.values) >= width:
        warnings.append(f"{path.name} should hold {what}; the rows from line {after.number} on are ignored.")
    return StockFile(path, years, ages, layout, rows.values, rows.lines, tuple(warnings))
