"""Which files of a folder are results, and so may be replaced."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError
from yearclass.formats.folder import require_free, reserved, staged
from yearclass.formats.text import read_bytes

SUMMARY, RESULT, REPORT = "summary.json", "result.nc", "report.html"
FIGURE_PREFIX, WORKBOOK = "figure_", "tables.xlsx"
REMEDY = "use a backup copy, or make the results again in a new folder"
_USUAL = (
    SUMMARY, RESULT, REPORT, "by_age.csv", "by_year.csv", "parameters.csv", "residuals.csv", "retrospective.csv",
    "projection.csv", "reference_points.csv", "kobe.csv",
)  # fmt: skip


def read_summary(folder: Path) -> dict[str, Any]:
    """The content of a folder's summary, which is empty if it has none. One that cannot be read is refused."""
    if not (path := folder / SUMMARY).is_file():
        return {}
    try:
        summary = json.loads(read_bytes(path))
    except (ValueError, RecursionError):
        summary = None
    if not isinstance(summary, dict):
        raise InputError(f"expected a summary saved by yearclass, found a damaged file; {REMEDY}", path)
    return summary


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


@contextmanager
def replacing_results(folder: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files take the place of the results in `folder`, if the block ends well."""
    with reserved(folder):
        require_writable(folder, inputs)
        with staged(folder, replacing=written_files(folder)) as scratch:
            yield scratch
