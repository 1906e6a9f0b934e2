"""A table of any layout as a list of labelled values."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from yearclass.common import limits
from yearclass.stock.tabular.table import Row, Table, age_label, text


class Entry(NamedTuple):
    """One value. A label is `None`, or for the name of the `series` empty, where the table has no such column."""

    series: str
    zone: int | None
    year: int | None
    age: int | None
    plus: bool
    value: float
    row: Row


def entries(table: Table, warnings: list[str], extras: Sequence[str] = ()) -> list[Entry]:
    """The values of a wide or a long table. `extras` are columns that the caller reads itself."""
    index, zone, year, age = (table.column(name) for name in ("index", "zone", "year", "age"))
    others = [i for i, name in enumerate(table.keys) if i not in (index, zone, year, age) and name not in extras]
    ages = {i: label for i in others if (label := age_label(table.header.cells[i]))}
    if ages:
        _check_ages(table, [label[0] for label in ages.values()], transposed=age is not None)
        if year is None and others[0] not in ages:
            year = others[0]
        used: dict[int, tuple[int, bool] | None] = dict(ages)
    else:
        used = {_value_column(table, others): None}
    _account_for(table, [i for i in others if i not in used and i != year], bool(ages), warnings)

    def labelled(row: Row) -> Iterator[Entry]:
        name = table.text(row, index)
        if index is not None and not name:
            raise table.error("expected the name of an index, found an empty cell", row)
        in_zone = None if zone is None else table.whole(row, zone, "zone 1 or 2")
        in_year = None if year is None else table.whole(row, year, "a year")
        for column, label in used.items():
            yield Entry(name, in_zone, in_year, *(label or _age(table, row, age)), table.number(row, column), row)

    return [entry for row in table.rows for entry in labelled(row)]


def _age(table: Table, row: Row, column: int | None) -> tuple[int | None, bool]:
    if (word := table.text(row, column)).casefold() in ("", "na"):
        return None, False
    if (label := age_label(word)) is None:
        raise table.error(f"expected an age such as 3 or 8+, found '{word[:40]}'", row)
    return label


def _check_ages(table: Table, ages: list[int], transposed: bool) -> None:
    if sorted(ages) != list(range(min(ages), min(ages) + len(ages))):
        found = ", ".join(map(str, ages[:12]))
        raise table.error(f"expected a header with consecutive ages, found {found}", table.header)
    if transposed or max(ages) > 1000 or re.fullmatch(r"ages?\W+years?", table.keys[0].replace("_", " ")):
        rows, columns = len(table.rows), len(ages)
        cause = f"expected {columns} years down by {rows} ages across, found {rows} rows by {columns} columns"
        raise table.error(
            f"{cause}: the table looks transposed, or else its first column should be 'year'", table.header
        )
    limits.require_within(len(ages), limits.AGES, "ages", table.file, table.header.line)


def _value_column(table: Table, others: list[int]) -> int:
    if (column := table.column("value")) is not None:
        return column
    if len(named := [i for i in others if table.keys[i]]) == 1:
        return named[0]
    found = ", ".join(f"'{text(table.header.cells[i])}'" for i in named[:8]) or "neither"
    raise table.error(f"expected one column for each age, or one named 'value', found {found}", table.header)


def _account_for(table: Table, unused: list[int], wide: bool, warnings: list[str]) -> None:
    """An unused column gets a warning, unless it may be an age, which must not be lost."""
    for column in unused:
        name, filled = text(table.header.cells[column]), any(table.text(row, column) for row in table.rows)
        if not filled or (column == 0 and not name):  # R and pandas number their rows.
            continue
        if wide and (not name or re.search(r"\d|\+|plus|^pg$", name.casefold())):
            raise table.error(f"expected an age such as 3 or 8+ over column {column + 1}, found '{name}'", table.header)
        warnings.append(f"The column '{name or column + 1}' of {table.title} is not used.")
