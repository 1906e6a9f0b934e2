"""`yearclass run`."""

from yearclass.cli import options as o
from yearclass.cli.job import Job, read_assessment
from yearclass.cli.terminal import showing_progress


def run(
    source: o.Input,
    draws: o.Draws = None,
    chains: o.Chains = None,
    peels: o.Peels = 5,
    tac: o.Tac = None,
    f: o.F = None,
    years: o.Years = None,
    out: o.Out = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    seed: o.Seed = 0,
    jobs: o.Jobs = 1,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Do everything: fit, sample, diagnose, project and report."""
    with showing_progress(quiet):
        assessment = read_assessment(source, method, settings, legacy)
        job = Job.start(out, source, f"{assessment.method}-run", quiet, strict)
        from yearclass.front.stages import all_stages

        result = all_stages(
            assessment,
            sample={"draws": draws, "chains": chains},
            diagnose={"peels": peels, "scheduler": scheduler, "checkpoint": job.checkpoint},
            projection=o.scenarios(tac, f, years),
            seed=seed,
            jobs=jobs,
        )
        job.save(result._record, report=True)
    job.finish(result._record)
