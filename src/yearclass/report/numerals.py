"""Numbers as a reader wants them."""

import math
import textwrap
from numbers import Integral, Real

import numpy as np

from yearclass.projection.words import chance as chance

MISSING = "–"
_NAME_WIDTH = 16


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


def precise(value: float | None) -> str:
    """Six significant figures, for an objective."""
    return MISSING if value is None or math.isnan(value) else f"{value:.6g}"


def change(fraction: float) -> str:
    """A whole percentage with its sign."""
    return f"{round(100 * fraction):+,d}%" if math.isfinite(fraction) else MISSING


def shortened(name: str) -> str:
    """A name on two lines that fit beside an axis. One too long loses its middle, since names differ at the end."""
    lines = textwrap.wrap(name, _NAME_WIDTH)
    return "\n".join(lines if len(lines) <= 2 else [lines[0], "…" + " ".join(name.split())[1 - _NAME_WIDTH :]])


def tick(value: float, largest: float) -> str:
    """A short label for an axis that reaches `largest`: 25k, 1.5M, 2bn."""
    for start, size, suffix in ((1e9, 1e9, "bn"), (1e6, 1e6, "M"), (1e4, 1e3, "k")):
        if start <= largest < 1e13 and value:
            return f"{value / size:.6g}{suffix}".replace("-", "−")
    return f"{value if abs(value) > 1e-12 * largest else 0:.6g}".replace("-", "−")
