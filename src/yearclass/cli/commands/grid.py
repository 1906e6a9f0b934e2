"""`yearclass grid`."""

import sys
from typing import Annotated

from typer import Option

from yearclass.cli import options as o
from yearclass.cli.job import Job, command_line, read_assessment
from yearclass.cli.terminal import showing_progress
from yearclass.common.progress import announce

_PEELS = (
    "Number of years in each run's retrospective and hindcast. With 0 these checks are skipped, which is much faster."
)


def grid(
    source: o.Input,
    sample: Annotated[bool, Option("--sample", help="Draw from each run's posterior too.")] = False,
    draws: o.Draws = None,
    chains: o.Chains = None,
    peels: Annotated[int, Option("--peels", metavar="N", min=0, max=100, help=_PEELS)] = 5,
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
    """Run each combination of settings in [grid], and its named runs."""
    if not sample:
        o.refuse("without --sample", draws=draws, chains=chains)
    with showing_progress(quiet):
        plan = read_assessment(source, method, settings, legacy, uncertainty)._plan
        job = Job.start(out, source, "grid", quiet, strict)
        announce("Loading PyMC")
        from yearclass.front.grid_running import Recipe, run_grid
        from yearclass.inference.workers import Workers

        sampling = {"draws": draws, "chains": chains} if sample else None
        recipe = Recipe(seed, peels, sampling, (command_line(sys.argv[1:]),))
        runs = run_grid(plan, plan.choices.grid, recipe, Workers(jobs, scheduler), job.folder)
    job.finish_comparison(runs, hint=f'To pool the runs for advice: yearclass project "{job.folder}"')
