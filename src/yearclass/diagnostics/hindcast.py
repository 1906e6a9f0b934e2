"""Hindcast: does the model predict next year's indices better than "no change" does?

Tables
------
hindcast
    `series`, `zone`, `year`, `age`, `observed`, `predicted` (by a fit to the catches up to that year and the indices
    before it), `naive` (the previous observation), `status` (of that fit, as in `retrospective_peels`).
hindcast_mase
    `series` (`all` for the indices together), `predictions`, `mase`, `passed`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from yearclass.common.words import listed
from yearclass.diagnostics.inquiry import Finding, Inquiry, NotApplicable, by_index
from yearclass.diagnostics.refits import FAILED, OK, UNINFORMED, Refit, flagged, refit_all
from yearclass.methods.base import Setup
from yearclass.results.tables import residual_table

_COLUMNS = ["series", "zone", "year", "age", "observed", "predicted", "naive", "status"]


def hindcast(inquiry: Inquiry) -> Finding:
    """Predict each of the last years in turn. The verdict is on all the indices together."""
    rows, last = inquiry.index_rows(), int(inquiry.run.setup.stock.years[-1])
    # The base fit has seen the values to be predicted, and a parameter without data would stay at its estimate.
    near = replace(inquiry.base, blocks=()) if inquiry.method.searched else None
    found = refit_all(inquiry, lambda n: _blinded(inquiry, n), range(inquiry.peels), "Hindcast", True, near)
    refits = {last - n: replace(x, status=OK) if x.status == UNINFORMED else x for n, x in enumerate(found)}
    flags = flagged("the fit that predicts", refits.items())
    if all(refit.status == FAILED for refit in found):
        return None, f"There is no hindcast: the method cannot fit a year without its indices.{flags}", {}
    table = pd.concat([_predictions(year, x) for year, x in refits.items() if x.estimate], ignore_index=True)
    table = table[~_unseen(table, rows, inquiry.run.setup.stock.ages[0])]
    table = table.sort_values(["series", "age", "year"], ignore_index=True)
    if table.empty:
        raise NotApplicable(
            f"no index value of the last {inquiry.peels} years can be predicted, and recruits never can"
        )
    scores = mase(table)
    joint, each = scores["mase"].iloc[-1], scores.iloc[:-1]
    sentence = (
        f"One year ahead, the model predicts the indices {'better' if joint < 1 else 'no better'} than their previous "
        f"values do (MASE {joint:.2f} over {len(table)} predictions; below 1 is skill)."
    )
    if len(each) > 1 and (poor := [f"'{s}' ({x:.2f})" for s, x in zip(each["series"], each["mase"]) if not x < 1]):
        sentence += f" It has no skill for {listed(poor)}."
    return bool(joint < 1), sentence + flags, {"hindcast": table, "hindcast_mase": scores}


def _unseen(predictions: pd.DataFrame, fitted: pd.DataFrame, first_age: int) -> pd.Series:
    """A VPA knows nothing of recruits, nor of the youngest cohort surveyed, where an index has older ones to judge."""
    several_ages = predictions["series"].map(fitted.groupby("series")["age"].nunique()) > 1
    return (predictions["age"] == first_age) | (several_ages & (predictions["age"] == fitted["age"].min()))


def _blinded(inquiry: Inquiry, depth: int) -> Setup[Any]:
    """A peel whose last year has its catches, but no index."""
    setup = inquiry.method.peel(inquiry.run.setup, depth) if depth else inquiry.run.setup
    last = setup.stock.years[-1]
    indices = [x.changed(held_out=(*x.held_out, *x.years[x.years >= last])) for x in setup.stock.indices]
    return inquiry.method.prepare(setup.stock.changed(indices=indices), setup.settings)


def _predictions(year: int, refit: Refit) -> pd.DataFrame:
    """The error is that of the logarithm, so only series without negative values count, and not their zeros."""
    assert refit.estimate is not None
    rows = residual_table(refit.estimate).query("kind == 'index'").sort_values("year")
    rows = rows[(rows.groupby("series")["observed"].transform("min") >= 0) & (rows["observed"] > 0)]
    rows = rows.assign(naive=rows.groupby(["series", "age"], dropna=False)["observed"].shift(), status=refit.status)
    return by_index(rows[(rows["year"] == year) & (rows["naive"] > 0) & (rows["predicted"] > 0)])[_COLUMNS]


def mase(predictions: pd.DataFrame) -> pd.DataFrame:
    """The table `hindcast_mase`, from the table `hindcast`."""
    errors = np.log(predictions[["predicted", "naive"]].div(predictions["observed"], axis=0)).abs()
    groups = [*errors.groupby(predictions["series"]), ("all", errors)]
    with np.errstate(all="ignore"):
        rows = [(name, len(x), x["predicted"].mean() / x["naive"].mean()) for name, x in groups]
    table = pd.DataFrame(rows, columns=["series", "predictions", "mase"])
    return table.assign(passed=table["mase"] < 1)
