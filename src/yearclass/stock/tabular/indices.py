"""The table `indices`, and the tables that describe them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError, unknown_name
from yearclass.stock.index import Index
from yearclass.stock.tabular.at_age import Frame, place_of
from yearclass.stock.tabular.details import described_names, read_details
from yearclass.stock.tabular.entries import Entry, entries
from yearclass.stock.tabular.series import index_entries
from yearclass.stock.tabular.table import Table

BY_AGE_TABLES = {"index_selectivity": "selectivity_at_age", "index_weight": "weight_at_age"}


def read_indices(tables: Mapping[str, Table], frame: Frame, warnings: list[str]) -> list[Index]:
    """The indices, in the order in which they first appear."""
    table = tables["indices"]
    described = described_names(tables["index_details"]) if "index_details" in tables else []
    series = _by_index(table, index_entries(table, described, warnings))
    details = read_details(tables["index_details"], list(series), frame.age[-1]) if "index_details" in tables else {}
    indices = {}
    for name, found in series.items():
        row, given = details.get(name, (None, {}))
        found, given = _without_younger_plus_group(found, given, frame, warnings)
        fields = _fields(table, found, given, frame, warnings)
        try:
            indices[name] = _without_placeholders(Index(name, **fields), warnings)
        except InputError as error:
            raise (tables["index_details"].error(error.cause, row) if row else table.error(error.cause)) from None
    for kind, field in BY_AGE_TABLES.items():
        if kind in tables:
            for name, found in _by_index(tables[kind], entries(tables[kind], warnings, named=True)).items():
                if name not in indices:
                    raise tables[kind].error(unknown_name("index", name, indices), found[0].row)
                indices[name] = indices[name].changed(**{field: _at_age(tables[kind], found, indices[name], frame)})
    return list(indices.values())


def _by_index(table: Table, found: list[Entry]) -> dict[str, list[Entry]]:
    groups = defaultdict(list)
    for entry in found:
        groups[entry.series].append(entry)
    limits.require_within(len(groups), limits.INDICES, "indices", table.file)
    return groups


def _without_younger_plus_group(
    found: list[Entry], given: dict[str, Any], frame: Frame, warnings: list[str]
) -> tuple[list[Entry], dict[str, Any]]:
    """The single ages of an index whose plus group spans several of the stock's ages, and its details to match."""
    known = [entry for entry in found if not math.isnan(entry.value)]
    groups = {entry.age for entry in known if entry.plus}
    single = [entry.age for entry in known if entry.age is not None and not entry.plus]
    if len(groups) != 1 or not single or not max(single) < (group := groups.pop() or 0) < frame.age[-1]:
        return found, given
    warnings.append(
        f"Age {group}+ of the index '{found[0].series}' is not used, because the plus group of the catches is "
        f"{frame.age[-1]}+. To use it, {_as_its_own_index(group, frame)}."
    )
    if "last_age" in given:
        given = given | {"last_age": min(given["last_age"], group - 1)}
    return [entry for entry in found if not entry.plus], given


def _as_its_own_index(group: int, frame: Frame) -> str:
    return f"give it as an index with one value a year, and the ages {group} to {frame.age[-1]} in index_details"


def _fields(
    table: Table, found: list[Entry], given: dict[str, Any], frame: Frame, warnings: list[str]
) -> dict[str, Any]:
    """The arguments of one `Index`."""
    name, years = found[0].series, sorted({entry.year for entry in found if entry.year is not None})
    limits.require_within(years[-1] - years[0] + 1, limits.YEARS, f"years of '{name}'", table.file)
    aged = [entry for entry in found if entry.age is not None]
    if aged and len(aged) < len(found):
        raise table.error(f"expected an age in all the rows of '{name}' or in none, found it in some", aged[0].row)
    ages = [entry.age for entry in aged if entry.age is not None and not math.isnan(entry.value)] or list(frame.age)
    first, last = given.get("first_age", min(ages)), given.get("last_age", max(ages))
    limits.require_within(last - first + 1, limits.AGES, f"ages of '{name}'", table.file)
    if aged:
        _check_ages(table, aged, first, last, frame)
        found = [entry for entry in aged if entry.age in range(first, last + 1)]
    if "timing" not in given or not (aged or {"first_age", "last_age", "measure"} <= given.keys()):
        start, end = given.get("timing", (0, 1))
        warnings.append(
            f"index_details does not fully describe '{name}', so it is taken to measure "
            f"{given.get('measure', 'numbers')} at ages {first}-{last}, from {start:g} to {end:g} of the year."
        )
    arrays = _arrays(table, found, years, range(first, last + 1) if aged else None)
    return given | arrays | {"years": years, "first_age": first, "last_age": last}


