"""The values in the table `indices`, each with the name of its index."""

import math
import re
from collections.abc import Collection
from itertools import groupby

from yearclass.common import limits
from yearclass.stock.tabular.columns import account_for, holds_notes
from yearclass.stock.tabular.entries import Entry, check_not_years, entries
from yearclass.stock.tabular.labels import plain_age
from yearclass.stock.tabular.precision import precision_of, suspicion, with_precision
from yearclass.stock.tabular.spelling import SYMBOL_MARK, is_value, key, text
from yearclass.stock.tabular.table import Table

BESIDE_VALUES = ("effort", "cv", "sd", "sample_size")


def index_entries(table: Table, described: Collection[str], warnings: list[str]) -> list[Entry]:
    """The values in any layout. `described` are the names in `index_details`."""
    if table.column("zone") is not None:
        raise table.error("expected the zone of an index in index_details, found a column 'zone' here", table.header)
    if table.years_across:
        found = with_precision(table, _in_rows(table, described, warnings), described, warnings)
    elif (year := table.column("year")) is None:
        raise table.error("expected a column 'year', found none", table.header)
    elif "index" in table.keys and not _holds_values(table, table.keys.index("index")):
        found = entries(table, warnings, BESIDE_VALUES, named=True)
        warnings += _suspicions(table, found, described)
    else:
        found = with_precision(table, _in_columns(table, year, warnings), described, warnings)
    return _with_names_unmarked(table, found, described)


def _holds_values(table: Table, column: int) -> bool:
    """Whether a column headed `Index` or `Survey` is itself an index, and not the names of those in other columns."""
    if {"age", "value"} & set(table.keys) or any(map(plain_age, table.header.cells)):
        return False
    return all(map(is_value, table.filled(column)))


def _in_rows(table: Table, described: Collection[str], warnings: list[str]) -> list[list[Entry]]:
    """The series of a table with years across."""
    found = entries(table, warnings, BESIDE_VALUES, named=True)
    for entry in found:
        if key(entry.series) in ("effort", "sample_size") and entry.series not in described:
            cause = f"expected the name of an index, found '{entry.series}': put that word in a column 'age'"
            raise table.error(cause, entry.row)
    return [list(group) for _, group in groupby(found, lambda entry: entry.series)]


def _in_columns(table: Table, year: int, warnings: list[str]) -> list[list[Entry]]:
    """The series of a table with a column an index."""
    others = [i for i in range(len(table.keys)) if i != year]
    names = {i: text(table.header.cells[i]) for i in others if table.keys[i] and not holds_notes(table, i)}
    ages = [label for name in names.values() if (label := plain_age(name)) and (label.number or 0) <= limits.AGES]
    if ages or {"age", "value", "effort", "sample_size"} & set(table.keys):
        raise table.error("expected a column 'index' with the name of each index, found none", table.header)
    if not names:
        raise table.error("expected a column of numbers for each index, found none", table.header)
    account_for(table, [i for i in others if i not in names], False, warnings)
    years = [table.year(row, year) for row in table.rows]
    series = [
        [Entry(name, None, y, None, False, table.number(row, i), row, i, {}) for y, row in zip(years, table.rows)]
        for i, name in names.items()
    ]
    for column in series:
        check_not_years(table, column, warnings)
    return series


def _suspicions(table: Table, found: list[Entry], described: Collection[str]) -> list[str]:
    """Warnings for a column of values, or an index that nothing describes, which is named as a CV would be."""
    headers = dict.fromkeys(text(table.header.cells[entry.column]) for entry in found)
    names = dict.fromkeys(entry.series for entry in found if entry.series not in described)
    kinds = {name: precision_of(name) for name in (*headers, *names)}
    return [suspicion(table, name, kind) for name, kind in kinds.items() if kind and kind.kind != "other"]


def _with_names_unmarked(table: Table, found: list[Entry], described: Collection[str]) -> list[Entry]:
    """`Trawl*` is `Trawl`, if that is an index and has no values of its own in the same years."""
    years: dict[str, set[int | None]] = {entry.series: set() for entry in found}
    for entry in found:
        if not math.isnan(entry.value):
            years[entry.series].add(entry.year)
    plain = {}
    for name in years:
        bare = re.sub(rf" ?(?:{SYMBOL_MARK}|\([a-z]\))$", "", name)
        is_index = bare in years or bare in described
        if bare != name and is_index and name not in described and not years[name] & years.get(bare, set()):
            plain[name] = bare
            table.remark("a name with a footnote mark is read without it: {}.", f"'{name}'")
    return [entry._replace(series=plain.get(entry.series, entry.series)) for entry in found]
