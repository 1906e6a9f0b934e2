"""A stock from pandas."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from yearclass.common.errors import InputError, unknown_name
from yearclass.stock.stock import Stock
from yearclass.stock.tabular.assemble import TABLE_NAMES, assemble
from yearclass.stock.tabular.table import Row, Table, key


def stock_of(given: Mapping[str, Any]) -> Stock:
    """The stock of `Stock.from_pandas`."""
    known = [*TABLE_NAMES, *(field.name for field in fields(Stock) if field.name not in ("years", "ages"))]
    for name in given:
        if name not in known:
            raise InputError(unknown_name("argument", name, known))
    tables = {name: _table(name, x) for name, x in given.items() if isinstance(x, pd.DataFrame | pd.Series)}
    stock, notes = assemble(tables, {name: x for name, x in given.items() if name not in tables and x is not None})
    for note in notes:
        warnings.warn(note, stacklevel=3)
    return stock


def _table(name: str, given: pd.DataFrame | pd.Series) -> Table:
    """An index without a name holds years, or in a Series ages, unless the columns already give the labels."""
    unnamed = given.index.names == [None]
    if isinstance(given, pd.Series):
        label = "year" if name in ("landings", "indices") else "age"
        given = given.to_frame(given.name or name if name == "indices" else "value")
    else:
        label = "index" if name == "index_details" else "year"
    if not unnamed or not {"year", "age", "index"} & set(map(key, given.columns)):
        given = (given.rename_axis(label) if unnamed else given).reset_index(allow_duplicates=True)
    cells = given.astype(object).where(given.notna(), None).to_numpy().tolist()
    return Table([Row(None, list(given.columns)), *(Row(None, row) for row in cells)], name=name)