def _check_ages(table: Table, found: list[Entry], first: int, last: int, frame: Frame) -> None:
    for entry in found:
        if math.isnan(entry.value):
            continue
        if entry.age is None or not first <= entry.age <= last:
            cause = f"expected ages {first}-{last} for '{entry.series}', as in index_details, found {entry.age}"
            raise table.error(cause, entry.row)
        if entry.plus and entry.age != frame.age[-1]:
            cause = f"expected single ages, or the stock's plus group {frame.age[-1]}+, found {entry.age}+"
            is_younger = entry.age < frame.age[-1]
            cure = _as_its_own_index(entry.age, frame) if is_younger else f"sum its ages from {frame.age[-1]} up"
            raise table.error(f"{cause}: {cure}", entry.row)


def _arrays(table: Table, found: list[Entry], years: list[int], ages: range | None) -> dict[str, Floats]:
    """The values and the columns beside them. Values are catches where there is an effort, and are divided by it."""
    columns = dict.fromkeys(name for entry in found for name in entry.beside)
    arrays = {name: np.full((len(years), len(ages) if ages else 1), np.nan) for name in ("values", *columns)}
    position, seen = {year: i for i, year in enumerate(years)}, set()
    for entry in found:
        cell = position[entry.year or 0], ages.index(entry.age or 0) if ages else 0
        if cell in seen:
            raise table.error(
                f"expected one value of '{entry.series}' for {place_of(entry)}, found a second", entry.row
            )
        seen.add(cell)
        arrays["values"][cell] = entry.value
        for name, value in entry.beside.items():
            if value < 0:
                raise table.error(f"expected 0 or more under '{name}', or an empty cell, found {value:g}", entry.row)
            arrays[name][cell] = value
    values = arrays.pop("values")
    arrays = {name: _by_year_if_even(array) for name, array in arrays.items() if not np.isnan(array).all()}
    if (effort := arrays.get("effort")) is not None:
        if effort.ndim > 1 or (np.isnan(effort) & ~np.isnan(values).all(axis=1)).any():
            raise table.error(f"expected one effort for each year of '{found[0].series}', found none or several in one")
        with np.errstate(over="ignore"):
            values = values / np.where(effort > 0, effort, np.nan)[:, None]
    return arrays | {"values": values if ages else values[:, 0]}


def _by_year_if_even(array: Floats) -> Floats:
    most = np.fmax.reduce(array, axis=1)
    return most if np.array_equal(most, np.fmin.reduce(array, axis=1), equal_nan=True) else array


def _without_placeholders(index: Index, warnings: list[str]) -> Index:
    """A negative value stands for a missing one, except in an index that is standardised around 0."""
    if index.effort is not None and (idle := index.years[index.effort == 0]).size:
        warnings.append(f"The index '{index.name}' has no effort, and so no value, in {', '.join(map(str, idle))}.")
    if index.likelihood == "standard_normal" or not (negative := index.values < 0).any():
        return index
    cells = [
        f"{index.years[i]}" + "".join(f" at age {index.ages[j]}" for j in age) for i, *age in np.argwhere(negative)
    ]
    warnings.append(f"The index '{index.name}' is negative, which counts as missing, in {', '.join(cells)}.")
    return index.changed(values=np.where(negative, np.nan, index.values))


def _at_age(table: Table, found: list[Entry], index: Index, frame: Frame) -> Floats:
    """One row for all years, or one for each year of the index."""
    by_year = defaultdict(list)
    for entry in found:
        by_year[entry.year].append(entry._replace(year=None, zone=None))
    rows = {year: frame.filled(table, group, short_rows=True)[0, 0] for year, group in by_year.items()}
    values = np.full((len(index.years), len(frame.age)), np.nan)
    for i, year in enumerate(index.years.tolist()):
        if year not in rows and None not in rows and not np.isnan(index.values[i]).all():
            raise table.error(f"expected a row for '{index.name}' in {year}, found none")
        values[i] = rows.get(year, rows.get(None, 0.0))
    return values
