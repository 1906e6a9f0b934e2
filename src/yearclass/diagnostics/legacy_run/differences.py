"""Evidence that an old run had other data or another model. Each finding is a clause."""

from typing import Any

import numpy as np

from yearclass.common.words import listed
from yearclass.diagnostics.legacy_run.old_run import OldRun, PrintedResults
from yearclass.methods.base import StockAndSettings
from yearclass.methods.vpa2box.derived import parameter_values
from yearclass.methods.vpa2box.uses import uses
from yearclass.model.description import ModelDescription
from yearclass.results.run import AssessmentRun
from yearclass.stock import Stock

ROUNDING = 5e-4
"""The largest relative error of an estimate, which is written with four digits."""


def other_ranges(printed: PrintedResults, stock: Stock) -> str:
    """The zones, years or ages, if they differ."""
    if len(printed.ssb) != len(stock.zones):
        return f"the number of its zones is {len(printed.ssb)}, and here it is {len(stock.zones)}"
    for what, old, new in (("years", printed.years, stock.years), ("ages", printed.ages, stock.ages)):
        if not np.array_equal(old, new):
            return f"its {what} are {old[0]}-{old[-1]}, and here they are {new[0]}-{new[-1]}"
    return ""


def other_catches(printed: PrintedResults, stock: Stock) -> str:
    """The catches, if they differ by more than rounding and the one fish that stands for a catch of 0."""
    cells = np.argwhere(~np.isclose(printed.catch, stock.catch, rtol=1e-6, atol=1.0) & np.isfinite(printed.catch))
    if not len(cells):
        return ""
    zone, year, age = cells[0]
    return (
        f"its catches differ in {len(cells)} of {stock.catch.size} cells (in {stock.years[year]} at age "
        f"{stock.ages[age]} it has {printed.catch[zone, year, age]:,.0f}, and here there are "
        f"{stock.catch[zone, year, age]:,.0f})"
    )


def other_count(printed: PrintedResults, run: AssessmentRun) -> str:
    """The number of parameters, if it differs. VPA-2BOX also counts those that nothing depends on."""
    rules, count = run.setup.settings.parameters, run.summary["n_parameters"]
    idle = sum(rule.estimated for rule in rules.values()) - len(run.parameters)
    if count <= printed.n_parameters <= count + idle:
        return ""
    return f"it estimates {printed.n_parameters} parameters, and this fit estimates {count}"


def other_parameters(old: OldRun, setup: StockAndSettings[Any], description: ModelDescription) -> str:
    """The parameters that only one of the two runs estimates, or whose old values this model cannot take."""
    if old.estimates is None:
        return old.misfit
    rules, used = setup.settings.parameters, dict.fromkeys(uses(setup.stock, setup.settings, point=True))
    shared = [name for name in used if name in rules and name in old.estimates]
    if names := [name for name in shared if rules[name].estimated != (name in old.estimated)]:
        return f"only one of the two runs estimates {listed(names, 3)}"
    within_bounds = {
        name: float(np.clip(old.estimates.get(name, np.nan), lower, upper))
        for block in description.blocks
        for name, lower, upper in zip(block.names, block.lower, block.upper)
    }
    if names := [name for name in within_bounds if name not in old.estimates]:
        return f"only one of the two runs estimates {listed(names, 3)}"
    here = parameter_values(setup, within_bounds)
    for name in (name for name in shared if rules[name].rule != "multiple"):
        if not np.isclose(old.estimates[name], here[name], rtol=2 * ROUNDING, atol=1e-6):
            return f"its {name} is {old.estimates[name]:.4g}, where this model would have {here[name]:.4g}"
    return ""
