"""The blocks of rows that make up a data file. Each ends at a row that starts with 0 or less."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.common.words import listed
from yearclass.formats.fortran import ListFile, Record

_LARGEST = 1e30


@dataclass(frozen=True, eq=False)
class Ranges:
    """The years and ages of the data, the age of the plus group, and the oldest age that is tracked inside it."""

    years: Integers
    ages: Integers
    plus: int
    expanded: int

    def row_of(self, year: int) -> int | None:
        """A year's position, if it is in range."""
        return int(year - self.years[0]) if self.years[0] <= year <= self.years[-1] else None

    def table(self) -> Floats:
        """An empty `[year, age]`."""
        return np.full((len(self.years), len(self.ages)), np.nan)


def block(file: ListFile, what: str, key: str, may_end_file: bool = False) -> Iterator[tuple[int, Record]]:
    """Each row's first value, and the rest of it."""
    while not (may_end_file and file.finished):
        record = file.record(f"a row of {what}, or -1 to end them" if file.finished else what)
        if (first := record.integer(key)) <= 0:
            return
        yield first, record


def values_at_age(record: Record, ranges: Ranges, year: int) -> list[float]:
    """The rest of a row: one value an age."""
    on_line = record.words_left
    values = record.row(len(ranges.ages), f"the ages of {year}", default=0.0)
    if record.last_line != record.line and values[-1] == -1:
        raise record.error(
            f"{record.what}: short row: expected {len(values)} values for the ages of {year}, found {on_line}"
        )
    if (largest := max(map(abs, values))) > _LARGEST:
        raise record.error(f"{record.what}: expected values up to {_LARGEST:g}, found {largest:g}")
    return values


def year_table(file: ListFile, ranges: Ranges, what: str, warnings: list[str], closes_zone: bool = False) -> Floats:
    """A block of rows `year, values`. Years without a row are NaN."""
    table, outside, repeated, longer = ranges.table(), [], [], []
    for year, record in block(file, what, "the year", may_end_file=closes_zone):
        if closes_zone and year < ranges.years[0]:
            warnings.append(f"The {what} ends at line {record.line}, as {year} is before the first year.")
            break
        values = values_at_age(record, ranges, year)
        longer += [year] if record.numbers_left else []
        if closes_zone and min(values) < 0:
            raise record.error(f"{what}: expected values of 0 or more, found {min(values):g}")
        if (row := ranges.row_of(year)) is None:
            outside.append(year)
            continue
        repeated += [year] if np.isfinite(table[row, 0]) else []
        table[row] = values
    if outside and np.isnan(table).all():
        raise record.error(
            f"{what}: expected {len(table)} rows for {ranges.years[0]} to {ranges.years[-1]}, of {table.shape[1]} ages "
            f"each; found {len(outside)} rows for {outside[0]} to {outside[-1]}, the last with "
            f"{table.shape[1] + record.numbers_left} values"
        )
    if longer:
        warnings.append(f"The {what} of {listed(longer)} has values past age {ranges.ages[-1]}, which are not used.")
    if outside:
        warnings.append(f"The {what} of {listed(outside)} is outside the file's years, and is not used.")
    if repeated:
        warnings.append(f"The {what} of {listed(repeated)} is given more than once; the last row counts.")
    return table
