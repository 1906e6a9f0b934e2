"""One file of blank-separated numbers."""

from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.formats.fortran import marks_missing, parse_number
from yearclass.formats.text import read_lines

_MOST_A_LINE = max(limits.YEARS, limits.AGES)


def read_table(path: Path, signed: bool = False) -> Floats:
    """The rows of a file, without blank lines, `#` comments and a title.

    `NA` gives NaN. Only a `signed` file may go below 0.
    """
    rows: list[list[float]] = []
    may_be_title = True
    for line, text in enumerate(read_lines(path), 1):
        if not (words := text.partition("#")[0].split(maxsplit=_MOST_A_LINE)):
            continue
        limits.require_within(len(words), _MOST_A_LINE, "values on a line", path, line)
        is_title, may_be_title = may_be_title and _is_title(words), False
        if is_title:
            continue
        rows.append([_number(word, signed, path, line) for word in words])
        limits.require_within(len(rows), limits.YEARS, "rows", path, line)
        if len(words) != len(rows[0]):
            raise InputError(f"expected {len(rows[0])} values, as in the first row, found {len(words)}", path, line)
    if np.isnan(rows).all():
        raise InputError("expected rows of numbers, found none", path)
    return np.array(rows)


def _is_title(words: list[str]) -> bool:
    """Words, and not a row of numbers with a slip or a mark for a missing value in it."""
    return sum(word[0].isalpha() and not marks_missing(word) for word in words) * 2 > len(words)


def _number(word: str, signed: bool, path: Path, line: int) -> float:
    if marks_missing(word):
        return np.nan
    if (value := parse_number(word)) is None:
        hint = ": use blanks between values, a point for decimals and no thousands mark" if {*word} & {*",;"} else ""
        raise InputError(f"expected a number, found '{word[:40]}'{hint}", path, line)
    if value < 0 and not signed:
        raise InputError(f"expected a number of 0 or more, found {word[:40]}", path, line)
    return value
