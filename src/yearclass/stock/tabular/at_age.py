"""Tables by zone, year and age."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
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

    def filled(self, table: Table, found: list[Entry], gaps: bool = False) -> Floats:
        """The values as `[zone, year, age]`, with length 1 along a label that the table lacks."""
        labels = {name: _labels(table, found, name) for name in _LABELS}
        if any(given and given != list(getattr(self, name)) for name, given in labels.items()):
            wanted = {name: list(getattr(self, name)) for name, given in labels.items() if given}
            raise table.error(f"expected {_shape(wanted)}, as for the catches, found {_shape(labels)}")
        values = np.full([len(given) or 1 for given in labels.values()], np.nan)
        seen = np.zeros(values.shape, dtype=bool)
        for entry in found:
            cell = tuple(getattr(entry, name) - given[0] if given else 0 for name, given in labels.items())
            self._check(table, entry, seen[cell], gaps)
            values[cell], seen[cell] = entry.value, True
        if not seen.all():
            place = (f"{name} {given[i]}" for (name, given), i in zip(labels.items(), np.argwhere(~seen)[0]) if given)
            raise table.error(f"expected a value for {', '.join(place)}, found no row for it")
        return values

    def _check(self, table: Table, entry: Entry, repeated: bool, gaps: bool) -> None:
        if entry.plus and entry.age != self.age[-1]:
            raise table.error(
                f"expected only the last age, {self.age[-1]}, as a plus group, found {entry.age}+", entry.row
            )
        if repeated:
            raise table.error(f"expected one value for {place_of(entry)}, found a second", entry.row)
        if not entry.value >= 0 and not (gaps and math.isnan(entry.value)):
            found = "none" if math.isnan(entry.value) else f"{entry.value:g}"
            raise table.error(f"expected a number of 0 or more for {place_of(entry)}, found {found}", entry.row)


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
