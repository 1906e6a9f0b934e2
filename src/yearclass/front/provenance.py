"""What is needed to repeat a run."""

import hashlib
import platform
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

from yearclass.formats.text import read_bytes

_PACKAGES = ("yearclass", "pymc", "pytensor", "nutpie", "arviz", "numba", "numpy", "scipy", "pandas", "xarray")


def checksums(files: Iterable[Path]) -> dict[str, str]:
    """The SHA-256 of each file, by its full path."""
    return {str(path.resolve()): hashlib.sha256(read_bytes(path)).hexdigest() for path in files}


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the packages that shape the numbers."""
    return {name: version(name) for name in _PACKAGES} | {"python": platform.python_version()}
