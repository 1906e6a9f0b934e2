"""The tag file."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from yearclass.common import limits
from yearclass.formats.fortran import ListFile, Record
from yearclass.formats.vpa2box.blocks import block
from yearclass.methods.vpa2box.tag_rows import tag_conflict
from yearclass.stock import Stock, TagRelease

_BY_MODEL_YEAR = -2
"""This end of the releases announces the older layout: recaptures for every year of the model, and no end count."""


def read_tags(path: Path, stock: Stock, warnings: list[str]) -> tuple[list[TagRelease], list[int]]:
    """The releases in use, and how many parameters of survival, loss, reporting and mixing the file refers to."""
    file = ListFile(path, comments="#!_@")
    releases: dict[int, tuple[TagRelease, Record]] = {}
    while (number := (record := file.record("tag releases")).integer("the release number")) > 0:
        if number in releases:
            raise record.error(f"tag release {number} is given twice")
        releases[number] = _release(number, record, len(stock.zones)), record
    for release, record in block(file, "tag recoveries", "the release number", may_end_file=True):
        if release not in releases:
            raise record.error(f"expected the number of a release, found {release}")
        tag, where = releases[release]
        releases[release] = _with_returns(tag, record, stock, number == _BY_MODEL_YEAR, warnings), where
    used = [(tag, where) for tag, where in releases.values() if tag.released > 0]
    for tag, where in used:
        if conflict := tag_conflict(tag, stock):
            raise where.error(conflict)
    return [tag for tag, _ in used], parameter_counts(tag for tag, _ in releases.values())


def parameter_counts(tags: Iterable[TagRelease]) -> list[int]:
    """How many parameters of survival, loss, reporting and mixing some releases refer to."""
    maps = [((tag.survival,), (tag.loss,), tag.reporting, tag.mixing) for tag in tags]
    return [max((max(row[i]) for row in maps), default=0) for i in range(4)]


def _release(number: int, record: Record, zones: int) -> TagRelease:
    zone, stock, year, month, end_year, end_month, age, released, weight, *maps = record.row(16, "the release")
    if not all(x == int(x) and abs(x) < limits.REPEAT_COUNT for x in (zone, stock, year, end_year, age, *maps)):
        raise record.error("expected whole numbers for the zone, stock, years, age and parameter numbers of a release")
    survival, loss, at_end, first, second, early, late = map(int, maps)
    if min(survival, loss, at_end, first, second if zones == 2 else 1, early, late) < 1:
        raise record.error("expected parameter numbers of 1 or more")
    if not 0 <= end_year - year < limits.YEARS:
        raise record.error(f"expected an end after the release in {year:g}, found {end_year:g}")
    return TagRelease(
        str(number), int(zone), int(stock), int(year), month, int(end_year), end_month, int(age), released, abs(weight),
        weight > 0, survival, loss, (at_end, first, second), (early, late), ((),) * zones, (None,) * zones,
    )  # fmt: skip


def _with_returns(
    tag: TagRelease, record: Record, stock: Stock, by_model_year: bool, warnings: list[str]
) -> TagRelease:
    zone, length = record.integer("the zone"), tag.end_year - tag.year + 1
    if not 1 <= zone <= len(stock.zones):
        raise record.error(f"expected a zone from 1 to {len(stock.zones)}, found {zone}")
    if by_model_year:
        every_year, at_end = record.row(len(stock.years), "the years of the model"), -1.0
        counts = every_year[max(tag.year - stock.years[0], 0) :][:length]
        if sum(every_year) > sum(counts):
            warnings.append(f"Tag release {tag.name} has recaptures outside its years, which are not used.")
    else:
        in_model = max(min(length, stock.years[-1] - tag.year + 1), 0)
        at_end, *counts = record.row(1 + max(in_model, min(length, record.numbers_left - 1)), "the end and the years")
    if min(counts, default=0) < 0:
        raise record.error(f"expected recaptures of 0 or more, found {min(counts):g}")
    recaptures, ends = list(tag.recaptures), list(tag.end_recoveries)
    recaptures[zone - 1], ends[zone - 1] = tuple(counts), at_end if at_end >= 0 else None
    return replace(tag, recaptures=tuple(recaptures), end_recoveries=tuple(ends))
