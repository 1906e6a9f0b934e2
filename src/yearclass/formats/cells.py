"""Cells that a spreadsheet will open. A user's text must stay text there."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from yearclass.formats.fortran import parse_number

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def guarded(text: str) -> str:
    """Text with an apostrophe in front, if a spreadsheet would otherwise take it for a formula."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_MARKS) and parse_number(text) is None else text


def unguarded(text: str) -> str:
    """The inverse of `guarded`."""
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text


def write_csv(path: Path, rows: Iterable[Sequence[Any]]) -> None:
    """Write UTF-8 at full precision. A missing value is an empty cell."""
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return guarded(value)
    return None if isinstance(value, float) and math.isnan(value) else value
