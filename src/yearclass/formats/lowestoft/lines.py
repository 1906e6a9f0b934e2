"""Lines of numbers, as the Lowestoft files hold them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.formats.fortran import parse_number
from yearclass.formats.text import read_lines

PADDING = " \t,;"
"""What a spreadsheet leaves at the ends of a line."""

_GROUPED = re.compile(r"[+-]?(\d{1,3}(,\d{3})+(\.\d*)?|[\d.]*\d,\d+([eE][+-]?\d+)?)")
_THOUSANDS = re.compile(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)")
_REPEAT = re.compile(r"(\d{1,4})\*(.+)", re.ASCII)
_MISSING = ("na", "nan", "n/a")
_WIDEST = 20 * limits.YEARS


@dataclass(frozen=True)
class Line:
    """A line's leading numbers, with NaN for `NA`, and the word that ended them, if any."""

    number: int
    text: str
    values: list[float]
    stop: str | None


@dataclass(frozen=True, eq=False)
class Rows:
    """A table, the line where each row starts, and the most values that a row had to spare, but for a year label.

    `led_by_years` says that each row started with its year, which is left off.
    """

    values: Floats
    lines: list[int]
    surplus: int
    led_by_years: bool = False


def _parse(number: int, text: str) -> Line:
    values: list[float] = []
    for word in re.split(r"\s*[,;]\s*|\s+", text.split("#")[0].strip().rstrip(PADDING), maxsplit=_WIDEST):
        count, word = (int(repeat[1]), repeat[2]) if (repeat := _REPEAT.fullmatch(word)) else (1, word)
        value = math.nan if word.strip('"').lower() in _MISSING else parse_number(word.strip('"'))
        if value is None or len(values) > _WIDEST:
            return Line(number, text, values, word)
        values += [value] * count
    return Line(number, text, values, None)


