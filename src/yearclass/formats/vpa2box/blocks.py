"""The blocks of rows that make up a data file. Each ends at a row that starts with 0 or less."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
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


def padded_row(record: Record, count: int, what: str, default: float, *, may_be_missing: bool = False) -> list[float]:
    """The rest of a row, which a slash may end early, but only after its last number."""
    values = record.row(count, what, default, may_be_missing=may_be_missing)
    if record.slash_hides_numbers and record.file.defaulted[-1:] == [record.last_line]:
        raise record.error(f"{record.what}: a slash cuts off values for {what}; remove it, or the numbers after it")
    return values


def values_at_age(record: Record, ranges: Ranges, year: int) -> Floats:
    """The rest of a row: one value an age, and NaN for `NA`."""
    what, on_line, labels = f"the ages of {year}", record.words_left, record.taken_from_last_line
    values = np.array(padded_row(record, len(ranges.ages), what, 0.0, may_be_missing=True))
    carried = values[on_line:]
    took_next_year = len(carried) == labels + on_line and carried[labels - 1] == year + 1
    if record.wrapped and (values[-1] == -1 or took_next_year):
        raise record.short_row(len(values), what, on_line)
    if (large := np.abs(values) > _LARGEST).any():
        raise record.error(f"{record.what}: expected values up to {_LARGEST:g}, found {abs(values[large][0]):g}")
    return values


def value_and_spread(record: Record, ranges: Ranges) -> list[float]:
    """The rest of a row of index data. A second line that looks like another row, or the end, is not part of it."""
    what, on_line = "the value and its CV", record.words_left
    values = padded_row(record, 2, what, 0.0, may_be_missing=True)
    if record.wrapped and (values[1] in (0, -1) or values[1] in ranges.years):
        raise record.short_row(2, what, on_line)
    return values


def year_table(
    file: ListFile, ranges: Ranges, what: str, warnings: list[str], closes_zone: bool = False
) -> tuple[Floats, Booleans]:
    """A block of rows `year, values`, and the years that have no row. Those are 0, and `NA` is NaN."""
    table, absent = np.zeros_like(ranges.table()), np.ones(len(ranges.years), dtype=bool)
    outside, repeated, longer = [], [], []
    for year, record in block(file, what, "the year", may_end_file=closes_zone):
        if closes_zone and year < ranges.years[0]:
            warnings.append(f"The {what} ends at line {record.line}, as {year} is before the first year.")
            break
        values = values_at_age(record, ranges, year)
        longer += [year] if record.has_more else []
        if closes_zone and (values < 0).any():
            raise record.error(f"{what}: expected values of 0 or more, found {np.nanmin(values):g}")
        if (row := ranges.row_of(year)) is None:
            outside.append(year)
            continue
        repeated += [year] if not absent[row] else []
        table[row], absent[row] = values, False
    if outside and absent.all():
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
    return table, absent
