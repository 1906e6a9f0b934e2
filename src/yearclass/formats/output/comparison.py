"""The output folder of a comparison."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from yearclass.formats.cells import write_csv
from yearclass.formats.folder import staged
from yearclass.formats.output.manifest import REPORT, SUMMARY, require_writable, written_files
from yearclass.formats.output.plain import cells, strict_json
from yearclass.formats.output.stored_result import FORMAT_VERSION

_TABLE = "comparison.csv"


def save_comparison(table: pd.DataFrame, summary: Mapping[str, Any], report: str, folder: Path) -> None:
    """Write the page, its table and a summary. Earlier results in the folder go, once these are whole."""
    require_writable(folder)
    content = {"format_version": FORMAT_VERSION, "kind": "comparison", **summary, "files": [_TABLE, REPORT, SUMMARY]}
    with staged(folder, replacing=written_files(folder)) as scratch:
        write_csv(scratch / _TABLE, [list(table.columns), *zip(*(cells(column) for _, column in table.items()))])
        (scratch / REPORT).write_text(report, encoding="utf-8")
        (scratch / SUMMARY).write_text(strict_json(content), encoding="utf-8")
