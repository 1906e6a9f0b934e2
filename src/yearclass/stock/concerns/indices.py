"""Concerns about the indices."""

import re
from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.words import listed
from yearclass.stock.cells import runs
from yearclass.stock.concerns.catches import holds_years
from yearclass.stock.index import Index
from yearclass.stock.stock import Stock

HIGHEST_CV = 3.0
"""A larger CV is more likely a percentage."""

_ERROR_NAME = re.compile(
    r"(^|[\W_])(c\.?v|s\.?d|(log)?s\.?e|st(an)?d(ard)?[\W_]*(dev(iation)?|err(or)?)|variance)s?[\W\d_]*$|^cv[\W_]",
    re.IGNORECASE,
)
_NO_NAME = re.compile(r"(x|v|var|col|column|unnamed|\.+)[\W_]*\d*", re.IGNORECASE)
"""What R, pandas and Excel call a column that has no header."""
_FEWEST_YEARS = 5
_REMEDY = "If so, it is being fitted as if it counted fish: remove it, or give it as the column cv or sd of its index."


def misread_columns(stock: Stock) -> Iterator[str]:
    """Years, CVs or standard errors that were read as an index, or as one of its ages."""
    for before, index in zip((None, *stock.indices), stock.indices):
        if not index.active:
            continue
        yield from _years_as_values(index)
        if index.by_age and len(index.ages) > 2 and _last_age_is_cv(index.values):
            yield (
                f"Age {index.last_age} of the index '{index.name}' looks like a column of CVs, as it lies between 0 "
                f"and 1, far below the other ages. {_REMEDY}"
            )
        elif not index.by_age and (why := _why_errors(index, before)):
            yield f"The index '{index.name}' looks like a column of CVs or standard errors, as {why}. {_REMEDY}"


def _years_as_values(index: Index) -> Iterator[str]:
    if index.effort is not None and holds_years(index.effort, index.years):
        yield f"The effort of the index '{index.name}' looks like a column of years. Check that no column is missing."
    effort = 1.0 if index.effort is None else index.effort
    for age, column in zip(index.ages, index.values.reshape(len(index.years), -1).T if len(index.years) else ()):
        if holds_years(column * effort, index.years):
            what = f"Age {age} of the index" if index.by_age else "The index"
            yield f"{what} '{index.name}' looks like a column of years that was read as values. Remove the column."


def _last_age_is_cv(values: Floats) -> bool:
    """Numbers at age fall off smoothly, and are as variable at the last age as at the one before."""
    known = (values[:, -2:] > 0).all(axis=1)
    if known.sum() < _FEWEST_YEARS:
        return False
    before, last = values[known, -2], values[known, -1]
    is_steady = np.log(last).std() < 0.7 * np.log(before).std()
    return bool(last.min() > 0.02 and last.max() < 1 and np.median(before / last) > 20 and is_steady)


def _why_errors(index: Index, before: Index | None) -> str:
    """Why a series looks like the errors of the one before it, or nothing."""
    if index.measure not in ("numbers", "biomass", "ssb") or index.cv is not None or index.sd is not None:
        return ""
    if _ERROR_NAME.search(index.name):
        return "its name says so"
    known = index.values > 0
    values = index.values[known]
    if len(values) < _FEWEST_YEARS:
        return ""
    if np.ptp(values) == 0:
        return f"it is {values[0]:g} in every year"
    if before is None or before.by_age or not np.array_equal(before.years[before.values > 0], index.years[known]):
        return ""
    if (before.first_age, before.last_age) != (index.first_age, index.last_age):
        return ""
    others = before.values[before.values > 0]
    ratio = values / others
    if 0.02 < np.median(ratio) < 0.6 and np.log(ratio).std() < min(0.1, 0.3 * np.log(others).std()):
        return f"it is about {np.median(ratio):.0%} of '{before.name}' in every year"
    if _NO_NAME.fullmatch(index.name) and not _NO_NAME.fullmatch(before.name) and (ratio.max() < 1 or values.max() < 2):
        return f"it has no name of its own, and has small values in just the years of '{before.name}'"
    if values.min() > 0.02 and values.max() < 1 and np.corrcoef(np.log(values), np.log(others))[0, 1] < 0.3:
        return f"it lies between 0 and 1 in just the years of '{before.name}', and does not follow it"
    return ""


def percentages(stock: Stock) -> Iterator[str]:
    """CVs that look as if they are in per cent."""
    for index in stock.active_indices:
        if index.cv is not None and index.likelihood != "poisson" and (high := index.cv > HIGHEST_CV).any():
            years = index.years[high.reshape(len(index.years), -1).any(axis=1)].tolist()
            yield as_percentage(f"The CV of the index '{index.name}' in {runs(years)}", float(index.cv[high].max()))


def as_percentage(what: str, cv: float) -> str:
    """The warning for a CV that is too high to be a fraction."""
    return (
        f"{what} is as high as {cv:g}, which looks like a percentage. A CV is a fraction: write {cv / 100:g} for "
        f"{cv:g}%. Where such CVs weight the fit, those values get almost no weight."
    )


def unused_values(stock: Stock) -> Iterator[str]:
    """Zeros, which most likelihoods cannot take, and indices that are switched off."""
    for index in stock.active_indices:
        if zeros := sorted(set(index.years[np.nonzero(index.values == 0)[0]].tolist())):
            yield f"Index '{index.name}' holds a 0 in {listed(zeros)}."
    if off := [f"'{index.name}'" for index in stock.indices if not index.active]:
        yield f"These indices are switched off, and so unused: {', '.join(off)}."
