"""`yearclass project`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.job import Job, holds_results, reopen
from yearclass.cli.terminal import showing_progress
from yearclass.common.errors import InputError

_SOURCE = "An output folder or a PRO-2BOX control file. If the folder holds a grid, its runs are pooled."
_WEIGHTS = "For a grid: one weight for each row of runs.csv, where 0 leaves the run out. Default: equal weights."


def project(
    source: Annotated[Path, Argument(metavar="SOURCE", help=_SOURCE)],
    tac: o.Tac = None,
    f: o.F = None,
    years: o.Years = None,
    weights: Annotated[str | None, Option("--weights", metavar="A,B,...", help=_WEIGHTS)] = None,
    out: o.Out = None,
    settings: Annotated[
        Path | None, Option("--settings", metavar="FILE", help="A settings file. Its table [projection] is used.")
    ] = None,
    legacy: o.Legacy = None,
    seed: o.OwnSeed = None,
    jobs: o.Jobs = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Project the stock, and give catch advice and the Kobe matrix."""
    with showing_progress(quiet):
        from yearclass.formats.output.grid import holds_grid
        from yearclass.front import projecting

        flags = o.scenarios(tac, f, years) | {"legacy": legacy}
        job = Job.start(out, source, "project", quiet, strict)
        if not (is_grid := holds_grid(source)):
            o.refuse("unless SOURCE is a grid", weights=weights)
        if is_grid:
            if job.folder.resolve() == source.resolve():
                raise InputError("is the grid, whose results would be replaced; choose another --out", source)
            from yearclass.front.grid import load_grid

            grid = load_grid(source)
            method = next(iter(grid.results.values()))._run.method
            options = projecting.overridden(projecting.options_from(settings, method), flags)
            record = grid._pooled(o.weights(weights), seed, options)
            job.save(record, report=True)
        elif source.is_dir() or holds_results(source):
            result, carried = reopen(source)
            options = projecting.overridden(projecting.options_from(settings, result._run.method), flags)
            record = result._projected(seed, options)._record
            job.save(record, report=True, extra=carried)
        else:
            options = projecting.overridden(projecting.options_from(settings, None), flags)
            record = projecting.from_control_file(source, options, seed)
            job.save(record, report=True)
    job.finish(record)
