"""Numbers as a reader wants them."""

import math
from numbers import Integral, Real

import numpy as np

MISSING = "–"


def number(value: float) -> str:
    """Three significant figures, or a whole number with commas."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 999.5 <= abs(value) < 1e13:
        return f"{value:,.0f}"
    return f"{value:#.3g}".removesuffix(".") if value else "0"


def cell(value: object) -> str:
    """Any value of a table. An integer is a count or a label, and is left as it is."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return number(float(value))
    return MISSING if value is None else str(value)


def interval(low: float, high: float) -> str:
    """`a to b`."""
    return f"{number(low)} to {number(high)}"


def chance(probability: float) -> str:
    """A percentage that is never rounded to certainty."""
    if 0 < probability < 0.01:
        return "<1%"
    return ">99%" if 0.99 < probability < 1 else f"{probability:.0%}"


def shortened(name: str) -> str:
    """A name that fits beside an axis. It is cut in the middle, since names often differ at the end."""
    name = " ".join(name.split())
    return name if len(name) <= 17 else f"{name[:8]}…{name[-8:]}"


def tick(value: float, largest: float) -> str:
    """A short label for an axis that reaches `largest`: 25k, 1.5M, 2bn."""
    for start, size, suffix in ((1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e4, 1e3, "k")):
        if start <= largest < 1e13 and value:
            return f"{value / size:.6g}{suffix}".replace("-", "−")
    return f"{value if abs(value) > 1e-12 * largest else 0:.6g}".replace("-", "−")
