"""Refits of changed data, each kept with its status."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.diagnostics.result_to_check import ResultToCheck
from yearclass.inference.refit import refit_each
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.yearly import mean_f_ages, yearly

QUANTITIES = ("ssb", "f_mean", "recruits", "f_apical")
OK, FAILED, NOT_CONVERGED, UNINFORMED = "ok", "failed", "not converged", "last year uninformed"


@dataclass(frozen=True, eq=False)
class Refit:
    """One refit: its yearly `QUANTITIES` by zone and year, or else the `reason` why it failed."""

    status: str
    reason: str = ""
    estimate: Estimate | None = None
    series: Mapping[str, Floats] | None = None
    setup: StockAndSettings[Any] | None = None

    @property
    def terminal_ssb(self) -> float:
        """SSB in the last year, summed over zones."""
        return np.nan if self.series is None else float(self.series["ssb"][:, -1].sum())

    @property
    def columns(self) -> dict[str, Any]:
        """`status`, `reason` and `objective`, for a table of refits."""
        objective = np.nan if self.estimate is None else self.estimate.objective
        return {"status": self.status, "reason": self.reason, "objective": objective}


def kept(checked: ResultToCheck, setup: StockAndSettings[Any], found: Estimate | str) -> Refit:
    """A refit with its status. Mean F is over the base fit's ages, whatever these data would have chosen."""
    if isinstance(found, str):
        return Refit(FAILED, found)
    series = {"ssb": found.state["ssb"], **yearly(found.state, setup.stock, mean_f_ages(checked.run.setup))}
    status = OK if found.converged else NOT_CONVERGED
    if _last_fitted_year(found) < setup.stock.years[-1] and np.isfinite(_last_fitted_year(checked.base)):
        status = UNINFORMED
    return Refit(status, "", found, {name: series[name] for name in QUANTITIES}, setup)


def base_fit(checked: ResultToCheck) -> Refit:
    """The fit to all the data, in the same form."""
    return kept(checked, checked.run.setup, checked.base)


def _last_fitted_year(estimate: Estimate) -> float:
    rows = estimate.observations
    if not len(rows.get("year", ())):
        return -np.inf
    return float(np.max(rows["year"][rows["used"]].astype(float), initial=-np.inf))


def refit_all[T](
    checked: ResultToCheck,
    change: Callable[[T], StockAndSettings[Any]],
    items: Sequence[T],
    activity: str,
    thorough: bool = False,
    near: Estimate | None = None,
) -> list[Refit]:
    """A refit of `change(item)` for each item, by default `near` the base fit. A refused change is a failed refit."""
    setups, refits, near = {}, {}, near or checked.base
    for position, item in enumerate(items):
        try:
            setups[position] = change(item)
        except InputError as error:
            refits[position] = Refit(FAILED, str(error))
    found = refit_each(checked.method, list(setups.values()), near, activity, checked.workers, thorough)
    refits |= {position: kept(checked, setup, x) for (position, setup), x in zip(setups.items(), found)}
    return [refits[position] for position in range(len(items))]


def peeled_fits(checked: ResultToCheck) -> Mapping[int, Refit]:
    """The refits without the last year, the last two, and so on, by their last year. The checks share them."""
    return checked.once(_fit_peels)


def _fit_peels(checked: ResultToCheck) -> dict[int, Refit]:
    setup, depths = checked.run.setup, range(1, checked.peels + 1)
    found = refit_all(checked, lambda n: checked.method.peel(setup, n), depths, "Retrospective", thorough=True)
    return {int(setup.stock.years[-1]) - depth: refit for depth, refit in zip(depths, found)}


def series_table(checked: ResultToCheck, key: str, refits: Iterable[tuple[Any, Refit]]) -> pd.DataFrame:
    """Columns `quantity`, `zone`, the key, `year` and `estimate`. A failed refit has no rows."""
    years = checked.run.setup.stock.years
    rows = [
        (quantity, zone + 1, label, int(years[year]), value)
        for label, refit in refits
        for quantity, values in (refit.series or {}).items()
        for (zone, year), value in np.ndenumerate(values)
    ]
    return pd.DataFrame(rows, columns=["quantity", "zone", key, "year", "estimate"])


def flagged(kind: str, refits: Iterable[tuple[object, Refit]]) -> str:
    """A sentence on the refits that are not sound, with a space before it; or nothing."""
    groups = defaultdict(list)
    for label, refit in refits:
        if refit.status != OK:
            groups[refit.reason.rstrip(".") or refit.status].append(label)
    notes = [f"{kind} {listed(labels, 5)} ({why})" for why, labels in groups.items()]
    return f" Flagged: {'; '.join(notes)}." if notes else ""


def in_zone(checked: ResultToCheck, zone: int) -> str:
    """` in zone 2`, or nothing if there is one zone."""
    return f" in zone {zone}" if len(checked.run.setup.stock.zones) > 1 else ""
