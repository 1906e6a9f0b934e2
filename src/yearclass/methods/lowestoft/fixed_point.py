"""How an iteration ended, and how far that is from its fixed point."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.lowestoft.settings import IteratedSettings
from yearclass.model.description import Columns
from yearclass.stock import Stock

_WORTH_SAYING = 0.005
_VANISHED = 0.01
_LOW_F = 0.05
"""A change in F is about F times the relative change in numbers. Below this F, the stop test watches the numbers."""
_RUNAWAY_F = 1e-12
_FALSE_STOP = 10.0
"""The Lowestoft program's stop is false if the numbers still move by this many times what the tolerance allows."""


@dataclass(frozen=True)
class Limits:
    """When an iteration stops. With `watch_numbers`, even a legacy run goes on until its numbers settle."""

    iterations: int
    tolerance: float
    watch_numbers: bool = False

    @classmethod
    def of(cls, settings: IteratedSettings) -> Self:
        """The user's limits."""
        return cls(settings.max_iterations or 1, settings.convergence_tolerance)


FIXED_POINT = Limits(5000, 1e-11, watch_numbers=True)
FALSE_STOP = (
    "That meets the Lowestoft program's stop test, but only because last-year F is near 0: the numbers were still "
    "changing. Turn legacy off to iterate until the numbers converge."
)


@dataclass(frozen=True)
class Ending:
    """The number of iterations made, and the stop test's last value, which is described by `test`."""

    iterations: int
    change: float
    converged: bool
    test: str = "the summed change in last-year F"
    false_stop: bool = False
    runaway: bool = False

    @classmethod
    def judge(cls, iterations: int, in_f: Floats, in_log_numbers: Floats, limits: Limits, legacy: bool) -> Self:
        """The stop test of a tuning, from an iteration's changes at each age of the last year.

        The Lowestoft program watches F alone, which hardly moves when it is near 0, however far the numbers move.
        """
        f_change, numbers_change = float(np.abs(in_f).sum()), _LOW_F * float(np.abs(in_log_numbers).sum())
        if legacy and not limits.watch_numbers:
            met = f_change < limits.tolerance
            false_stop = met and numbers_change >= _FALSE_STOP * limits.tolerance
            return cls(iterations, f_change, met and not false_stop, false_stop=false_stop)
        if numbers_change > f_change:
            test = f"{_LOW_F:g} times the summed change in last-year log numbers"
            return cls(iterations, numbers_change, numbers_change < limits.tolerance, test)
        return cls(iterations, f_change, f_change < limits.tolerance)

    def unless_runaway(self, fished_f: Floats, limits: Limits, legacy: bool) -> Self:
        """End without converging if a real catch has come to imply next to no F, as the numbers then never settle."""
        if (legacy and not limits.watch_numbers) or not ((fished_f > 0) & (fished_f < _RUNAWAY_F)).any():
            return self
        return replace(self, converged=False, runaway=True)

    @property
    def stops(self) -> bool:
        """Whether the iteration ends here: the stop test is met, rightly or not, or the stock has run away."""
        return self.converged or self.false_stop or self.runaway

    def sentence(self, limits: Limits) -> str:
        """For the summary."""
        if self.runaway:
            return f"Stopped without converging after {self.iterations} iterations: the stock grows without limit."
        verdict = "Converged" if self.converged else "Stopped without converging"
        found = f"{self.test} was {self.change:.2g}, against {limits.tolerance:g}"
        return f"{verdict} after {self.iterations} iterations: {found}." + f" {FALSE_STOP}" * self.false_stop


def meaning_of_stop(legacy: bool, tables: Mapping[str, Columns]) -> str:
    """How much it matters that a run stopped at its limit, and what to do. `tables` holds any that `compare` gave."""
    cause = "With legacy on, the default limit is the Lowestoft program's. " * legacy
    if "fixed_point" not in tables:
        return f"{cause}More iterations would not make the run converge: see the warnings for what to try."
    stopped, fixed = (tables["fixed_point"][name][-1] for name in ("ssb", "ssb_at_fixed_point"))
    change = fixed / stopped - 1 if stopped > 0 else 0.0
    return (
        f"{cause}Going on to convergence changes last-year SSB by {change:+.2%}. To do that, try max_iterations = "
        f"{FIXED_POINT.iterations}."
    )


def compare(
    stock: Stock, ending: Ending, state: Mapping[str, Floats], end: Ending, fixed: Mapping[str, Floats]
) -> tuple[dict[str, Columns], list[str]]:
    """A table of a run's SSB beside that of its fixed point, and a warning if they differ or there is none."""
    table: dict[str, Any] = {"year": stock.years, "ssb": state["ssb"][0], "ssb_at_fixed_point": fixed["ssb"][0]}
    met = ending.converged or ending.false_stop
    stopped = f"The run {'met its stop test' if met else 'stopped'} at iteration {ending.iterations}"
    last_open = max(np.flatnonzero(~closed_cells(stock).all(axis=1)), default=-1)
    last_f = fixed["f"][0, last_open].max()
    if end.runaway or last_f < _VANISHED * min(1.0, np.median(state["f"][0].max(axis=1)) * 10):
        return {}, [
            f"{stopped}, but there is no useful fixed point: with more iterations last-year F falls "
            f"towards 0 and the stock grows without limit. The result depends on where the "
            "iteration stops. Try a smaller shrink_se, which holds F near its recent mean, or a lower last_age."
        ]
    if not end.converged:
        return {}, [f"{stopped}. It finds no fixed point in {end.iterations:,} iterations, so do not rely on it."]
    with np.errstate(all="ignore"):
        gap = float(np.nan_to_num(np.abs(fixed["numbers"] / state["numbers"] - 1)).max())
        ssb = float(np.nan_to_num(fixed["ssb"][0, -1] / state["ssb"][0, -1] - 1))
    if ending.converged and gap < _WORTH_SAYING:
        return {"fixed_point": table}, []
    in_numbers = f"{gap:.2%}" if gap < 10 else f"a factor of {gap + 1:.2g}"
    advice = "Lower convergence_tolerance" if ending.converged else "Raise max_iterations"
    advice = "Turn legacy off" if ending.false_stop else advice
    return {"fixed_point": table}, [
        f"{stopped}, short of its fixed point (the fully converged answer). The fixed point differs by up to "
        f"{np.abs(fixed['f'] - state['f']).max():.2g} in F and {in_numbers} in numbers, and by {ssb:+.2%} in "
        f"last-year SSB. {advice} to reach it."
    ]
