"""Numbers as spreadsheets write them, with either decimal mark and with or without thousands."""

import math
import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, '\xa0\u202f]\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. '\xa0\u202f]\d{3})+(,\d*)?", re.ASCII),
}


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
