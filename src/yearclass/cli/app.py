"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

import yearclass
from yearclass.cli.failures import without_tracebacks
from yearclass.cli.job import freeing_its_folder

COMMANDS = (
    "run",
    "check",
    "fit",
    "sample",
    "bootstrap",
    "diagnose",
    "grid",
    "project",
    "compare",
    "report",
    "convert",
    "init",
    "vpa2box",
    "pro2box",
)
"""Each is the function of that name in the module of that name, under `commands`."""

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 110},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"yearclass {yearclass.__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Virtual population analysis (VPA): assess a fish stock from catches at age, and give catch advice.

    To try it: `yearclass init albacore --example albacore`, then `yearclass run albacore`.
    """


for _name in COMMANDS:
    _command = getattr(import_module(f"yearclass.cli.commands.{_name}"), _name)
    app.command(_name)(without_tracebacks(freeing_its_folder(_command)))
