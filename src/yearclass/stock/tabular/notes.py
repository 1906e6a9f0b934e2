"""Tell notes from data. Whatever may be data is kept, to be read or refused with its line."""

import re
from collections.abc import Sequence
from typing import Any

from yearclass.stock.tabular.labels import is_label, year_label
from yearclass.stock.tabular.spelling import SYMBOL_MARK, Row, is_value, text

_LETTERED = r"[(\[]?\w[)\]]"
_CITATION = re.compile(r"(?:(?:data )?sources?|(?:foot)?notes?\s*\d?|n\.?b)\s*[:.]", re.IGNORECASE)
_OPENING = re.compile(rf"{SYMBOL_MARK}|#|{_LETTERED}|{_CITATION.pattern}", re.IGNORECASE)
_WORD = re.compile(r"[^\W\d_]{2}")


def wording(cells: Sequence[Any]) -> str:
    """The text of a note, which commas may have split among cells."""
    return ", ".join(text(cell) for cell in cells if text(cell))


def is_marked_note(row: Row) -> bool:
    """Whether a row opens as a note does, with `Source:`, `*` or `(a)`, and has at most one figure."""
    first, *others = (cell for cell in row.cells if text(cell))
    if not _OPENING.match(text(first)) or not _WORD.search(wording(row.cells)) or is_label(first):
        return False
    figures = [cell for cell in others if is_value(cell)]
    if _CITATION.match(text(first)):
        return len(figures) <= 1
    return len(figures) <= 1 and all(map(year_label, figures)) and not _ends_in_figures(text(first))


def is_prose(row: Row) -> bool:
    """Whether a row holds words, and neither a value nor a label."""
    if any(is_value(cell) or is_label(cell) for cell in row.cells):
        return False
    words = wording(row.cells)
    return bool(_WORD.search(words)) and not _ends_in_figures(words)


def is_rule(row: Row) -> bool:
    """Whether a row is a line drawn across the table."""
    return all(re.fullmatch(r"[-=_]{3,}|", text(cell)) for cell in row.cells)


def _ends_in_figures(words: str) -> bool:
    """A row of data that was pasted with another delimiter lands in one cell."""
    last = re.split(r"[\s;,|]+", words.rstrip(" ;,|"))[-2:]
    return len(last) == 2 and all(map(is_value, last)) and not all(map(year_label, last))


def note_positions(rows: list[Row], names: int | None) -> set[int]:
    """The rows that are notes: marked ones anywhere, and any prose above or below the data.

    A row with nothing but a name in the column `names` is no note if the next row lacks its name.
    """
    marked = {i for i, row in enumerate(rows) if is_marked_note(row) or is_rule(row)}
    in_use = {text(row.cell(names)) for i, row in enumerate(rows) if i not in marked} - {""}
    marked = {i for i in marked if text(rows[i].cell(names)) not in in_use and not _is_lettered_heading(rows, i, names)}
    notes = set(marked)
    for order in (range(len(rows)), reversed(range(len(rows)))):
        for i in order:
            if i not in marked and (not is_prose(rows[i]) or _is_heading(rows, i, names)):
                break
            notes.add(i)
    return notes


def _is_heading(rows: list[Row], position: int, names: int | None) -> bool:
    below = rows[position + 1 : position + 2]
    nameless = [row for row in below if not text(row.cell(names)) and not is_prose(row)]
    return is_name_alone(rows[position], names) and bool(nameless)


def _is_lettered_heading(rows: list[Row], position: int, names: int | None) -> bool:
    """Whether a row such as `b) Autumn survey` names the rows under it."""
    return _is_heading(rows, position, names) and bool(re.match(_LETTERED, text(rows[position].cell(names))))


def is_name_alone(row: Row, names: int | None) -> bool:
    """Whether the only thing in a row is in the column of names."""
    return [i for i, cell in enumerate(row.cells) if text(cell)] == [names]


def is_side_note(cells: Sequence[Any], grid: bool) -> bool:
    """Whether the cells to the right of the header's last are a note.

    They are if they open with words. In a `grid`, where no comma can have split a number, an empty cell will do too.
    """
    first = next(cell for cell in cells if text(cell))
    if grid:
        return not is_value(first) or not text(cells[0])
    return not (is_value(first) or opens_with_figure(first))


def opens_with_figure(cell: Any) -> bool:
    """Whether a cell may be a number with a unit, as `234 t` is and `2019 revised` is not."""
    return bool(re.match(r"(?!(?:19|20)\d\d\s)[<>~]?\d", text(cell)))
