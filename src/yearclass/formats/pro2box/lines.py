"""PRO-2BOX's text files, as records."""

import re
from itertools import pairwise
from pathlib import Path

from yearclass.formats.fortran import ListFile, Record
from yearclass.formats.text import read_lines

_COMMENTS = "#*!"
_DASHED = re.compile(r"\s*-(?![\d.])")


class Lines(ListFile):
    """A file whose comments may also start with a dash, as the guide says."""

    def __init__(self, path: Path) -> None:
        super().__init__(path, comments=_COMMENTS)
        self._lines = [line for line in self._lines if not _DASHED.match(line[1])]

    def faults(self) -> list[str]:
        """Warnings on comments, among the lines read so far, that PRO-2BOX trips over."""
        lines = read_lines(self.path)[: self._lines[self._next - 1][0]]
        for number, (before, line) in enumerate(pairwise(["#", *lines]), 1):
            if _DASHED.match(line) or (not before.strip() and line.startswith(tuple(_COMMENTS))):
                return [
                    f"{self.path.name}, line {number} was read as a comment; PRO-2BOX stops at a comment that starts "
                    "with a dash or follows a blank line."
                ]
        return []


def within(record: Record, what: str, low: float, high: float) -> float:
    """The next number, which must be in a range."""
    value = record.number(what)
    if not low <= value <= high:
        raise record.error(f"expected {what} from {low:g} to {high:g}, found {value:g}")
    return value


def whole(record: Record, what: str, low: int, high: int) -> int:
    """The next whole number, which must be in a range."""
    value = record.integer(what)
    if not low <= value <= high:
        raise record.error(f"expected {what} from {low} to {high}, found {value}")
    return value
