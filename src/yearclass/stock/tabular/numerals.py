"""Numbers as spreadsheets write them, with either decimal mark and with or without thousands."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\xa0\u202f]\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\xa0\u202f]\d{3})+(,\d*)?", re.ASCII),
}
_NEAR, _FAR = 5, 30
"""Factors beyond the least and the greatest of a number's neighbours."""


def read_number(text: str, mark: str) -> float | None:
    """The finite number that a text spells with this decimal mark, or `None`."""
    if len(text) > 400:
        return None
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^\d+\-{mark}]", "", text)
    elif mark == "," and "." in text:
        return None
    text = text.replace(",", ".") if mark == "," else text
    return value if _PLAIN.fullmatch(text) and math.isfinite(value := float(text)) else None


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these texts prove: `0,5` proves the comma, and `1,500` proves nothing."""
    proved: set[str] = set()
    for text in texts:
        if "," in text or "." in text:
            fitting = [mark for mark in ".," if read_number(text, mark) is not None]
            proved.update(fitting if len(fitting) == 1 else ())
    return proved


def likelier(readings: Iterable[float], neighbours: Iterable[float]) -> float | None:
    """Of two readings 1,000 times apart, the one that is near its neighbours while the other is far from them all."""
    sizes = [abs(value) for value in neighbours if value]
    if not sizes:
        return None
    low, high = min(sizes), max(sizes)
    possible = [value for value in readings if low / _FAR <= abs(value) <= high * _FAR]
    return possible[0] if len(possible) == 1 and low / _NEAR <= abs(possible[0]) <= high * _NEAR else None
