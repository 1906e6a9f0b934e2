"""Write files into a folder all together or not at all, without touching anyone else's."""

import secrets
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from yearclass.common.errors import InputError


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
def staged(folder: Path, replacing: Collection[str] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` if the block ends well.

    The files named in `replacing` go at the same time. No other file is overwritten or removed.
    """
    require_free(folder, ())
    is_new = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    # On Windows, a file made under `tempfile.mkdtemp` stays private to its owner wherever it is moved.
    scratch = folder / f".writing-{secrets.token_hex(4)}"
    scratch.mkdir()
    try:
        new, old = scratch / "new", scratch / "old"
        new.mkdir()
        old.mkdir()
        yield new
        # The summary is the first file to go and the last to come, so a folder that has one is whole.
        names = sorted((path.name for path in new.iterdir()), key=lambda name: name == "summary.json")
        require_free(folder, names, replacing)
        stale = sorted((name for name in replacing if (folder / name).is_file()), key=lambda n: n != "summary.json")
        _move_all([(folder / name, old / name) for name in stale] + [(new / name, folder / name) for name in names])
        shutil.rmtree(old, ignore_errors=True)
    finally:
        shutil.rmtree(scratch / "new", ignore_errors=True)
        for emptied in (scratch / "old", scratch, *([folder] if is_new else [])):
            with suppress(OSError):  # Old files that could not be put back stay where they can be found.
                emptied.rmdir()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move or, if one fails as it does for a table that is open in Excel, undo them."""
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        raise
