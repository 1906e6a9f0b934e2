"""`yearclass vpa2box`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from yearclass.cli import options as o
from yearclass.cli.failures import NOT_CONVERGED, stop
from yearclass.cli.terminal import say, showing_progress


def vpa2box(
    control: Annotated[Path, Argument(metavar="CONTROL", help="A VPA-2BOX control file.")],
    legacy: o.Legacy = None,
    seed: o.OwnSeed = None,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Run in place of VPA-2BOX. Write the files that the control file names, in its folder."""
    with showing_progress(quiet):
        from yearclass.front.standin import stand_in

        outcome = stand_in(control, legacy=legacy is not False, seed=seed, jobs=jobs, scheduler=scheduler)
    if not quiet:
        for warning in outcome.warnings:
            say(f"Warning: {warning}", error=True)
        say(f"The objective is {outcome.objective:.4f}. Wrote {outcome.written} files in {control.parent.resolve()}")
    if strict and not outcome.converged:
        stop(f"The fit failed a convergence check; see VPA-2BOX.LOG in {control.parent.resolve()}.", NOT_CONVERGED)
