"""`yearclass diagnose`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.job import Job, holds_results, read_assessment, reopen
from yearclass.cli.terminal import showing_progress


def diagnose(
    source: Annotated[Path, Argument(metavar="INPUT", help="Any INPUT, which is fitted first, or an output folder.")],
    only: Annotated[str | None, Option("--only", metavar="retro,...", help="The checks to run. Default: all.")] = None,
    peels: o.Peels = 5,
    out: o.Out = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    uncertainty: o.Uncertainty = None,
    seed: o.OwnSeed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Run the retrospective and the other checks."""
    with showing_progress(quiet):
        if holds_results(source):
            o.refuse(
                "on results that are already fitted",
                method=method,
                settings=settings,
                legacy=legacy,
                uncertainty=uncertainty,
            )
            job = Job.start(out, source, "diagnose", quiet, strict)
            result, carried = reopen(source)
        else:
            assessment = read_assessment(source, method, settings, legacy, uncertainty)
            job = Job.start(out, source, f"{assessment.method}-diagnose", quiet, strict)
            result, carried = assessment.fit(seed=seed or 0), None
        names = None if only is None else [name.strip() for name in only.split(",")]
        result = result.diagnose(
            names, peels=peels, seed=seed, jobs=jobs, scheduler=scheduler, checkpoint=job.checkpoint
        )
        job.save(result._record, report=True, extra=carried)
    job.finish(result._record)
