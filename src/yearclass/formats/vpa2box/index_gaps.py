"""What `NA` means among the CVs, vulnerabilities and weights of an index."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.words import listed
from yearclass.formats.fortran import Record
from yearclass.formats.vpa2box.blocks import Ranges
from yearclass.stock.cells import named_cells


@dataclass(frozen=True, eq=False)
class IndexGaps:
    """A gap matters only at the ages that the index covers, in the years where it is `observed`."""

    name: str
    ranges: Ranges
    first_age: int
    last_age: int
    observed: Booleans
    warnings: list[str]

    def note_spreads(self, spread: Floats) -> None:
        """Warn of values that have no CV."""
        if (missing := self.observed & np.isnan(spread)).any():
            self.warnings.append(
                f"The CV of index '{self.name}' is missing in {listed(self.ranges.years[missing])}. "
                "It is treated like a CV of 0 in the file, for which VPA-2BOX uses 0.1."
            )

    def vulnerabilities(self, table: Floats, rows: Mapping[int, Record], catch: Floats, partial: bool) -> Floats:
        """The table with 0 in the gaps that do not matter. `partial` says that it holds partial catches.

        A catch that is missing is either left out of the fit or adds nothing to the plus group, so it has no share.
        """
        given, no_catch = self._given(rows), np.isnan(catch)
        gaps = given & np.isnan(table)
        if (needed := gaps & self._needed() & ~no_catch).any():
            first = int(np.argwhere(needed)[0, 0])
            raise rows[first].error(
                f"index '{self.name}' needs its vulnerability or partial catch in {self._cells(needed)}, found NA. "
                "Give it, or write NA for the value of the index in those years"
            )
        gaps |= given & no_catch & partial
        if (no_share := gaps & self._needed()).any():
            self.warnings.append(
                f"The catch is missing in {self._cells(no_share)}, so index '{self.name}' takes no share of the catch "
                "there."
            )
        return np.where(gaps, 0.0, table)

    def note_weights(self, table: Floats, rows: Mapping[int, Record]) -> None:
        """Warn of gaps in the weights, where the stock's weight stands in."""
        if (needed := self._given(rows) & np.isnan(table) & self._needed()).any():
            self.warnings.append(
                f"The weight of index '{self.name}' is missing in {self._cells(needed)}, "
                "so the spawning weight is used there."
            )

    def _given(self, rows: Mapping[int, Record]) -> Booleans:
        """`[year, 1]`: whether the file has a row."""
        return np.isin(np.arange(len(self.ranges.years)), list(rows))[:, None]

    def _needed(self) -> Booleans:
        """`[year, age]`. An index that reaches the plus group covers every age in it."""
        plus = self.ranges.plus
        ages = np.minimum(self.ranges.ages, plus)
        covered = (ages >= min(self.first_age, plus)) & (ages <= self.last_age)
        return np.outer(self.observed, covered)

    def _cells(self, marked: Booleans) -> str:
        return named_cells(self.ranges.years.tolist(), self.ranges.ages.tolist(), marked)
