"""The fields of a stock from pandas."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from yearclass.common.errors import InputError, unknown_name
from yearclass.stock.tabular.assemble import OTHER_NAMES, TABLE_NAMES, assemble
from yearclass.stock.tabular.header import keys_of
from yearclass.stock.tabular.labels import year_label
from yearclass.stock.tabular.spelling import Row
from yearclass.stock.tabular.table import Table


def fields_of(given: Mapping[str, Any], field_names: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """The fields of a stock, and warnings. `given` may hold any table, and any field but the years and ages."""
    known = [*TABLE_NAMES, *(name for name in field_names if name not in ("years", "ages"))]
    named: dict[str, Any] = {}
    for word, value in given.items():
        if (name := OTHER_NAMES.get(word, word)) not in known:
            raise InputError(unknown_name("argument", name, known))
        if name in named:
            raise InputError(f"expected '{name}' once, found it under two names")
        named[name] = value
    tables = {name: _table(name, x) for name, x in named.items() if isinstance(x, pd.DataFrame | pd.Series)}
    return assemble(tables, {name: x for name, x in named.items() if name not in tables and x is not None})


def _table(name: str, given: pd.DataFrame | pd.Series) -> Table:
    """An index without a name holds years, or in a Series ages, unless the columns already give the labels."""
    unnamed = given.index.names == [None]
    if isinstance(given, pd.Series):
        by_year = name in ("landings", "indices") or all(map(year_label, given.index))
        label = "year" if by_year else "age"
        given = given.to_frame(given.name or name if name == "indices" else "value")
    else:
        label = "index" if name == "index_details" else "year"
    if not unnamed or not {"year", "age", "index"} & set(keys_of(list(given.columns))):
        given = (given.rename_axis(label) if unnamed else given).reset_index(allow_duplicates=True)
    cells = given.astype(object).where(given.notna(), None).to_numpy().tolist()
    rows = [Row(None, list(given.columns)), *(Row(None, row) for row in cells)]
    return Table(rows, name=name, grid=True, numeric=name != "index_details")
