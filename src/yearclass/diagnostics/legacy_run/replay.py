"""This model at an old run's estimates, and whether that gives the figures that the old run printed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import optimize

from yearclass.common.arrays import Floats
from yearclass.diagnostics.legacy_run.differences import ROUNDING
from yearclass.diagnostics.legacy_run.old_run import PrintedResults
from yearclass.inference.descent import FULL, descend
from yearclass.inference.engine import BoundModel

SSB_TOLERANCE = 0.005
"""Rounded estimates and the old program's rough solution of the catch equation move SSB by up to 0.3%."""
OBJECTIVE_TOLERANCE = 0.1
"""That solution moves the objective by about 0.05 where F is very small, and printing it by 0.005."""
_HALF_UNIT = 0.5


@dataclass(frozen=True, eq=False)
class Replay:
    """The working values `x`, with the objective and with SSB by zone and year.

    `source` is the file that gave `x`. `rounding` is the most that rounding the estimates can have moved the objective.
    """

    source: Literal["estimates", "results"]
    x: Floats
    objective: float
    ssb: Floats
    rounding: float = 0.0

    def gives_ssb(self, printed: PrintedResults) -> bool:
        """Whether SSB is as printed in every year."""
        return bool(np.allclose(self.ssb, printed.ssb, rtol=SSB_TOLERANCE, atol=_HALF_UNIT))

    def gives(self, printed: PrintedResults) -> bool:
        """Whether SSB and the objective are as printed."""
        same_objective = abs(self.objective - printed.objective) <= OBJECTIVE_TOLERANCE + self.rounding
        return same_objective and self.gives_ssb(printed)


def at_estimates(bound: BoundModel, estimates: Mapping[str, float]) -> Replay:
    """The replay of an estimates file."""
    blocks = bound.description.blocks
    values = {block.name: np.array([estimates[name] for name in block.names]) for block in blocks}
    x = bound.join(values)
    step = bound.join({name: value * (1 + ROUNDING) for name, value in values.items()}) - x
    objective, gradient = bound.value_and_gradient(x)
    return Replay("estimates", x, float(objective), bound.state(x)["ssb"], float(np.abs(gradient * step).sum()))


def best_single_step(bound: BoundModel, replay: Replay) -> tuple[str, float]:
    """The parameter that lowers the objective most when it alone is changed, and by how much."""
    names, gains = [name for block in bound.description.blocks for name in block.names], {}
    for name, position in zip(names, bound.members):
        is_free = np.arange(len(names)) == position
        lower, upper = np.where(is_free, bound.lower, replay.x), np.where(is_free, bound.upper, replay.x)
        gains[name] = replay.objective - descend(bound.value_and_gradient, replay.x, lower, upper, 1e-3).value
    return max(gains.items(), key=lambda item: item[1], default=("", 0.0))


def at_printed_numbers(bound: BoundModel, numbers: Floats, start: Floats) -> Replay:
    """The replay of a results file, which lists no estimates.

    The parameters that shape the stock are those that give its printed `numbers`. The others, such as variances, are
    then fitted with the stock held.
    """
    known = np.isfinite(numbers) & (numbers > 0)
    log_printed = np.log(numbers[known])
    weight = 1 / (1e-4 + _HALF_UNIT / numbers[known])

    def misfit(x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            log_numbers = np.log(bound.state(x)["numbers"][known])
        return np.asarray(weight * np.nan_to_num(log_numbers - log_printed, nan=1e3, posinf=1e3, neginf=-1e3))

    def with_values(values: Floats) -> Floats:
        x = start.copy()
        x[shapes_stock] = values
        return x

    at_start = misfit(start)
    inward = np.where(start - bound.lower < bound.upper - start, 1e-3, -1e-3)
    shapes_stock = np.array([np.abs(misfit(start + step) - at_start).max() > 1e-6 for step in np.diag(inward)], bool)
    x = start
    if shapes_stock.any():
        box = bound.lower[shapes_stock], bound.upper[shapes_stock]
        found = optimize.least_squares(
            lambda values: misfit(with_values(values)), start[shapes_stock], bounds=box, max_nfev=60
        )
        x = with_values(found.x)
    if not shapes_stock.all():
        lower, upper = np.where(shapes_stock, x, bound.lower), np.where(shapes_stock, x, bound.upper)
        x = descend(bound.value_and_gradient, x, lower, upper, FULL.tolerance).x
    state = bound.state(x)
    return Replay("results", x, float(state["objective"]), state["ssb"])
