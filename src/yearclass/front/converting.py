"""An assessment in another format."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from yearclass.common.errors import InputError, unknown_name
from yearclass.formats import lowestoft, tables
from yearclass.formats.folder import staged
from yearclass.formats.settings import FILE_NAME, Choices, settings_text
from yearclass.formats.tables.writer import WORKBOOK
from yearclass.front.assessment import read
from yearclass.front.plan import Plan
from yearclass.methods import get_method

FORMATS = ("tables", "xlsx", "vpa2box", "lowestoft")


def convert(plan: Plan, to: str, folder: Path) -> list[str]:
    """Write a folder that is itself an INPUT, with the same method and settings. Returns what it could not hold."""
    if to not in FORMATS:
        raise InputError(f"--to: {unknown_name('format', to, FORMATS)}")
    from_files = plan.reading.bootstrap if plan.method == plan.reading.method else {}
    choices = replace(
        plan.choices,
        options=_plain({"legacy": False, **plan.options}),
        bootstrap=_plain({**from_files, **plan.choices.bootstrap}),
        priors=_plain(plan.priors),
        stock={},
    )
    with staged(folder) as scratch:
        choices, losses = _write_data(plan, choices, to, scratch)
        (scratch / FILE_NAME).write_text(settings_text(choices), encoding="utf-8")
        return [*losses, *_differences(plan, scratch)]


def _plain(values: Any) -> dict[str, Any]:
    return dict(to_jsonable_python(dict(values), exclude_none=True, fallback=lambda array: array.tolist()))


def _write_data(plan: Plan, choices: Choices, to: str, folder: Path) -> tuple[Choices, list[str]]:
    stock = plan.reading.stock
    if to in ("tables", "xlsx"):
        described, losses = tables.write(stock, folder, workbook=to == "xlsx")
        return replace(choices, input=WORKBOOK if to == "xlsx" else None, stock=described), losses
    if to == "lowestoft":
        if not stock.plus_group and "plus_group" in get_method(plan.method).settings.model_fields:
            choices = replace(choices, options={"plus_group": False, **choices.options})
            stock = stock.changed(plus_group=True)
        return replace(choices, input="index.dat"), list(lowestoft.write(stock, folder))
    from yearclass.formats import vpa2box

    own = plan.method == "vpa2box"
    losses = list(vpa2box.write((plan if own else plan.under("vpa2box", Choices())).setup, folder) or ())
    control = next(path.name for path in sorted(folder.iterdir()) if vpa2box.recognise(path))
    return replace(choices, input=control), losses


def _differences(plan: Plan, folder: Path) -> list[str]:
    """Read the new files back, and say if the method would not see them as it saw the old."""
    again = read(folder)._plan
    try:
        before = plan.setup.settings
    except InputError as error:
        return [f"The method {plan.method} cannot run yet: {error}."]
    try:
        after = again.setup.settings
    except InputError as error:
        return [f"The method {plan.method} cannot run on the new files as they are: {error.cause}."]
    changed = [name for name, value in before if getattr(after, name) != value]
    return [f"These settings differ for the new files, and so may the fit: {', '.join(changed)}."] if changed else []
