"""Find a table's header among its titles."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import Any

from yearclass.stock.tabular.labels import is_label, year_label
from yearclass.stock.tabular.spelling import Row, is_value, key, text, unmarked

_OTHER_WORDS = {
    "year": ("fishing_year", "fishing_season", "season"),
    "age": ("age_group", "age_class", "age_(years)", "age_(yr)", "age_(wr)"),
}
_MOST_TITLES = 20


def keys_of(cells: Sequence[Any]) -> list[str]:
    """The names of the columns in one spelling. `Year*` or `Fishing year` is `year`, unless another column is."""
    keys = [key(cell) for cell in cells]
    bare = [key(unmarked(text(cell))) for cell in cells]
    first_label = next((i for i, cell in enumerate(cells) if is_label(cell)), len(cells))
    for name, words in _OTHER_WORDS.items():
        others = [i for i, word in enumerate(bare[:first_label]) if word in (name, *words)]
        if name not in keys and others:
            keys[others[0]] = name
    return keys


def is_header(cells: Sequence[Any]) -> bool:
    """Whether a row names columns: by our words, or as ages or years after at most two other cells."""
    filled = [cell for cell in cells if text(cell)]
    names = keys_of(filled)
    if len(names) < 2 or set(names) <= {"year", "age"}:
        return False
    labels = [is_label(cell) for cell in filled]
    by_age_alone = "age" in names and len(set(names) - {"zone", "notes"}) == 2
    ages_down = "age" in names and sum(year_label(cell) is not None for cell in filled) >= 2
    return "year" in names or "index" in names or by_age_alone or ages_down or (sum(labels) >= 2 and all(labels[1:3]))


def split_at_header(rows: list[Row]) -> tuple[Row, list[Row]] | None:
    """The header and the rows under it, if there is a header."""
    for position, row in enumerate(rows):
        if is_header(row.cells) and not _is_title(rows, position):
            return _with_second_row(row, rows[position + 1 :])
    for position, (row, below) in enumerate(pairwise(rows)):
        if year_label(below.cells[0]):
            return (row, rows[position + 1 :]) if _lacks_corner(row) else None
    return None


def _is_title(rows: list[Row], position: int) -> bool:
    """Whether a row such as `Season, Autumn` is followed, before any figures, by a header that says `year`."""
    if {"year", "index"} & set(map(key, rows[position].cells)):
        return False
    for row in rows[position + 1 : position + _MOST_TITLES]:
        if "year" in map(key, row.cells) and is_header(row.cells):
            return True
        if sum(map(is_value, row.cells)) >= 2:
            break
    return False


def _lacks_corner(row: Row) -> bool:
    """Whether a row is an empty cell and then names, as R and pandas write above a column of years."""
    return not text(row.cells[0]) and not any(map(is_value, row.cells))


def _with_second_row(header: Row, rows: list[Row]) -> tuple[Row, list[Row]]:
    """One header from two rows, where one `Age` or `Year` spans the ages or the years under it."""
    below = rows[0].cells if rows else []
    filled = [i for i, cell in enumerate(below) if text(cell)]
    if len(filled) < 2 or not all(is_label(below[i]) for i in filled[:2]):
        return header, rows
    spanning = key(header.cell(filled[0])).startswith(("age", "year")) and not text(header.cell(filled[1]))
    if not spanning or filled[0] == 0 or not text(header.cell(filled[0] - 1)):
        return header, rows
    cells = [lower if text(lower) else upper for upper, lower in zip_longest(header.cells, below)]
    return Row(rows[0].line, cells), rows[1:]
