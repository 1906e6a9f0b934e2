"""Whether a Dask worker has the same program as this machine. With another, it could give other numbers in silence."""

from collections.abc import Callable, Mapping
from typing import Any

type Versions = Mapping[str, str | None]
"""By package, with `None` for one that is not installed."""


def own_versions() -> Versions:
    """Those that a worker must match."""
    return _version_reader()()


def guarded_call() -> Callable[[Versions, bytes, bytes], tuple[Versions, Any]]:
    """The function that a worker runs. It gives the worker's versions, and the result if they are those wanted.

    Being local, it is sent whole and not by name. So it runs on a worker that has another yearclass, or none.
    """
    read_versions = _version_reader()

    def yearclass_piece(wanted: Any, work: bytes, item: bytes) -> tuple[Any, Any]:
        import pickle

        if (found := read_versions()) != wanted:
            return found, None
        task, shared = pickle.loads(work)
        return found, task(shared, pickle.loads(item))

    return yearclass_piece


def _version_reader() -> Callable[[], Versions]:
    def read_versions() -> Any:
        from importlib import import_module

        versions = {"distributed": import_module("distributed").__version__, "yearclass": None}
        try:
            versions["yearclass"] = import_module("yearclass").__version__
            from yearclass.common.source_digest import source_digest
        except ImportError:
            return versions
        return versions | {"yearclass": f"{versions['yearclass']} (code {source_digest()})"}

    return read_versions


def difference(who: str, found: Versions, wanted: Versions) -> str:
    """A sentence on the first version that differs, or nothing."""
    for package, version in wanted.items():
        if found[package] != version:
            theirs = f"no {package}" if found[package] is None else f"{package} {found[package]}"
            return (
                f"{who} of the Dask cluster has {theirs}, but this machine has {package} {version}; "
                "install the same version on both, and start the cluster again"
            )
    return ""
