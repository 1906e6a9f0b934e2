"""The table `[grid]`: from its lists and its named runs to the name and the settings of each run."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, product
from typing import Any

from pydantic import BaseModel

from yearclass.common import limits
from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.formats.settings import RESERVED_KEYS, Choices
from yearclass.methods import METHOD_NAMES, get_method

_NAMED = "runs"
"""The key of `[grid]` that holds the named runs."""
_TABLES = ("priors", "sample", "projection")
_MOST_RUNS, _LONGEST_NAME = 1000, 50
_LABELS = {
    "method": "{}",
    "natural_mortality_scale": "M x {}",
    "first_year": "from {}",
    "last_year": "to {}",
    "last_age": "last age {}",
}
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
"""Names that Windows does not allow for a folder."""

type Key = tuple[str, ...]
"""A setting's name, after that of its table if it is in one."""


@dataclass(frozen=True)
class Variant:
    """A run's name, and what it changes in the base assessment, laid out as a settings file is."""

    name: str
    changes: Mapping[str, Any]

    @property
    def columns(self) -> dict[str, Any]:
        """The changes by the name of their column, such as `projection.recruitment`."""
        return {".".join(key): value for key, value in _entries(self.changes)}

    @property
    def choices(self) -> Choices:
        """The changes, as they would be read from a settings file."""
        reserved = {key: value for key, value in self.changes.items() if key in RESERVED_KEYS}
        options = {key: value for key, value in self.changes.items() if key not in reserved}
        return Choices(options=options, **reserved)


def variants(grid: Mapping[str, Any]) -> list[Variant]:
    """Every combination of the lists, with the last list changing fastest, and then the named runs."""
    lists = _plain(grid)
    named = _named(lists.pop(_NAMED, {}))
    found = [*_combinations(lists), *named]
    if not found:
        raise InputError("expected a list to vary, such as natural_mortality_scale = [0.8, 1, 1.2], or a named run")
    for name, times in Counter(variant.name for variant in found).items():
        if times > 1:
            raise InputError(f"two runs are called '{name}'")
    _require_known(found)
    return found


def _plain(value: Any) -> Any:
    """Python's ranges, arrays and priors as a settings file would hold them."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_none=True)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"expected numbers, text, lists and tables, found {type(value).__name__}")


def _entries(table: Mapping[str, Any]) -> Iterator[tuple[Key, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping) and value:
            yield from (((key, inner), entry) for inner, entry in value.items())
        else:
            yield (key,), value


def _combinations(table: Mapping[str, Any]) -> Iterator[Variant]:
    lists = dict(_entries(table))
    for key, values in lists.items():
        _require_list(key, values)
    limits.require_within(math.prod(map(len, lists.values())), _MOST_RUNS, "runs")
    for values in product(*lists.values()) if lists else ():
        changes: dict[str, Any] = {}
        for (name, *inner), value in zip(lists, values):
            changes[name] = {**changes.get(name, {}), inner[0]: value} if inner else value
        labels = (_label(key[-1], value, lists[key]) for key, value in zip(lists, values))
        yield Variant(", ".join(labels), changes)


def _require_list(key: Key, values: Any) -> None:
    name = ".".join(key)
    if not isinstance(values, list) or not values:
        hint = f"; a named run is written [grid.{_NAMED}.{key[0]}]" if len(key) > 1 else ""
        raise InputError(f"expected a list of values for '{name}', found {values!r:.60}{hint}")
    limits.require_within(len(values), _MOST_RUNS, "runs")
    if any(values.count(value) > 1 for value in values):
        raise InputError(f"the list of '{name}' has a value twice")


def _label(setting: str, value: Any, values: list[Any]) -> str:
    """A few words for one value of a list. A long value goes by its place in the list."""
    if setting == "drop_indices" and isinstance(value, str | list):
        names = [value] if isinstance(value, str) else value
        return f"without {listed(names, len(names))}" if names else "all indices"
    text = value if isinstance(value, str) else json.dumps(value).removesuffix(".0")
    if len(text) > _LONGEST_NAME or isinstance(value, Mapping):
        return f"{setting} no. {values.index(value) + 1}"
    return _LABELS[setting].format(text) if setting in _LABELS and value else f"{setting} {text}"


def _named(runs: Any) -> list[Variant]:
    if not isinstance(runs, Mapping) or not all(isinstance(changes, Mapping) for changes in runs.values()):
        raise InputError(f"expected '{_NAMED}' to hold a table of settings for each name, as in [grid.{_NAMED}.NAME]")
    if not all(name.strip() for name in runs):
        raise InputError(f"expected a name for each of the '{_NAMED}', found an empty one")
    limits.require_within(len(runs), _MOST_RUNS, "runs")
    return [Variant(name, changes) for name, changes in runs.items()]


def _require_known(found: Sequence[Variant]) -> None:
    """A name that no method has is a slip, and stops the grid. One that only some methods lack fails their runs."""
    known = {"method", *_TABLES}.union(*(get_method(name).settings.model_fields for name in METHOD_NAMES))
    for key, value in (entry for variant in found for entry in variant.changes.items()):
        if key in RESERVED_KEYS and key not in known:
            raise InputError(f"'{key}' cannot vary in a grid")
        if key not in known:
            raise InputError(unknown_name("setting", key, sorted(known)))
        if key == "method" and value not in METHOD_NAMES:
            raise InputError(unknown_name("method", str(value), METHOD_NAMES))
        if key in _TABLES and not isinstance(value, Mapping):
            raise InputError(f"expected a table for '{key}', found {value!r:.60}")


def folder_names(names: Sequence[str]) -> list[str]:
    """A name for each run's folder that every system allows, and that no other has in any letter case."""
    folders: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w.]+", "-", name)[:_LONGEST_NAME].strip("-.") or "run"
        if _DEVICES.fullmatch(stem):
            stem = f"run-{stem}"
        candidates = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        folder = next(x for x in candidates if x.casefold() not in folders)
        folders[folder.casefold()] = folder
    return list(folders.values())
