"""`yearclass report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.job import Job
from yearclass.cli.terminal import showing_progress
from yearclass.common.progress import announce


def report(
    source: Annotated[Path, Argument(metavar="DIR", help="An output folder, or the output folder of a grid.")],
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Where to write the results with their report. Default: DIR.")
    ] = None,
    figures: Annotated[
        str | None, Option("--figures", metavar="FORMAT", help="Also write every figure as a file: png, pdf or svg.")
    ] = None,
    tables: Annotated[bool, Option("--tables", help="Also write the main tables as tables.xlsx.")] = False,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Write report.html from saved results. Options export its figures and tables."""
    with showing_progress(quiet):
        announce(f"Reading {source}")
        from yearclass.formats.output import store
        from yearclass.formats.output.grid import holds_grid
        from yearclass.front.exporting import exporter, figure_formats

        formats = figure_formats(figures)
        if holds_grid(source):
            from yearclass.front.grid import load_grid

            job, grid = Job.start(out or source, source, "report", quiet, strict), load_grid(source)
            grid.save(job.folder, figures=formats, tables=tables)
            job.finish_comparison(grid)
            return
        record = store.load(source)
        folder = source if source.is_dir() else source.parent
        job = Job.start(out or folder, source, "report", quiet, strict)
        carry, export = store.carrier(folder, record, with_exports=True), exporter(record, formats, tables)

        def write_others(target: Path) -> None:
            carry(target)
            export(target)

        job.save(record, report=True, extra=write_others)
    job.finish(record)
