"""A table that is printed in blocks, each under a header of its own."""

from collections.abc import Sequence
from itertools import pairwise

from yearclass.stock.tabular.labels import year_label
from yearclass.stock.tabular.spelling import Row, key, text


def repeats(header: Row, row: Row) -> bool:
    """Whether a row is the header again. One of figures alone may be data."""
    names = _names(header.cells)
    return _names(row.cells) == names and bool({"year", "age", "index"} & set(names))


def label_columns(header: Row) -> int:
    """How many columns come before the years of a header that has nothing after them; 0 for any other header."""
    first = next((i for i, cell in enumerate(header.cells) if year_label(cell)), 0)
    return first if all(map(year_label, header.cells[first:])) else 0


def continues(header: Row, row: Row) -> bool:
    """Whether a row is the header of a block of further years: the same corner, then years in a row."""
    labels, width = label_columns(header), len(_names(row.cells))
    if not labels or width <= labels or _names(row.cells[:labels]) != _names(header.cells[:labels]):
        return False
    years = [label.number for cell in row.cells[labels:width] if (label := year_label(cell))]
    return len(years) == width - labels and all(abs(after - before) == 1 for before, after in pairwise(years))


def _names(cells: Sequence[object]) -> list[str]:
    """The cells in one spelling, without the empty ones at the end."""
    width = max((i + 1 for i, cell in enumerate(cells) if text(cell)), default=0)
    return [key(cell) for cell in cells[:width]]
