"""Index values or catches at age, as a model labels them and fits them."""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.model.description import Columns
from yearclass.model.errors import Observed
from yearclass.stock import Stock

_FITTED = "fitted"


def observation_columns(
    series: Any, kind: str, stock: Stock, year: Integers, age: Integers, observed: Floats, used: Any
) -> Columns:
    """Observations at age, on a log scale, in the one zone."""
    columns = {
        "series": series, "kind": kind, "zone": 1, "year": stock.years[year], "age": stock.ages[age].astype(float),
        "observed": observed, "log_scale": True, "used": used,
    }  # fmt: skip
    return {name: np.array(np.broadcast_to(column, len(year))) for name, column in columns.items()}


def in_logs(values: Floats, used: Any) -> Observed:
    """The logarithms of the values that are `used`, as a model's data."""
    return Observed.of(values, used, in_logs=True, dimension=_FITTED)


def fitted_rows(observations: Columns) -> dict[str, Integers]:
    """A description's `observation_rows`."""
    return {_FITTED: np.flatnonzero(observations["used"])} if observations else {}


def stock_coords(stock: Stock) -> dict[str, Any]:
    """The labels of the zone, the years and the ages."""
    return {"zone": [1], "year": stock.years, "age": stock.ages}
