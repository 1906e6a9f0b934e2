"""`yearclass report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.job import Job
from yearclass.cli.terminal import showing_progress
from yearclass.common.progress import announce


def report(
    source: Annotated[Path, Argument(metavar="DIR", help="An output folder.")],
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Where to write the results with their report. Default: DIR.")
    ] = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Draw report.html from saved results."""
    with showing_progress(quiet):
        announce(f"Reading {source}")
        from yearclass.formats.output import store

        record = store.load(source)
        folder = source if source.is_dir() else source.parent
        job = Job.start(out or folder, source, "report", quiet, strict)
        job.save(record, report=True, extra=store.carrier(folder, record))
    job.finish(record)
