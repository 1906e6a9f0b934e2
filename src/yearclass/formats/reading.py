"""What a format's reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Reading:
    """A stock, and whatever its files say about how to assess it.

    Parameters
    ----------
    method
        The method that these files are meant for.
    options, bootstrap
        That method's settings and bootstrap options as the files give them. The user's override them.
    legacy_for
        The methods for which `legacy` is on by default: those of the program that owns this format.
    files
        Every file that was read.
    warnings
        Whole sentences: each rule that changed or dropped a value, with the cells.
    options_by_method
        Settings that the files give for other methods, by method.
    spare
        For files that lack a tuning file in its place, the reading with the one that was found, or why none can be
        used. It serves only a run that cannot go on without it.
    """

    stock: Stock
    method: str
    files: tuple[Path, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    bootstrap: Mapping[str, Any] = field(default_factory=dict)
    legacy_for: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    options_by_method: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    spare: "Reading | InputError | None" = None
