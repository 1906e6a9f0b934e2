"""The output folder of a grid: that of a comparison, with each run's own output folder under `runs`."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.formats.output.manifest import REMEDY, RESULT, SUMMARY, read_summary
from yearclass.formats.output.plain import strict_json
from yearclass.results.grid_run import GridRun

RUNS_FOLDER = "runs"
FINGERPRINT = "grid_fingerprint"
"""The key of `GridRun.fingerprint` in a run's own `summary.json`."""
_CHECKSUM = "grid_sha256"


def holds_grid(path: Path) -> bool:
    """Whether a path is the output folder of a grid."""
    if (path / RESULT).is_file() or not (path / RUNS_FOLDER).is_dir():
        return "grid" in _summary_if_readable(path)
    return bool(read_summary(path).keys() & {"grid", _CHECKSUM})


def listed_runs(runs: Sequence[GridRun]) -> dict[str, Any]:
    """The keys of a grid's summary that `read_runs` reads."""
    listed = json.loads(strict_json(runs))
    return {"grid": listed, _CHECKSUM: _checksum(listed)}


def read_runs(folder: Path) -> tuple[GridRun, ...]:
    """The runs that a grid's summary lists. In format 1 the list has no checksum."""
    summary = read_summary(folder)
    has_checksum = _CHECKSUM in summary or summary.get("format_version") != 1
    if has_checksum and summary.get(_CHECKSUM) != _checksum(summary.get("grid")):
        cause = "the list of the grid's runs is damaged, or was changed after it was saved"
        raise InputError(f"{cause}; {REMEDY}", folder / SUMMARY)
    try:
        return tuple(GridRun(**run) for run in summary["grid"])
    except (KeyError, TypeError):
        raise InputError("expected the list of a grid's runs, found something else", folder / SUMMARY) from None


def is_saved(folder: Path, run: GridRun) -> bool:
    """Whether a run's folder is whole, and was made from the same data and settings."""
    own = folder / run.folder
    summary = _summary_if_readable(own)
    is_whole = all((own / name).is_file() for name in summary.get("files", ()))
    return is_whole and summary.get(FINGERPRINT) == run.fingerprint


def _checksum(listed: Any) -> str:
    """Of the values, so that other line endings or indents do not count as damage."""
    return hashlib.sha256(json.dumps(listed).encode()).hexdigest()


def _summary_if_readable(folder: Path) -> dict[str, Any]:
    try:
        return read_summary(folder)
    except InputError:
        return {}
