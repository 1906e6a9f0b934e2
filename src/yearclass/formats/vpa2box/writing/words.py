"""Values as list-directed input reads them."""

from collections.abc import Iterable, Mapping

import numpy as np


def numbers(*values: float | Iterable[float]) -> str:
    """A row, each number with the digits that read back exactly."""
    return " ".join(repr(float(x)).removesuffix(".0") for part in values for x in np.ravel(np.array(part)))


def quoted(text: str) -> str:
    """A title on one line."""
    return "'" + "".join(x if x.isprintable() else " " for x in text).replace("'", "''") + "'"


def code_for(word: str, words: Mapping[int, str]) -> int:
    """The first code that stands for a word."""
    return next(code for code, other in words.items() if other == word)


def whole_month(fraction: float) -> tuple[int, bool]:
    """The months elapsed at a fraction of the year, and whether that is exact."""
    month = round(12 * fraction)
    return month, abs(12 * fraction - month) < 1e-6
