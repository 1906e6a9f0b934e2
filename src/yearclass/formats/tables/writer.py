"""A stock as plain tables."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from yearclass.formats.cells import write_csv
from yearclass.stock import Index, Stock
from yearclass.stock.stock import BY_YEAR
from yearclass.stock.tabular import details
from yearclass.stock.tabular.indices import BY_AGE_TABLES
from yearclass.stock.tabular.series import BESIDE_VALUES

type Rows = list[list[Any]]
WORKBOOK = "stock.xlsx"
_DESCRIBED = ("name", "plus_group", "number_unit", "biomass_unit", "biomass_divisor", "zones", "spawning_all_year")


def write(stock: Stock, folder: Path, workbook: bool = False) -> tuple[dict[str, Any], list[str]]:
    """Write CSV files or one workbook. Returns the table `[stock]` to go with them, and what they cannot hold."""
    empty = [index.name for index in stock.indices if not len(index.years)]
    tables = dict(_stock_tables(stock)) | dict(_index_tables(stock, [x for x in stock.indices if len(x.years)]))
    if workbook:
        from yearclass.formats.tables.workbook import write_workbook

        write_workbook(folder / WORKBOOK, tables)
    else:
        for name, rows in tables.items():
            write_csv(folder / f"{name}.csv", ([_marked(cell) for cell in row] for row in rows))
    losses = [f"The index '{name}' has no years, so it is left out." for name in empty]
    losses += ["Plain tables hold no tags, so they are left out."] if stock.tags else []
    return {name: getattr(stock, name) for name in _DESCRIBED}, losses


def _marked(cell: Any) -> Any:
    """A missing value as `NA`, which survives an editor that drops the empty cells at the end of a row."""
    return "NA" if isinstance(cell, float) and np.isnan(cell) else cell


def _age_header(stock: Stock) -> list[Any]:
    *younger, last = stock.ages.tolist()
    return [*younger, f"{last}+" if stock.plus_group else last]


def _stock_tables(stock: Stock) -> Iterator[tuple[str, Rows]]:
    skip = 0 if len(stock.zones) > 1 else 1
    if stock.catch_weight is None and stock.landed_weight is not None:  # Or it would be read as the mean of the parts.
        stock = stock.changed(catch_weight=stock.stock_weight)
    for name in BY_YEAR:
        table = getattr(stock, name)
        if table is None or (name.endswith("before_spawning") and not table.any()):
            continue
        rows = [["zone", "year", *(["value"] if name == "landings" else _age_header(stock))]]
        for zone, by_year in enumerate(table.reshape(*stock.shape[:2], -1).tolist(), 1):
            rows += [[zone, year, *values] for year, values in zip(stock.years.tolist(), by_year)]
        yield name, [row[skip:] for row in rows]


def _index_tables(stock: Stock, indices: list[Index]) -> Iterator[tuple[str, Rows]]:
    if not indices:
        return
    beside = [name for name in BESIDE_VALUES if any(getattr(index, name) is not None for index in indices)]
    yield "indices", [["index", "year", "age", "value", *beside], *(r for x in indices for r in _values(x, beside))]
    yield "index_details", [list(details.COLUMNS), *map(_details, indices)]
    for name, field in BY_AGE_TABLES.items():
        rows = [
            [index.name, year, *values]
            for index in indices
            if (table := getattr(index, field)) is not None
            for year, values in zip(index.years.tolist(), table.tolist())
        ]
        if rows:
            yield name, [["index", "year", *_age_header(stock)], *rows]


def _values(index: Index, beside: list[str]) -> Iterator[list[Any]]:
    count = len(index.years)
    values = index.values.reshape(count, -1)
    given = {name: x.reshape(count, -1) for name in beside if (x := getattr(index, name)) is not None}
    if "effort" in given:
        known = given["effort"] > 0
        given["effort"] = np.where(known | np.isnan(values).all(axis=1, keepdims=True), given["effort"], 1.0)
        values = values * given["effort"]
    columns = [values, *(np.broadcast_to(given.get(name, np.nan), values.shape) for name in beside)]
    for year, by_age in zip(index.years.tolist(), np.stack(columns, axis=-1).tolist()):
        for age, cells in zip(index.ages.tolist() if index.by_age else [None], by_age):
            yield [index.name, year, age, *cells]


def _details(index: Index) -> list[Any]:
    special = {"index": index.name, "start": index.timing[0], "end": index.timing[1]}
    cells = [special[name] if name in special else getattr(index, name) for name in details.COLUMNS]
    return [str(cell).lower() if isinstance(cell, bool | np.bool_) else cell for cell in cells]
