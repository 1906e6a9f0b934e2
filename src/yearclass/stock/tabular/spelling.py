"""What one cell says: its text, its footnote mark, and whether it stands for a value."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from yearclass.stock.tabular.numerals import read_number

DASHES = r"\-\u2010-\u2015\u2212\ufe58\ufe63\uff0d"
"""Hyphens, dashes and minus signs, for use within the brackets of a regular expression."""
NOTE_COLUMNS = ("notes", "note", "comment", "comments", "remark", "remarks", "source")
SYMBOL_MARK = r"[*†‡§]+|[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ⁽⁾]+\)?"

_SYNONYMS = {"years": "year", "yr": "year", "ages": "age", "fleet": "index", "survey": "index"}
_MISSING = re.compile(rf"[{DASHES}]+|\.+|…|\?|#?n/a|n\.?[ad]\.?|nan|<na>|null|missing|no (data|survey)")
_BRACKETED_MARK = r"[(\[](?:[A-Za-z]|\d{1,2}|\*+|(?i:est|prov|prel|rev)[a-z. ]*)[)\]]"
_MARK = re.compile(rf"(?:{SYMBOL_MARK}|{_BRACKETED_MARK}|(?<![A-Za-z])\^?[a-z]\)|\^[a-z]| \d\))$")
_LETTER_MARK = re.compile(r"(?<=\d) ?[a-d]$")  # A later letter may be a unit, an exponent or a mistyped digit.
_POWER_OF_TEN = re.compile(r"10[⁰¹²³⁴-⁹]+")
_LONGEST_MARKED = 60


class Row(NamedTuple):
    """Cells as text or numbers. `line` counts from 1; a DataFrame has none."""

    line: int | None
    cells: Sequence[Any]

    def cell(self, column: int | None) -> Any:
        """The cell in a column; `None` if the row has none there."""
        return self.cells[column] if column is not None and column < len(self.cells) else None


@dataclass(frozen=True)
class Uncalculated:
    """A formula that has no saved value, in the cell of this address."""

    address: str

    def __str__(self) -> str:
        return f"the formula in {self.address}"


def text(cell: Any) -> str:
    """A cell as text. A whole number has no decimals, and an accent is joined to its letter."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip().strip("\u200b\ufeff")


def key(name: Any) -> str:
    """A header or a table's name in one spelling."""
    word = re.sub(r"[\s_-]+", "_", text(name).casefold())
    return _SYNONYMS.get(word, word)


def unmarked(word: str, letters: bool = True) -> str:
    """A word without its footnote marks: `2019*`, `123 (a)`, `4.5²` and, with `letters`, `123a`."""
    if len(word) > _LONGEST_MARKED or _POWER_OF_TEN.fullmatch(word):
        return word
    bare = word.lstrip("*†‡ ")
    while mark := _MARK.search(bare):
        bare = bare[: mark.start()].rstrip()
    return (_LETTER_MARK.sub("", bare) if letters else bare) or word


def numeral(word: str) -> str:
    """A word without what may surround a number: footnote marks, and the apostrophe that makes text of it."""
    return unmarked(word.removeprefix("'")).replace("\u2212", "-")


def is_missing(word: str) -> bool:
    """Whether a word stands in for a missing value, as `NA` and a dash do."""
    return bool(_MISSING.fullmatch(unmarked(word).casefold()))


def is_stored_number(cell: Any) -> bool:
    """Whether a cell holds a finite number as such, and not as text."""
    return isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e308


def is_number(cell: Any) -> bool:
    """Whether a cell holds a number in any spelling, or a formula that may give one."""
    if is_stored_number(cell) or isinstance(cell, Uncalculated):
        return True
    word = numeral(text(cell))
    return any(read_number(word, mark) is not None for mark in ".,")


def is_value(cell: Any) -> bool:
    """Whether a cell holds a number, or says that one is missing."""
    return is_number(cell) or is_missing(text(cell))
