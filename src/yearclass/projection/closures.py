"""Years in which the fishery was closed, or nearly so. They say nothing of how it fishes when it is open."""

from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.token_catches import closed_years
from yearclass.projection.inputs import ProjectionInputs
from yearclass.stock.cells import runs

RECENT_YEARS = 3
_NEARLY_CLOSED = 0.1
"""A year is nearly closed if its catch and its F are both below this share of their upper quartiles."""
_UNEVEN = 5.0
"""Years whose F differ by more than this factor have no meaningful geometric mean."""


def closed_rows(catch: Floats, f: Floats) -> Booleans:
    """The closed years by `[year, group]`, from catches and F by `[year, group, age]`.

    A method may borrow the F of a closed year from other years. So a year also counts, whatever its F, if its catch is
    tiny and fell at once; that of a stock that is fished out falls slowly.
    """
    mean_f, by_group, totals = f.mean(axis=2), catch.swapaxes(0, 1), catch.sum(axis=2)
    low_f = mean_f <= _NEARLY_CLOSED * np.quantile(mean_f, 0.75, axis=0)
    closed: Booleans = closed_years(by_group, _NEARLY_CLOSED).T & low_f
    last_open = totals.max(axis=0)
    for year, tiny in enumerate(closed_years(by_group).T):
        closed[year] |= tiny & (totals[year] <= _NEARLY_CLOSED * last_open)
        last_open = np.where(closed[year], last_open, totals[year])
    return closed


def latest_open(closed: Booleans, count: int, end: int | None = None) -> Booleans:
    """For each group, its last `count` open years before row `end`. One that has none keeps its last years."""
    chosen = np.zeros(closed.shape, dtype=bool)
    for group, own in enumerate(closed[:end].T):
        rows = np.arange(len(own)) if own.all() else np.flatnonzero(~own)
        chosen[rows[-count:], group] = True
    return chosen


def open_within(closed: Booleans, span: slice) -> Booleans:
    """For each group, the open years of a span, or the whole span if it has none."""
    chosen = np.zeros(closed.shape, dtype=bool)
    chosen[span] = ~closed[span] | closed[span].all(axis=0)
    return chosen


def years_in_words(years: Integers, marked: Booleans) -> str:
    """The years that are marked for any group."""
    return runs(years[marked.any(axis=1)].tolist())


def closure_warnings(inputs: ProjectionInputs) -> Iterator[str]:
    """Which closed years were left out of current F and selectivity, or else that they set them."""
    closed, used = study_closures(inputs), inputs.selectivity_rows
    since_first = used.cumsum(axis=0) > 0
    if (inside := closed & used).any():
        yield (
            f"The fishery was closed or nearly so in {years_in_words(inputs.years, inside)}, and that sets current F "
            "and selectivity. The reference points depend on both. To get the values for an open fishery, choose "
            "other selectivity_years."
        )
    elif (left_out := closed & since_first).any():
        yield (
            f"The fishery was closed or nearly so in {years_in_words(inputs.years, left_out)}. Current F and "
            f"selectivity leave the closure out, and are those of {years_in_words(inputs.years, used)}. So 'current' "
            "means an open fishery. If the closure continues, give a catch of 0."
        )
    apical = inputs.past.f[0].max(axis=2)
    lowest = used & ~closed & (_UNEVEN * apical < (apical * used).max(axis=0))
    if lowest.any():
        yield (
            f"F in {years_in_words(inputs.years, lowest)} is under 1/{_UNEVEN:g} of that in another of the "
            "selectivity_years, so current F, their geometric mean, is typical of neither year. Choose "
            "selectivity_years that represent the current fishery."
        )


def study_closures(inputs: ProjectionInputs) -> Booleans:
    """The closed years of the deterministic run, by `[year, group]`."""
    return closed_rows(inputs.catch[0], inputs.past.f[0])
