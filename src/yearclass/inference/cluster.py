"""Work on a Dask cluster, where each way in which the cluster can fail ends with one sentence."""

import asyncio
import logging
import math
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

import cloudpickle

from yearclass.common.errors import ClusterBreakdown, ClusterError
from yearclass.common.progress import announce
from yearclass.inference.cluster_versions import difference, guarded_call, own_versions

_WAIT_VARIABLE = "YEARCLASS_WORKER_WAIT"
_WAIT_SECONDS = 30.0
_CONNECT_SECONDS = 10
_FETCH_SECONDS = 600
_POLL_SECONDS = 0.02
_POLLS_BETWEEN_COUNTS = 50
_NOISY_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")


def on_cluster[S, T, R](scheduler: Any, task: Callable[[S, T], R], shared: S, items: Iterable[T]) -> Iterator[R]:
    """`task(shared, item)` for each item, in the order in which they end. `scheduler` is an address or a client."""
    patience = _patience()
    with _client(scheduler) as client:
        with _reaching_the_scheduler():
            _require_same_dask(client)
        call, wanted, work = guarded_call(), own_versions(), cloudpickle.dumps((task, shared))
        futures: list[Any] = []
        try:
            with _reaching_the_scheduler():
                for item in items:
                    futures.append(client.submit(call, wanted, work, cloudpickle.dumps(item), pure=False))
            for found, result in _collected(client, futures, patience):
                _require_same("a worker", found, wanted)
                yield result
        finally:
            for future in futures:
                future.release()


def _patience() -> float:
    """The seconds to wait for a cluster that has no workers."""
    given = os.environ.get(_WAIT_VARIABLE, str(_WAIT_SECONDS))
    with suppress(ValueError):
        if float(given) >= 0:
            return float(given)
    raise ClusterError(f"expected a number of seconds in the variable {_WAIT_VARIABLE}, found '{given}'")


@contextmanager
def _client(scheduler: Any) -> Iterator[Any]:
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        import distributed
    except ImportError:
        raise ClusterError("a scheduler needs Dask: install yearclass with its extra 'dask'") from None
    with _without_dasks_logs():
        client = _connected(distributed, scheduler)
        try:
            yield client
        finally:
            with suppress(OSError, CancelledError):  # A dead scheduler cannot answer the goodbye.
                client.close()


def _connected(distributed: Any, address: str) -> Any:
    """A client cannot even greet a scheduler of another version, so the version is asked for first."""
    try:
        with ThreadPoolExecutor(1) as thread:  # A notebook's own thread has an event loop already.
            report = thread.submit(asyncio.run, _report_of_scheduler(distributed, address)).result()
        _require_same("the scheduler", _dask_versions(report), _dask_versions(distributed.versions.get_versions()))
        with warnings.catch_warnings(action="ignore", category=distributed.versions.VersionMismatchWarning):
            return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ClusterError:
        raise
    except (OSError, ValueError) as error:
        raise ClusterError(f"found no Dask scheduler at '{address}': {error}") from None
    except Exception as error:  # Dask's messages change between versions, so even this question can fail in any way.
        raise ClusterError(
            f"the Dask scheduler at '{address}' did not understand this machine ({type(error).__name__}), so it "
            f"probably has another version of distributed than {distributed.__version__}; install the same on both"
        ) from None


async def _report_of_scheduler(distributed: Any, address: str) -> Any:
    security = distributed.Security().get_connection_args("client")
    async with distributed.rpc(address, timeout=_CONNECT_SECONDS, connection_args=security) as scheduler:
        return await scheduler.versions()


@contextmanager
def _without_dasks_logs() -> Iterator[None]:
    """Dask logs a traceback for each lost connection, which would bury our one sentence."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _NOISY_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _reaching_the_scheduler() -> Iterator[None]:
    """Dask has no one error for a lost scheduler: which one is raised depends on the moment of the loss."""
    try:
        yield
    except ClusterError:
        raise
    except Exception as error:
        raise _lost_scheduler() from error


def _lost_scheduler() -> ClusterBreakdown:
    return ClusterBreakdown("the connection to the Dask scheduler was lost; start the cluster and the work again")


def _require_same_dask(client: Any) -> None:
    """Python and Dask must agree before a task is sent. Each task then checks its own worker's yearclass."""
    reports = client.get_versions()
    wanted = _dask_versions(reports["client"])
    _require_same("the scheduler", _dask_versions(reports["scheduler"]), wanted)
    for report in reports["workers"].values():
        _require_same("a worker", _dask_versions(report), wanted)


def _dask_versions(report: Mapping[str, Any]) -> dict[str, str]:
    packages = report["packages"]
    major, minor, *_ = packages["python"].split(".")
    return {"Python": f"{major}.{minor}", "distributed": packages["distributed"]}


def _require_same(who: str, found: Mapping[str, str | None], wanted: Mapping[str, str | None]) -> None:
    if sentence := difference(who, found, wanted):
        raise ClusterError(sentence)


def _collected(client: Any, futures: Sequence[Any], patience: float) -> Iterator[Any]:
    """Each result as it comes. Those that are finished are given before any failure is raised."""
    pending = list(futures)
    while pending:
        ended = _next_to_end(client, pending, patience)
        for future in sorted(ended, key=lambda future: future.status != "finished"):
            yield _result(future)
            pending.remove(future)


def _next_to_end(client: Any, pending: Sequence[Any], patience: float) -> list[Any]:
    """Wait until some futures have ended, but not for ever on a cluster that has no workers."""
    deadline = math.inf
    while True:
        for _ in range(_POLLS_BETWEEN_COUNTS):
            if ended := [future for future in pending if future.status in ("finished", "error", "cancelled")]:
                return ended
            time.sleep(_POLL_SECONDS)
        with _reaching_the_scheduler():
            has_workers = bool(client.nthreads())
        if has_workers:
            deadline = math.inf
        elif deadline == math.inf:
            announce("Waiting for the Dask cluster, which has no workers")
            deadline = time.monotonic() + patience
        elif time.monotonic() > deadline and not _expects_workers(client):
            raise ClusterBreakdown(
                f"the Dask cluster has had no workers for {patience:g} seconds; start some, or set the environment "
                f"variable {_WAIT_VARIABLE} to the seconds to wait for them"
            )


def _expects_workers(client: Any) -> bool:
    """Whether the client's own cluster has asked for workers, which may wait in the queue of a system such as Slurm."""
    return bool(getattr(client.cluster, "plan", None) or getattr(client.cluster, "_adaptive", None))


def _result(future: Any) -> Any:
    """The value of a future that has ended. An error of the task itself is raised as it is."""
    from distributed import KilledWorker

    if future.status == "cancelled":
        raise _lost_scheduler()
    try:
        return future.result(timeout=_FETCH_SECONDS)
    except KilledWorker:
        raise ClusterBreakdown(
            "one piece of the work killed every Dask worker that tried it, perhaps for lack of memory; give each "
            "worker more memory"
        ) from None
    except Exception as error:
        if future.status == "error":
            raise
        raise _lost_scheduler() from error
