"""The quota file."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.formats.fortran import Record
from yearclass.formats.pro2box.lines import Lines, whole
from yearclass.formats.pro2box.tables import Tables
from yearclass.projection.inputs import Scenario
from yearclass.projection.levels import f_title
from yearclass.projection.options import SCENARIOS
from yearclass.projection.reference_points import spr_name
from yearclass.projection.words import amount

_CODES = {-0.1: "01", -0.75: "75fmax", -0.9: "90ymax", -1: "max", -2: "msy", -999: "current", -9: "current"}
_MISREAD = (-9, -11, -12, -13)
_PLACEHOLDER = 100
"""A TAC of this many times the largest past catch, beside an F below 1 or a code, only stands for "no TAC"."""
_NOMINAL = 5
"""So does one of this many times, but a stock might grow to it. So it still holds, and only goes unreported."""


def read_quotas(tables: Tables, largest_catch: float) -> tuple[Scenario, ...]:
    """Every scenario. A fleet that a scenario leaves out does not fish."""
    file = Lines(tables.required("quota")[0])
    count = whole(file.record("the number of scenarios"), "a number of scenarios", 1, SCENARIOS)
    scenarios = tuple(_scenario(tables, file, number, largest_catch) for number in range(1, count + 1))
    tables.warnings += file.faults()
    return scenarios


def _rows(tables: Tables, file: Lines, what: str, may_end: bool) -> Iterator[tuple[Record, int, int, list[float]]]:
    control = tables.control
    while not (may_end and file.finished) and (zone := (record := file.record(what)).number("a zone")) >= 0:
        if zone not in range(1, len(control.groups) + 1):
            raise record.error(f"{what}: expected a zone from 1 to {len(control.groups)}, or -1 to end, found {zone:g}")
        fleet = whole(record, "a fleet", 1, control.fleets[int(zone) - 1])
        values = record.row(control.horizon, "the projected years")
        if zone <= control.stocks:
            yield record, int(zone) - 1, fleet - 1, values
        else:
            tables.warnings.append("Quotas are for both sexes together, so the lines for group 2 are not used.")


def _scenario(tables: Tables, file: Lines, number: int, largest_catch: float) -> Scenario:
    control = tables.control
    shape = (control.horizon, len(control.groups), max(control.fleets))
    tac, multiple, level = np.zeros(shape), np.zeros(shape), np.full(shape, "unit", dtype="U20")
    for record, zone, fleet, values in _rows(tables, file, f"the TACs of scenario {number}", may_end=False):
        if min(values) < 0:
            raise record.error(f"{record.what}: expected {len(values)} values of 0 or more, found {min(values):g}")
        tac[:, zone, fleet] = values
    for record, zone, fleet, values in _rows(tables, file, f"the F limits of scenario {number}", may_end=True):
        multiple[:, zone, fleet] = [1.0 if value < 0 else value for value in values]
        level[:, zone, fleet] = [_level(tables, record, value, fleet) if value < 0 else "unit" for value in values]
    coded = level != "unit"
    if control.two_sexes and (coded & (level != "current") & (tac < _PLACEHOLDER * largest_catch)).any():
        tables.warnings.append("With two sexes and a reference point as the F limit, PRO-2BOX may ignore the TAC.")
    f_is_meant = coded | (multiple < 1)
    tac[(tac > _PLACEHOLDER * largest_catch) & f_is_meant] = np.inf
    scenario = Scenario("", tac, multiple, level, nominal=(tac > _NOMINAL * largest_catch) & f_is_meant)
    return replace(scenario, label=_label(scenario.meant_tac[-1], multiple[-1], level[-1]))


def _level(tables: Tables, record: Record, code: float, fleet: int) -> str:
    """The name of an F code."""
    targets = [spr_name(target) for target in tables.control.spr_targets]
    ascending = map(spr_name, sorted(tables.control.spr_targets))
    codes = _CODES | dict(zip((-11, -12, -13), targets)) | dict(zip((-20, -30, -40), ascending))
    if code not in codes:
        known = ", ".join(f"{known:g}" for known in sorted(codes, reverse=True))
        raise record.error(f"{record.what}: expected an F of 0 or more or one of the codes {known}, found {code:g}")
    name = codes[code]
    if fleet > 0 and name != "current":
        raise record.error(f"{record.what}: expected a reference point's code on fleet 1 only, found it on {fleet + 1}")
    if code in _MISREAD:
        tables.warnings.append(f"The F code {code:g} was read as {f_title(name)}; PRO-2BOX takes it as a negative F.")
    return name


def _label(tac: Floats, multiple: Floats, level: np.ndarray) -> str:
    """From the limits of the last year."""
    fishing = (tac > 0) & (multiple > 0)
    by_tac, by_f = fishing & np.isfinite(tac), fishing & np.isinf(tac)
    parts = [f"TAC {amount(tac[by_tac].sum())}"] if by_tac.any() else []
    parts += [f"F = {f:g}" if name == "unit" else f_title(name) for f, name in zip(multiple[by_f], level[by_f])]
    label = " and ".join(dict.fromkeys(parts)) or "No catch"
    return label[0].upper() + label[1:]
