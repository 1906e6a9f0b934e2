"""`yearclass bootstrap`."""

from typing import Annotated

from typer import Option

from yearclass.cli import options as o
from yearclass.cli.job import Job, read_assessment
from yearclass.cli.terminal import showing_progress


def bootstrap(
    source: o.Input,
    replicates: Annotated[int | None, Option("--replicates", metavar="N", help="Number of refits.")] = None,
    out: o.Out = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    uncertainty: Annotated[str | None, Option("--uncertainty", hidden=True)] = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Estimate uncertainty with the method's own bootstrap."""
    o.refuse(
        "with a bootstrap, which has only the legacy program's errors: use the command sample or run",
        uncertainty=uncertainty,
    )
    with showing_progress(quiet):
        assessment = read_assessment(source, method, settings, legacy)
        job = Job.start(out, source, f"{assessment.method}-bootstrap", quiet, strict)
        result = assessment.bootstrap(replicates, seed=seed, jobs=jobs, scheduler=scheduler, checkpoint=job.checkpoint)
        job.save(result._record)
    job.finish(result._record)
