"""`yearclass sample`."""

from functools import partial
from typing import Annotated

from typer import Option

from yearclass.cli import options as o
from yearclass.cli.job import Job, read_assessment
from yearclass.cli.terminal import showing_progress


def sample(
    source: o.Input,
    draws: o.Draws = None,
    chains: o.Chains = None,
    vpa2box_files: Annotated[
        bool, Option("--vpa2box-files", help="Also write the draws as VPA-2BOX's binary bootstrap files, for PRO-2BOX.")
    ] = False,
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
    """Draw from the Bayesian posterior, by MCMC."""
    with showing_progress(quiet):
        assessment = read_assessment(source, method, settings, legacy, uncertainty)
        if vpa2box_files and assessment.method != "vpa2box":
            o.refuse(f"with the method {assessment.method}", **{"vpa2box-files": True})
        job = Job.start(out, source, f"{assessment.method}-sample", quiet, strict)
        record = assessment.sample(
            legacy_run=legacy_run,
            draws=draws,
            chains=chains,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            checkpoint=job.checkpoint,
        )._record
        extra = None
        if vpa2box_files and record.run is not None:
            from yearclass.formats.vpa2box.output.records import write_records

            extra = partial(write_records, record.run)
        job.save(record, extra=extra)
    job.finish(record)
