"""`yearclass pro2box`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.terminal import say, showing_progress


def pro2box(
    control: Annotated[Path, Argument(metavar="CONTROL", help="A PRO-2BOX control file.")],
    settings: Annotated[
        Path | None, Option("--settings", metavar="FILE", help="A settings file, for ceiling_years in [projection].")
    ] = None,
    legacy: o.Legacy = None,
    seed: o.OwnSeed = None,
    jobs: o.Jobs = None,
    quiet: o.Quiet = False,
) -> None:
    """Run in place of PRO-2BOX. Write its .OUT and .STA files beside the control file."""
    with showing_progress(quiet):
        from yearclass.formats.inputs import existing
        from yearclass.formats.pro2box import read, writer
        from yearclass.front.projecting import options_from, overridden
        from yearclass.projection.options import ProjectionOptions
        from yearclass.projection.project import advise

        options = overridden(options_from(settings, None), {"legacy": legacy})
        inputs = read(existing(control), ProjectionOptions.parse(options))
        advice, projector, future = advise(
            inputs.inputs, inputs.options, seed=inputs.control.seed if seed is None else seed
        )
        written = writer.write(inputs, projector, future)
    if not quiet:
        for warning in advice.warnings:
            say(f"Warning: {warning}", error=True)
        say(f"Wrote {len(written)} .OUT and .STA files in {written[0].parent.resolve()}")
