"""`yearclass fit`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from yearclass.cli import options as o
from yearclass.cli.job import Job, read_assessment
from yearclass.cli.terminal import showing_progress


def fit(
    source: o.Input,
    at: Annotated[
        Path | None,
        Option(
            "--at",
            metavar="FILE",
            help="Do not search: evaluate the model at the values in this VPA-2BOX estimates file.",
        ),
    ] = None,
    legacy_run: o.LegacyRun = None,
    out: o.Out = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    uncertainty: o.Uncertainty = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Find the point estimate (MAP), as the legacy program does."""
    with showing_progress(quiet):
        assessment = read_assessment(source, method, settings, legacy, uncertainty)
        job = Job.start(out, source, f"{assessment.method}-fit", quiet, strict)
        record = assessment.fit(at=at, legacy_run=legacy_run, seed=seed)._record
        job.save(record)
    job.finish(record)
