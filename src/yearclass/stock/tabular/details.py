"""The table `index_details`: one row an index, which says what it measures."""

import math
from typing import Any

from yearclass.common.errors import unknown_name
from yearclass.stock.tabular.table import Row, Table, age_label, key

COLUMNS = (
    "index", "first_age", "last_age", "measure", "start", "end", "zone", "likelihood", "selectivity", "both_zones",
    "active",
)  # fmt: skip
_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_details(table: Table, names: list[str]) -> dict[str, tuple[Row, dict[str, Any]]]:
    """For each index that is described, its row and the arguments of `Index` that the row gives."""
    for name in table.keys:
        if name not in (*COLUMNS, "", "notes"):
            raise table.error(unknown_name("column", name, COLUMNS), table.header)
    details = {}
    for row in table.rows:
        name = table.text(row, table.column("index"))
        if name in details or name not in names:
            cause = f"the index '{name}' is described twice" if name in details else unknown_name("index", name, names)
            raise table.error(cause, row)
        details[name] = row, _arguments(table, row)
    return details


def _arguments(table: Table, row: Row) -> dict[str, Any]:
    words = {name: key(word) for name in COLUMNS if key(word := table.text(row, table.column(name))) not in ("", "na")}
    given: dict[str, Any] = {name: words[name] for name in ("measure", "likelihood", "selectivity") if name in words}
    for name in words.keys() & {"first_age", "last_age"}:
        if (label := age_label(table.text(row, table.column(name)))) is None:
            raise table.error(f"expected an age under '{name}', found '{words[name]}'", row)
        given[name] = label[0]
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
