"""Tables by zone, year and age."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.stock.tabular.entries import Entry
from yearclass.stock.tabular.table import Table

_LABELS = ("zone", "year", "age")


@dataclass(frozen=True)
class Frame:
    """The zones, years and ages of the catches, which every other table must match."""

    zone: range
    year: range
    age: range
    plus_marked: bool

    @classmethod
    def of(cls, table: Table, found: list[Entry]) -> Self:
        """The frame of a table of catches."""
        spans = {}
        for name, limit in (("zone", 2), ("year", limits.YEARS), ("age", limits.AGES)):
            labels = _labels(table, found, name) or ([1] if name == "zone" else [])
            if not labels:
                raise table.error(f"expected catches by year and age, found no {name}s", table.header)
            spans[name] = range(1 if name == "zone" else labels[0], labels[-1] + 1)
            if len(spans[name]) > limit:
                raise table.error(f"expected at most {limit} {name}s, found {_span(labels)}")
            if absent := sorted(set(spans[name]) - set(labels)):
                raise table.error(f"expected catches for every {name}, found none for {name} {absent[0]}")
        return cls(**spans, plus_marked=any(entry.plus for entry in found))

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of zones, years and ages."""
        return len(self.zone), len(self.year), len(self.age)

    def spread(self, name: str, given: Any) -> Floats:
        """One number, one an age or a table, as a value for every zone, year and age."""
        try:
            return np.broadcast_to(np.asarray(given, dtype=float), self.shape)
        except ValueError:
            wanted = f"numbers for {len(self.year)} years by {len(self.age)} ages"
            raise InputError(f"{name}: expected {wanted}, found the shape {np.shape(given)}") from None

    def filled(self, table: Table, found: list[Entry], short_rows: bool = False, partial: bool = False) -> Floats:
        """The values as `[zone, year, age]`, with length 1 along a label that the table lacks.

        With `short_rows`, a row may end before its missing values. A `partial` table may lack some years or ages.
        """
        given = {name: _labels(table, found, name) for name in _LABELS}
        labels = {name: list(getattr(self, name)) if own else [] for name, own in given.items()}
        if given != labels and not (partial and all(set(given[name]) <= set(labels[name]) for name in _LABELS)):
            raise table.error(f"expected {_shape(labels)}, as for the catches, found {_shape(given)}")
        values = np.full([len(along) or 1 for along in labels.values()], np.nan)
        seen = np.zeros(values.shape, dtype=bool)
        for entry in found:
            cell = tuple(getattr(entry, name) - along[0] if along else 0 for name, along in labels.items())
            self._check(table, entry, seen[cell], short_rows)
            values[cell], seen[cell] = entry.value, True
        if not seen.all():
            first = zip(labels.items(), np.argwhere(~seen)[0])
            place = ", ".join(f"{name} {along[i]}" for (name, along), i in first if along)
            if not partial:
                raise table.error(f"expected a value for {place}, found no row for it")
            sentence = "the cells that it lacks are missing, and not 0: {}."
            table.remark(sentence, f"{np.sum(~seen)} of {seen.size}, the first being {place}")
        return values

    def _check(self, table: Table, entry: Entry, repeated: bool, short_rows: bool) -> None:
        if entry.plus and entry.age != self.age[-1]:
            raise table.error(
                f"expected only the last age, {self.age[-1]}, as a plus group, found {entry.age}+", entry.row
            )
        if repeated:
            raise table.error(f"expected one value for {place_of(entry)}, found a second", entry.row)
        wanted = f"expected a number of 0 or more for {place_of(entry)}"
        if entry.value < 0:
            raise table.error(f"{wanted}, found {entry.value:g}", entry.row)
        if entry.column >= len(entry.row.cells) and not (short_rows or table.grid):
            raise table.error(f"{wanted}, found none: the row is too short. Write NA for a missing value", entry.row)


def place_of(entry: Entry) -> str:
    """An entry's labels in words."""
    return ", ".join(f"{name} {x}" for name in _LABELS if (x := getattr(entry, name)) is not None) or "the table"


def _labels(table: Table, found: list[Entry], name: str) -> list[int]:
    labels = {getattr(entry, name) for entry in found}
    if None in labels and len(labels) > 1:
        row = next(entry.row for entry in found if getattr(entry, name) is None)
        raise table.error(f"expected the {name}, found an empty cell", row)
    return sorted(labels - {None})


def _span(labels: list[int]) -> str:
    return f"{labels[0]}-{labels[-1]}"


def _shape(labels: dict[str, list[int]]) -> str:
    return " by ".join(f"{len(given)} {name}s ({_span(given)})" for name, given in labels.items() if given)
