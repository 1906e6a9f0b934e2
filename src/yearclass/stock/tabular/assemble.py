"""A stock from its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yearclass.common.errors import InputError
from yearclass.stock.stock import AT_AGE, Stock
from yearclass.stock.tabular.at_age import Frame
from yearclass.stock.tabular.entries import entries
from yearclass.stock.tabular.indices import BY_AGE_TABLES, read_indices
from yearclass.stock.tabular.table import Table

INDEX_TABLES = ("indices", "index_details", *BY_AGE_TABLES)
TABLE_NAMES = (*AT_AGE, "landings", *INDEX_TABLES)


def assemble(tables: Mapping[str, Table], others: Mapping[str, Any]) -> tuple[Stock, list[str]]:
    """The stock, and warnings. `others` are arguments of `Stock` that come from no table."""
    if "catch" not in tables:
        raise InputError("expected a table 'catch', found none")
    for name in ("natural_mortality", "stock_weight", "maturity"):
        if name not in tables and name not in others:
            raise InputError(f"expected '{name}' as a table, a number or one value an age, found none")
    warnings: list[str] = []
    found = {name: entries(tables[name], warnings) for name in (*AT_AGE, "landings") if name in tables}
    frame = Frame.of(tables["catch"], found["catch"])
    fields: dict[str, Any] = {name: frame.filled(tables[name], x, gaps=name == "landings") for name, x in found.items()}
    if "landings" in fields and fields["landings"].shape != (len(frame.zone), len(frame.year), 1):
        raise tables["landings"].error("expected one value for each zone and year, found another layout")
    if "indices" in tables:
        fields["indices"] = read_indices(tables, frame, warnings)
    elif stray := [name for name in INDEX_TABLES if name in tables]:
        raise tables[stray[0]].error("expected a table 'indices' to go with this one, found none")
    fields["zones"] = [f"zone {zone}" for zone in frame.zone]
    if len(others.get("zones", frame.zone)) != len(frame.zone):
        raise InputError(f"'zones': expected {len(frame.zone)} names, as for the catches, found {len(others['zones'])}")
    if frame.plus_marked and not others.get("plus_group", True):
        raise InputError(f"'plus_group' is false, but the catches have the age {frame.age[-1]}+")
    if not frame.plus_marked and "plus_group" not in others:
        last = frame.age[-1]
        warnings.append(f"Age {last} is taken to be a plus group. Write it {last}+, or set plus_group for the stock.")
    return Stock(years=np.array(frame.year), ages=np.array(frame.age), **fields | dict(others)), warnings
