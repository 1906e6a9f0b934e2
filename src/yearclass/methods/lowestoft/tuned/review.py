"""Diagnostics that XSA and the ad hoc methods share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.lowestoft.fixed_point import FIXED_POINT, Limits, compare
from yearclass.methods.lowestoft.settings import TuningSettings
from yearclass.methods.lowestoft.tuned.rows import TuningRows, year_weights
from yearclass.methods.lowestoft.tuned.run import TunedRun
from yearclass.model.description import Columns


def series_columns(rows: TuningRows) -> dict[str, np.ndarray]:
    """The columns that name each series."""
    ages = rows.stock.ages[rows.by_series(rows.age)]
    return {"fleet": rows.by_series(rows.names), "age": ages, "points": rows.points}


def row_columns(rows: TuningRows) -> dict[str, np.ndarray]:
    """The columns that name each observation."""
    return {"fleet": rows.names, "year": rows.stock.years[rows.year], "age": rows.stock.ages[rows.age]}


def weighted_mean(logs: Floats, weights: Floats, carried: Any = 1.0) -> dict[str, float]:
    """The mean of log estimates, with its standard errors from their weights and from their scatter.

    `carried` is the factor by which each weight falls short of an inverse variance.
    """
    total, count = weights.sum(), len(logs)
    mean = weights @ logs / total
    internal = np.sqrt((weights * carried).sum()) / total
    external = np.sqrt(weights @ (logs - mean) ** 2 / (max(count - 1, 1) * total))
    return {
        "log_mean": mean,
        "estimates": count,
        "internal_se": internal,
        "external_se": external,
        "variance_ratio": (external / internal) ** 2,
    }


def review_iteration[Step](
    run: Callable[[Limits], TunedRun[Step]], rows: TuningRows, settings: TuningSettings
) -> tuple[Step, dict[str, Columns], list[str]]:
    """Run to the user's limits, and again to the fixed point. Gives the first run's last step, tables and warnings."""
    stock, stopped, fixed = rows.stock, run(Limits.of(settings)), run(FIXED_POINT)
    last, ages = stopped.last, stock.ages[: len(stopped.last.last_f)]
    tables, warnings = compare(stock, last.ending, stopped.estimate.state, fixed.last.ending, fixed.estimate.state)
    tables["tuning_weights"] = {"year": stock.years, "weight": year_weights(stock.years, settings)}
    tables["tuning_last_iterations"] = {"age": ages, "previous_f": last.previous_f, "last_f": last.last_f}
    return last.step, tables, warnings
