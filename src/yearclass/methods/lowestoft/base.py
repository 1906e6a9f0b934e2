"""What the Lowestoft methods share."""

from abc import abstractmethod
from dataclasses import replace
from functools import partial
from typing import Any

from yearclass.common.errors import InputError
from yearclass.methods.base import Method, StockAndSettings
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft import other_data
from yearclass.methods.lowestoft.closure_words import described
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.fixed_point import FALSE_STOP, meaning_of_stop
from yearclass.methods.lowestoft.preparation import Draft, begin
from yearclass.methods.lowestoft.settings import IteratedSettings, LowestoftSettings, TuningSettings
from yearclass.methods.lowestoft.tuned.light_fishing import light_fishing_warnings
from yearclass.model.description import Columns
from yearclass.stock import Stock


class LowestoftMethod[S: LowestoftSettings](Method[S]):
    """A method whose answer comes from its own iteration. Its models are imported on first use."""

    searched = False

    @abstractmethod
    def settle(self, draft: Draft) -> None:
        """Check the method's own settings, and derive their defaults."""

    @abstractmethod
    def peeled_settings(self, setup: StockAndSettings[S], years: int) -> dict[str, Any]:
        """The changes to the method's own settings in a retrospective run."""

    def review(self, setup: StockAndSettings[S]) -> tuple[dict[str, Columns], list[str]]:
        """The method's own tables and warnings."""
        return {}, []

    def prepare(self, stock: Stock, settings: S) -> StockAndSettings[S]:
        draft = begin(self.title, stock, settings)
        self.settle(draft)
        _note_closures(draft)
        return draft.finished()

    def peel(self, setup: StockAndSettings[S], years: int) -> StockAndSettings[S]:
        stock = setup.stock.until(int(setup.stock.years[-1]) - years)
        by_year = dict.fromkeys(("last_year", "table_f_years", "table_numbers_means"))
        return self.prepare(stock, setup.settings.changed(**by_year, **self.peeled_settings(setup, years)))

    def restocked(self, settings: S, old: Stock, new: Stock) -> tuple[S, list[str]]:
        settings, warnings = super().restocked(settings, old, new)
        settings, more = other_data.restocked(settings, old, new)
        return settings, warnings + more

    def finish(self, setup: StockAndSettings[S], estimate: Estimate) -> Estimate:
        from yearclass.methods.lowestoft.closure_review import closure_warnings
        from yearclass.methods.lowestoft.tables import output_tables
        from yearclass.methods.lowestoft.tuned.shrinkage_review import shrinkage_warnings

        tables, warnings = self.review(setup)
        standard = output_tables(setup, estimate.state)
        refit = partial(self._refit, setup)
        warnings += closure_warnings(setup, estimate, refit)
        if isinstance(setup.settings, TuningSettings):
            light = light_fishing_warnings(Cohorts.of(setup.stock, setup.settings), estimate.state["f"][0])
            warnings = shrinkage_warnings(setup, estimate, refit) + light + warnings
        explained = estimate.warnings or FALSE_STOP in estimate.convergence
        if isinstance(setup.settings, IteratedSettings) and not (estimate.converged or explained):
            meaning = meaning_of_stop(setup.settings.legacy, tables)
            estimate = replace(estimate, convergence=f"{estimate.convergence} {meaning}")
        return replace(estimate, tables=tables | standard, warnings=(*estimate.warnings, *warnings))

    def _refit(self, setup: StockAndSettings[S], **changes: Any) -> Estimate | None:
        try:
            return self.solve(self.prepare(setup.stock, setup.settings.changed(**changes)))
        except InputError:
            return None


def _note_closures(draft: Draft) -> None:
    if not draft.settings.legacy and (closed := closed_cells(draft.stock)).any():
        draft.notes.append(
            f"The catch is 0 or only a token (a tiny amount) in {described(draft.stock, closed)}. Those cells are "
            "treated as closed to fishing, and their numbers are calculated from the neighbouring years."
        )
