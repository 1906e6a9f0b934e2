"""The highest TAC that passes a test, on round figures, and what no headline may risk."""

from collections.abc import Callable

from yearclass.projection.words import rounded

MOST_COLLAPSED = 0.05
"""The largest share of draws that may collapse at an advised catch."""
_HALVINGS = 40


def highest_passing(passes: Callable[[float], bool], low: float, high: float) -> float:
    """Bisect to three significant figures, between a TAC that passes and one that does not."""
    for _ in range(_HALVINGS):
        middle = rounded((low + high) / 2)
        if not low < middle < high:
            break
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low
