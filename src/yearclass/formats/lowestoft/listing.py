"""The list of names in an index file, and the files that they stand for."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.lowestoft.lines import PADDING, Lines
from yearclass.formats.text import find_file, read_lines

_NO_FILE = re.compile(r"\*\*.*|\*?|-+|NA|none", re.IGNORECASE)
_MOST_LINES = 40


@dataclass(frozen=True)
class Entry:
    """A name in the list.

    `place` counts the names and the `****` up to it, and `blanks` the empty lines. `path` is `None` for a file that is
    not there, and `moved` says that it was found outside the folder that its name gives.
    """

    name: str
    line: int
    place: int
    blanks: int
    path: Path | None
    moved: bool = False


@dataclass(frozen=True)
class Listing:
    """An index file. `lines` has the line of each place, `****` included."""

    path: Path
    title: str
    entries: tuple[Entry, ...]
    lines: tuple[int, ...]

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read the list, and look for each file."""
        file, raw = Lines(path), read_lines(path)
        (sexes,), code = file.integers(1, "the sex code, 1")
        if sexes != 1:
            raise file.error(f"expected the sex code 1, as the sexes are not kept apart, found {sexes}", code.number)
        entries, lines = [], list[int]()
        while file.peek() and len(lines) < _MOST_LINES:
            line = file.take("the name of a file")
            lines.append(line.number)
            name = line.text.strip().strip(PADDING).strip("\"'")
            found, moved = _find(path.parent, name)
            if found or not _NO_FILE.fullmatch(name):
                blanks = sum(not text.strip(PADDING) for text in raw[code.number : line.number])
                entries.append(Entry(name, line.number, len(lines), blanks, found, moved))
        return cls(path, file.title, tuple(entries), tuple(lines))

    def error(self, cause: str, entry: Entry | None = None) -> InputError:
        """An error in the list, or at one of its names."""
        return InputError(cause, self.path, entry.line if entry else None)

    def not_found(self, entry: Entry) -> InputError:
        """The error for a file that is not there."""
        return self.error(
            f"expected the file '{entry.name}' in {self.path.parent.resolve()}, found no such file", entry
        )

    @property
    def warnings(self) -> list[str]:
        """One for the files that are not in the folder that the list gives."""
        if not (moved := [entry for entry in self.entries if entry.moved and entry.path]):
            return []
        names = listed((entry.path.name for entry in moved if entry.path), 20)
        return [
            f"{self.path.name} names files in a folder that does not hold them, as in '{moved[0].name}'. The files of "
            f"the same names in its own folder are used: {names}."
        ]


def recognise(path: Path) -> bool:
    """Whether a file looks like an index file: a title, the sex code, and then file names."""
    try:
        lines = Lines(Path(path))
    except InputError:
        return False
    code, *others = (lines.peek(ahead) for ahead in range(6))
    names = [not line.values for line in others if line]
    return code is not None and code.values in ([1], [2]) and (sum(names) >= 3 or names == [True, True])


def _find(folder: Path, name: str) -> tuple[Path | None, bool]:
    """The file, and whether its folders had to be left off, from the outermost in. A remark may follow the name."""
    for spelling in dict.fromkeys([name, *re.split(r"\s+[#!]|\t|\s{2,}", name)[:1], *name.split()[:1]]):
        parts = re.split(r"[\\/]+", spelling)
        for first in range(len(parts)):
            with suppress(InputError):
                return find_file(folder, "/".join(parts[first:]) if first else spelling), first > 0
    return None, False
