"""A stock from pandas."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from yearclass.common.errors import InputError, unknown_name
from yearclass.stock.stock import Stock
from yearclass.stock.tabular.assemble import OTHER_NAMES, TABLE_NAMES, assemble
from yearclass.stock.tabular.header import keys_of
from yearclass.stock.tabular.labels import year_label
from yearclass.stock.tabular.spelling import Row
from yearclass.stock.tabular.table import Table


def stock_of(given: Mapping[str, Any]) -> Stock:
    """The stock of `Stock.from_pandas`."""
    known = [*TABLE_NAMES, *(field.name for field in fields(Stock) if field.name not in ("years", "ages"))]
    named: dict[str, Any] = {}
    for word, value in given.items():
        if (name := OTHER_NAMES.get(word, word)) not in known:
            raise InputError(unknown_name("argument", name, known))
        if name in named:
            raise InputError(f"expected '{name}' once, found it under two names")
        named[name] = value
    tables = {name: _table(name, x) for name, x in named.items() if isinstance(x, pd.DataFrame | pd.Series)}
    stock, notes = assemble(tables, {name: x for name, x in named.items() if name not in tables and x is not None})
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return stock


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
