"""Fortran's list-directed input, which the legacy programs read their files with."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.formats.text import read_lines

_TOKEN = re.compile(r"""'(?:[^']|'')*'?|"(?:[^"]|"")*"?|[-+.\d]+/[.\d][^\s,]*|[Nn]/[Aa]\b|[,/]|[^\s,/]+""")
_JOINED = re.compile(r"[-+.\d]+/[.\d].*|\d+-\d+", re.ASCII)
"""A fishing year, a range or a fraction. Fortran would stop at the slash of 1975/76, and take 2000-01 for 200."""
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[eEdD]([+-]?\d+)|([+-]\d+))?", re.ASCII)
_REPEAT = re.compile(r"(\d{1,18})\*(.*)", re.ASCII)
_NUMERIC_END = re.compile(r"[^-+.,*\deEdD\s]", re.ASCII)
_COMMAS = "write numbers with a decimal point and no thousands commas, separated by blanks or commas"
_ONE_NUMBER = "write a fishing year as its first year alone, and a fraction as a decimal"


def parse_number(word: str) -> float | None:
    """The finite number that a word spells, with an E or D exponent or none; otherwise `None`."""
    if not (match := _NUMBER.fullmatch(word)):
        return None
    value = float(f"{match[1]}e{match[2] or match[3] or 0}")
    return value if math.isfinite(value) else None


def marks_missing(word: str) -> bool:
    """Whether a word stands for a missing value, as R's `NA` does."""
    return word.upper() in ("NA", "N/A", "NAN")


def _is_numeric(word: str | None) -> bool:
    """Whether a word is meant as a number, even if it will be refused."""
    return word is not None and (parse_number(word) is not None or _JOINED.fullmatch(word) is not None)


class ListFile:
    """A file that is read one record at a time.

    Lines that are blank, or whose first mark is one of `comments`, are skipped. One that starts with one of `ends` ends
    the file. `defaulted` collects the lines where a default stood in for a number.
    """

    def __init__(self, path: Path, comments: str = "#!_", ends: str = "") -> None:
        self.path = path
        self._lines: list[tuple[int, str]] = []
        self.last_line = 1
        for self.last_line, text in enumerate(read_lines(path), 1):
            mark = text.lstrip()[:1]
            if mark and mark in ends:
                break
            if mark and mark not in comments and text.strip(" \t,;"):
                self._lines.append((self.last_line, text))
        self._next = self.repeated = 0
        self.defaulted: list[int] = []

    @property
    def finished(self) -> bool:
        """Whether no record is left."""
        return self._next >= len(self._lines)

    def peek(self) -> str:
        """The next line, unread; empty at the end."""
        return "" if self.finished else self._lines[self._next][1]

    def take_line(self, what: str) -> tuple[int, str]:
        """The number and the text of the next line."""
        if self.finished:
            raise InputError(f"expected {what}, found the end of the file", self.path, self.last_line)
        self._next += 1
        return self._lines[self._next - 1]

    def record(self, what: str, skip: str = "") -> "Record":
        """Start one read on the next line, past a leading `skip` mark. What a read leaves of its last line is lost."""
        line, text = self.take_line(what)
        return Record(self, what, line, text.lstrip().removeprefix(skip))


