"""The table `index_details`: one row an index, which says what it measures."""

import math
from typing import Any

from yearclass.common.errors import unknown_name
from yearclass.stock.tabular import notes
from yearclass.stock.tabular.labels import age_label
from yearclass.stock.tabular.spelling import NOTE_COLUMNS, Row, is_missing, key, text
from yearclass.stock.tabular.table import Table

COLUMNS = (
    "index", "first_age", "last_age", "measure", "start", "end", "zone", "likelihood", "selectivity", "both_zones",
    "active",
)  # fmt: skip
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def described_names(table: Table) -> list[str]:
    """The names in the column `index`."""
    return [text(row.cell(table.column("index"))) for row in table.rows]


def read_details(table: Table, names: list[str], oldest: int) -> dict[str, tuple[Row, dict[str, Any]]]:
    """For each index that is described, its row and the arguments of `Index` that the row gives."""
    for column, name in enumerate(table.keys):
        stands_apart = column > 0 and not table.keys[column - 1] and not table.filled(column)
        if name not in (*COLUMNS, "", *NOTE_COLUMNS) and not stands_apart:
            raise table.error(unknown_name("column", name, COLUMNS), table.header)
    details = {}
    for row in table.rows:
        name = table.text(row, table.column("index"))
        if name not in names and (notes.is_marked_note(row) or _is_remark(row)):
            table.skip_note(row)
            continue
        table.skip_side_note(row)
        if name in details or name not in names:
            cause = f"the index '{name}' is described twice" if name in details else unknown_name("index", name, names)
            raise table.error(cause, row)
        details[name] = row, _arguments(table, row, oldest)
    return details


def _is_remark(row: Row) -> bool:
    """Whether a row is one cell of words, which can describe no index."""
    return sum(bool(text(cell)) for cell in row.cells) == 1 and notes.is_prose(row)


def _arguments(table: Table, row: Row, oldest: int) -> dict[str, Any]:
    cells = {name: table.text(row, table.column(name)) for name in COLUMNS}
    words = {name: key(word) for name, word in cells.items() if word and not is_missing(word)}
    given: dict[str, Any] = {name: words[name] for name in ("measure", "likelihood", "selectivity") if name in words}
    for name in words.keys() & {"first_age", "last_age"}:
        if (label := age_label(cells[name])) is None:
            raise table.error(f"expected an age under '{name}', found '{words[name]}'", row)
        given[name] = oldest if label.number is None else label.number
    for name in words.keys() & {"both_zones", "active"}:
        if words[name] not in _FLAGS:
            raise table.error(f"expected true or false under '{name}', found '{words[name]}'", row)
        given[name] = _FLAGS[words[name]]
    if "zone" in words:
        given["zone"] = table.whole(row, table.column("zone"), "zone 1 or 2")
    start, end = (table.number(row, table.column(name)) for name in ("start", "end"))
    if math.isnan(start) != math.isnan(end):
        raise table.error("expected both 'start' and 'end', equal for a point in time, found only one", row)
    return given if math.isnan(start) else given | {"timing": (start, end)}
