"""`yearclass compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.job import Job
from yearclass.cli.terminal import showing_progress
from yearclass.common.errors import InputError
from yearclass.common.progress import announce

_SOURCES = "Two or more output folders, or the output folder of a grid."
_WEIGHTS = (
    "One weight for each DIR. Posteriors are combined into an ensemble, which you can give to `project`. For other "
    "results, the advice is pooled."
)


def compare(
    sources: Annotated[list[Path], Argument(metavar="DIR...", help=_SOURCES, show_default=False)],
    weights: Annotated[str | None, Option("--weights", metavar="A,B,...", help=_WEIGHTS)] = None,
    out: o.Out = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Compare results on one page, or pool them with weights."""
    with showing_progress(quiet):
        shares = o.weights(weights)
        job = Job.start(out, sources[0], "compare" if shares is None else "ensemble", quiet, strict)
        if any(job.folder.resolve() == (x.parent if x.is_file() else x).resolve() for x in sources):
            raise InputError(
                "is one of the results to compare, and would be replaced; choose another --out", job.folder
            )
        announce("Reading the results")
        from yearclass.front import comparing

        comparison = comparing.compare(sources)
        if shares is None:
            announce("Drawing the report")
            comparison.save(job.folder)
        else:
            record = comparison._mixed(shares)
            job.save(record, report=True)
    if shares is None:
        job.finish_comparison(comparison)
    else:
        job.finish(record)
