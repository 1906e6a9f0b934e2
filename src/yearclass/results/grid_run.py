"""What a grid knows of each run, whether or not it has a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class GridRun:
    """A run that a grid was asked for.

    Parameters
    ----------
    varied
        Its own settings, by the name of their column.
    folder
        Where its result is saved, relative to the grid's folder.
    fingerprint
        A hash of all that decides its result.
    reason
        Why it has no result. It is empty if it has one.
    """

    name: str
    method: str
    varied: Mapping[str, Any] = field(default_factory=dict)
    folder: str = ""
    fingerprint: str = ""
    reason: str = ""
