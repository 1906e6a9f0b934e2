"""The scratch folder in which new files are written, and what is done with one that a killed run has left."""

import re
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from yearclass.formats.locks import Lock, locked

_PREFIX, _LOCK_SUFFIX = ".writing-", ".lock"
_NAME = re.compile(rf"{re.escape(_PREFIX)}[0-9a-f]+")
_SUMMARY = "summary.json"


@dataclass(frozen=True)
class Scratch:
    """A hidden folder inside the one that is written. Its writer holds a lock for as long as it lives."""

    path: Path

    @property
    def new(self) -> Path:
        """The files that are to come."""
        return self.path / "new"

    @property
    def old(self) -> Path:
        """The files that they replace, once these have been moved aside."""
        return self.path / "old"

    @property
    def lock(self) -> Path:
        """It lies beside the scratch folder, so that it can be taken before that exists."""
        return self.path.with_name(self.path.name + _LOCK_SUFFIX)

    @property
    def _cleared(self) -> Path:
        """A file that exists once all the old files are aside, and the new ones have begun to move in."""
        return self.path / "cleared"

    def swap(self, stale: Sequence[str]) -> None:
        """Move the `stale` files out and the new ones in. If a move fails, as for a table open in Excel, undo all."""
        folder, clearing = self.path.parent, self.path / "clearing"
        clearing.touch()
        # The summary is the first file to go and the last to come, so a folder that has one is whole.
        moves = [(folder / name, self.old / name) for name in sorted(stale, key=lambda name: name != _SUMMARY)]
        moves.append((clearing, self._cleared))
        moves += [(path, folder / path.name) for path in _summary_last(self.new)]
        try:
            for source, target in moves:
                source.rename(target)
        except BaseException:
            for source, target in reversed(moves):
                if target.exists() and not source.exists():
                    target.rename(source)
            raise

    def close(self) -> None:
        """Finish a swap that was stopped, or undo it if no new file had come, and remove the scratch folder."""
        folder = self.path.parent
        waiting = _summary_last(self.new if self._cleared.exists() else self.old)
        if not any((folder / path.name).exists() for path in waiting):
            for path in waiting:
                path.rename(folder / path.name)
        for part in (self.old, self.new, self.path):  # In this order, a kill cannot bring the old files back.
            shutil.rmtree(part, ignore_errors=True)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Scratch]:
    """A new scratch folder, for the length of the block."""
    # On Windows, a file made under `tempfile.mkdtemp` stays private to its owner wherever it is moved.
    scratch = Scratch(folder / f"{_PREFIX}{secrets.token_hex(4)}")
    with locked(scratch.lock):
        scratch.path.mkdir()
        try:
            scratch.new.mkdir()
            scratch.old.mkdir()
            yield scratch
        finally:
            with suppress(OSError):  # Old files that cannot be put back yet stay there until the next run.
                scratch.close()


def clear_leftovers(folder: Path) -> None:
    """Close the scratch folders whose writers are dead."""
    names = {path.name.removesuffix(_LOCK_SUFFIX) for path in folder.glob(f"{_PREFIX}*")}
    for scratch in (Scratch(folder / name) for name in sorted(names) if _NAME.fullmatch(name)):
        with locked(scratch.lock) as lock, suppress(OSError):
            if lock is Lock.OURS and not scratch.path.is_symlink():
                scratch.close()


def _summary_last(folder: Path) -> list[Path]:
    return sorted(folder.glob("*"), key=lambda path: path.name == _SUMMARY)
