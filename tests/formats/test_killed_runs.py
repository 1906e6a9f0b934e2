"""Folders that another run is using, or was using when it was killed."""

import errno
import subprocess
import sys
from contextlib import contextmanager

import filelock
import pytest
from user_support import ALBACORE, albacore_fit, command, contents

import yearclass as yc
from yearclass.formats.folder import reserved, staged

WRITER = """
import sys
from pathlib import Path
from yearclass.formats.folder import reserved, staged

folder, moves_left, rename = Path(sys.argv[1]), int(sys.argv[2]), Path.rename

def rename_or_wait(source, target):
    global moves_left
    if moves_left == 0:
        print("waiting", flush=True)
        sys.stdin.read()
    moves_left -= 1
    return rename(source, target)

Path.rename = rename_or_wait
with reserved(folder), staged(folder, replacing=["a", "summary.json"]) as scratch:
    for name in ("a", "b", "summary.json"):
        (scratch / name).write_text("new")
"""


@contextmanager
def another_run(folder, moves=0):
    """A process that is writing into the folder during the block, and is then killed."""
    arguments = [sys.executable, "-c", WRITER, str(folder), str(moves)]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "waiting\n"
            yield
        finally:
            process.kill()


def test_a_second_run_is_told_at_its_start_and_a_rerun_clears_up_after_a_kill(tmp_path):
    with another_run(tmp_path):
        before = contents(tmp_path).keys()
        output = command("fit", ALBACORE, "--out", tmp_path, status=2).output
        assert f"{tmp_path}: another run is using this folder" in output and "Fitting" not in output
        with pytest.raises(yc.InputError, match="another run is using"):
            albacore_fit().save(tmp_path)
        assert contents(tmp_path).keys() == before
    assert any(name.startswith(".writing-") for name in contents(tmp_path))
    command("fit", ALBACORE, "--out", tmp_path)
    assert not [name for name in contents(tmp_path) if name.startswith(".")]


def test_a_default_folder_that_is_in_use_is_passed_over(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with another_run(tmp_path / "out" / "albacore-vpa2box-fit"):
        command("fit", ALBACORE)
    assert (tmp_path / "out" / "albacore-vpa2box-fit-2" / "result.nc").is_file()


@pytest.mark.parametrize("moves", range(6))
def test_a_kill_at_any_move_leaves_all_the_old_files_or_all_the_new(tmp_path, moves):
    for name in ("a", "summary.json", "notes"):
        (tmp_path / name).write_text("old")
    old = contents(tmp_path)
    with another_run(tmp_path, moves):
        pass
    with reserved(tmp_path):
        pass
    assert contents(tmp_path) in (old, {"a": b"new", "b": b"new", "summary.json": b"new", "notes": b"old"})


def test_a_live_scratch_folder_and_a_users_own_are_left_alone(tmp_path):
    (tmp_path / ".writing-notes").mkdir()
    (tmp_path / ".writing-0123abcd" / "new").mkdir(parents=True)  # As an earlier release left it, with no lock.
    with staged(tmp_path) as first:
        (first / "a").write_text("a")
        with staged(tmp_path) as second:
            (second / "b").write_text("b")
    assert contents(tmp_path) == {"a": b"a", "b": b"b", ".writing-notes": None}


def test_a_drive_without_locks_can_still_be_written(tmp_path, monkeypatch):
    def refuse(lock):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    with reserved(tmp_path), staged(tmp_path) as scratch:
        (scratch / "a").write_text("a")
    assert contents(tmp_path) == {"a": b"a"}
