"""The four blocks of a data file that describe a zone's indices."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.fortran import ListFile, Record
from yearclass.formats.vpa2box import codes
from yearclass.formats.vpa2box.blocks import Ranges, block, value_and_spread, values_at_age
from yearclass.formats.vpa2box.control import Control
from yearclass.formats.vpa2box.index_gaps import IndexGaps
from yearclass.methods.vpa2box.checks import index_conflict
from yearclass.methods.vpa2box.faults import differs
from yearclass.methods.vpa2box.tidy import ABUNDANCE, RELATIVE, SHARES, WEIGHED
from yearclass.stock import Index

MISSING = -9
"""A standardised index may be negative, so it marks a gap with this or less."""


@dataclass
class _Listed:
    """One index as the file gives it. `observations` is `[year, (value, CV or minus SD)]`.

    `rows` has the record of each year in each block, by the name of the block's table or `values`.
    """

    name: str
    fields: dict[str, Any]
    observations: Floats
    record: Record | None = None
    partial_catches: bool = False
    tables: dict[str, Floats] = field(default_factory=dict)
    rows: dict[str, dict[int, Record]] = field(default_factory=lambda: defaultdict(dict))

    def without_row(self, name: str) -> Booleans:
        """The years that a block leaves out."""
        return ~np.isin(np.arange(len(self.observations)), list(self.rows[name]))


def read_indices(
    file: ListFile, ranges: Ranges, control: Control, zone: int, count: int, catch: Floats, warnings: list[str]
) -> list[Index]:
    """Every index that is counted, in use or not."""
    unspecified = {"first_age": int(ranges.ages[0]), "last_age": ranges.plus, "active": False}
    found = [_Listed(f"index {n + 1}", unspecified, np.full((len(ranges.years), 2), np.nan)) for n in range(count)]

    def numbered(number: int, record: Record) -> _Listed:
        if number > count:
            raise record.error(f"{record.what}: expected an index number from 1 to {count}, found {number}")
        return found[number - 1]

    for number, record in block(file, "index specifications", "the index number"):
        _specify(numbered(number, record), record, warnings)
    outside, repeated, reference = [], [], None
    for number, record in block(file, "index data", "the index number"):
        index, year = numbered(number, record), record.integer("the year")
        values = value_and_spread(record, ranges)
        if (row := ranges.row_of(year)) is None:
            outside += [f"'{index.name}' in {year}"] if index.fields["active"] and values[0] >= 0 else []
            continue
        repeated += [f"'{index.name}' in {year}"] if row in index.rows["values"] else []
        index.observations[row], index.rows["values"][row] = values, record
        reference = year if values[0] == 0 and index.fields.get("measure") in RELATIVE else reference
    warnings += (
        [f"These index values are outside the file's years, and not used: {listed(outside)}."] if outside else []
    )
    warnings += (
        [f"These index values are given more than once, so the last row counts: {listed(repeated)}."]
        if repeated
        else []
    )
    for what, name in (("index vulnerabilities", "selectivity_at_age"), ("index weights", "weight_at_age")):
        for number, record in block(file, what, "the index number"):
            index, year = numbered(number, record), record.integer("the year")
            at_age = values_at_age(record, ranges, year)
            if (row := ranges.row_of(year)) is not None:
                index.tables.setdefault(name, ranges.table())[row] = at_age
                index.rows[name][row] = record
    indices = [_index(index, ranges, control, zone, catch, warnings) for index in found]
    for last in [index for index in indices if index.active and index.measure in RELATIVE][-1:]:
        if (own := last.years[last.values == 0][-1]) != reference:
            cause = (
                f"it measures relative mortality from {reference}, the year of the last 0 in any such index in the "
                "file, even one that is not used"
            )
            warnings.append(differs(cause, f"the year is {own}, the last 0 of index '{last.name}'"))
    return indices


def _specify(index: _Listed, record: Record, warnings: list[str]) -> None:
    if record.numbers_left < 6:
        raise record.error(f"{record.what}: expected 7 numbers before the title, found {record.numbers_left + 1}")
    pdf, units, option = (
        record.integer(what) for what in ("the distribution", "the units", "the vulnerability option")
    )
    month, first, last = record.number("the month"), record.integer("the first age"), record.integer("the last age")
    index.name = (record.text("the title", "") if record.words_left else "") or index.name
    index.record, index.partial_catches = record, option in codes.PARTIAL_CATCHES
    if pdf <= 0 and not (abs(units) in codes.MEASURES and option in codes.SELECTIVITY and month < 13 and first <= last):
        return
    if month >= 13 or first > last:
        raise record.error(
            f"expected a month up to 12 and ascending ages, found month {month:g} and ages {first}, {last}"
        )
    if pdf > 0 and month > 0 and month != int(month):
        warnings.append(
            f"The month {month:g} of index '{index.name}' is cut to {int(month)}: VPA-2BOX takes whole months."
        )
    index.fields = {
        "active": pdf > 0,
        "likelihood": codes.word_for(max(pdf, 1), codes.INDEX_LIKELIHOODS, record, "the distribution"),
        "measure": codes.word_for(
            abs(units) if units in (-1, -2) or pdf <= 0 else units, codes.MEASURES, record, "the units"
        ),
        "both_zones": units < 0,
        "selectivity": codes.word_for(option, codes.SELECTIVITY, record, "the vulnerability option"),
        "timing": (0.0, 1.0) if int(month) < 0 else (int(month) / 12,) * 2,
        "first_age": first,
        "last_age": last,
    }


def _index(given: _Listed, ranges: Ranges, control: Control, zone: int, catch: Floats, warnings: list[str]) -> Index:
    fields = given.fields
    values, spread = given.observations.T
    standardised = fields.get("likelihood") == "standard_normal"
    absent = given.without_row("values")
    negative = values <= MISSING if standardised else values < 0
    values = np.where(negative, np.nan, values)
    notes = warnings if fields["active"] else []
    gaps = IndexGaps(given.name, ranges, fields["first_age"], fields["last_age"], np.isfinite(values), notes)
    tables = _tables(given, gaps, catch)
    overridden = fields.get("measure") in ABUNDANCE and control.options.keys() & {"index_cv", "index_sd"}
    if not overridden:
        gaps.note_spreads(spread)
    errors = {"cv": np.where(spread >= 0, spread, np.nan), "sd": np.where(spread < 0, -spread, np.nan)}
    if fields.get("measure") in SHARES and given.record and control.options.get("mixing") == "overlap":
        values, errors = _shares(values, spread, errors, given.record)
    try:
        index = Index(given.name, ranges.years, values, zone=zone, **dict[str, Any](fields, **errors, **tables))
    except InputError as error:
        raise given.record.error(error.cause) if given.record else error from None
    if index.active and given.record:
        own_variances = control.options.get("concentrate_variance", False)
        if conflict := index_conflict(index, control.zones, control.options.get("mixing", ""), own_variances):
            raise given.record.error(conflict)
        if absent.any() and (standardised or (own_variances and index.likelihood != "lognormal")):
            warnings.append(
                differs(f"it counts the years left out of index '{index.name}' as values of -9", "they are missing")
            )
        counted = own_variances or index.selectivity == "catch_share_pooled"
        if counted and index.likelihood != "lognormal" and (negative & (given.observations[:, 0] > MISSING)).any():
            cause = f"it counts the values of index '{index.name}' between -9 and 0 in its variance or vulnerability"
            warnings.append(differs(cause, "they are missing"))
        warnings += _gap_warnings(index, given, negative)
    return index


def _tables(given: _Listed, gaps: IndexGaps, catch: Floats) -> dict[str, Floats]:
    """The vulnerabilities and weights of an index. Partial catches become shares of the catch."""
    tables = {}
    if (table := given.tables.get("selectivity_at_age")) is not None:
        table = gaps.vulnerabilities(table, given.rows["selectivity_at_age"], catch, given.partial_catches)
        tables["selectivity_at_age"] = table / np.where(catch > 0, catch, 1.0) if given.partial_catches else table
    if (table := given.tables.get("weight_at_age")) is not None:
        tables["weight_at_age"] = table
        if given.fields.get("measure") in WEIGHED:
            gaps.note_weights(table, given.rows["weight_at_age"])
    return tables


def _gap_warnings(index: Index, given: _Listed, negative: Booleans) -> list[str]:
    warnings, observed = [], np.isfinite(index.values)
    inside = (np.cumsum(observed) > 0) & (np.cumsum(observed[::-1])[::-1] > 0)
    if (odd := negative & inside & (given.observations[:, 0] > MISSING)).any():
        warnings.append(f"Index '{index.name}' is negative, and so missing, in {listed(index.years[odd])}.")
    weights, shares = (observed & given.without_row(name) for name in ("weight_at_age", "selectivity_at_age"))
    if index.measure in WEIGHED and weights.any():
        cause = f"index '{index.name}' has no weights for {listed(index.years[weights])}, so it predicts 0"
        warnings.append(differs(cause, "the spawning weights are used"))
    by_year = index.selectivity == "catch_share_by_year" and index.first_age < index.last_age
    if (by_year and shares.any()) or (index.selectivity == "catch_share_pooled" and shares[observed].all()):
        cause = f"index '{index.name}' has no partial catches for {listed(index.years[shares])}, which it mishandles"
        warnings.append(differs(cause, "the index takes all of F"))
    return warnings


def _shares(
    values: Floats, fourth: Floats, errors: dict[str, Floats], record: Record
) -> tuple[Floats, dict[str, Floats]]:
    """A value above 1 is a count, and beside it or above 2 the fourth column is the size of the sample."""
    counts = values > 1
    if (counts & ~(fourth > values)).any():
        raise record.error(
            "a stock composition that is given as a count needs a larger sample size in the fourth column"
        )
    size = np.where(counts | (fourth > 2), fourth, np.nan)
    shares = np.where(counts, values / size, values)
    sd = np.where(counts, np.sqrt(np.abs(shares * (1 - shares) / size)), errors["sd"])
    return shares, {"cv": np.where(np.isnan(size), errors["cv"], np.nan), "sd": sd, "sample_size": size}
