"""`yearclass sample`."""

from yearclass.cli import options as o
from yearclass.cli.job import Job, read_assessment
from yearclass.cli.terminal import showing_progress


def sample(
    source: o.Input,
    draws: o.Draws = None,
    chains: o.Chains = None,
    out: o.Out = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Draw from the posterior."""
    with showing_progress(quiet):
        assessment = read_assessment(source, method, settings, legacy)
        job = Job.start(out, source, f"{assessment.method}-sample", quiet, strict)
        record = assessment.sample(
            draws=draws, chains=chains, seed=seed, jobs=jobs, scheduler=scheduler, checkpoint=job.checkpoint
        )._record
        job.save(record)
    job.finish(record)
