"""Each fault of a Dask cluster gives one sentence, and the finished pieces are kept."""

import operator
import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from user_support import ALBACORE, command

import yearclass as yc
from yearclass.common.errors import ClusterBreakdown
from yearclass.common.progress import listening
from yearclass.inference.workers import Workers

distributed = pytest.importorskip("distributed")
LOCAL = ("--host", "127.0.0.1", "--no-dashboard")


class Cluster:
    """A scheduler and its workers, each in a process of its own."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack

    def _start(self, part, *arguments, first_on_path=None):
        paths = [str(path) for path in (first_on_path, os.environ.get("PYTHONPATH")) if path]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
        words = [sys.executable, "-m", f"distributed.cli.dask_{part}", *LOCAL, *arguments]
        process = self.stack.enter_context(subprocess.Popen(words, env=environment, cwd=self.folder))
        self.stack.callback(process.kill)
        return process

    def start_scheduler(self, first_on_path=None):
        file = self.folder / "scheduler.json"
        only_here = ("--port", "0", "--dashboard-address", "127.0.0.1:0")
        self.scheduler = self._start(
            "scheduler", *only_here, "--scheduler-file", str(file), first_on_path=first_on_path
        )
        with distributed.Client(scheduler_file=str(file), set_as_default=False) as client:
            self.address = client.scheduler.address

    def start_worker(self, first_on_path=None):
        self._start("worker", self.address, "--nthreads", "1", "--no-nanny", first_on_path=first_on_path)
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(1)


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        (started := Cluster(tmp_path, stack)).start_scheduler()
        yield started


def in_this_process(workers=1):
    options = {"threads_per_worker": 1, "processes": False, "protocol": "tcp", "dashboard_address": None}
    return distributed.LocalCluster(n_workers=workers, host="127.0.0.1", **options)


def pieces_kept(task, items, folder):
    """How many pieces the same work starts from."""

    class Seen(Exception):
        pass

    def stop(activity, done, total):
        raise Seen(done)

    with listening(stop), pytest.raises(Seen) as seen:
        Workers(1, checkpoint=folder).map(task, 0, items, "Resuming")
    return seen.value.args[0]


def test_a_scheduler_that_dies(cluster, tmp_path, caplog):
    def slow_after_the_first(shared, item):
        time.sleep(0 if os.environ.setdefault("FIRST_ITEM", str(item)) == str(item) else 600)

    cluster.start_worker()
    workers = Workers(scheduler=cluster.address, checkpoint=tmp_path / "saved")
    with (
        listening(lambda activity, done, total: done and cluster.scheduler.kill()),
        pytest.raises(yc.InputError, match=r"^the connection to the Dask scheduler was lost"),
    ):
        workers.map(slow_after_the_first, 0, range(3), "Working")
    assert pieces_kept(slow_after_the_first, range(3), tmp_path / "saved") == 1
    assert not caplog.records


def test_a_piece_that_keeps_killing_its_worker(tmp_path, monkeypatch):
    def fatal_after_the_first(shared, item):
        if os.environ.setdefault("FIRST_ITEM", str(item)) != str(item):
            while not (tmp_path / "saved").exists():
                time.sleep(0.05)
            os._exit(1)

    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    with ExitStack() as stack:
        (cluster := Cluster(tmp_path, stack)).start_scheduler()
        cluster.start_worker()
        workers = Workers(scheduler=cluster.address, checkpoint=tmp_path / "saved")
        with pytest.raises(yc.InputError, match=r"^one piece of the work killed every Dask worker that tried it"):
            workers.map(fatal_after_the_first, 0, range(2), "Working")
    assert pieces_kept(fatal_after_the_first, range(2), tmp_path / "saved") == 1


def test_a_cluster_with_no_workers(cluster, tmp_path, monkeypatch):
    monkeypatch.setenv("YEARCLASS_WORKER_WAIT", "0")
    output = command("run", ALBACORE, "--scheduler", cluster.address, "--out", tmp_path / "out", status=1).output
    assert output.splitlines()[-1].startswith("Error: the Dask cluster has had no workers for 0 seconds")


def test_an_adaptive_cluster_is_waited_for(monkeypatch):
    monkeypatch.setenv("YEARCLASS_WORKER_WAIT", "0")
    with in_this_process(workers=0) as local, local.get_client() as client:
        local.adapt(maximum=1, interval="4s")
        assert Workers(scheduler=client).map(operator.add, 1, [2], "Adding") == [3]


@pytest.mark.filterwarnings("ignore:Mismatched versions")
@pytest.mark.parametrize("who", ["the scheduler", "a worker"])
def test_another_distributed(tmp_path, who):
    (record := tmp_path / "other" / "distributed-2020.1.0.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: distributed\nVersion: 2020.1.0\n")
    with ExitStack() as stack:
        (cluster := Cluster(tmp_path, stack)).start_scheduler(record.parent if who == "the scheduler" else None)
        if who == "a worker":
            cluster.start_worker(record.parent)
        with pytest.raises(yc.InputError, match=rf"^{who} of the Dask cluster has distributed 2020.1.0, but this"):
            Workers(scheduler=cluster.address).map(operator.add, 1, [2], "Adding")


@pytest.mark.parametrize("other", ["code", "release", "none"])
def test_a_worker_with_another_yearclass(cluster, tmp_path, other):
    package, wanted = tmp_path / "other" / "yearclass", r"yearclass [\d.]+ \(code \w+\)"
    if other == "code":  # The number of the version is the same.
        shutil.copytree(Path(yc.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
        (package / "common" / "limits.py").write_text("CHANGED = True\n")
    else:
        package.mkdir(parents=True)
        source, wanted = ("__version__ = '0.0.9'", "yearclass 0.0.9") if other == "release" else ("import _", "no year")
        (package / "__init__.py").write_text(source)
    cluster.start_worker(first_on_path=package.parent)
    with pytest.raises(yc.InputError, match=rf"^a worker of the Dask cluster has {wanted}.*, but this machine has"):
        Workers(scheduler=cluster.address).map(operator.add, 1, [2], "Adding")


def test_a_tasks_own_error_is_not_blamed_on_the_cluster():
    with in_this_process() as local, local.get_client() as client, pytest.raises(ZeroDivisionError):
        Workers(scheduler=client).map(operator.truediv, 1, [0], "Dividing")


def test_run_stops_at_a_fault_of_the_cluster_and_keeps_its_checkpoint(tmp_path, monkeypatch):
    def breaks_down(self, fitted, options, seed, pool):
        pool.map(operator.add, 1, [2], "Adding")
        raise ClusterBreakdown("the cluster is gone")

    monkeypatch.setattr(yc.Assessment, "_sampled", breaks_down)
    assert command("run", ALBACORE, "--out", tmp_path, "--quiet", status=1).output == "Error: the cluster is gone.\n"
    assert len(list((tmp_path / ".yearclass-checkpoint").iterdir())) == 1
