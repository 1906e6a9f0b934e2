"""`yearclass init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from yearclass.cli import options as o
from yearclass.cli.terminal import say


def init(
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="Where to write. Default: here.")] = None,
    example: Annotated[
        str,
        Option(
            "--example",
            metavar="NAME",
            help="The example to write: starter, albacore, simulated-bluefin or simulated-cod.",
        ),
    ] = "starter",
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="The same as DIR.")] = None,
    quiet: o.Quiet = False,
) -> None:
    """Write an example project, with comments, to start from."""
    from yearclass.formats.examples import copy_example

    if folder is not None:
        o.refuse("together with DIR", out=out)
    folder = folder or out or Path()
    names = copy_example(example, folder)
    if not quiet:
        say(f"Wrote {', '.join(names)} in {folder.resolve()}.")
        say(f'Next: yearclass check "{folder}", then yearclass run "{folder}"')
