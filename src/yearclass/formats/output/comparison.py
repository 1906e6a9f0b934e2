"""The output folder of a comparison."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.formats.cells import write_csv
from yearclass.formats.folder import require_free
from yearclass.formats.output.manifest import REPORT, SUMMARY, replacing_results, require_writable, written_files
from yearclass.formats.output.plain import cells, strict_json
from yearclass.formats.output.store import Writer
from yearclass.formats.output.stored_result import FORMAT_VERSION

_SERIES, _RUNS = "comparison.csv", "runs.csv"


def require_room(folder: Path) -> None:
    """Refuse a folder in which a comparison would overwrite someone else's file."""
    require_writable(folder)
    require_free(folder, (_SERIES, _RUNS), written_files(folder))


def save_comparison(
    series: pd.DataFrame, runs: pd.DataFrame, summary: Mapping[str, Any], report: str, folder: Path, extra: Writer
) -> None:
    """Write the page, its tables and a summary. Earlier results in the folder go, once these are whole."""
    with replacing_results(folder) as scratch:
        require_room(folder)
        extra(scratch)
        for name, table in ((_SERIES, series), (_RUNS, runs)):
            write_csv(scratch / name, [list(table.columns), *zip(*(cells(column) for _, column in table.items()))])
        (scratch / REPORT).write_text(report, encoding="utf-8")
        files = sorted([SUMMARY, *(path.name for path in scratch.iterdir())])
        content = {"format_version": FORMAT_VERSION, "kind": "comparison", **summary, "files": files}
        (scratch / SUMMARY).write_text(strict_json(content), encoding="utf-8")
