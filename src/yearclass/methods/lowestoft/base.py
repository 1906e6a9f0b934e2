"""What the Lowestoft methods share."""

from abc import abstractmethod
from dataclasses import replace
from typing import Any

from yearclass.common.words import listed
from yearclass.methods.base import Method, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import meaning_of_stop
from yearclass.methods.lowestoft.preparation import Draft, begin
from yearclass.methods.lowestoft.settings import LowestoftSettings
from yearclass.methods.problem import Columns
from yearclass.stock import Stock


class LowestoftMethod[S: LowestoftSettings](Method[S]):
    """A method whose answer comes from its own iteration. What needs Numba is imported on first use."""

    searched = False

    @abstractmethod
    def settle(self, draft: Draft) -> None:
        """Check the method's own settings, and derive their defaults."""

    @abstractmethod
    def peeled_settings(self, setup: Setup[S], years: int) -> dict[str, Any]:
        """The changes to the method's own settings in a retrospective run."""

    def review(self, setup: Setup[S]) -> tuple[dict[str, Columns], list[str]]:
        """The method's own tables and warnings."""
        return {}, []

    def prepare(self, stock: Stock, settings: S) -> Setup[S]:
        draft = begin(self.title, stock, settings)
        self.settle(draft)
        return draft.finished()

    def peel(self, setup: Setup[S], years: int) -> Setup[S]:
        stock = setup.stock.until(int(setup.stock.years[-1]) - years)
        by_year = dict.fromkeys(("last_year", "table_f_years", "table_numbers_means"))
        return self.prepare(stock, setup.settings.changed(**by_year, **self.peeled_settings(setup, years)))

    def finish(self, setup: Setup[S], estimate: Estimate) -> Estimate:
        from yearclass.methods.lowestoft.tables import output_tables

        tables, warnings = self.review(setup)
        standard, more = output_tables(setup, estimate.state)
        warnings += _stock_warnings(setup.stock, estimate) + more
        if not (estimate.converged or estimate.warnings):  # With a warning, it failed for a reason of its own.
            meaning = meaning_of_stop(setup.settings.legacy, tables)
            estimate = replace(estimate, convergence=f"{estimate.convergence} {meaning}")
        return replace(estimate, tables=tables | standard, warnings=(*estimate.warnings, *warnings))


def _stock_warnings(stock: Stock, estimate: Estimate) -> list[str]:
    cohorts, numbers, warnings = Cohorts.of(stock), estimate.state["numbers"][0], []
    if len(empty := cohorts.year_classes[numbers[cohorts.year, cohorts.age] == 0]):
        warnings.append(f"The year classes {listed(empty)} have no catch, so their numbers are unknown and shown as 0.")
    if stock.plus_group and len(years := stock.years[(numbers[:, -1] == 0) & (cohorts.catch[:, -1] > 0)]):
        warnings.append(
            f"F at age {stock.ages[-2]} is 0 in {listed(years)}, so the plus group's numbers are unknown there. They "
            "are shown as 0, which understates SSB; a lower last_age avoids this."
        )
    return warnings
