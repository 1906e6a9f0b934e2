"""Diagnostics that XSA and the ad hoc methods share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.lowestoft.settings import TuningSettings
from yearclass.methods.lowestoft.tuning import Observations, year_weights
from yearclass.methods.problem import Columns


def as_columns(records: Sequence[Mapping[str, Any]]) -> Columns:
    """A table from its rows."""
    return {name: np.array([record[name] for record in records]) for name in (records[0] if records else ())}


def series_columns(rows: Observations) -> dict[str, np.ndarray]:
    """The columns that name each series."""
    ages = rows.stock.ages[rows.by_series(rows.age)]
    return {"fleet": rows.by_series(rows.names), "age": ages, "points": rows.points}


def row_columns(rows: Observations) -> dict[str, np.ndarray]:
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


def iteration_tables(
    rows: Observations, settings: TuningSettings, previous_f: Floats, last_f: Floats
) -> dict[str, Columns]:
    """The years' weights, and last-year F in the last two iterations."""
    years, ages = rows.stock.years, rows.stock.ages[: len(last_f)]
    return {
        "tuning_weights": {"year": years, "weight": year_weights(years, settings)},
        "tuning_last_iterations": {"age": ages, "previous_f": previous_f, "last_f": last_f},
    }
