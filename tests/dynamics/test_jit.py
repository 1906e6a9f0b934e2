"""The kernels' disk cache, in fresh processes."""

import os
import subprocess
import sys

import pytest

CALLEE = "from yearclass.dynamics.jit import kernel\n\n@kernel\ndef inner(x):\n    return x * {factor}\n"
CALLER = """
from callee import inner
from yearclass.dynamics.jit import kernel

@kernel
def outer(x):
    return inner(x) + 1

print(outer(1.0), len(outer.stats.cache_hits))
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE.format(factor=2))
    (tmp_path / "caller.py").write_text(CALLER)
    return tmp_path


def start(folder):
    env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    env |= {"XDG_CACHE_HOME": str(folder / "home"), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.Popen([sys.executable, "caller.py"], cwd=folder, env=env, stdout=subprocess.PIPE, text=True)


def result(process):
    return process.communicate(timeout=120)[0].split()


def test_two_first_runs_at_once_then_an_edit_then_damage(folder):
    assert [result(process)[0] for process in (start(folder), start(folder))] == ["3.0", "3.0"]
    assert result(start(folder)) == ["3.0", "1"]
    (folder / "callee.py").write_text(CALLEE.format(factor=5))
    assert result(start(folder)) == ["6.0", "0"]
    for damaged in ("*.nbc", "*.nb[ic]"):
        for file in (folder / "__pycache__").glob(damaged):
            file.write_bytes(file.read_bytes()[:40])
        assert result(start(folder)) == ["6.0", "0"]
    assert result(start(folder)) == ["6.0", "1"]


def test_the_wait_for_compiling_is_explained_the_first_time_only(folder):
    listened = "with listening(lambda activity, *_: print(activity)):\n    print("
    script = CALLER.replace("print(", f"from yearclass.common.progress import listening\n{listened}")
    (folder / "caller.py").write_text(script)
    assert result(start(folder))[0] == "Compiling"
    assert result(start(folder)) == ["3.0", "1"]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is moved by XDG_CACHE_HOME")
def test_an_install_that_cannot_be_written_to_uses_the_user_s_cache(folder):
    (folder / "__pycache__").write_text("a file in the way, which even root cannot write into")
    assert [result(start(folder)) for _ in range(2)] == [["3.0", "0"], ["3.0", "1"]]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache folder is moved by XDG_CACHE_HOME")
def test_with_nowhere_to_write_the_kernels_are_compiled_each_time(folder):
    for name in ("__pycache__", "home"):
        (folder / name).write_text("a file in the way")
    assert result(start(folder)) == ["3.0", "0"]
