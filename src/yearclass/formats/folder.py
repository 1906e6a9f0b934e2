"""Write files into a folder all together or not at all, without touching anyone else's."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.formats.locks import Lock, locked
from yearclass.formats.scratch import clear_leftovers, scratch_in

_LOCK = ".yearclass-lock"
_reserved: ContextVar[tuple[Path, ...]] = ContextVar("reserved", default=())


class FolderInUse(InputError):
    """Another run is working in the folder."""


def require_free(folder: Path, names: Iterable[str], ours: Collection[str] = ()) -> None:
    """Refuse a folder in which one of `names` is taken by a file that is not `ours`."""
    nearest = next((path for path in (folder, *folder.resolve().parents) if path.exists()), None)
    if nearest is None:
        raise InputError("expected a folder to write in, found no such drive or network share", folder)
    if not nearest.is_dir():
        raise InputError("expected a folder to write in, found a file", nearest)
    present = {path.name.casefold(): path for path in folder.iterdir()} if folder.exists() else {}
    for name in names:
        path = present.get(name.casefold())
        if path is not None and (path.name not in ours or path.is_dir()):
            raise InputError("is in the way, and would be overwritten; move it or choose another folder", path)


@contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Keep other runs out of an output folder for the block, and clear what a killed run left in it."""
    if folder.resolve() in _reserved.get():
        yield
        return
    with _made(folder), locked(folder / _LOCK) as lock:
        if lock is Lock.TAKEN:
            raise FolderInUse("another run is using this folder; wait until it ends, or choose another folder", folder)
        clear_leftovers(folder)
        token = _reserved.set((*_reserved.get(), folder.resolve()))
        try:
            yield
        finally:
            _reserved.reset(token)


@contextmanager
def staged(folder: Path, replacing: Collection[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block ends well.

    The files named in `replacing` go at the same time. No other file is overwritten or removed.
    """
    with _made(folder):
        clear_leftovers(folder)
        with scratch_in(folder) as scratch:
            yield scratch.new
            require_free(folder, sorted(path.name for path in scratch.new.iterdir()), replacing)
            scratch.swap([name for name in replacing if (folder / name).is_file()])


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make a folder and its parents. Those that are new go again, if they are still empty after the block."""
    require_free(folder, ())
    missing = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    try:
        yield
    finally:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
