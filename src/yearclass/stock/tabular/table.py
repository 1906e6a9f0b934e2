"""A header and rows, found among titles and empty lines."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.stock.tabular.numerals import decimal_marks, read_number

_MISSING = ("", "na", "n/a", "#n/a", "nan")
_AGE = re.compile(r"(?:ages?|a|x)?[ _.]?(\+)?(\d{1,4})(?:[.,]0)?(\.|[ _]?(?:\+|plus))?", re.ASCII)
_SYNONYMS = {"years": "year", "yr": "year", "ages": "age", "fleet": "index", "survey": "index"}
_TEXT_COLUMNS = ("index", "notes", "note", "comment")


class Row(NamedTuple):
    """Cells as text or numbers. `line` counts from 1; a DataFrame has none."""

    line: int | None
    cells: Sequence[Any]


def key(name: Any) -> str:
    """A header or a table's name in one spelling."""
    word = re.sub(r"[\s_-]+", "_", text(name).casefold())
    return _SYNONYMS.get(word, word)


def text(cell: Any) -> str:
    """A cell as text. A whole number has no decimals, and an accent is joined to its letter."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip()


def age_label(cell: Any) -> tuple[int, bool] | None:
    """The age in `3`, `Age 3`, `X3` or `8+`, and whether it is marked as a plus group."""
    match = _AGE.fullmatch(text(cell).casefold())
    return match and (int(match[2]), bool(match[1] or match[3]))


def is_header(cells: Sequence[Any]) -> bool:
    """Whether a row names columns: by our words, or as ages after at most two other cells."""
    names = [key(cell) for cell in cells if text(cell)]
    if len(names) < 2 or set(names) <= {"year", "age"}:
        return False
    ages = [age_label(name) is not None for name in names]
    by_age_alone = "age" in names and len(set(names) - {"zone", "notes"}) == 2
    return "year" in names or "index" in names or by_age_alone or (sum(ages) >= 2 and all(ages[1:3]))


class Table:
    """The rows under the first row that looks like a header.

    Parameters
    ----------
    name
        What messages call it, where the file alone does not say.
    usual_mark
        The decimal mark that settles a number such as `1,500` when no other number in the table does. With `None`,
        such a number is refused.
    """

    def __init__(
        self, rows: Iterable[Row], file: Path | None = None, name: str = "", usual_mark: str | None = "."
    ) -> None:
        self.file, self.name, self.usual_mark = file, name, usual_mark
        filled = self._filled(rows)
        self.header = next((row for row in filled if is_header(row.cells)), Row(None, ()))
        if not self.header.cells:
            raise self.error("expected a header row such as 'year, 1, 2, 3+' or 'year, age, value', found none")
        self.rows = list(filled)
        if not self.rows:
            raise self.error("expected a header and rows under it, found no rows", self.header)
        margin = min(next(i for i, cell in enumerate(row.cells) if text(cell)) for row in (self.header, *self.rows))
        self.header, *self.rows = (Row(row.line, row.cells[margin:]) for row in (self.header, *self.rows))
        if all(map(age_label, self.header.cells)) and len(self.rows[0].cells) == len(self.header.cells) + 1:
            self.header = Row(self.header.line, ["", *self.header.cells])  # As R's write.table leaves it.
        self.keys = [key(cell) for cell in self.header.cells]
        self._check_widths()

    def _filled(self, rows: Iterable[Row]) -> Iterator[Row]:
        total = 0
        for line, cells in rows:
            total += len(cells) + 1
            limits.require_within(total, limits.TABLE_CELLS, "cells", self.file, line)
            width = next((i + 1 for i in reversed(range(len(cells))) if text(cells[i])), 0)
            if width:
                yield Row(line, cells[:width])

    def _check_widths(self) -> None:
        limits.require_within(len(self.keys) * len(self.rows), limits.TABLE_CELLS, "cells", self.file)
        for row in self.rows:
            if len(row.cells) > len(self.keys):
                raise self.error(
                    f"expected {len(self.keys)} cells, as in the header, found {len(row.cells)}; "
                    "a thousands comma or a decimal comma can split a number in two",
                    row,
                )

    @property
    def title(self) -> str:
        """What a warning calls it."""
        return self.name or (self.file.name if self.file else "the table")

    def error(self, cause: str, row: Row | None = None) -> InputError:
        """An error in this table, at a row."""
        return InputError(f"{self.name}: {cause}" if self.name else cause, self.file, row and row.line)

    def column(self, name: str) -> int | None:
        """The position of the column of that name, if there is one."""
        if self.keys.count(name) > 1:
            raise self.error(f"expected one column '{name}', found {self.keys.count(name)}", self.header)
        return self.keys.index(name) if name in self.keys else None

    def text(self, row: Row, column: int | None) -> str:
        """A cell as text; empty if there is no such cell."""
        return text(row.cells[column]) if column is not None and column < len(row.cells) else ""

    def number(self, row: Row, column: int | None) -> float:
        """A cell's number; NaN if it is empty or `NA`."""
        if (word := self.text(row, column)).casefold() in _MISSING or column is None:
            return math.nan
        if isinstance(cell := row.cells[column], int | float) and not isinstance(cell, bool) and abs(cell) < 1e308:
            return float(cell)
        values = {mark: value for mark in self._marks if (value := read_number(word, mark)) is not None}
        if not values:
            raise self.error(f"expected a number under '{text(self.header.cells[column])}', found '{word[:40]}'", row)
        if len(set(values.values())) == 1:
            return values.popitem()[1]
        if self.usual_mark is None or self.usual_mark not in word or self._looks_grouped:
            cause = f"'{word}' may be {values['.']:g} or {values[',']:g}: save the table without thousands separators"
            raise self.error(cause, row)
        return values[self.usual_mark]

    def whole(self, row: Row, column: int | None, what: str) -> int:
        """A cell that must hold a whole number."""
        if not re.fullmatch(r"-?\d{1,6}([.,]0{1,2})?", word := self.text(row, column), re.ASCII):
            raise self.error(f"expected {what}, found {repr(word[:40]) if word else 'an empty cell'}", row)
        return int(float(word.replace(",", ".")))

    @cached_property
    def _marks(self) -> str:
        """The decimal marks that the table leaves possible."""
        proved = decimal_marks(self._numerals())
        if len(proved) > 1:
            raise self.error("expected one decimal mark, found both points and commas")
        return "".join(proved) or ".,"

    @cached_property
    def _looks_grouped(self) -> bool:
        """`979` beside `3.890`: a program that drops `.000` would drop that last 0 too, unless these are thousands."""
        shapes = (r"[1-9]\d\d", r"[1-9]\d{0,2}[.,]\d\d0")
        return all(any(re.fullmatch(shape, word) for word in self._numerals()) for shape in shapes)

    def _numerals(self) -> Iterator[str]:
        numeric = [name not in _TEXT_COLUMNS for name in self.keys]
        cells = (cell for row in self.rows for cell, counts in zip(row.cells, numeric) if counts)
        return (cell.strip() for cell in cells if isinstance(cell, str))
