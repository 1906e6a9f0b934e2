"""Leave one index out: does the answer rest on a single index?

Tables
------
leave_out
    `quantity` (as in `retrospective`), `zone`, `without` (an index, or `none` for the base fit), `year`, `estimate`.
leave_out_refits
    `without`, `status`, `reason`, `objective`, `ssb_change` (of terminal SSB, as a fraction; of two zones, the larger).
"""

from typing import Any

import numpy as np
import pandas as pd

from yearclass.diagnostics.refits import OK, Refit, base_fit, flagged, refit_all, series_table
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck, index_names
from yearclass.methods.base import StockAndSettings

_LARGE_CHANGE = 0.2


def leave_out(checked: ResultToCheck) -> Finding:
    """It passes if every refit is as sound as the base fit, and stays near it."""
    names = list(checked.index_rows()["series"].unique())
    if len(names) == 1 and set(checked.run.residuals["kind"]) == {"index"}:
        raise NotApplicable("there is only one index")
    found = refit_all(checked, lambda name: _without(checked, name), names, "Leaving out indices", thorough=True)
    base, refits = base_fit(checked), dict(zip(names, found))
    table = pd.DataFrame([{"without": k, **x.columns, "ssb_change": _change(x, base)} for k, x in refits.items()])
    tables = {
        "leave_out": series_table(checked, "without", [("none", base), *refits.items()]),
        "leave_out_refits": table,
    }
    flags = flagged("the refit without", ((f"'{name}'", refit) for name, refit in refits.items()))
    if table["ssb_change"].isna().all():
        return False, (f"Every refit that left out an index failed.{flags}"), tables
    name, change = table.loc[table["ssb_change"].abs().idxmax(), ["without", "ssb_change"]]
    sentence = f"Terminal SSB changes most without '{name}', by {change:+.0%}"
    sound = all(refit.status in (OK, base.status) for refit in found)
    if abs(change) > _LARGE_CHANGE:
        return (
            False,
            (f"{sentence}. That is over {_LARGE_CHANGE:.0%}, so the result depends on that index.{flags}"),
            tables,
        )
    return (
        sound,
        f"{sentence}, which is within {_LARGE_CHANGE:.0%}.{flags}",
        tables,
    )


def _without(checked: ResultToCheck, name: str) -> StockAndSettings[Any]:
    stock, names = checked.run.setup.stock, index_names(checked.run.residuals["series"])
    indices = [x.changed(active=False) if names.get(x.name) == name else x for x in stock.indices]
    return checked.method.prepare(stock.changed(indices=indices), checked.run.setup.settings)


def _change(refit: Refit, base: Refit) -> float:
    if refit.series is None or base.series is None:
        return np.nan
    with np.errstate(all="ignore"):
        return float(max(refit.series["ssb"][:, -1] / base.series["ssb"][:, -1] - 1, key=abs))
