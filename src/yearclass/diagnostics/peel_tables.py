"""What each peel of a retrospective found, as section 12.3 of the Lowestoft user guide lists it."""

from collections.abc import Mapping

import pandas as pd

from yearclass.diagnostics.refits import Refit
from yearclass.diagnostics.result_to_check import ResultToCheck
from yearclass.methods.lowestoft.base import LowestoftMethod
from yearclass.methods.lowestoft.tables import output_tables

_SUMMARY = "table_16_summary"


def at_age(fits: Mapping[int, Refit]) -> pd.DataFrame:
    """Numbers and F in each fit, by its last year. A failed one has no rows."""
    parts = []
    for last_year, fit in fits.items():
        if fit.estimate is None or fit.setup is None:
            continue
        stock = fit.setup.stock
        for quantity in ("numbers", "f"):
            labels = {
                "quantity": [quantity],
                "zone": list(range(1, len(stock.zones) + 1)),
                "last_year": [last_year],
                "year": stock.years.tolist(),
                "age": stock.ages.tolist(),
            }
            cells = pd.MultiIndex.from_product(list(labels.values()), names=list(labels))
            parts.append(pd.DataFrame({"estimate": fit.estimate.state[quantity].ravel()}, cells).reset_index())
    return pd.concat(parts, ignore_index=True)


def lowestoft_tables(checked: ResultToCheck, peels: Mapping[int, Refit]) -> dict[str, pd.DataFrame]:
    """The summary and the tuning diagnostics of the base fit and of each peel, for a method that has them."""
    run, method = checked.run, checked.method
    if not isinstance(method, LowestoftMethod):
        return {}
    by_last_year = {int(run.setup.stock.years[-1]): run.tables}
    for last_year, peel in peels.items():
        if peel.estimate is not None and peel.setup is not None:
            tables = method.review(peel.setup)[0] | output_tables(peel.setup, peel.estimate.state)
            by_last_year[last_year] = {name: pd.DataFrame(columns) for name, columns in tables.items()}
    names = {_SUMMARY: "summary"} | {name: name for name in run.tables if name.startswith("tuning_")}
    return {f"retrospective_{label}": _stacked(by_last_year, name) for name, label in names.items()}


def _stacked(by_last_year: Mapping[int, Mapping[str, pd.DataFrame]], name: str) -> pd.DataFrame:
    parts = {last_year: tables[name] for last_year, tables in by_last_year.items() if name in tables}
    return pd.concat(parts, names=["last_year"]).reset_index("last_year").reset_index(drop=True)