class Lines:
    """A file with a title on its first line. Blank lines, and comments after `#`, are skipped.

    `context` starts each error's message.
    """

    def __init__(self, path: Path) -> None:
        lines = read_lines(path)
        self.path, self.context = path, ""
        self.title = lines[0].strip(PADDING).strip('"') if lines else ""
        self._end = max(len(lines), 1)
        self._lines = [
            (number, text)
            for number, text in enumerate(lines[1:], 2)
            if text.strip().strip(PADDING) and not re.match(r"\s*#(?!\d)", text)
        ]
        self._next = 0

    def error(self, cause: str, line: int) -> InputError:
        """An error at a line of this file."""
        return InputError(f"{self.context}{cause}", self.path, line)

    def peek(self, ahead: int = 0) -> Line | None:
        """A coming line, unread."""
        at = self._next + ahead
        return _parse(*self._lines[at]) if at < len(self._lines) else None

    def take(self, what: str) -> Line:
        """The next line."""
        if (line := self.peek()) is None:
            raise self.error(f"expected {what}, found the end of the file", self._end)
        self._next += 1
        return line

    def integers(self, count: int, what: str) -> tuple[list[int], Line]:
        """The whole numbers that start the next line."""
        line = self.take(what)
        values = line.values[:count]
        if len(values) < count or not all(value.is_integer() and abs(value) <= 1e6 for value in values):
            raise self.error(f"expected {what}, found {quoted(line)}", line.number)
        return [int(value) for value in values], line

    def span(self, what: str, limit: int) -> range:
        """The years or ages from the first number on the next line to the second."""
        (first, last), line = self.integers(2, f"the first and last {what}")
        if last < first:
            raise self.error(f"expected the first and last {what}, in that order, found {first} {last}", line.number)
        if last - first >= limit:
            raise self.error(f"{last - first + 1:,} {what}s is over the limit of {limit}", line.number)
        return range(first, last + 1)

    def rows(self, years: Sequence[int | None], width: int, what: str) -> Rows:
        """A row of `width` numbers for each year. A row may run over several lines, and may have its year too."""
        start, table, lines, rests = self._next, [], [], []
        for year in years:
            first = self.peek()
            row = self._row(width, year) if first else None
            if first is None or row is None:
                raise self._misfit(start, first, len(years), what)
            table.append(row[:width])
            rests.append(row[width:])
            lines.append(first.number)
        self._check_labels(years, table, rests, lines, what)
        led_by_years = len(years) > 1 and all(row[0] == year and rest for year, row, rest in zip(years, table, rests))
        if led_by_years:
            table, rests = [row[1:] + rest[:1] for row, rest in zip(table, rests)], [rest[1:] for rest in rests]
        surplus = max(len(rest) - (rest[-1:] == [year]) for year, rest in zip(years, rests))
        return Rows(np.array(table), lines, surplus, led_by_years)

    def numeric(self) -> list[Line]:
        """The coming lines, unread, up to the first that does not start with a number."""
        found: list[Line] = []
        while (line := self.peek(len(found))) and line.values and len(found) <= limits.YEARS:
            found.append(line)
        return found

    def _row(self, width: int, year: int | None) -> list[float] | None:
        """One row and what follows it on its line, or None if it is short."""
        row: list[float] = []
        while len(row) < width:
            if (line := self.peek()) is None:
                return None
            self._next += 1
            self._check_commas(line, width - len(row), year)
            wrapped, row = bool(row), row + line.values
            if (len(row) < width and line.stop is not None) or (wrapped and row[width:] not in ([], [year])):
                return None
        return row

    def _check_commas(self, line: Line, needed: int, year: int | None) -> None:
        """A comma inside a number would split it in two, and move every later value to the wrong age."""
        fields = re.split(r',?[\s;]+,?|(?<="),|,(?=")', line.text.split("#")[0].strip().rstrip(PADDING))
        grouped = [word for field in fields[:needed] if _GROUPED.fullmatch(word := field.strip('"'))]
        spare = line.values[needed:] not in ([], [year])
        if len(fields) == 1 and not fields[0].startswith('"'):  # Commas alone separate the values.
            grouped = (grouped or _THOUSANDS.findall(fields[0])) if spare else []
        if grouped:
            raise self.error(
                f"expected plain numbers, found '{grouped[0]}', which may hold a thousands comma or a decimal comma; "
                "save the file with decimal points and no thousands separators",
                line.number,
            )

    def _misfit(self, start: int, line: Line | None, count: int, what: str) -> InputError:
        self._next = start
        found = self.numeric()
        if line is None:
            longest = max((len(row.values) for row in found), default=0)
            cause = f"too few values: expected {what}, found {len(found)} rows of {longest} and the end of the file"
            return self.error(cause, self._end)
        if line.stop is not None:
            word = f"'{line.stop:.30}', which is not a number," if line.stop else "an empty cell"
            done = sum(row.number < line.number for row in found)
            return self.error(
                f"expected {what}, found {word} after {done} rows and {len(line.values)} values", line.number
            )
        shape = f"; the table has {len(found)} rows" if len(found) != count else ""
        return self.error(f"too few values: expected {what}, found {len(line.values)} in this row{shape}", line.number)

    def _check_labels(
        self,
        years: Sequence[int | None],
        table: list[list[float]],
        rests: list[list[float]],
        lines: list[int],
        what: str,
    ) -> None:
        """Where rows end with their year, the labels show a short row or a missing one."""
        labelled = sum(year in (row[-1], *rest[-1:]) for year, row, rest in zip(years, table, rests))
        if labelled < max(2, len(years) / 2):
            return
        for year, row, rest, line in zip(years, table, rests, lines):
            if not rest and row[-1] == year:
                raise self.error(f"too few values: expected {what}, found {len(row) - 1} and the year {year}", line)


def quoted(line: Line) -> str:
    """The start of a line, for a message."""
    return f"'{' '.join(line.text.split()):.40}'"


def span_text(labels: range) -> str:
    """Such as `1980-2004`."""
    return f"{labels[0]}-{labels[-1]}"
