"""Stocks and tables as JSON values, and back without loss."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from yearclass.stock import Index, Stock, TagRelease


def plain(value: Any) -> Any:
    """The value in Python's own lists, dictionaries and scalars."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, pd.DataFrame):
        table = value if value.index.names == [None] else value.reset_index()
        return [[plain(name), str(column.dtype), cells(column)] for name, column in table.items()]
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def cells(column: pd.Series) -> list[Any]:
    """A column as Python scalars, with `None` or NaN for a missing one."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiub":
        return column.tolist()
    return [None if item is pd.NA else plain(item) for item in column.tolist()]


def strict_json(value: Any) -> str:
    """JSON that any reader accepts: a number that is not finite becomes null."""
    finite = json.loads(json.dumps(plain(value)), parse_constant=lambda name: None)
    return json.dumps(finite, indent=2) + "\n"


def table_from(columns: list[list[Any]]) -> pd.DataFrame:
    """The inverse of `plain` for a table."""
    return pd.DataFrame({name: pd.Series(values, dtype=kind) for name, kind, values in columns})


def stock_from(values: dict[str, Any]) -> Stock:
    """The inverse of `plain` for a stock."""
    indices = tuple(Index(**_with_shapes(index, len(values["ages"]))) for index in values["indices"])
    tags = tuple(TagRelease(**{key: _tuples(item) for key, item in release.items()}) for release in values["tags"])
    arguments: dict[str, Any] = {**values, "indices": indices, "tags": tags}
    return Stock(**arguments)


def _with_shapes(index: dict[str, Any], ages: int) -> dict[str, Any]:
    """An empty list has lost its second dimension."""
    return index | {key: np.empty((0, ages)) for key in ("selectivity_at_age", "weight_at_age") if index[key] == []}


def _tuples(value: Any) -> Any:
    return tuple(_tuples(item) for item in value) if isinstance(value, list) else value
