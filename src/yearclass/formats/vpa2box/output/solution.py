"""One fit, arranged as the output files need it."""

from functools import cached_property

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.formats.vpa2box.parameters import setup_order
from yearclass.methods.vpa2box import derived
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.statistics import row_statistics
from yearclass.results.run import AssessmentRun
from yearclass.results.tables import estimate_of
from yearclass.stock import Index, Stock


class Solution:
    """The MAP of a run of the method VPA-2BOX, with the stock `as_read`, before its indices were scaled."""

    def __init__(self, run: AssessmentRun, as_read: Stock) -> None:
        self.as_read = as_read
        self.run, self.stock, self.estimate = run, run.setup.stock, estimate_of(run)
        self.settings: Vpa2boxSettings = run.setup.settings
        self.state = self.estimate.state
        self.overlap = run.dynamics.mixing == "overlap"
        self.estimates = {name: x for block in self.estimate.blocks for name, x in zip(block.names, block.start)}
        self.values = derived.parameter_values(run.setup, self.estimates)
        rules = self.settings.parameters
        self.searched = [name for name in setup_order(run.setup) if name in rules and rules[name].estimated]

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The residuals, with each one's catchability and statistics."""
        statistics = vars(row_statistics(self.run.setup, self.estimate))
        return self.run.residuals.assign(q=self.state.get("catchability", np.nan), **statistics)

    def indices(self, zone: int) -> list[Index]:
        """The indices of a zone, counted from 0, in the order of their numbers."""
        return [index for index in self.stock.indices if index.zone == zone + 1]

    def divisor(self, index: Index) -> float:
        """What scaling divided an index by."""
        given = next(other for other in self.as_read.indices if other.name == index.name)
        largest = np.nanargmax(np.abs(index.values))
        return float(given.values[largest] / index.values[largest]) if index.values[largest] else 1.0

    def rows_of(self, index: Index) -> pd.DataFrame:
        """An index's part of `rows`."""
        return self.rows[(self.rows["series"] == index.name) & (self.rows["kind"] == "index")]

    @cached_property
    def numbers(self) -> Floats:
        """With any ages inside the plus group, and the year after the last."""
        numbers = self.state.get("expanded_numbers", self.state["numbers"])
        return derived.with_next_year(numbers, self.state, self.overlap)

    @property
    def by_area(self) -> Floats:
        """`numbers` by where the fish are."""
        return derived.after_mixing(self.numbers, self.state) if self.overlap else self.numbers

    @property
    def by_stock(self) -> Floats:
        """With two zones: numbers by where the fish belong."""
        return self.numbers if self.overlap else derived.by_origin(self.state)

    @cached_property
    def covariance(self) -> Floats:
        """Of the `searched` parameters; NaN for one that is on a bound or not determined."""
        table = self.run.tables["covariance"].pivot(index="first", columns="second", values="covariance")
        return table.reindex(index=self.searched, columns=self.searched).to_numpy(dtype=float)
