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

from yearclass.common.arrays import Booleans
from yearclass.common.words import listed
from yearclass.diagnostics.refits import FAILED, OK, UNINFORMED, Refit, flagged, refit_all
from yearclass.diagnostics.result_to_check import Finding, NotApplicable, ResultToCheck, by_index
from yearclass.inference.engine import bind
from yearclass.inference.refit import start_near
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.model.description import ModelDescription
from yearclass.results.tables import residual_table

_COLUMNS = ["series", "zone", "year", "age", "observed", "predicted", "naive", "status"]
_FLAT, _MOVED = 0.1, 0.1
"""A parameter is free if a factor of e costs less log-likelihood than the first; the second is a relative change."""


def hindcast(checked: ResultToCheck) -> Finding:
    """Predict each of the last years in turn. The verdict is on all the indices together."""
    rows, last = checked.index_rows(), int(checked.run.setup.stock.years[-1])
    # The base fit has seen the values to be predicted, and a parameter without data would stay at its estimate.
    near = replace(checked.base, blocks=()) if checked.method.searched else None
    found = refit_all(checked, lambda n: _blinded(checked, n), range(checked.peels), "Hindcast", True, near)
    refits = {last - n: replace(x, status=OK) if x.status == UNINFORMED else x for n, x in enumerate(found)}
    flags = flagged("the fit that predicts", refits.items())
    if all(refit.status == FAILED for refit in found):
        return None, f"There is no hindcast: the method cannot fit a year without its indices.{flags}", {}
    table = pd.concat([_predictions(checked, last - y, x) for y, x in refits.items() if x.estimate], ignore_index=True)
    blind = table["arbitrary"] | _unseen(table, rows, checked.run.setup.stock.ages[0])
    unjudged = [f"'{name}'" for name, left_out in blind.groupby(table["series"]) if left_out.all()]
    table = table.loc[~blind, _COLUMNS].sort_values(["series", "age", "year"], ignore_index=True)
    if table.empty:
        raise NotApplicable(f"no index value of the last {checked.peels} years can be predicted from earlier data")
    scores = mase(table)
    joint, each = scores["mase"].iloc[-1], scores.iloc[:-1]
    sentence = (
        f"One year ahead, the model predicts the indices {'better' if joint < 1 else 'no better'} than their previous "
        f"values do (MASE {joint:.2f} over {len(table)} predictions; a MASE below 1 shows prediction skill)."
    )
    if len(each) > 1 and (poor := [f"'{s}' ({x:.2f})" for s, x in zip(each["series"], each["mase"]) if not x < 1]):
        sentence += f" The model has no skill for {listed(poor)}."
    if unjudged:
        sentence += f" The model cannot predict {listed(unjudged)}, whose fish are too young to appear in earlier data."
    return bool(joint < 1), sentence + flags, {"hindcast": table, "hindcast_mase": scores}


def _unseen(predictions: pd.DataFrame, fitted: pd.DataFrame, first_age: int) -> pd.Series:
    """A VPA knows nothing of recruits, nor of the youngest cohort surveyed, where an index has older ones to judge."""
    several_ages = predictions["series"].map(fitted.groupby("series")["age"].nunique()) > 1
    return (predictions["age"] == first_age) | (several_ages & (predictions["age"] == fitted["age"].min()))


def _blinded(checked: ResultToCheck, depth: int) -> StockAndSettings[Any]:
    """A peel whose last year has its catches, but no index."""
    setup = checked.method.peel(checked.run.setup, depth) if depth else checked.run.setup
    last = setup.stock.years[-1]
    indices = [x.changed(held_out=(*x.held_out, *x.years[x.years >= last])) for x in setup.stock.indices]
    return checked.method.prepare(setup.stock.changed(indices=indices), setup.settings)


def _arbitrary(description: ModelDescription, estimate: Estimate) -> Booleans:
    """The predictions that follow a parameter which the data leave free: they are wherever the search left it."""
    bound = bind(description)
    best, predicted = start_near(bound, estimate), estimate.state["predicted"]
    least, found = bound.value(best), np.zeros(len(predicted), dtype=bool)
    for step in (*np.eye(len(best)), *-np.eye(len(best))):
        moved = np.clip(best + step, bound.lower, bound.upper)
        if description.legacy.density_weight * (bound.value(moved) - least) < _FLAT * np.square(moved - best).sum():
            found |= np.abs(bound.state(moved)["predicted"] - predicted) > _MOVED * np.abs(predicted)
    return found


def _predictions(checked: ResultToCheck, depth: int, refit: Refit) -> pd.DataFrame:
    """The error is that of the logarithm, so only series without negative values count, and not their zeros."""
    assert refit.estimate is not None
    method, year = checked.method, checked.run.setup.stock.years[-1] - depth
    arbitrary = _arbitrary(method.point(_blinded(checked, depth)), refit.estimate) if method.searched else False
    rows = by_index(residual_table(refit.estimate).assign(arbitrary=arbitrary))
    rows = rows.query("kind == 'index'").sort_values("year")
    rows = rows[
        (rows.groupby(["series", "age"], dropna=False)["observed"].transform("min") >= 0) & (rows["observed"] > 0)
    ]
    rows = rows.assign(naive=rows.groupby(["series", "age"], dropna=False)["observed"].shift(), status=refit.status)
    return rows[(rows["year"] == year) & (rows["naive"] > 0) & (rows["predicted"] > 0)]


def mase(predictions: pd.DataFrame) -> pd.DataFrame:
    """The table `hindcast_mase`, from the table `hindcast`."""
    errors = np.log(predictions[["predicted", "naive"]].div(predictions["observed"], axis=0)).abs()
    groups = [*errors.groupby(predictions["series"]), ("all", errors)]
    with np.errstate(all="ignore"):
        rows = [(name, len(x), x["predicted"].mean() / x["naive"].mean()) for name, x in groups]
    table = pd.DataFrame(rows, columns=["series", "predictions", "mase"])
    return table.assign(passed=table["mase"] < 1)
