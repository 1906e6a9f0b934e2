"""Read the objective, the catches and the stock from a results file."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.diagnostics.legacy_run.old_run import PrintedResults
from yearclass.formats.fortran import parse_number
from yearclass.formats.text import read_lines

OBJECTIVE = re.compile(r"\s*Total objective function\s*=\s*(\S*)")
_PARAMETERS = re.compile(r"\s*Number of parameters \(P\)\s*=\s*(\S*)")
_CAPTION = re.compile(r"\s*TABLE (\d+a?)\.([12]?)\s")
_NUMBERS, _BY_STOCK, _CATCH, _SSB = "2", "2a", "3", "4"


@dataclass
class _Table:
    """A table's caption `line`, the words of its heading, and those of its rows by year. A rule makes it `closed`."""

    line: int
    heading: list[str] = field(default_factory=list)
    rows: dict[int, list[str]] = field(default_factory=dict)
    closed: bool = False


def read_results(path: Path) -> PrintedResults:
    """The figures of a results file of VPA-2BOX 3 or 4."""
    lines = read_lines(path)
    objective = _statistic(lines, OBJECTIVE, "the total objective function", path)
    count = int(_statistic(lines, _PARAMETERS, "the number of parameters", path))
    tables = _tables(lines)
    zones = range(1, max((zone for _, zone in tables), default=1) + 1)
    for number in (_NUMBERS, _CATCH, _SSB):
        if not all((number, zone) in tables and tables[number, zone].closed for zone in zones):
            raise InputError(f"expected table {number}, found that it is missing or cut short", path)
    first = tables[_CATCH, 1]
    if not (first.heading and all(word.isdecimal() for word in first.heading)):
        raise InputError("expected a line of ages in table 3", path, first.line)
    years, ages = list(range(min(first.rows), max(first.rows) + 1)), [int(word) for word in first.heading]

    def values(number: str, width: int) -> Floats:
        return np.array([_values(tables[number, zone], years, width, path) for zone in zones])

    def numbers(number: str) -> Floats:
        """The ages of an expanded plus group are summed."""
        every_age = values(number, max(len(tables[number, 1].heading), len(ages)))
        return np.add.reduceat(every_age, np.arange(len(ages)), axis=-1)

    ssb = values(_SSB, 1)[..., 0]
    if not (ssb >= 0).all():
        raise InputError("expected a spawning biomass in every year of table 4", path, tables[_SSB, 1].line)
    by_stock = numbers(_BY_STOCK) if all((_BY_STOCK, zone) in tables for zone in zones) else None
    catch = values(_CATCH, len(ages))
    return PrintedResults(objective, count, np.array(years), np.array(ages), ssb, catch, numbers(_NUMBERS), by_stock)


def _statistic(lines: list[str], label: re.Pattern[str], what: str, path: Path) -> float:
    for number, line in enumerate(lines, 1):
        if found := label.match(line):
            if np.isnan(value := _number(found[1])):
                raise InputError(f"expected {what}, found '{found[1][:20]}'", path, number)
            return value
    raise InputError(f"expected a line with {what}, found none", path)


def _tables(lines: list[str]) -> dict[tuple[str, int], _Table]:
    """By number and zone. The heading is the line above the dashes, and the rows run from there to a double rule."""
    tables: dict[tuple[str, int], _Table] = {}
    table, in_rows = _Table(0, closed=True), False
    for number, line in enumerate(lines, 1):
        words = line.split()
        if caption := _CAPTION.match(line):
            table, in_rows = _Table(number), False
            tables.setdefault((caption[1], int(caption[2] or 1)), table)
        elif table.closed or not words:
            continue
        elif words[0].startswith("---"):
            in_rows = True
        elif words[0].startswith("==="):
            table.closed = bool(table.rows)
        elif not in_rows:
            table.heading = words
        elif year := re.fullmatch(r"(\d{1,4})(\*.*)?", words[0]):
            table.rows[int(year[1])] = words[1:]
    return tables


def _values(table: _Table, years: list[int], width: int, path: Path) -> Floats:
    """The first columns, by year. A row with stars, where a number was too wide for Fortran, is NaN."""
    values = np.full((len(years), width), np.nan)
    for position, year in enumerate(years):
        if year not in table.rows:
            raise InputError(f"expected the year {year} in this table", path, table.line)
        row = [_number(word) for word in table.rows[year][:width]]
        if len(row) == width and not np.isnan(row).any():
            values[position] = row
    return values


def _number(word: str) -> float:
    value = parse_number(word)
    return value if value is not None and np.isfinite(value) else np.nan
