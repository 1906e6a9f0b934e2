"""Runs a command as a whole process, and measures it."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path

YEARCLASS = (sys.executable, "-m", "yearclass")
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
"""As the command sets for itself, so that a bare import is timed alike."""


@dataclass(frozen=True)
class Timing:
    """Seconds, the peak memory of the largest process in MB, and the `summary.json` that the process wrote, if any."""

    cpu: float
    wall: float
    memory: float
    summary: dict = field(default_factory=dict)

    def row(self, job: str, note: str = "") -> str:
        """A row of the table."""
        stages = ", ".join(f"{stage} {seconds:.1f}" for stage, seconds in self.summary.get("seconds", {}).items())
        return f"| {job} | {self.cpu:.2f} | {self.wall:.2f} | {self.memory:.0f} | {stages} | {note} |"


HEADER = "| Job | CPU s | Wall s | Peak MB | Stages, wall s | Note |\n|---|---|---|---|---|---|"


def timed(*command: object, cwd: Path, env: dict[str, str] | None = None) -> Timing:
    """Run a command to its end. The CPU time includes that of the children that it waited for."""
    began = time.perf_counter()
    with (cwd / "output.txt").open("w+") as output:
        process = subprocess.Popen(
            [str(part) for part in command], cwd=cwd, env=os.environ | ONE_THREAD | (env or {}),
            stdin=subprocess.DEVNULL, stdout=output, stderr=output,
        )  # fmt: skip
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            raise SystemExit(f"{' '.join(map(str, command))} failed:\n{output.read()[-2000:]}")
    summary = json.loads((cwd / "out" / "summary.json").read_text("utf-8")) if "--out" in command else {}
    return Timing(usage.ru_utime + usage.ru_stime, time.perf_counter() - began, usage.ru_maxrss / 1024, summary)


def yearclass(*arguments: object, cwd: Path, env: dict[str, str] | None = None) -> Timing:
    """Run a command of yearclass that writes an output folder."""
    return timed(*YEARCLASS, *arguments, "--out", "out", cwd=cwd, env=env)
