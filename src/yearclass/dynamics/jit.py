"""Numba compilation with a disk cache that can be trusted."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher

from yearclass.common.progress import announce

_COMPILING = "Compiling numerical code, which is needed only once on each computer"


def kernel[F: Callable[..., Any]](function: F) -> F:
    """Compile a function on first use. Division by zero gives inf or NaN, as in NumPy."""
    compiled = numba.njit(function, error_model="numpy", nogil=True)
    with suppress(RuntimeError):  # There is nowhere to write, so every process compiles.
        compiled._cache = _Cache(function)
    return compiled


def inner[F: Callable[..., Any]](function: F) -> F:
    """A kernel that only other kernels call, and that allocates nothing.

    It has no Python entry and counts no references, which are most of the compile time when arguments are many.
    """
    flags = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "forceinline": True}
    return numba.njit(function, error_model="numpy", **flags)


@cache
def source_hash(module: str) -> int:
    """A hash of a module's source, and of each module that it imports kernels from, by `from ... import`."""
    digest = hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes())
    used = {value.__module__ for value in vars(sys.modules[module]).values() if isinstance(value, Dispatcher)}
    for other in sorted(used - {module}):
        digest.update(str(source_hash(other)).encode())
    return int(digest.hexdigest()[:15], 16)


class _Cache(FunctionCache):
    """Numba's own key overlooks an edit to a kernel that is called from another file, and damage is fatal to it."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(sig, codegen), source_hash(self._py_func.__module__))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)
        except Exception:
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            announce(_COMPILING)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
