"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class InputError(ValueError):
    """Input that cannot be used. The message says what was expected and what was found.

    Parameters
    ----------
    cause
        What is wrong.
    file, line
        Where, if the input came from a file. Lines count from 1.
    """

    def __init__(self, cause: str, file: Path | str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        if self.file is None:
            return self.cause
        where = f"{self.file}" if self.line is None else f"{self.file}, line {self.line}"
        return f"{where}: {self.cause}"


class ClusterError(InputError):
    """A Dask cluster cannot be used. It stops the whole command, so that the saved pieces stay for the next try."""


class ClusterBreakdown(ClusterError):
    """A Dask cluster failed while it worked."""


def unknown_name(kind: str, name: str, choices: Iterable[str]) -> str:
    """The message for a name that matches nothing, with the nearest valid one or else the list."""
    valid = list(choices)
    if nearest := get_close_matches(name, valid, n=1):
        return f"unknown {kind} '{name}'; did you mean '{nearest[0]}'?"
    return f"unknown {kind} '{name}'; the choices are: {', '.join(valid) or 'none'}"
