"""An assessment in another format."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic_core import to_jsonable_python

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.formats import lowestoft, tables, vpa2box
from yearclass.formats.folder import staged
from yearclass.formats.lowestoft import sam
from yearclass.formats.settings import FILE_NAME, Choices, settings_text
from yearclass.formats.tables.writer import WORKBOOK
from yearclass.formats.vpa2box.writing.files import CONTROL_NAME
from yearclass.front.assessment import read
from yearclass.front.plan import Plan
from yearclass.methods import get_method
from yearclass.methods.base import VARIATIONS, Settings, StockAndSettings
from yearclass.methods.token_catches import is_negligible
from yearclass.stock.ranges import cut
from yearclass.stock.stock import AT_AGE

FORMATS = ("tables", "xlsx", "vpa2box", "lowestoft", "sam")
_BY_FLEET = ("xsa", "laurec-shepherd", "hybrid", "tisvpa")
"""The methods for which it matters which ages belong to one fleet."""


def convert(plan: Plan, to: str, folder: Path) -> list[str]:
    """Write a folder that is itself an INPUT, with the same method and settings. Returns what it could not hold."""
    if to not in FORMATS:
        raise InputError(f"--to: {unknown_name('format', to, FORMATS)}")
    plan, changes = _for_single_ages(plan) if to == "vpa2box" else (plan, [])
    from_files = plan.reading.bootstrap if plan.method == plan.reading.method else {}
    projection, framework_lost = _with_framework(plan, to)
    choices = replace(
        plan.choices,
        projection=projection,
        options=_plain({"legacy": False, **plan.options}),
        bootstrap=_plain({**from_files, **plan.choices.bootstrap}),
        priors=_plain(plan.priors),
        stock={},
    )
    with staged(folder) as scratch:
        choices, losses = _write_data(plan, choices, to, scratch)
        (scratch / FILE_NAME).write_text(settings_text(choices), encoding="utf-8")
        return [*changes, *losses, *framework_lost, *_differences(plan, scratch)]


def _with_framework(plan: Plan, to: str) -> tuple[Mapping[str, Any], list[str]]:
    """The table `[projection]`, naming the framework if the new files would default to the other one."""
    projection, old = plan.choices.projection, plan.default_framework
    if "framework" in projection or old == ("ices" if to in ("lowestoft", "sam") else "iccat"):
        return projection, []
    if old == "ices" and any(map(projection.get, ("tac", "f", "rules"))):
        loss = (
            "The new folder gives ICCAT advice. For ICES advice, set framework = 'ices' in [projection]; the "
            "scenarios then take its defaults, such as an interim year."
        )
        return projection, [loss]
    return {"framework": old, **projection}, []


def _for_single_ages(plan: Plan) -> tuple[Plan, list[str]]:
    """VPA-2BOX's files hold each age of a fleet as an index of its own, which only its own method treats alike."""
    fleets = (index for index in plan.reading.stock.active_indices if index.by_age and len(index.ages) > 1)
    if plan.method not in _BY_FLEET or not any(fleets):
        return plan, []
    whole, losses = _without_gaps(plan)
    change = (
        f"The new folder's method is vpa2box, not {plan.method}, so its results will differ. In these files each age "
        f"of a fleet is a separate index, which would change the answer of {plan.method}. To keep {plan.method}, "
        "convert to lowestoft, sam or tables."
    )
    return whole.under("vpa2box", Choices()), [change, *losses]


def _plain(values: Any) -> dict[str, Any]:
    return dict(to_jsonable_python(dict(values), exclude_none=True, fallback=lambda array: array.tolist()))


