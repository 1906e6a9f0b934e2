"""A table of any layout as a list of labelled values."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from yearclass.stock.tabular.columns import SUMMARY, Columns, columns_of
from yearclass.stock.tabular.notes import is_name_alone
from yearclass.stock.tabular.spelling import Row, key, text
from yearclass.stock.tabular.table import Table

_DITTO = ('"', "''", "〃", "ditto")
_LIKELY_YEARS = range(1850, 2150)


class Entry(NamedTuple):
    """One value. A label is `None`, or for the name of the `series` empty, where the table has no such column."""

    series: str
    zone: int | None
    year: int | None
    age: int | None
    plus: bool
    value: float
    row: Row
    column: int
    beside: Mapping[str, float]
    """What goes with the value of an index, such as its effort."""


def entries(table: Table, warnings: list[str], extras: Sequence[str] = (), named: bool = False) -> list[Entry]:
    """The values of a wide or a long table. `extras` name what may go with a value; `named` rows are of indices."""
    columns = columns_of(table, warnings, extras, named)
    if named and columns.index is None:
        raise table.error("expected a column 'index' with the name of each index, found none", table.header)
    rows = list(_with_labels_repeated(table, columns))
    in_rows: dict[tuple[str, int], dict[str, float]] = defaultdict(dict)
    if columns.years:
        rows = [row for row in rows if not _set_aside(table, columns, row, extras, in_rows)]
    found = [entry for row in rows for entry in _in_row(table, columns, row, extras, in_rows)]
    if not found:
        raise table.error("expected a header and rows under it, found no rows", table.header)
    for column in columns.ages:
        check_not_years(table, [entry for entry in found if entry.column == column], warnings)
    return _with_plus_group_numbered(table, found)


def _with_labels_repeated(table: Table, columns: Columns) -> Iterator[Row]:
    """The rows, each with the name, the zone and, in a long table, the year that only the first of its block gives."""
    repeated = [columns.index, columns.zone, *([columns.year] if columns.age is not None else [])]
    latest: dict[int, Row] = {}
    for row, below in zip(table.rows, [*table.rows[1:], None]):
        cells = [*row.cells]
        for column in (i for i in repeated if i is not None and i < len(cells)):
            if text(cells[column]).casefold() not in ("", *_DITTO):
                latest[column] = row
            elif source := latest.get(column):
                cells[column] = source.cells[column]
                sentence = "a row without its label takes the one above it: {}."
                table.remark(sentence, f"'{text(cells[column])}'", source)
        is_heading = is_name_alone(row, columns.index) and below and not text(below.cell(columns.index))
        if not is_heading:
            yield Row(row.line, cells)


def _set_aside(
    table: Table, columns: Columns, row: Row, extras: Sequence[str], in_rows: dict[tuple[str, int], dict[str, float]]
) -> bool:
    """Whether a row among ages is something else: a total, which is skipped, or an extra, which joins `in_rows`."""
    label = table.text(row, columns.age)
    if SUMMARY.match(label):
        table.remark("these rows are not used: {}.", f"'{label}'", row)
        return True
    if key(label) not in extras:
        return False
    name = table.text(row, columns.index)
    for column, year in columns.years.items():
        if key(label) in in_rows[name, year]:
            raise table.error(f"expected one row '{label}' for '{name}', found a second", row)
        in_rows[name, year][key(label)] = table.number(row, column)
    return True


def _in_row(
    table: Table, columns: Columns, row: Row, extras: Sequence[str], in_rows: dict[tuple[str, int], dict[str, float]]
) -> Iterator[Entry]:
    name = table.text(row, columns.index)
    if columns.index is not None and not name:
        raise table.error("expected the name of an index, found an empty cell", row)
    zone = None if columns.zone is None else table.whole(row, columns.zone, "zone 1 or 2")
    year = None if columns.year is None else table.year(row, columns.year)
    age = table.age(row, columns.age)
    beside = {extra: table.number(row, table.column(extra)) for extra in extras if extra in table.keys}
    for column in columns.values:
        in_year = columns.years.get(column, year)
        with_it = beside | in_rows.get((name, in_year or 0), {})
        number, plus = columns.ages.get(column, age)
        source = table.as_written(row, column)
        yield Entry(name, zone, in_year, number, plus, table.number(row, column), source, column, with_it)


def _with_plus_group_numbered(table: Table, found: list[Entry]) -> list[Entry]:
    """`+gp` is the age after the oldest that has a number."""
    oldest: dict[str, int] = {}
    for entry in found:
        if entry.age is not None:
            oldest[entry.series] = max(entry.age, oldest.get(entry.series, 0))
    numbered = []
    for entry in found:
        if entry.plus and entry.age is None:
            if entry.series not in oldest:
                raise table.error("expected the age of the plus group, such as 8+, found no ages", entry.row)
            entry = entry._replace(age=oldest[entry.series] + 1)
            table.remark("the plus group has no age of its own, and is taken to be {}.", f"{entry.age}+")
        numbered.append(entry)
    return numbered


def check_not_years(table: Table, column: list[Entry], warnings: list[str]) -> None:
    """Notice a column of values that counts the years. It is refused if the table has no other calendar years."""
    values = [entry.value for entry in column]
    if len(values) < 3 or not all(value.is_integer() and int(value) in _LIKELY_YEARS for value in values):
        return
    steps = [abs(after - before) for before, after in pairwise(values)]
    if steps.count(1) < 0.8 * len(steps):
        return
    name, span = text(table.header.cells[column[0].column]), f"{min(values):g}-{max(values):g}"
    if not any(entry.year in _LIKELY_YEARS for entry in column):
        cause = f"expected values under '{name}', found the years {span}: name that column 'year'"
        raise table.error(cause, table.header)
    warnings.append(f"The column '{name}' of {table.title} is read as values, but it seems to hold the years {span}.")
