"""The output folder of a grid: that of a comparison, with each run's own output folder under `runs`."""

import json
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.formats.output.manifest import SUMMARY
from yearclass.formats.text import read_bytes
from yearclass.results.grid_run import GridRun

RUNS_FOLDER = "runs"
FINGERPRINT = "grid_fingerprint"
"""The key of `GridRun.fingerprint` in a run's own `summary.json`."""


def holds_grid(path: Path) -> bool:
    """Whether a path is the output folder of a grid."""
    return "grid" in _summary(path)


def read_runs(folder: Path) -> tuple[GridRun, ...]:
    """The runs that a grid's summary lists."""
    try:
        return tuple(GridRun(**run) for run in _summary(folder)["grid"])
    except (KeyError, TypeError):
        raise InputError("expected the list of a grid's runs, found something else", folder / SUMMARY) from None


def is_saved(folder: Path, run: GridRun) -> bool:
    """Whether a run's folder is whole, and was made from the same data and settings."""
    own = folder / run.folder
    summary = _summary(own)
    is_whole = all((own / name).is_file() for name in summary.get("files", ()))
    return is_whole and summary.get(FINGERPRINT) == run.fingerprint


def _summary(folder: Path) -> dict[str, Any]:
    try:
        summary = json.loads(read_bytes(folder / SUMMARY))
    except (ValueError, RecursionError):
        return {}
    return summary if isinstance(summary, dict) else {}
