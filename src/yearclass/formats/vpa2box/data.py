"""The data file: its ranges, and each zone's catches and biology."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.formats.fortran import ListFile, Record
from yearclass.formats.vpa2box import codes
from yearclass.formats.vpa2box.blocks import Ranges, padded_row, year_table
from yearclass.formats.vpa2box.control import Control
from yearclass.formats.vpa2box.indices import read_indices
from yearclass.stock import Index
from yearclass.stock.cells import named_cells


@dataclass(frozen=True, eq=False)
class Zone:
    """One zone's part of the file. `maturity` runs to the oldest age of the data or of the expanded plus group."""

    name: str
    spawning_month: int
    maturity: Floats
    catch_error: dict[str, Any]
    catch: Floats
    indices: list[Index]
    weights: Floats


def read_data(path: Path, control: Control, warnings: list[str]) -> tuple[Ranges, list[Zone]]:
    """Read a data file, adding to `warnings`."""
    file = ListFile(path, comments="#!_@")
    ranges = _ranges(file)
    zones = [_zone(file, ranges, control, zone, warnings) for zone in range(1, control.zones + 1)]
    if lines := sorted(set(file.defaulted)):
        warnings.append(
            f"{path.name}, line{'s' * (len(lines) > 1)} {listed(lines)}: values that are left empty or cut off by a "
            "slash are taken as 0. Write NA for a value that is missing."
        )
    return ranges, zones


def _ranges(file: ListFile) -> Ranges:
    record = file.record("the years")
    first_year, last_year = record.integer("the first year"), record.integer("the last year")
    if not 0 < first_year < last_year:
        raise record.error(f"expected a first year above 0 and a later last year, found {first_year} and {last_year}")
    limits.require_within(last_year - first_year + 1, limits.YEARS, "years", file.path, record.line)
    record = file.record("the ages")
    first, last, plus = (record.integer(what) for what in ("the first age", "the last age", "the plus group"))
    expanded = record.integer("the expanded plus group") if record.numbers_left else plus  # Version 3 has none.
    if not 0 <= first < plus <= last:
        raise record.error(
            f"expected a plus group above the first age and not above the last, found {first}, {last}, {plus}"
        )
    limits.require_within(max(last, expanded) - first + 1, limits.AGES, "ages", file.path, record.line)
    return Ranges(np.arange(first_year, last_year + 1), np.arange(first, last + 1), plus, max(expanded, plus))


def _zone(file: ListFile, ranges: Ranges, control: Control, zone: int, warnings: list[str]) -> Zone:
    record = file.record(f"the number of indices of zone {zone}")
    if (count := record.integer("the number of indices")) < 0:
        raise record.error(f"expected 0 or more indices, found {count}")
    limits.require_within(count, limits.INDICES, "indices", file.path, record.line)
    record = file.record("the spawning month")
    if (month := record.alone("the month")) >= 13:
        raise record.error(f"expected a spawning month up to 12, found {month:g}")
    if month > 0 and month != int(month):
        warnings.append(f"The spawning month {month:g} is cut to {int(month)}: VPA-2BOX takes whole months.")
    maturity = _maturity(file, ranges)
    record = file.record("the title of the zone")
    name = record.text("the title", "") or f"zone {zone}"
    code = record.integer("the distribution of the catches") if record.numbers_left else 0
    spread = record.number("their CV") if record.numbers_left else 0.0
    error = {"distribution": codes.word_for(code, codes.CATCH_ERRORS, record, "the distribution of the catches")}
    catch = _catches(file, ranges, record, warnings)
    indices = read_indices(file, ranges, control, zone, count, catch, warnings)
    weights, absent = year_table(file, ranges, "spawning weight", warnings, closes_zone=True)
    if absent.any():
        years, recruits = listed(ranges.years[absent]), ranges.years[absent] + ranges.ages[0]
        curve = control.options.get("stock_recruit_penalty")
        if (
            curve
            and ((recruits >= curve["first_year"]) & (recruits <= min(curve["last_year"], ranges.years[-1]))).any()
        ):
            raise record.error(f"the stock-recruit penalty needs spawning weights, but this zone has none for {years}")
        warnings.append(f"There are no spawning weights for {years}: they are taken as 0, and so SSB is 0 then.")
    errors = error | {"cv" if spread > 0 else "sd": abs(spread)}
    return Zone(name, int(month), maturity, errors, catch, indices, weights)


def _catches(file: ListFile, ranges: Ranges, title: Record, warnings: list[str]) -> Floats:
    """`NA` stays missing. A negative catch and a year without a row are 0, as in VPA-2BOX."""
    catch, absent = year_table(file, ranges, "catch at age", warnings)
    if np.isnan(catch[~absent]).all():
        raise title.error(f"expected catches for {ranges.years[0]} to {ranges.years[-1]} below this line, found none")
    if absent.any():
        warnings.append(f"There is no catch at age for {listed(ranges.years[absent])}; it is taken as 0.")
    if (negative := catch < 0).any():
        cells = named_cells(ranges.years.tolist(), ranges.ages.tolist(), negative)
        warnings.append(f"The catch is negative in {cells}, and is taken as 0. Write NA for a catch that is missing.")
    return np.maximum(catch, 0)


def _maturity(file: ListFile, ranges: Ranges) -> Floats:
    record = file.record("the fecundity modifiers")
    values = padded_row(record, ranges.expanded - ranges.ages[0] + 1, "the ages", 0.0)
    while len(values) < len(ranges.ages):
        values.append(record.number("an age") if record.numbers_left else values[-1])
    if min(values) < 0:
        raise record.error(f"expected fecundity modifiers of 0 or more, found {min(values):g}")
    return np.array(values)
