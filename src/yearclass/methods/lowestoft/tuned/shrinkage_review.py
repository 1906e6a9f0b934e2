"""A warning when shrinkage to the mean F overrules the surveys."""

from typing import Any

import numpy as np

from yearclass.methods.base import StockAndSettings
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.closure_review import Refit, amount
from yearclass.methods.lowestoft.closure_words import described
from yearclass.methods.lowestoft.preparation import ENOUGH_ITERATIONS

_FACTOR = 1.25
"""Shrinkage overrules the surveys if it moves last-year SSB by this factor, and the surveys object to that."""
_OBJECTION = 0.2
"""They object if the mean log residual of the last year is this far from 0, on the side of the run without it."""
_LEAST_SD = 0.2
"""In that mean no series counts as more precise than this."""
_WEAKER: dict[str, dict[str, Any]] = {"without it": {"shrink_f": False}, "with shrink_se = 2": {"shrink_se": 2.0}}
"""The runs to compare with, in turn. The second serves where the ages that no fleet sees need some shrinkage."""


def shrinkage_warnings(setup: StockAndSettings[Any], estimate: Estimate, refit: Refit) -> list[str]:
    """Whether shrinkage overrules the surveys in this fit or, in a closure, would do so with `legacy` on."""
    stock, settings = setup.stock, setup.settings
    if not settings.shrink_f:
        return []
    closed = closed_cells(stock)
    if found := _overruled(setup, estimate, refit):
        cause, remedy = "F has changed or the surveys and catches disagree", "Compare a run with a larger shrink_se"
        if closed[-1].sum() > 1:
            cause = f"the fishery is closed or nearly closed in {described(stock, closed)}"
            remedy += ", or turn legacy off" * settings.legacy
        return [
            f"Shrinkage to the mean F overrules the surveys: {found}. Shrinkage assumes that F is near its recent "
            f"mean, but {cause}. {remedy}."
        ]
    if settings.legacy or not closed[-1].any() or (old := refit(legacy=True)) is None:
        return []
    if found := _overruled(setup, old, refit, legacy=True):
        return [
            f"The fishery is closed or nearly closed in {described(stock, closed)}. There, shrinkage to the mean F "
            f"overrules the surveys under the Lowestoft program's rules: {found}. This fit does not shrink F in a "
            f"closure, and gives {amount(estimate.state['ssb'][0, -1])}."
        ]
    return []


def _overruled(setup: StockAndSettings[Any], shrunk: Estimate, refit: Refit, **rules: Any) -> str:
    """Last-year SSB with and without shrinkage, in words, if it overrules the surveys."""
    residual = _last_residual(shrunk)
    if abs(residual) < _OBJECTION:
        return ""
    with_it = shrunk.state["ssb"][0, -1]
    for phrase, weaker in _WEAKER.items():
        if (free := refit(**rules, **weaker, max_iterations=ENOUGH_ITERATIONS)) is None:
            continue
        without = free.state["ssb"][0, -1]
        change = without / with_it if residual > 0 else with_it / without
        if change <= _FACTOR:
            continue
        found = f"SSB in {setup.stock.years[-1]} is {amount(with_it)} with shrinkage and {amount(without)} {phrase}"
        if free.converged:
            return found
        end = refit(**weaker, legacy=False, max_iterations=ENOUGH_ITERATIONS)
        if end is not None and end.converged:  # Otherwise the surveys alone give no answer to compare with.
            settled = amount(end.state["ssb"][0, -1])
            return f"{found} (that run stops too soon; with legacy off it settles at {settled})"
    return ""


def _last_residual(estimate: Estimate) -> float:
    """The mean log residual of the indices in the last year that has any, weighted by their precision."""
    rows, sd = estimate.observations, np.maximum(estimate.state["sd"], _LEAST_SD)
    last = rows["used"] & (rows["year"] == rows["year"][rows["used"]].max())
    return float(np.average(np.log(rows["observed"] / estimate.state["predicted"])[last], weights=sd[last] ** -2))
