"""Locks that the system releases when their process ends, so that a killed run never blocks the next one."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from pathlib import Path

import filelock

_FOR_COLLEAGUES_TOO = 0o666


class Lock(Enum):
    """What came of asking for a lock."""

    OURS = auto()
    TAKEN = auto()
    UNAVAILABLE = auto()
    """Some network drives have no locks. Work goes on there without one."""


@contextmanager
def locked(path: Path) -> Iterator[Lock]:
    """Ask for the lock once, without waiting. If it is ours, it is held for the block, and then its file is removed."""
    lock = filelock.FileLock(path, blocking=False, fallback_to_soft=False, mode=_FOR_COLLEAGUES_TOO)
    outcome = _acquired(lock)
    try:
        yield outcome
    finally:
        if outcome is not Lock.TAKEN and sys.platform != "win32":  # On Windows, the release removes the file.
            with suppress(OSError):
                path.unlink()
        if outcome is Lock.OURS:
            lock.release()


def _acquired(lock: filelock.BaseFileLock) -> Lock:
    try:
        lock.acquire()
    except filelock.Timeout:
        return Lock.TAKEN
    except OSError:
        return Lock.UNAVAILABLE
    return Lock.OURS
