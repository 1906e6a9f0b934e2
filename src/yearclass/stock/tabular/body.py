"""A header and rows, found among titles, notes and empty lines."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.stock.tabular import blocks, notes
from yearclass.stock.tabular.header import keys_of, split_at_header
from yearclass.stock.tabular.labels import is_label, year_label
from yearclass.stock.tabular.spelling import Row, Uncalculated, is_value, key, text


class Body:
    """The rows under the first row that looks like a header.

    Parameters
    ----------
    name
        What messages call it, where the file alone does not say.
    usual_mark
        The decimal mark that settles a number such as `1,500` when no other number in the table does. With `None`,
        the size of the numbers around it must settle it.
    grid
        Whether each cell has a place of its own, as in a workbook. In a text file, a row can be too short or too long.
    numeric
        Whether every row of data holds a number or a label, so that a row of words is a note.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        file: Path | None = None,
        name: str = "",
        usual_mark: str | None = ".",
        grid: bool = False,
        numeric: bool = True,
    ) -> None:
        self.file, self.name, self.usual_mark, self.grid = file, name, usual_mark, grid
        self._remarks: dict[str, dict[str, None]] = {}
        if (found := split_at_header(list(self._filled(rows)))) is None:
            raise self.error("expected a header row such as 'year, 1, 2, 3+' or 'year, age, value', found none")
        self.header, self.rows = _trimmed(found[0]), found[1]
        if numeric:
            self._skip_notes()
        if not self.rows:
            raise self.error("expected a header and rows under it, found no rows", self.header)
        self._align()
        self._lines: dict[tuple[int | None, int], int | None] = {}
        self._join_blocks()
        self.keys = keys_of([self.text(self.header, i) for i in range(len(self.header.cells))])
        if "year" not in self.keys and not self.keys[0] and year_label(self.rows[0].cell(0)):
            self.keys[0] = "year"
        limits.require_within(len(self.keys) * len(self.rows), limits.TABLE_CELLS, "cells", self.file)
        self.rows = [self._within_header(row) if numeric else row for row in self.rows]

    def _filled(self, rows: Iterable[Row]) -> Iterator[Row]:
        total = 0
        for row in rows:
            total += len(row.cells) + 1
            limits.require_within(total, limits.TABLE_CELLS, "cells", self.file, row.line)
            if any(map(text, row.cells)):
                yield row

    def _skip_notes(self) -> None:
        keys = keys_of(self.header.cells)
        skipped = notes.note_positions(self.rows, keys.index("index") if "index" in keys else None)
        width = len(self.header.cells)
        apart = (i for i, row in enumerate(self.rows) if not any(map(text, row.cells[:width])))
        skipped |= {i for i in apart if notes.is_side_note(self.rows[i].cells[width:], self.grid)}
        for position in sorted(skipped):
            self.skip_note(self.rows[position])
        self.rows = [row for position, row in enumerate(self.rows) if position not in skipped]

    def _align(self) -> None:
        """Cut off an empty margin, and give the labels of the rows a column where the header has none."""
        margin = min(next(i for i, cell in enumerate(row.cells) if text(cell)) for row in (self.header, *self.rows))
        self.header, *self.rows = (Row(row.line, row.cells[margin:]) for row in (self.header, *self.rows))
        first = _trimmed(self.rows[0]).cells
        if all(map(is_label, self.header.cells)) and len(first) == len(self.header.cells) + 1 and is_value(first[-1]):
            self.header = Row(self.header.line, ["", *self.header.cells])  # As R's write.table leaves it.

    def _join_blocks(self) -> None:
        """Drop repeats of the header, and set each block of further years beside the first."""
        rows = [row for row in self.rows if not blocks.repeats(self.header, row)]
        if not rows:
            raise self.error("expected a header and rows under it, found no rows", self.header)
        starts = [i for i, row in enumerate(rows) if i > 0 and blocks.continues(self.header, row)]
        self.rows = rows[: starts[0]] if starts else rows
        for start, end in pairwise([*starts, len(rows)]):
            self._join_block(_trimmed(rows[start]), rows[start + 1 : end])
        year = next((i for i, cell in enumerate(self.header.cells) if key(cell) == "year"), None)
        if other := next((row for row in self.rows if key(row.cell(year)) == "year"), None):
            cause = "expected one header, found a second with other columns"
            raise self.error(
                f"{cause}: put all the rows under one header, and leave a cell empty where a row has no value", other
            )

    def _join_block(self, header: Row, rows: list[Row]) -> None:
        labels, width = blocks.label_columns(header), len(self.header.cells)
        names = [[[text(cell) for cell in row.cells[:labels]] for row in block] for block in (self.rows, rows)]
        if names[0] != names[1]:
            raise self.error("expected the same rows in each block of years, in the same order, found others", header)
        for position, (first, more) in enumerate(zip(self.rows, rows)):
            cells = [*self._across(first, width), *self._across(more, len(header.cells))[labels:]]
            self._lines |= {(first.line, column): more.line for column in range(width, len(cells))}
            self.rows[position] = Row(first.line, cells)
        self.header = Row(self.header.line, [*self.header.cells, *header.cells[labels:]])

    def _across(self, row: Row, width: int) -> list[object]:
        """The cells of a row of a block, which must match its header."""
        if any(map(text, row.cells[width:])) or (len(row.cells) < width and not self.grid):
            raise self.error(f"expected {width} cells, as in its header, found {len(_trimmed(row).cells)}", row)
        return [row.cell(column) for column in range(width)]

    def as_written(self, row: Row, column: int | None) -> Row:
        """A row with the line that one of its cells is on, which differs in a later block of years."""
        return Row(self._lines.get((row.line, column or 0), row.line), row.cells) if self._lines else row

    def _within_header(self, row: Row) -> Row:
        self.skip_side_note(row)
        return Row(row.line, row.cells[: len(self.keys)])

    def skip_side_note(self, row: Row) -> None:
        """Report what lies to the right of the header's last cell, or refuse it if it may be data."""
        beside = row.cells[len(self.keys) :]
        if not any(map(text, beside)):
            return
        if not notes.is_side_note(beside, self.grid):
            cause = f"expected {len(self.keys)} cells, as in the header, found {len(_trimmed(row).cells)}"
            split = "a thousands comma or a decimal comma can split a number in two"
            raise self.error(f"{cause}; {'give the last column a header' if self.grid else split}", row)
        self.skip_note(Row(row.line, beside))

    def skip_note(self, row: Row) -> None:
        """Report a note that is not read."""
        words = notes.wording(row.cells)
        self.remark("these notes are skipped: {}.", f"'{words[:40]}{'...' * (len(words) > 40)}'", row)

    def remark(self, sentence: str, item: str = "", row: Row | None = None) -> None:
        """Add an item to a warning. The items are listed where the sentence has `{}`."""
        self._remarks.setdefault(sentence, {})[f"{item} on line {row.line}" if row and row.line else item] = None

    @property
    def warnings(self) -> list[str]:
        """What was skipped or assumed in the cells that have been read."""
        return [f"In {self.title}, {sentence.format(listed(items))}" for sentence, items in self._remarks.items()]

    @property
    def title(self) -> str:
        """What a warning calls it."""
        return self.name or (self.file.name if self.file else "the table")

    def error(self, cause: str, row: Row | None = None) -> InputError:
        """An error in this table, at a row."""
        return InputError(f"{self.name}: {cause}" if self.name else cause, self.file, row and row.line)

    def column(self, name: str) -> int | None:
        """The position of the column of that name, if there is one."""
        if self.keys.count(name) > 1:
            raise self.error(f"expected one column '{name}', found {self.keys.count(name)}", self.header)
        return self.keys.index(name) if name in self.keys else None

    def filled(self, column: int) -> list[object]:
        """The cells of a column that are not empty."""
        return [cell for row in self.rows if text(cell := row.cell(column))]

    @cached_property
    def years_across(self) -> bool:
        """Whether the header holds the years."""
        if "year" in self.keys and any(map(year_label, self.filled(self.keys.index("year")))):
            return False
        years = [bool(year_label(cell)) for cell in self.header.cells if is_label(cell)]
        return "value" not in self.keys and sum(years) > len(years) / 2

    def text(self, row: Row, column: int | None) -> str:
        """A cell as text; empty if there is no such cell."""
        if isinstance(cell := row.cell(column), Uncalculated):
            cure = "open and save the workbook in Excel, or in LibreOffice after Ctrl+Shift+F9"
            cause = f"expected a value, found a formula that was never calculated: {cure}"
            raise InputError(f"{self.name}, cell {cell.address}: {cause}", self.file, row.line)
        return text(cell)


def _trimmed(row: Row) -> Row:
    width = next(i + 1 for i in reversed(range(len(row.cells))) if text(row.cells[i]))
    return Row(row.line, row.cells[:width])
