"""`yearclass project`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.job import Job, holds_results, reopen
from yearclass.cli.terminal import showing_progress


def project(
    source: Annotated[Path, Argument(metavar="SOURCE", help="An output folder, or a PRO-2BOX control file.")],
    tac: o.Tac = None,
    f: o.F = None,
    years: o.Years = None,
    out: o.Out = None,
    settings: Annotated[
        Path | None, Option("--settings", metavar="FILE", help="A settings file, for its table [projection].")
    ] = None,
    legacy: o.Legacy = None,
    seed: o.OwnSeed = None,
    jobs: o.Jobs = None,
    quiet: o.Quiet = False,
    strict: o.Strict = False,
) -> None:
    """Project the stock, and give catch advice and the Kobe matrix."""
    with showing_progress(quiet):
        from yearclass.front import projecting

        flags = o.scenarios(tac, f, years) | {"legacy": legacy}
        job = Job.start(out, source, "project", quiet, strict)
        if source.is_dir() or holds_results(source):
            result, carried = reopen(source)
            options = projecting.overridden(projecting.options_from(settings, result._run.method), flags)
            record = result._projected(seed, options)._record
            job.save(record, report=True, extra=carried)
        else:
            options = projecting.overridden(projecting.options_from(settings, None), flags)
            record = projecting.from_control_file(source, options, seed)
            job.save(record, report=True)
    job.finish(record)