class Record:
    """One read. It takes as many values as it is asked for, continuing over lines."""

    def __init__(self, file: ListFile, what: str, line: int, text: str) -> None:
        self.file, self.what, self.line = file, what, line
        self.last_line = line
        self._words = list(self._split(text))[::-1]
        self._start = _NUMERIC_END.split(text, maxsplit=1)[0]
        self._on_first_line = len(self._words)
        self.taken_from_last_line = 0

    def error(self, cause: str) -> InputError:
        """An error at the line where this record starts."""
        return InputError(cause, self.file.path, self.line)

    def _split(self, text: str) -> Iterator[str | None]:
        """The words of a line; `None` stands for a value left empty."""
        after_value, total = False, 0
        for token in _TOKEN.findall(text):
            if token == ",":
                if not after_value:
                    yield None
                after_value = False
                continue
            after_value = True
            if repeat := _REPEAT.fullmatch(token):
                total += int(repeat[1])
                limits.require_within(total, limits.REPEAT_COUNT, "repeats", self.file.path, self.last_line)
                self.file.repeated += int(repeat[1])
                limits.require_within(
                    self.file.repeated, limits.TABLE_CELLS, "repeats in one file", self.file.path, self.last_line
                )
                yield from [repeat[2] or None] * int(repeat[1])
            else:
                yield token

    def _take(self, what: str) -> str | None:
        while not self._words:
            if self.file.finished:
                raise self.error(f"{self.what}: expected {what}, found the end of the file")
            self.last_line, text = self.file.take_line(what)
            self._words = list(self._split(text))[::-1]
            self.taken_from_last_line = 0
        if self._words[-1] == "/":
            return None
        self.taken_from_last_line += 1
        return self._words.pop()

    @property
    def numbers_left(self) -> int:
        """How many numbers follow on the current line."""
        for count, word in enumerate(reversed(self._words)):
            if not _is_numeric(word):
                return count
        return len(self._words)

    @property
    def wrapped(self) -> bool:
        """Whether the record has run past its first line."""
        return self.last_line != self.line

    @property
    def has_more(self) -> bool:
        """Whether a number, or the mark of a missing one, comes next on the current line."""
        word = self._words[-1] if self._words else None
        return _is_numeric(word) or marks_missing(word or "")

    @property
    def slash_hides_numbers(self) -> bool:
        """Whether the record has stopped at a slash that numbers follow."""
        rest = [word for word in reversed(self._words) if word not in (None, "/")]
        return self._words[-1:] == ["/"] and bool(rest) and _is_numeric(rest[0])

    @property
    def words_left(self) -> int:
        """How many values of any kind follow on the current line."""
        return len(self._words)

    def number(self, what: str, default: float | None = None, *, may_be_missing: bool = False) -> float:
        """The next value. `default` stands in for one that is left empty or cut off by a slash.

        Where it `may_be_missing`, `NA` gives NaN.
        """
        word = self._take(what)
        if word is None and default is not None:
            self.file.defaulted.append(self.last_line)
            return default
        if word is not None and may_be_missing and marks_missing(word):
            return math.nan
        if word is not None and _JOINED.fullmatch(word):
            raise self.error(f"{self.what}: expected one number for {what}, found '{word[:40]}'; {_ONE_NUMBER}")
        if word is None or (value := parse_number(word)) is None:
            found = "no value" if word is None else f"'{word[:40]}'"
            if self.wrapped:
                found += f" on line {self.last_line}, after only {self._on_first_line} values on this line"
            advice = f"; {_COMMAS}" if word and ";" in word else ""
            raise self.error(f"{self.what}: expected a number for {what}, found {found}{advice}")
        return value

    def integer(self, what: str, default: int | None = None) -> int:
        """The next value, which must be whole."""
        value = self.number(what, default)
        if value != int(value) or abs(value) > 2**31:
            raise self.error(f"{self.what}: expected a whole number for {what}, found {value:g}")
        return int(value)

    def row(self, count: int, what: str, default: float | None = None, *, may_be_missing: bool = False) -> list[float]:
        """The last `count` values of the record.

        They may run over several lines, but must then end with a line: in Fortran a short row silently eats the next.
        So does a row that is one value short eat the -1 that ends its block.
        """
        on_line = self.words_left
        values = [self.number(what, default, may_be_missing=may_be_missing) for _ in range(count)]
        took_the_end = self.taken_from_last_line == 1 and values[-1:] == [-1] and values[-2:-1] != [-1]
        if self.wrapped and (self.has_more or took_the_end):
            raise self.short_row(count, what, on_line)
        if self.numbers_left and re.search(r"\d\s+[-.\d]", self._start):
            self._refuse_inner_comma()
        return values

    def short_row(self, count: int, what: str, found: int) -> InputError:
        """The error for a row that has taken values from the line after it."""
        return self.error(f"{self.what}: short row: expected {count} values for {what}, found {found}")

    def alone(self, what: str) -> float:
        """The record's only number."""
        self._refuse_inner_comma()
        return self.number(what)

    def _refuse_inner_comma(self) -> None:
        """A comma between digits is a separator, unless blanks are and it leaves numbers over."""
        if split := re.search(r"\d{1,20},\d[\d.]{0,20}", self._start):
            raise self.error(f"{self.what}: '{split[0]}' would be read as two numbers; {_COMMAS}")

    def text(self, what: str, default: str | None = None) -> str:
        """The next value as a string: quoted, or one word."""
        word = self._take(what)
        if word is None:
            if default is None:
                raise self.error(f"{self.what}: expected {what}, found no value")
            return default
        if word[0] in "'\"":
            return word[1:].removesuffix(word[0]).replace(word[0] * 2, word[0]).strip()
        return word
