"""Which files of a folder are results, and so may be replaced."""

import json
from collections.abc import Iterable
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.formats.folder import require_free
from yearclass.formats.text import read_bytes

SUMMARY, RESULT, REPORT = "summary.json", "result.nc", "report.html"
FIGURE_PREFIX, WORKBOOK = "figure_", "tables.xlsx"
_USUAL = (
    SUMMARY, RESULT, REPORT, "by_age.csv", "by_year.csv", "parameters.csv", "residuals.csv", "retrospective.csv",
    "projection.csv", "reference_points.csv", "kobe.csv",
)  # fmt: skip


def written_files(folder: Path) -> list[str]:
    """The files that the folder's summary lists; none if it has no summary of ours."""
    try:
        summary = json.loads(read_bytes(folder / SUMMARY))
        names = summary["files"] if "format_version" in summary else []
        present = {path.name for path in folder.iterdir()}
        return [name for name in names if name in present]
    except (ValueError, TypeError, KeyError, RecursionError):
        return []


def require_writable(folder: Path, inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any long work, a folder where results would overwrite an input or someone else's file."""
    ours = written_files(folder)
    require_free(folder, _USUAL, ours)
    for path in inputs:
        if path.name in ours and path.resolve().parent == folder.resolve():
            raise InputError("is an input, and new results in its folder would replace it; choose another folder", path)
