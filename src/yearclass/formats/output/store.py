"""Save an output folder, and load it."""

import shutil
from collections.abc import Callable
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.formats.cells import write_csv
from yearclass.formats.lowestoft.printout import has_printout, write_printout
from yearclass.formats.output import netcdf, tidy
from yearclass.formats.output.grid import RUNS_FOLDER, holds_grid
from yearclass.formats.output.manifest import (
    FIGURE_PREFIX,
    REPORT,
    RESULT,
    SUMMARY,
    WORKBOOK,
    read_summary,
    replacing_results,
    written_files,
)
from yearclass.formats.output.plain import cells, strict_json
from yearclass.formats.output.stored_result import StoredResult
from yearclass.formats.tisvpa.bootstrap_files import write_bootstrap

type Writer = Callable[[Path], None]
"""Puts further files into the folder that it is given."""


def save(record: StoredResult, folder: Path, report: str | None = None, extra: Writer | None = None) -> None:
    """Write a record. Earlier results in the folder are replaced, but only once the new ones are whole."""
    with replacing_results(folder, map(Path, record.provenance.get("inputs", ()))) as scratch:
        if extra is not None:
            extra(scratch)
        if record.run is not None and (record.run.method, record.run.kind) == ("tisvpa", "bootstrap"):
            write_bootstrap(record.run, scratch)
        if record.run is not None and has_printout(record.run):
            write_printout(record.run, scratch)
        for name, table in tidy.tables(record).items():
            rows = zip(*(cells(column) for _, column in table.items()))
            write_csv(scratch / f"{name}.csv", [list(table.columns), *rows])
        netcdf.write_record(record, scratch / RESULT)
        if report is not None:
            (scratch / REPORT).write_text(report, encoding="utf-8")
        files = sorted([SUMMARY, *(path.name for path in scratch.iterdir())])
        (scratch / SUMMARY).write_text(strict_json(tidy.summary(record) | {"files": files}), encoding="utf-8")


def load(path: Path) -> StoredResult:
    """Read an output folder, or its `result.nc`."""
    file = path / RESULT if path.is_dir() else path
    if not file.is_file() and holds_grid(path):
        raise InputError(f"expected one result, found a grid; each of its runs has a folder in '{RUNS_FOLDER}'", path)
    if not file.is_file():
        found = "a folder without one" if path.is_dir() else "no such folder"
        raise InputError(f"expected an output folder with {RESULT}, found {found}", path)
    return netcdf.read_record(file)


def carrier(folder: Path, record: StoredResult, with_exports: bool = False) -> Writer:
    """A writer of the results in a folder that its record cannot make again, such as legacy bootstrap files.

    Exported figures and tables would be out of date beside a changed record, so they go only `with_exports`.
    """
    read_summary(folder)  # With a damaged summary, these files would be left behind in silence.
    remade = {SUMMARY, RESULT, REPORT, *(f"{name}.csv" for name in tidy.tables(record))}
    names = [name for name in written_files(folder) if name not in remade]
    names = [name for name in names if with_exports or not name.startswith((FIGURE_PREFIX, WORKBOOK))]

    def copy(target: Path) -> None:
        for name in names:
            shutil.copyfile(folder / name, target / name)

    return copy
