"""Numbers in Fortran's fields, and the tables that several files share.

A field widens where Fortran would print stars or run two values together.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.formats.pro2box.fixed_width import scientific

type Field = Callable[[float], str]

SIGNATURE = "VPA-2BOX layout, written by yearclass"


def fixed(value: float, width: int, decimals: int) -> str:
    """The format Fw.d."""
    return f" {value:>#{width - 1}.{decimals}f}" if np.isfinite(value) else "NaN".rjust(width)


def exponential(value: float, width: int, digits: int, mark: str = "E") -> str:
    """The format Ew.d."""
    word = scientific(np.array([value]), digits + 7, digits, mark).tobytes().decode() if np.isfinite(value) else "NaN"
    return f" {word.strip()}".rjust(width)


def rate(value: float) -> str:
    """A mortality rate or a selectivity."""
    return fixed(value, 7, 3)


def count(value: float) -> str:
    """A number of fish, with decimals if it is small."""
    return fixed(value, 13, 0 if abs(value) >= 1000 or value == round(value, 0) else 3)


def title(text: str) -> str:
    """A user's text, on one line."""
    return "".join(x if x.isprintable() else " " for x in text).ljust(50)


def heading(what: str, name: str, gap: int = 1) -> list[str]:
    """The top of a report."""
    now = datetime.now().astimezone()
    banner = [" " * 16 + text.center(40) for text in ("*" * 40, SIGNATURE, what, "*" * 40)]
    return [*banner, *[""] * gap, title(name), f"{now.hour:2}:{now:%M}, {now.day:2}  {now:%B %Y}", ""]


def by_year(years: Iterable[int], table: Floats, field: Field, label: str = "{:5} ") -> list[str]:
    """A line for each year. NaN in the first column, which is a year's unknown recruits, is left blank."""
    return [
        label.format(year)
        + "".join(" " * len(field(0)) if i == 0 and np.isnan(x) else field(x) for i, x in enumerate(row))
        for year, row in zip(years, table)
    ]


def age_table(caption: str, ages: Sequence[int], rows: list[str], field: Field, gap: bool = False) -> list[str]:
    """Rows under a caption and a line of ages, between rules."""
    width = len(field(0))
    rule = width * (len(ages) + 1)
    labels = " " * (4 if width < 8 else 2) + "".join(f"{age:{width}}" for age in ages)
    return ["", caption, "=" * rule, *[""] * gap, labels, "-" * rule, *rows, "=" * rule, ""]


def triangle(caption: str, matrix: Floats, correlations: bool = False) -> list[str]:
    """The lower half of a symmetric matrix, by estimate number."""
    width = 5 if correlations else 13
    rows = [
        f"{i:5} :" + "".join(fixed(x, 5, 1) if correlations else exponential(x, 13, 4, "D") for x in row[:i])
        for i, row in enumerate(matrix, 1)
    ]
    labels = " " * (6 if correlations else 2) + "".join(f"{i + 1:{width}}" for i in range(len(matrix)))
    return ["", "", caption, "=" * (7 + width * len(matrix)), labels, *rows]


def correlations_of(covariance: Floats) -> Floats:
    """NaN for a parameter without variance."""
    sd = np.sqrt(np.diag(covariance))
    with np.errstate(all="ignore"):
        return np.asarray(covariance / np.outer(sd, sd))


def encoded(lines: Iterable[str]) -> bytes:
    """A file's content, with Windows line ends."""
    return "".join(f"{line}\r\n" for line in lines).encode()
