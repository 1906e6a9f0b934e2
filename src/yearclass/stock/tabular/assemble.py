"""The fields of a stock from its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.stock.fields import AT_AGE, SPLIT
from yearclass.stock.tabular.at_age import Frame
from yearclass.stock.tabular.entries import Entry, entries
from yearclass.stock.tabular.indices import BY_AGE_TABLES, read_indices
from yearclass.stock.tabular.split import DISCARDED, LANDED, PARTS, with_split
from yearclass.stock.tabular.table import Table

INDEX_TABLES = ("indices", "index_details", *BY_AGE_TABLES)
STOCK_TABLES = (*AT_AGE, *PARTS, *SPLIT, "landings")
TABLE_NAMES = (*STOCK_TABLES, *INDEX_TABLES)
OTHER_NAMES = {
    "discards": DISCARDED,
    "discard_at_age": DISCARDED,
    "landing_at_age": LANDED,
    "landings_weight": "landed_weight",
    "landing_weight": "landed_weight",
    "discards_weight": "discard_weight",
    "discarded_weight": "discard_weight",
}

type Found = dict[str, tuple[Table, list[Entry]]]


def assemble(tables: Mapping[str, Table], others: Mapping[str, Any]) -> tuple[dict[str, Any], list[str]]:
    """The fields of a stock, and warnings. `others` are what comes from no table: mostly fields too."""
    warnings: list[str] = []
    found = _stock_entries(tables, warnings)
    if (leading := found.get("catch", found.get(LANDED))) is None:
        raise InputError(f"expected a table 'catch', or '{LANDED}' and '{DISCARDED}', found none")
    for name in ("natural_mortality", "stock_weight", "maturity"):
        if name not in tables and name not in others:
            raise InputError(f"expected '{name}' as a table, a number or one value for each age, found none")
    frame = Frame.of(*leading)
    arguments = dict(others)
    by_age = {name: frame.spread(name, arguments.pop(name)) for name in _of_the_split(found, others)}
    fields: dict[str, Any] = with_split(by_age | _arrays(found, frame), frame, warnings)
    if "indices" in tables:
        fields["indices"] = read_indices(tables, frame, warnings)
    elif stray := [name for name in INDEX_TABLES if name in tables]:
        raise tables[stray[0]].error("expected a table 'indices' to go with this one, found none")
    fields["zones"] = [f"zone {zone}" for zone in frame.zone]
    warnings += [warning for table in tables.values() for warning in table.warnings]
    _check_description(frame, others, warnings)
    labels = {"years": np.array(frame.year), "ages": np.array(frame.age)}
    return fields | arguments | labels, warnings


def _stock_entries(tables: Mapping[str, Table], warnings: list[str]) -> Found:
    """The entries of each table. `landings` by age are numbers, and tonnes by year are no part of the split."""
    found = {name: (tables[name], entries(tables[name], warnings)) for name in STOCK_TABLES if name in tables}
    if "landings" in found and _has_ages(found["landings"][1]):
        if LANDED in found:
            raise tables["landings"].error(f"expected the landings at age once, found them also in '{LANDED}'")
        found[LANDED] = found.pop("landings")
    for name in (*PARTS, "landed_weight", "discard_weight"):
        if name in found and not _has_ages(found[name][1]):
            warnings.append(f"There are no ages in {found.pop(name)[0].title}, so it is not used.")
        elif name in found and name in PARTS and all(entry.year is None for entry in found[name][1]):
            raise found[name][0].error("expected numbers by year and age, found no years", found[name][0].header)
    return found


def _has_ages(found: list[Entry]) -> bool:
    return any(entry.age is not None for entry in found)


def _of_the_split(found: Found, others: Mapping[str, Any]) -> list[str]:
    """The names among `others` that the split needs as arrays."""
    names = (*PARTS, *SPLIT)
    if any(name in found or name in others for name in names):
        return [name for name in (*names, "catch", "catch_weight") if name in others]
    return []


def _arrays(found: Found, frame: Frame) -> dict[str, Floats]:
    arrays = {}
    for name, (table, values) in found.items():
        if name == DISCARDED:
            values = _with_older_ages_kept(table, values, frame)
        if name != "landings":
            arrays[name] = frame.spread(name, frame.filled(table, values, partial=name in (*PARTS, *SPLIT)))
        elif (by_year := frame.filled(table, values, short_rows=True)).shape == (*frame.shape[:2], 1):
            arrays[name] = by_year
        else:
            raise table.error("expected one value for each zone and year, found another layout")
    return arrays


def _with_older_ages_kept(table: Table, discards: list[Entry], frame: Frame) -> list[Entry]:
    """A table of discards often stops at the oldest age that is discarded. In its years, the older ages are 0."""
    oldest = max(entry.age or 0 for entry in discards)
    older = range(oldest + 1, frame.age[-1] + 1)
    if not older or any(entry.plus for entry in discards):
        return discards
    table.remark("the ages end at {}, so no older fish are taken to be discarded.", str(oldest))
    rows = {(entry.zone, entry.year): entry for entry in discards if not np.isnan(entry.value)}
    return discards + [entry._replace(age=age, value=0.0) for entry in rows.values() for age in older]


def _check_description(frame: Frame, others: Mapping[str, Any], warnings: list[str]) -> None:
    if len(others.get("zones", frame.zone)) != len(frame.zone):
        raise InputError(f"'zones': expected {len(frame.zone)} names, as for the catches, found {len(others['zones'])}")
    if frame.plus_marked and not others.get("plus_group", True):
        raise InputError(f"'plus_group' is false, but the catches have the age {frame.age[-1]}+")
    if not frame.plus_marked and "plus_group" not in others:
        last = frame.age[-1]
        warnings.append(f"Age {last} is taken to be a plus group. Write it {last}+, or set plus_group for the stock.")
