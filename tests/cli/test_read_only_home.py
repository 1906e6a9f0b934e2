"""The command where the home folder cannot be written to, as on some clusters."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[2] / "examples" / "albacore"


@pytest.mark.skipif(sys.platform == "win32", reason="the home folder is moved by HOME")
def test_a_fit_needs_no_home_folder(tmp_path):
    (tmp_path / "file").write_text("in the way, even for root")
    env = {key: value for key, value in os.environ.items() if key != "PYTENSOR_FLAGS"}
    env["HOME"] = str(tmp_path / "file" / "home")
    command = [sys.executable, "-m", "yearclass", "fit", EXAMPLE, "--out", tmp_path / "out"]
    done = subprocess.run(command, env=env, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 0, done.stderr
    assert "Objective -31.02" in done.stdout
