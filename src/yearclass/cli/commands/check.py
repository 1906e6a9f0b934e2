"""`yearclass check`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from yearclass.cli import options as o
from yearclass.cli.job import read_assessment
from yearclass.cli.terminal import say
from yearclass.common.errors import InputError


def check(
    source: o.Input,
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="Also write the text to DIR/check.txt.")] = None,
    method: o.Method = None,
    settings: o.Settings = None,
    legacy: o.Legacy = None,
    uncertainty: o.Uncertainty = None,
    quiet: o.Quiet = False,
) -> None:
    """Describe the input, and list anything that looks wrong. Nothing is fitted."""
    from yearclass.formats.folder import staged
    from yearclass.front import review
    from yearclass.methods.base import added_errors
    from yearclass.model.uncertainty import in_words

    plan = read_assessment(source, method, settings, legacy, uncertainty)._plan
    stock = plan.reading.stock
    data = "\n".join(
        [f"Read: {', '.join(Path(name).name for name in plan.checksums_used)}", *review.description(stock)]
    )
    if not quiet:  # What was read helps to make sense of a refusal by the method.
        say(data)
    try:
        setup = plan.setup
    except InputError:
        for text in [] if quiet else [*plan.likely_mistakes, *plan.reading.warnings]:
            say(f"Warning: {text}")
        raise
    lines = [f"Method: {plan.method}, with legacy conventions {'on' if setup.settings.legacy else 'off'}"]
    if parts := added_errors(setup.settings):
        lines.append(f"Where they apply to these data, the posterior adds {in_words(parts)}.")
    lines += [f"Note: {note}" for note in setup.notes]
    lines += [f"Warning: {text}" for text in plan.warnings] or ["Nothing looks wrong."]
    if not quiet:
        say("\n".join(lines))
    if out is not None:
        earlier = out / "check.txt"
        ours = earlier.is_file() and earlier.read_bytes().startswith(b"Read: ")
        with staged(out, replacing=[earlier.name] if ours else []) as scratch:
            (scratch / earlier.name).write_text("\n".join([data, *lines, ""]), encoding="utf-8")
