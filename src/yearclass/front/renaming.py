"""Indices that have only changed their names, and the settings and priors that go with them."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np

from yearclass.methods.base import Settings
from yearclass.stock import Index, Stock

type NewNames = Mapping[str, str]
"""Each new name, by the old one."""

_LISTS_OF_NAMES = ("fleets", "trend_fleets", "drop_indices")
_TABLES_BY_NAME = ("fleet_weights", "selectivity", "aicc_parameters", "growth")
_OTHER_LABEL = re.compile(r"\d+|zone \d+")
"""An index with such a name cannot be told from an age, a year or a zone in the name of a parameter."""


def same(first: Any, second: Any) -> bool:
    """Whether two fields of a stock or of an index are equal."""
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return np.array_equal(first, second, equal_nan=True)
    return type(first) is type(second) and bool(first == second)


def only_in(stock: Stock, other: Stock) -> list[Index]:
    """The indices of `stock` whose names `other` does not have."""
    names = {index.name for index in other.indices}
    return [index for index in stock.indices if index.name not in names]


def new_names(old: Stock, new: Stock) -> NewNames:
    """An index is renamed if it is gone, and it and one new index are alone in having the same data."""
    pairs = [(a.name, b.name) for a in only_in(old, new) for b in only_in(new, old) if _same_data(a, b)]
    named = [name for pair in pairs for name in pair]
    return {a: b for a, b in pairs if named.count(a) == named.count(b) == 1 and not _OTHER_LABEL.fullmatch(a)}


def _same_data(first: Index, second: Index) -> bool:
    return all(same(getattr(first, x.name), getattr(second, x.name)) for x in fields(Index) if x.name != "name")


def is_of(parameter: str, index: str) -> bool:
    """Whether a name such as `q[Trawl, 2001]` or `catchability[Trawl age 2]` belongs to an index."""
    label = parameter.partition("[")[2].removesuffix("]")
    return label == index or label.startswith((f"{index},", f"{index} age "))


def renamed_parameter(parameter: str, names: NewNames) -> str:
    """The name of a parameter, with its index's new name."""
    for old, new in names.items():
        if is_of(parameter, old):
            return parameter.replace(f"[{old}", f"[{new}", 1)
    return parameter


def renamed_stock(stock: Stock, names: NewNames) -> Stock:
    """The stock with the new names."""
    if not names:
        return stock
    return stock.changed(indices=[index.changed(name=names.get(index.name, index.name)) for index in stock.indices])


def renamed_settings[S: Settings](settings: S, names: NewNames) -> S:
    """Any method's settings, with the new names wherever they name an index."""
    changes: dict[str, Any] = {}
    for key, value in settings:
        if key in _LISTS_OF_NAMES and value:
            changes[key] = tuple(names.get(name, name) for name in value)
        elif key in _TABLES_BY_NAME and isinstance(value, Mapping):
            changes[key] = {names.get(name, name): entry for name, entry in value.items()}
        elif key == "parameters":
            changes[key] = {
                renamed_parameter(name, names): rule.changed(of=renamed_parameter(rule.of, names)) if rule.of else rule
                for name, rule in value.items()
            }
    return settings.changed(**changes)
