"""The tuning file: each fleet's effort and catch at age."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.lowestoft.lines import PADDING, Lines, quoted, span_text
from yearclass.stock import Index
from yearclass.stock.cells import named_cells, runs

SSB_AGES = range(-1, 0)
"""The ages `-1 -1` mark an index of spawning biomass, an extension that later programs made to the format."""


def is_tuning_file(path: Path) -> bool:
    """Whether a file looks like a tuning file: a title, one number, and then a fleet's name and its header."""
    try:
        lines = Lines(path)
    except InputError:
        return False
    code, name = lines.peek(), lines.peek(1)
    if code is None or name is None or not code.values:
        return False
    return (code.values[0] > 100 or not name.values) and _starts_fleet(lines, 1)


def read_tuning_file(
    path: Path, stock_ages: Sequence[int], any_count: bool = False
) -> tuple[tuple[Index, ...], tuple[str, ...]]:
    """Every fleet as an index of catch per unit effort, and warnings. An index of SSB covers `stock_ages`.

    The Lowestoft program stops at the count of fleets, so more than that is an error. SAM ignores the count, and with
    `any_count` so does this.
    """
    lines = Lines(path)
    (code,), line = lines.integers(1, "100 plus the number of fleets")
    count = code - 100 if 100 <= code < 200 else None
    fleets: list[Index] = []
    warnings: list[str] = []
    while _starts_fleet(lines) or (_holds_rows(lines) and (count is None or len(fleets) < count or any_count)):
        lines.context = f"after fleet '{fleets[-1].name}': " if fleets else ""
        title = lines.take("a fleet")
        if count and len(fleets) == count and not any_count:
            cause = f"expected {count} fleets, as line {line.number} announces, found one more, {quoted(title)}"
            raise InputError(f"{cause}; correct the count, or remove the fleet", path, title.number)
        limits.require_within(len(fleets) + 1, limits.INDICES, "fleets", path, title.number)
        name = _unique(title.text.strip().strip(PADDING).strip('"'), [fleet.name for fleet in fleets], path, warnings)
        lines.context = f"fleet '{name}': "
        fleets.append(_read_fleet(lines, name, stock_ages, warnings))
    if not fleets and count != 0:
        raise InputError("expected a fleet's name, years, period and ages, found none", path, line.number)
    if len(fleets) != count:
        warnings.append(
            f"Line {line.number} of {path.name} should be 100 plus the number of fleets, but it is {code}. The file "
            f"holds {len(fleets)}, and all are read: {listed(f"'{fleet.name}'" for fleet in fleets)}."
        )
    return tuple(fleets), tuple(warnings)


def _starts_fleet(lines: Lines, ahead: int = 0) -> bool:
    return all((line := lines.peek(ahead + after)) and len(line.values) >= 2 for after in (1, 2, 3))


def _holds_rows(lines: Lines) -> bool:
    """Whether what is left has numbers, and so is a damaged fleet and not a note."""
    return any((line := lines.peek(ahead)) and len(line.values) >= 2 and line.stop is None for ahead in range(1, 8))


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
    if rows.led_by_years:
        warnings.append(f"{where} starts each row with its year, which is skipped.")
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
        warnings.append(
            f"{where} has an effort of 0 or less, so no observation, in {runs(np.array(years)[idle].tolist())}."
        )
    kinds = [
        f"{kind} in {_cells(years, ages, marked & ~idle[:, None])}"
        for kind, marked in (("0", catch == 0), ("a negative value", catch < 0))
        if marked[~idle].any()
    ]
    if kinds:
        warnings.append(f"{where} holds {', and '.join(kinds)}. These count as missing.")
    return warnings


def _cells(years: range, ages: range, marked: Booleans) -> str:
    return runs(np.array(years)[marked[:, 0]].tolist()) if ages == SSB_AGES else named_cells(years, ages, marked)
