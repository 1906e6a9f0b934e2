"""A posterior that has left its fit behind."""

import numpy as np

from yearclass.common.arrays import Floats

DEPARTED = "The posterior is far from the legacy answer"
ADDED_ERRORS_REMEDY = (
    "The posterior allows for errors that the legacy fit does not. Switch the parts of [uncertainty] off one at a "
    "time, starting with m_drift, to see which one causes the difference."
)
_FACTOR = 2.0


def departure_warning(fitted: float, draws: Floats, remedy: str) -> list[str]:
    """One warning, if last-year SSB has over twice or under half the fit's as its median, and excludes it at 90%."""
    if not (remedy and fitted > 0):
        return []
    low, median, high = np.quantile(draws / fitted, [0.05, 0.5, 0.95])
    if low <= 1 <= high or 1 / _FACTOR <= median <= _FACTOR:
        return []
    return [f"{DEPARTED}: its last-year SSB is {median:,.2f} times as large (90%: {low:,.2f} to {high:,.2f}). {remedy}"]