def _write_data(plan: Plan, choices: Choices, to: str, folder: Path) -> tuple[Choices, list[str]]:
    stock = plan.reading.stock
    if stock.tags and to != "vpa2box":
        choices = replace(choices, options=_without_tags(choices.options))
    if to in ("tables", "xlsx"):
        described, losses = tables.write(stock, folder, workbook=to == "xlsx")
        return replace(choices, input=WORKBOOK if to == "xlsx" else None, stock=described), losses
    if to in ("lowestoft", "sam"):
        if not stock.plus_group and "plus_group" in get_method(plan.method).settings.model_fields:
            choices = replace(choices, options={"plus_group": False, **choices.options})
            stock = stock.changed(plus_group=True)
        if to == "sam":
            return replace(choices, input=None), list(sam.write(stock, folder))
        return replace(choices, input="index.dat"), list(lowestoft.write(stock, folder))
    own = plan.method == "vpa2box"
    whole, losses = (plan, []) if own else _without_gaps(plan)
    losses += vpa2box.write(_with_zeros(whole if own else _unvaried(whole)), folder)
    if own:  # A setting that repeated the files would silently override any later edit to them.
        written = vpa2box.read(folder / CONTROL_NAME)
        held = {*written.options, *VARIATIONS} - {"mixing"}
        options = {name: value for name, value in choices.options.items() if name not in held}
        bootstrap = {name: x for name, x in choices.bootstrap.items() if _plain(written.bootstrap).get(name) != x}
        choices = replace(choices, options=options, bootstrap=bootstrap)
    return replace(choices, input=CONTROL_NAME), losses


def _unvaried(plan: Plan) -> Plan:
    """VPA-2BOX on the data as read. The new settings file varies them, so the new data files must not."""
    as_read = {name: Settings.model_fields[name].default for name in VARIATIONS}
    return plan.under("vpa2box", Choices(options=as_read))


def _with_zeros(plan: Plan) -> StockAndSettings[Any]:
    """The setup, with 0 again where a trace of a fish stands in for a catch of 0."""
    stock = plan.setup.stock
    stand_ins = (plan.within_limits.catch == 0) & is_negligible(stock.catch)
    return replace(plan.setup, stock=stock.changed(catch=np.where(stand_ins, 0.0, stock.catch)))


def _without_gaps(plan: Plan) -> tuple[Plan, list[str]]:
    """VPA-2BOX cannot read a missing value, so a stock that has one is cut as its own method's settings cut it."""
    stock = plan.reading.stock
    tables = (table for name in AT_AGE if (table := getattr(stock, name)) is not None)
    cuts = {name: plan.options.get(name) for name in ("first_year", "last_year", "last_age", "plus_group")}
    if not any(np.isnan(table).any() for table in tables):
        return plan, []
    shorter, warnings = cut(stock, **cuts)
    loss = (
        f"The files cannot hold a missing value, so they leave out any years before {shorter.years[0]} or after "
        f"{shorter.years[-1]}, and end at age {shorter.ages[-1]}."
    )
    return replace(plan, source=replace(plan.reading, stock=shorter, spare=None)), [loss, *warnings]


def _without_tags(options: Mapping[str, Any]) -> dict[str, Any]:
    """The settings and parameters of tags go where the tags cannot."""
    kept = {name: value for name, value in options.items() if not name.startswith("tag_")}
    return kept | ({"parameters": _without_tags(kept["parameters"])} if "parameters" in kept else {})


def _differences(plan: Plan, folder: Path) -> list[str]:
    """Read the new files back, and say if the method would not see them as it saw the old."""
    try:
        before = plan.setup
    except InputError as error:
        return [f"The method {plan.method} cannot run yet: {error}."]
    try:
        after = read(folder)._plan.setup
    except InputError as error:
        return [
            f"The method {plan.method} cannot run on the new files, so choose another with --method: {error.cause}."
        ]
    changed = ["the number of indices"] * (len(before.stock.active_indices) != len(after.stock.active_indices))
    if plan.method != "vpa2box":  # Its files restate its rules, and their writer says what is lost.
        changed += [name for name, value in before.settings if getattr(after.settings, name) != value]
    return [f"With the new files {plan.method} differs in {listed(changed)}, so the fit may differ."] if changed else []
