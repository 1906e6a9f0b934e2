"""How an iteration ended, and how far that is from its fixed point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.lowestoft.settings import IteratedSettings
from yearclass.methods.problem import Columns
from yearclass.stock import Stock

_WORTH_SAYING = 0.005
_VANISHED = 0.01


@dataclass(frozen=True)
class Limits:
    """When an iteration stops."""

    iterations: int
    tolerance: float

    @classmethod
    def of(cls, settings: IteratedSettings) -> Self:
        """The user's limits."""
        return cls(settings.max_iterations or 1, settings.convergence_tolerance)


FIXED_POINT = Limits(5000, 1e-11)


@dataclass(frozen=True)
class Ending:
    """The number of iterations made, and the stop test's last value, which is described by `test`."""

    iterations: int
    change: float
    converged: bool
    test: str = "the summed change in last-year F"

    def sentence(self, limits: Limits) -> str:
        """For the summary."""
        verdict = "Converged" if self.converged else "Stopped without converging"
        found = f"{self.test} was {self.change:.2g}, against {limits.tolerance:g}"
        return f"{verdict} after {self.iterations} iterations: {found}."


def meaning_of_stop(legacy: bool, tables: Mapping[str, Columns]) -> str:
    """How much it matters that a run stopped at its limit, and what to do. `tables` holds any that `compare` gave."""
    cause = "With legacy on, the default limit is the Lowestoft program's. " * legacy
    if "fixed_point" not in tables:
        return f"{cause}More iterations would not settle it: see the warnings for what to try."
    stopped, fixed = (tables["fixed_point"][name][-1] for name in ("ssb", "ssb_at_fixed_point"))
    change = fixed / stopped - 1 if stopped > 0 else 0.0
    return (
        f"{cause}Going on to convergence changes last-year SSB by {change:+.2%}: "
        f"for that, try max_iterations = {FIXED_POINT.iterations}."
    )


@dataclass(frozen=True, eq=False)
class Solution[Step]:
    """The last iteration, and last-year F in the one before."""

    step: Step
    ending: Ending
    previous_f: Floats


def compare(
    stock: Stock, ending: Ending, state: Mapping[str, Floats], end: Ending, fixed: Mapping[str, Floats]
) -> tuple[dict[str, Columns], list[str]]:
    """A table of a run's SSB beside that of its fixed point, and a warning if they differ or there is none."""
    table: dict[str, Any] = {"year": stock.years, "ssb": state["ssb"][0], "ssb_at_fixed_point": fixed["ssb"][0]}
    stopped = f"The run {'met its stop test' if ending.converged else 'stopped'} at iteration {ending.iterations}"
    caught = stock.catch[0, -1] > 0
    if caught.any() and fixed["f"][0, -1].max() < _VANISHED * min(1.0, np.median(state["f"][0].max(axis=1)) * 10):
        return {}, [
            f"{stopped}, but there is no useful fixed point: with more iterations last-year F falls to "
            f"{fixed['f'][0, -1].max():.1g} and the stock grows without limit. The result depends on where the "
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
    return {"fixed_point": table}, [
        f"{stopped}, short of its fixed point, which differs by up to {np.abs(fixed['f'] - state['f']).max():.2g} in F "
        f"and {in_numbers} in numbers, and by {ssb:+.2%} in last-year SSB. {advice} to reach it."
    ]
