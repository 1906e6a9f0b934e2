"""Amounts, years and runs, as labels and sentences give them."""

from collections.abc import Sequence

import numpy as np

from yearclass.common.arrays import Booleans


def amount(value: float) -> str:
    """A catch or a biomass."""
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def rounded(value: float, digits: int = 3) -> float:
    """To some significant figures."""
    return float(f"{value:.{digits}g}")


def about(value: float) -> str:
    """An estimated catch or biomass: a whole number, or four significant figures of a small one."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def span(years: Sequence[int] | np.ndarray) -> str:
    """First and last year, or the only one."""
    return f"{years[0]}" if years[0] == years[-1] else f"{years[0]}-{years[-1]}"


def runs(marked: Booleans) -> str:
    """Which runs have a mark anywhere in an array by draw, in words."""
    marked = marked.reshape(len(marked), -1).any(axis=1)
    parts = ["the deterministic run"] if marked[0] else []
    if marked[1:].any():
        parts.append(f"{marked[1:].sum():,} of {len(marked) - 1:,} draws")
    return " and ".join(parts)


def chance(probability: float) -> str:
    """A percentage that is never rounded to certainty. A half rounds alike however it was summed."""
    if 0 < probability < 0.01:
        return "<1%"
    return ">99%" if 0.99 < probability < 1 else f"{round(100 * probability, 9):.0f}%"


def ices_rounded(value: float) -> str:
    """An F or a percentage as ICES prints it: two significant figures, or three if the first digit is 1."""
    if value == 0:
        return "0"
    leading, exponent = f"{abs(value):.12e}".split("e")
    decimals = (2 if leading.startswith("1") else 1) - int(exponent)
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"
