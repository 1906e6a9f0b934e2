"""What a report is about."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.common.words import listed
from yearclass.methods import get_method
from yearclass.projection.advice import Advice
from yearclass.report.advice_to_report import quantity_name, quantity_unit, zone_words
from yearclass.results.check import Check
from yearclass.results.run import AssessmentRun
from yearclass.stock import Stock

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


def quantiles(draws: Any) -> Floats:
    """The `LEVELS` over the first dimension."""
    return np.quantile(np.asarray(draws), LEVELS, axis=0)


def evenly(count: int, most: int) -> Integers:
    """Up to `most` of `count` positions, with the first and the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


@dataclass(frozen=True, eq=False)
class ResultToReport:
    """A result, with the words for its quantities."""

    run: AssessmentRun
    advice: Advice | None = None
    checks: Sequence[Check] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)

    @property
    def stock(self) -> Stock:
        """The data that were fitted."""
        return self.run.setup.stock

    @property
    def method_title(self) -> str:
        """The method as it is printed, or those of an ensemble's members."""
        names = [member["method"] for member in self.run.summary.get("ensemble", ())] or [self.run.method]
        return listed(dict.fromkeys(get_method(name).title for name in names))

    @property
    def is_ensemble(self) -> bool:
        """Whether the draws come from several posteriors."""
        return self.run.is_ensemble

    @property
    def source(self) -> str:
        """What the intervals come from."""
        if self.run.is_replay:
            return "a replay of given estimates, with no intervals"
        if self.run.draws is None and "standard_errors" in self.run.tables:
            return "a point estimate, with lognormal intervals from its standard errors"
        if self.run.draws is None:
            return "a point estimate, with no intervals"
        what = "bootstrap replicates" if self.run.kind == "bootstrap" else "posterior draws"
        what += " with realistic errors" * bool(self.run.summary.get("added_errors"))
        return f"{self.run.draws.sizes['draw']:,} {what}" + " of an ensemble" * self.is_ensemble

    def zones(self) -> Iterator[tuple[int, str]]:
        """Each zone's position, and the words that follow a title: none if there is one zone."""
        return zone_words(self.stock.zones)

    def name(self, quantity: str) -> str:
        """A yearly quantity in words."""
        return quantity_name(quantity, self.stock.ages[0], self.run.point.attrs["f_mean_ages"])

    def unit(self, quantity: str) -> str:
        """Its units."""
        return quantity_unit(quantity, self.stock.number_unit, self.stock.biomass_unit)

    def label(self, quantity: str) -> str:
        """Both, for an axis or a column."""
        return f"{self.name(quantity)} ({self.unit(quantity)})"

    def spread(self, quantity: str, zone: int) -> tuple[Floats, Floats | None]:
        """The point estimate of a variable in one zone, and its `quantiles` if it has any."""
        levels = self.run.quantiles(quantity, LEVELS)
        return self.run.point[quantity].values[zone], None if levels is None else levels[:, zone]

    def caught(self, numbers: Floats | None = None) -> Floats:
        """By zone and year, the weight of these numbers caught, or of the data's. NaN if every age is missing."""
        stock = self.stock
        numbers = stock.catch if numbers is None else numbers
        weight = stock.stock_weight if stock.catch_weight is None else stock.catch_weight
        total = np.nansum(numbers * weight, axis=-1) / stock.biomass_divisor
        return np.where(np.isnan(numbers).all(axis=-1), np.nan, total)

    @property
    def status_f(self) -> str:
        """The F that status is judged by: apical F under ICCAT's framework, and otherwise mean F."""
        return "f_apical" if self.advice is not None and self.advice.framework == "iccat" else "f_mean"

    def age_names(self) -> list[str]:
        """The ages, with a sign on the plus group."""
        *younger, last = map(str, self.stock.ages)
        return [*younger, last + "+" * self.stock.plus_group]
