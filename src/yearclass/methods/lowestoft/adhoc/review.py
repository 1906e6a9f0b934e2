"""The diagnostics of ad hoc tuning (user guide, section 9.3)."""

from functools import partial
from typing import Any

import numpy as np

from yearclass.methods.lowestoft.adhoc.iteration import Step
from yearclass.methods.lowestoft.adhoc.models import run
from yearclass.methods.lowestoft.adhoc.series import Tuning
from yearclass.methods.lowestoft.tables import as_columns
from yearclass.methods.lowestoft.tuned.review import (
    review_iteration,
    row_columns,
    series_columns,
    weighted_mean,
)
from yearclass.model.description import Columns


def review(tuning: Tuning) -> tuple[dict[str, Columns], list[str]]:
    """The tables and warnings of a run."""
    rows = tuning.rows
    step, tables, warnings = review_iteration(partial(run, tuning), rows, tuning.settings)
    tables["tuning_catchability"] = _catchability(tuning, step)
    tables["tuning_residuals"] = row_columns(rows) | {"residual": step.residual}
    tables["tuning_terminal_f"] = as_columns(
        [_terminal_f(tuning, step, int(a)) for a in np.flatnonzero(tuning.estimated)]
    )
    return tables, warnings


def _catchability(tuning: Tuning, step: Step) -> Columns:
    """Each series' prediction for the last year, then a line in time, which is fitted whether or not it is used."""
    rows, moments = tuning.rows, step.moments
    last = tuning.last & (rows.year == tuning.cohorts.n_years - 1)
    raised, effort = np.full((2, len(step.log_q)), np.nan)
    raised[rows.series[last]] = step.raised_f[last]
    for series, fleet in zip(rows.series[last], rows.fleet[last]):
        index = rows.stock.active_indices[fleet]
        effort[series] = 1.0 if index.effort is None else index.effort[index.years == rows.stock.years[-1]][0]
    slope, freedom = moments.xy / moments.xx, np.where(moments.weight > 2, moments.weight - 2, np.nan)
    scatter = np.maximum(moments.yy - slope * moments.xy, 0) / freedom
    return series_columns(rows) | {
        "log_q": step.log_q,
        "trend": step.trend,
        "se": np.sqrt(step.variance),
        "partial_f": np.exp(step.log_q) * effort,
        "raised_f": raised,
        "regression_slope": slope,
        "regression_slope_se": np.sqrt(scatter / moments.xx),
        "regression_last_year": moments.y - slope * moments.x,
        "regression_last_year_se": np.sqrt(scatter * (1 / moments.weight + moments.x**2 / moments.xx)),
    }


def _terminal_f(tuning: Tuning, step: Step, age: int) -> dict[str, Any]:
    own = tuning.last & ~tuning.in_closure & (tuning.rows.age == age)
    logs, weights = np.log(step.raised_f[own]), 1 / step.variance[tuning.rows.series[own]]
    if tuning.shrunk[age]:
        logs, weights = np.append(logs, step.log_mean_f[age]), np.append(weights, tuning.settings.shrink_se**-2)
    summary = weighted_mean(logs, weights)
    mean, overall = np.exp(summary.pop("log_mean")), max(summary["internal_se"], summary["external_se"])
    return {"age": tuning.cohorts.stock.ages[age], "f": mean, **summary, "overall_se": overall}
