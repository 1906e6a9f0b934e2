"""The one F, for all draws, that brings their median SSB to a target."""

from collections.abc import Callable

from scipy.optimize import brentq

OUT_OF_REACH = "Not reached, even with no catch."
ALWAYS_PASSED = "Not reached: SSB stays higher even at the limit on F."


def f_for_target(over_target: Callable[[float], float], highest: float) -> tuple[float, str]:
    """The F from 0 to `highest` at which SSB over its target is 1; or the nearer end, with a sentence that says why."""
    if over_target(0.0) < 1:
        return 0.0, OUT_OF_REACH
    if over_target(highest) > 1:
        return highest, ALWAYS_PASSED
    return brentq(lambda f: over_target(f) - 1, 0.0, highest, xtol=1e-10), ""
