"""`yearclass convert`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from yearclass.cli import options as o
from yearclass.cli.job import default_folder, read_assessment
from yearclass.cli.terminal import say


def convert(
    source: o.Input,
    to: Annotated[
        str, Option("--to", metavar="FORMAT", help="The format to write: tables, xlsx, vpa2box, lowestoft or sam.")
    ],
    out: o.Out = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    quiet: o.Quiet = False,
) -> None:
    """Write the input in another format, with its settings."""
    from yearclass.front import converting

    plan = read_assessment(source, method, settings, legacy)._plan
    folder: Path = out or default_folder(source, to, taken_by="yearclass.toml")
    for loss in converting.convert(plan, to, folder):  # Nothing else records a loss, so even --quiet shows it.
        say(f"Warning: {loss}", error=True)
    if not quiet:
        warnings = [f"Warning: {text}" for text in (*plan.likely_mistakes, *plan.reading.warnings)]
        say("\n".join([*warnings, f"Wrote {folder}, which you can use as INPUT."]))
