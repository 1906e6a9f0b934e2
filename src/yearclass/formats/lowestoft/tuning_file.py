"""The tuning file: each fleet's effort and catch at age."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Booleans, Floats
from yearclass.formats.lowestoft.lines import PADDING, Lines, quoted, span_text
from yearclass.stock import Index

SSB_AGES = range(-1, 0)
"""The ages `-1 -1` mark an index of spawning biomass, an extension that later programs made to the format."""


def read_tuning_file(path: Path, stock_ages: Sequence[int]) -> tuple[tuple[Index, ...], tuple[str, ...]]:
    """Every fleet as an index of catch per unit effort, and warnings. An index of SSB covers `stock_ages`."""
    lines = Lines(path)
    (code,), line = lines.integers(1, "100 plus the number of fleets")
    if code < 100:
        raise lines.error(f"expected 100 plus the number of fleets, found {code}", line.number)
    count = code - 100
    limits.require_within(count, limits.INDICES, "fleets", path, line.number)
    fleets: list[Index] = []
    warnings: list[str] = []
    for number in range(1, count + 1):
        lines.context = f"after fleet '{fleets[-1].name}': " if fleets else ""
        title = lines.take(f"fleet {number} of the {count} that line {line.number} announces").text
        name = _unique(title.strip().strip(PADDING).strip('"'), [fleet.name for fleet in fleets], path, warnings)
        lines.context = f"fleet '{name}': "
        fleets.append(_read_fleet(lines, name, stock_ages, warnings))
    lines.context = ""
    if (extra := lines.peek()) and _starts_fleet(lines):
        raise lines.error(
            f"expected {count} fleets, as line {line.number} announces, found one more, {quoted(extra)}", extra.number
        )
    return tuple(fleets), tuple(warnings)


def _starts_fleet(lines: Lines) -> bool:
    return all((line := lines.peek(ahead)) and len(line.values) >= 2 for ahead in (1, 2, 3))


def _unique(name: str, taken: list[str], path: Path, warnings: list[str]) -> str:
    unique, copy = name, 1
    while unique in taken:
        copy += 1
        unique = f"{name} ({copy})"
    if unique != name:
        warnings.append(f"{path.name} has more than one fleet named '{name}'; the later one is called '{unique}'.")
    return unique


def _read_fleet(lines: Lines, name: str, stock_ages: Sequence[int], warnings: list[str]) -> Index:
    where = f"Fleet '{name}' in {lines.path.name}"
    years = lines.span("year", limits.YEARS)
    timing = _read_timing(lines)
    if timing is None:
        warnings.append(f"{where} has no fishing period (alpha and beta), so it is taken to fish all year.")
    ages = lines.span("age", limits.AGES)
    what = f"{len(years)} rows (years {span_text(years)}) of effort and {len(ages)} values (ages {span_text(ages)})"
    rows = lines.rows(years, 1 + len(ages), what)
    if (after := lines.peek()) and after.stop is None and len(after.values) > len(ages):
        raise lines.error(f"expected {what}, found more rows", after.number)
    if rows.surplus:
        warnings.append(
            f"{where}, from line {rows.lines[0]}, should have {what}; up to {rows.surplus} more values in a row are "
            "ignored. Check its first and last age."
        )
    effort, catch = rows.values[:, 0], rows.values[:, 1:]
    warnings += _missing(where, years, ages, effort, catch)
    effort = np.where(effort > 0, effort, np.nan)
    with np.errstate(over="ignore"):
        values = np.where(catch > 0, catch, np.nan) / effort[:, None]
    if np.isinf(values).any():
        line = rows.lines[int(np.argwhere(np.isinf(values))[0, 0])]
        raise lines.error("expected a finite catch per unit effort, found one that overflows", line)
    index = Index(
        name, np.array(years), values, first_age=ages[0], last_age=ages[-1], timing=timing or (0, 1), effort=effort
    )
    if ages == SSB_AGES:
        return index.changed(values=values[:, 0], measure="ssb", first_age=stock_ages[0], last_age=stock_ages[-1])
    return index


def _read_timing(lines: Lines) -> tuple[float, float] | None:
    what = "the sex code, the effort code, and alpha and beta with 0 <= alpha <= beta <= 1"
    _, line = lines.integers(2, what)
    if not (period := line.values[2:4]):
        return None
    if len(period) < 2 or not 0 <= period[0] <= period[1] <= 1:
        raise lines.error(f"expected {what}, found {quoted(line)}", line.number)
    return period[0], period[1]


def _missing(where: str, years: range, ages: range, effort: Floats, catch: Floats) -> list[str]:
    warnings = []
    if (idle := effort <= 0).any():
        listed = ", ".join(str(year) for year in np.array(years)[idle])
        warnings.append(f"{where} has an effort of 0 or less, so no observation, in {listed}.")
    kinds = [
        f"{kind} in {_cells(years, ages, marked & ~idle[:, None])}"
        for kind, marked in (("0", catch == 0), ("a negative value", catch < 0))
        if marked[~idle].any()
    ]
    if kinds:
        warnings.append(f"{where} holds {', and '.join(kinds)}. These count as missing.")
    return warnings


def _cells(years: range, ages: range, marked: Booleans, most: int = 8) -> str:
    cells = [f"{years[y]}" + ("" if ages == SSB_AGES else f" at age {ages[a]}") for y, a in np.argwhere(marked)]
    return ", ".join(cells[:most]) + (f" and {len(cells) - most} more cells" if len(cells) > most else "")
