"""The values in a table's cells."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

from yearclass.stock.tabular.body import Body
from yearclass.stock.tabular.labels import CALENDAR, Age, age_label, is_short_fishing_year, short_year_cause, year_label
from yearclass.stock.tabular.numerals import decimal_marks, likelier, read_number
from yearclass.stock.tabular.spelling import (
    NOTE_COLUMNS,
    Row,
    is_missing,
    is_stored_number,
    numeral,
    text,
    unmarked,
)

_MARKS = "the footnote marks are ignored in {}."
_MISSING = "these cells are taken to be missing, and not 0: {}."
_FISHING_YEARS = (
    "a fishing year such as 2005/06 is taken as its first year, 2005. All tables must label fishing years in this way."
)
_TEXT = "these numbers are stored as text, and are read to match the numbers around them: {}."


class Table(Body):
    """The numbers, years and ages in the cells of a table."""

    def number(self, row: Row, column: int | None) -> float:
        """A cell's number; NaN if it is missing."""
        row = self.as_written(row, column)
        if (word := self.text(row, column)).casefold() in ("", "na") or column is None:
            return math.nan
        if is_stored_number(cell := row.cells[column]):
            return float(cell)
        if is_missing(word):
            self.remark(_MISSING, f"'{word}' under '{text(self.header.cells[column])}'", row)
            return math.nan
        if not (values := self._readings(word)):
            raise self.error(f"expected a number under '{text(self.header.cells[column])}', found '{word[:40]}'", row)
        self._remark_on_mark(word, row)
        return values.popitem()[1] if len(set(values.values())) == 1 else self._settled(row, column, values)

    def whole(self, row: Row, column: int | None, what: str) -> int:
        """A cell that must hold a whole number."""
        word = self.text(row, column)
        if not re.fullmatch(r"-?\d{1,6}([.,]0{1,2})?", unmarked(word), re.ASCII):
            raise self.error(f"expected {what}, found {repr(word[:40]) if word else 'an empty cell'}", row)
        self._remark_on_mark(word, row)
        return int(float(unmarked(word).replace(",", ".")))

    def year(self, row: Row, column: int) -> int:
        """A cell's year. Years may also be counted from 1."""
        if (label := year_label(row.cell(column))) is None:
            if is_short_fishing_year(row.cell(column)):
                raise self.error(short_year_cause(row.cell(column)), row)
            return self.whole(row, column, "a year")
        word = self.text(row, column)
        self._remark_on_mark(word, row)
        if label.split:
            self.remark(_FISHING_YEARS)
        return label.number

    def age(self, row: Row, column: int | None) -> Age:
        """A cell's age. It has no number and is no plus group if the cell is empty."""
        if not (word := self.text(row, column)) or is_missing(word):
            return Age(None)
        if (label := age_label(word)) is None:
            raise self.error(f"expected an age such as 3 or 8+, found '{word[:40]}'", row)
        if label.number in CALENDAR:
            raise self.error(f"expected an age, found '{word}': the column of ages seems to hold years", row)
        self._remark_on_mark(word, row)
        return label

    def _remark_on_mark(self, word: str, row: Row) -> None:
        if unmarked(word) != word:
            self.remark(_MARKS, f"'{word}'", row)

    def _readings(self, word: str) -> dict[str, float]:
        """A word's number with each decimal mark that the table leaves possible."""
        bare = numeral(word)
        return {mark: value for mark in self._marks if (value := read_number(bare, mark)) is not None}

    def _settled(self, row: Row, column: int, values: dict[str, float]) -> float:
        """The value of a word such as `1,500`, which has one reading for each decimal mark."""
        word = text(row.cells[column])
        if self.usual_mark is None:
            if (value := likelier(values.values(), self._neighbours(row, column))) is not None:
                self.remark(_TEXT, f"'{word}' as {value:g}", row)
                return value
        elif self.usual_mark in word and not self._looks_grouped:
            return values[self.usual_mark]
        cure = "save the table without thousands separators" if self.usual_mark else "store it as a number, not as text"
        raise self.error(f"'{word}' may be {values['.']:g} or {values[',']:g}: {cure}", row)

    def _neighbours(self, row: Row, column: int) -> list[float]:
        """The stored numbers of the same age and index in other years, or else those on either side of the cell."""
        labels = [i for i, name in enumerate(self.keys) if name in ("index", "age")]
        if self.years_across:
            cells = [cell for cell, top in zip(row.cells, self.header.cells) if year_label(top)]
        else:
            cells = [other.cell(column) for other in self.rows if all(other.cell(i) == row.cell(i) for i in labels)]
        if not any(map(is_stored_number, cells)):
            cells = [row.cell(i) for i in (column - 1, column + 1) if i > 0 and age_label(self.header.cell(i))]
        return [cell for cell in cells if is_stored_number(cell)]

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
        numeric = [name not in ("index", *NOTE_COLUMNS) for name in self.keys]
        cells = (cell for row in self.rows for cell, counts in zip(row.cells, numeric) if counts)
        return (numeral(cell.strip()) for cell in cells if isinstance(cell, str))
