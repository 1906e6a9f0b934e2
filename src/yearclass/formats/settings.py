"""Settings files: which input, which method, its options, and the tables for the later stages."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.options import overlaid
from yearclass.formats.text import read_lines
from yearclass.methods import METHOD_NAMES, get_method
from yearclass.methods.base import BootstrapOptions, Settings, TunedSettings
from yearclass.model.uncertainty import as_table

FILE_NAME = "yearclass.toml"
TABLES = ("priors", "sample", "bootstrap", "projection")
_TEXT_KEYS = ("input", "method")
_TABLE_KEYS = (*TABLES, "stock", "grid")
RESERVED_KEYS = (*_TEXT_KEYS, *_TABLE_KEYS)
"""Top-level keys that are not options of a method."""


@dataclass(frozen=True)
class Choices:
    """What a user has set, not yet validated. `files` are the settings files that it came from."""

    input: str | None = None
    method: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    priors: Mapping[str, Any] = field(default_factory=dict)
    sample: Mapping[str, Any] = field(default_factory=dict)
    bootstrap: Mapping[str, Any] = field(default_factory=dict)
    projection: Mapping[str, Any] = field(default_factory=dict)
    stock: Mapping[str, Any] = field(default_factory=dict)
    grid: Mapping[str, Any] = field(default_factory=dict)
    files: tuple[Path, ...] = ()

    def overridden(self, other: "Choices") -> Self:
        """These choices, with those of `other` winning key by key. A grid is one design, and is replaced whole."""
        tables: dict[str, Any] = {name: {**getattr(self, name), **getattr(other, name)} for name in _TABLE_KEYS}
        tables["options"] = overlaid(*(_in_full(x.options) for x in (self, other)))
        tables["grid"] = other.grid or self.grid
        files = tuple(dict.fromkeys((*self.files, *other.files)))
        return replace(self, method=other.method or self.method, files=files, **tables)

    def for_method(self, name: str) -> tuple[Self, list[str]]:
        """The choices that hold under a method, and the names of those that belong to another one."""
        if self.method in (None, name):
            return replace(self, method=name), []
        common = TunedSettings if takes_uncertainty(name) else Settings
        options = {key: x for key, x in self.options.items() if key in common.model_fields and key != "legacy"}
        if "plus_group" in self.options and "plus_group" in get_method(name).settings.model_fields:
            options["plus_group"] = self.options["plus_group"]  # It decides what `last_age` does to the older ages.
        bootstrap = {key: x for key, x in self.bootstrap.items() if key in BootstrapOptions.model_fields}
        dropped = [key for key in self.options if key not in options]
        dropped += [f"bootstrap.{key}" for key in self.bootstrap if key not in bootstrap]
        dropped += [f"priors.{key}" for key in self.priors]
        return replace(self, method=name, options=options, bootstrap=bootstrap, priors={}), dropped

    @contextmanager
    def locating(self, table: str | None = None) -> Iterator[None]:
        """Give an error about a setting the file and line where it was set, if it was set in a file."""
        try:
            yield
        except InputError as error:
            if error.file is not None:
                raise
            cause = error.cause if table is None else f"[{table}]: {error.cause}"
            for name in re.findall(r"'([^']+)'", error.cause)[:1]:
                for path in reversed(self.files):
                    if line := _line_of(path, name.split(".")[0], table):
                        raise InputError(cause, path, line) from None
            raise InputError(cause) from None


def takes_uncertainty(method: str) -> bool:
    """Whether a method has the table `[uncertainty]`."""
    return issubclass(get_method(method).settings, TunedSettings)


def _in_full(options: Mapping[str, Any]) -> dict[str, Any]:
    """A preset's name as a table, so that it leaves the switches of an earlier table standing."""
    return {key: as_table(value) if key == "uncertainty" else value for key, value in options.items()}


def read_settings(path: Path) -> Choices:
    """Read a settings file. The keys of each table are checked when the method is known."""
    try:
        values = tomllib.loads("\n".join(read_lines(path)) + "\n")
    except RecursionError:
        raise InputError("expected TOML settings, found brackets nested too deeply", path) from None
    except InputError:
        raise
    except ValueError as error:
        raise _syntax_error(str(error), path) from None
    for keys, kind, expected in ((_TEXT_KEYS, str, "text in quotes"), (_TABLE_KEYS, dict, "a table")):
        for key in keys:
            if key in values and not isinstance(values[key], kind):
                raise InputError(
                    f"expected {expected} for '{key}', found {values[key]!r:.60}", path, _line_of(path, key)
                )
    if values.get("method", METHOD_NAMES[0]) not in METHOD_NAMES:
        raise InputError(unknown_name("method", values["method"], METHOD_NAMES), path, _line_of(path, "method"))
    reserved = {key: values.pop(key) for key in RESERVED_KEYS if key in values}
    return Choices(options=values, files=(path,), **reserved)


def settings_text(choices: Choices) -> str:
    """The settings file that reads back as these choices."""
    import tomli_w

    values = {"input": choices.input, "method": choices.method, **choices.options}
    values |= {name: table for name in _TABLE_KEYS if (table := getattr(choices, name))}
    return tomli_w.dumps(_without_none(values))


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_none(item) for key, item in value.items() if item is not None}
    return [_without_none(item) for item in value] if isinstance(value, list | tuple) else value


def _syntax_error(message: str, path: Path) -> InputError:
    where = re.search(r" \(at line (\d+), column (\d+)\)", message)
    if where is None:
        return InputError(f"expected TOML settings: {message}", path)
    line = int(where[1])
    text = "".join(read_lines(path)[line - 1 : line]).strip()
    hint = " Write a Windows path with / or in 'single quotes'." if "\\" in text else ""
    return InputError(f"expected TOML settings, found `{text[:60]}`: {message[: where.start()]}.{hint}", path, line)


def _line_of(path: Path, key: str, table: str | None = None) -> int | None:
    """The line that sets a key or opens a table of that name, at the top level or under `table`."""
    if not path.is_file():
        return None
    section: list[str] = []
    wanted = [*(table.split(".") if table else ()), key]
    for number, text in enumerate(read_lines(path), 1):
        if header := re.fullmatch(r"\[+([^=#]+)\]\s*(#.*)?", text.strip()):
            name = section = _parts(header[1].removesuffix("]") if text.strip().startswith("[[") else header[1])
        else:
            name = [*section, *_parts(text.partition("=")[0])] if "=" in text else []
        if name[: len(wanted)] == wanted:
            return number
    return None


def _parts(dotted: str) -> list[str]:
    return [part.strip().strip("\"'") for part in dotted.split(".")]
