"""Bootstraps and chains give the same numbers wherever they run, and however often they are stopped."""

import operator
import os
import subprocess
import sys

import pytest
import xarray as xr
from vpa2box_cases import fitted

from yearclass.common.errors import InputError
from yearclass.common.progress import listening
from yearclass.inference import bootstrap as bootstrap_module
from yearclass.inference.bootstrap import bootstrap
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.inference.workers import Workers
from yearclass.methods.vpa2box import VPA2BOX

CHAINS = SampleOptions(draws=30, tune=50, chains=2)


def replicates(count=20, workers=None, seed=1):
    return bootstrap(fitted("basic"), VPA2BOX.bootstrap_options(replicates=count), seed=seed, workers=workers)


def test_local_processes_give_the_same_numbers():
    xr.testing.assert_identical(replicates(workers=Workers(2)).draws, replicates(workers=Workers(1)).draws)
    one, two = (sample(fitted("basic"), CHAINS, {}, seed=1, workers=Workers(jobs)) for jobs in (1, 2))
    xr.testing.assert_identical(one.draws, two.draws)


def test_a_dask_cluster_gives_the_same_numbers_even_if_a_worker_is_killed():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        with cluster.get_client() as client:
            victims = [next(iter(client.run(os.getpid).values()))]

        def kill_one(activity, done, total):
            if done and victims:
                os.kill(victims.pop(), 9)

        with listening(kill_one):
            found = replicates(64, Workers(scheduler=cluster.scheduler_address))
    assert not victims
    xr.testing.assert_identical(found.draws, replicates(64).draws)


UNGUARDED = """
import os, time
from yearclass.inference.workers import Workers

def wait(seconds, item):
    print("working", flush=True)
    time.sleep(seconds)
    os._exit(0)

Workers(2).map(wait, 60, range(2), "Waiting")
"""


def test_the_workers_of_a_script_with_no_main_guard_start_and_end_when_it_is_killed(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as script:
        assert script.stdout.readline().startswith("working")
        script.kill()
        script.communicate(timeout=30)  # The pipe stays open while any worker lives.


def test_stopped_work_resumes_where_it_was(tmp_path):
    workers, seen = Workers(1, checkpoint=tmp_path), []

    def interrupt(activity, done, total):
        if done == 12:
            raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        replicates(workers=workers)
    (journal,) = tmp_path.iterdir()
    journal.write_bytes(journal.read_bytes()[:-50])
    with listening(lambda activity, done, total: seen.append(done) if total == 20 else None):
        resumed = replicates(workers=workers)
    assert seen[0] == 11
    xr.testing.assert_identical(resumed.draws, replicates().draws)
    xr.testing.assert_identical(replicates(workers=workers, seed=2).draws, replicates(seed=2).draws)


def test_a_saved_piece_that_is_damaged_is_done_again(tmp_path):
    workers, items = Workers(1, checkpoint=tmp_path), [1000.5, 2000.5, 3000.5]
    workers.map(operator.add, 1, items, "Adding")
    (journal,) = tmp_path.iterdir()
    whole = journal.read_bytes()
    for place in range(len(whole)):
        journal.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        assert workers.map(operator.add, 1, items, "Adding") == [1001.5, 2001.5, 3001.5]


def test_one_failed_replicate_is_counted_and_the_rest_are_kept(monkeypatch):
    calls, real = iter(range(100)), bootstrap_module.try_refit
    monkeypatch.setattr(
        bootstrap_module,
        "try_refit",
        lambda *given, **options: "planted" if next(calls) == 4 else real(*given, **options),
    )
    run = replicates()
    assert (run.summary["bootstrap"]["requested"], run.summary["bootstrap"]["failed"]) == (20, 1)
    assert run.draws["replicate"].to_numpy().tolist() == [n for n in range(1, 21) if n != 5]
    assert run.tables["replicates"].iloc[4][["status", "detail"]].tolist() == ["failed", "planted"]


def test_jobs_and_a_scheduler_together_are_refused():
    with pytest.raises(InputError, match="not both"):
        Workers(2, "tcp://127.0.0.1:1")
