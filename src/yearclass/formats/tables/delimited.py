"""A text table, with commas, semicolons, tabs or spaces between its cells."""

import csv
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.formats.cells import unguarded
from yearclass.formats.text import read_lines
from yearclass.stock.tabular.header import is_header
from yearclass.stock.tabular.spelling import Row
from yearclass.stock.tabular.table import Table

_LINES_BEFORE_HEADER = 200


def read_delimited(path: Path, numeric: bool = True) -> Table:
    """The table in a file. Its delimiter is the one that makes a header of some line."""
    lines = read_lines(path)
    starts = {delimiter: _header_line(path, lines, delimiter) for delimiter in "\t;, "}
    found = {delimiter: line for delimiter, line in starts.items() if line is not None}
    after_corner = max(",;\t", key=lambda mark: sum(line.startswith((mark, f'""{mark}')) for line in lines))
    candidates = found.keys() - {" "} or found
    delimiter = min(candidates, key=lambda mark: (found[mark], "\t;, ".index(mark)), default=after_corner)
    start = found.get(delimiter, 0)
    rows = _rows(path, [""] * start + lines[start:], delimiter)
    return Table(rows, path, usual_mark="," if delimiter == ";" else ".", numeric=numeric)


def _header_line(path: Path, lines: list[str], delimiter: str) -> int | None:
    """Each line is tried by itself, so that a stray quote in a title does no harm."""
    for position, line in enumerate(islice(lines, _LINES_BEFORE_HEADER)):
        try:
            if not line.lstrip('" ').startswith("# ") and any(
                is_header(row.cells) for row in _rows(path, [line], delimiter)
            ):
                return position
        except InputError:
            continue
    return None


def _rows(path: Path, lines: list[str], delimiter: str) -> Iterator[Row]:
    ended = (f"{line.strip() if delimiter == ' ' else line}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield Row(reader.line_num, [unguarded(cell) for cell in cells])
    except csv.Error as error:
        raise InputError(
            f"expected a table, found a stray quote or an overlong cell ({error})", path, reader.line_num
        ) from None
