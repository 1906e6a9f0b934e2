"""The one way in which independent pieces of work are run: here, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import batched
from pathlib import Path
from typing import Any

import loky
from threadpoolctl import threadpool_limits

from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.inference.cluster import on_cluster
from yearclass.inference.journal import Journal

_WORTH_PROCESSES = 25.0
"""Seconds of work left, past which starting processes pays: each has to import PyMC and load the model."""


@dataclass(frozen=True)
class Workers:
    """Where work runs. The results are the same wherever it does.

    Parameters
    ----------
    jobs
        Local processes. By default work starts in this process, and moves to one a core if much is left.
    scheduler
        The address of a Dask scheduler, or a `distributed.Client`.
    checkpoint
        A folder in which finished pieces are saved, and from which the same work resumes.
    """

    jobs: int | None = None
    scheduler: Any = None
    checkpoint: Path | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None and not 1 <= self.jobs <= 1024:
            raise InputError(f"expected from 1 to 1024 jobs, found {self.jobs}")
        if self.jobs is not None and self.scheduler is not None:
            raise InputError("give a number of jobs or a scheduler, not both: a cluster has its own workers")

    def map[S, T, R](self, task: Callable[[S, T], R], shared: S, items: Sequence[T], activity: str) -> list[R]:
        """`task(shared, item)` for each item, in order.

        The task is a module-level function. It returns estimates, arrays, scalars, and tuples and dicts of them.
        """
        journal = self.checkpoint and Journal(self.checkpoint, (task.__qualname__, shared, items))
        results: dict[int, R] = journal.read() if journal else {}
        left = {position: item for position, item in enumerate(items) if position not in results}
        announce(activity, len(results), len(items))
        for position, result in self._run(task, shared, left):
            results[position] = result
            if journal:
                journal.add(position, result)
            announce(activity, len(results), len(items))
        return [results[position] for position in range(len(items))]

    def as_finished[S, T, R](self, task: Callable[[S, T], R], shared: S, items: Sequence[T]) -> Iterator[tuple[int, R]]:
        """The position and the result of each item as it ends, for a caller that saves them itself."""
        return self._run(task, shared, dict(enumerate(items)))

    def _run[S, T, R](self, task: Callable[[S, T], R], shared: S, left: dict[int, T]) -> Iterator[tuple[int, R]]:
        jobs = self.jobs or loky.cpu_count()
        if self.scheduler is None and (self.jobs in (None, 1) or len(left) == 1):
            seconds: list[float] = []
            with threadpool_limits(1):
                while left:
                    position, began = next(iter(left)), time.process_time()
                    yield position, task(shared, left.pop(position))
                    seconds.append(time.process_time() - began)
                    later = seconds[1:]  # The first piece pays for building the model.
                    if min(jobs, len(left)) > 1 and later and sum(later) / len(later) * len(left) > _WORTH_PROCESSES:
                        break
        if not left:
            return
        batches = batched(left.items(), min(max(len(left) // (8 * jobs), 1), 10))
        if self.scheduler is not None:
            for results in on_cluster(self.scheduler, partial(_run_batch, task), shared, batches):
                yield from results
            return
        with _processes(min(jobs, len(left))) as executor:
            for future in as_completed([executor.submit(_run_batch, task, shared, batch) for batch in batches]):
                yield from future.result()


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    # Unlike multiprocessing's spawn, loky does not run the user's script again in each worker.
    executor = loky.get_reusable_executor(jobs, timeout=60, initializer=_follow_parent, initargs=(os.getpid(),))
    try:
        yield executor
    except BaseException as error:
        executor.shutdown(wait=False, kill_workers=True)
        if isinstance(error, BrokenExecutor):
            raise OSError("a worker process died, perhaps for lack of memory: try fewer jobs") from error
        raise


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does: a killed parent would leave its workers waiting for ever."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_after, args=(parent,), daemon=True).start()


def _end_after(parent: int) -> None:
    if sys.platform == "win32":  # There, an orphan keeps its parent's id.
        if (process := multiprocessing.parent_process()) is None:
            return
        process.join()
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)


def _run_batch[S, T, R](task: Callable[[S, T], R], shared: S, batch: Sequence[tuple[int, T]]) -> list[tuple[int, R]]:
    with threadpool_limits(1):
        return [(position, task(shared, item)) for position, item in batch]
