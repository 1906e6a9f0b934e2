"""`yearclass run`."""

from yearclass.cli import options as o
from yearclass.cli.job import Job, read_assessment
from yearclass.cli.terminal import showing_progress
from yearclass.common.progress import announce


def run(
    source: o.Input,
    draws: o.Draws = None,
    chains: o.Chains = None,
    peels: o.Peels = 5,
    tac: o.Tac = None,
    f: o.F = None,
    years: o.Years = None,
    legacy_run: o.LegacyRun = None,
    out: o.Out = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    uncertainty: o.Uncertainty = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Do everything: fit, sample, diagnose, project and report."""
    with showing_progress(quiet):
        assessment = read_assessment(source, method, settings, legacy, uncertainty)
        job = Job.start(out, source, f"{assessment.method}-run", quiet, strict)
        announce("Loading PyMC")
        from yearclass.front.stages import all_stages
        from yearclass.inference.workers import Workers

        pool = Workers(jobs, scheduler, job.checkpoint)
        sample, projection = {"draws": draws, "chains": chains}, o.scenarios(tac, f, years)
        result = all_stages(assessment, sample, peels, projection, seed, pool, legacy_run)
        job.save(result._record, report=True)
    job.finish(result._record)
