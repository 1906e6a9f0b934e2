"""The residual bootstrap of the tuning data."""

from dataclasses import replace
from typing import Any

import numpy as np

from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.tuned.rows import TuningRows


def resample_indices(
    setup: StockAndSettings[Any], rows: TuningRows, fit: Estimate, rng: np.random.Generator
) -> StockAndSettings[Any]:
    """Predictions times residuals drawn from the same fleet and age, each as often as its year's weight says.

    The residuals are centred, and widened for the catchability that was fitted to them.
    """
    residual = np.log(rows.value / fit.state["predicted"])
    values = rows.value.copy()
    for series in range(len(rows.points)):
        members = np.flatnonzero((rows.series == series) & (rows.weight > 0))
        share = rows.weight[members] / rows.weight[members].sum()
        pool = (residual[members] - share @ residual[members]) / np.sqrt(1 - share @ share)
        values[members] = fit.state["predicted"][members] * np.exp(rng.choice(pool, len(members), p=share))
    stock, changed = setup.stock, {}
    for number, index in enumerate(stock.active_indices):
        own, table = rows.fleet == number, index.values.copy()
        year, age = stock.years[rows.year[own]], stock.ages[rows.age[own]]
        table[np.searchsorted(index.years, year), age - index.first_age] = values[own]
        changed[index.name] = index.changed(values=table)
    return replace(setup, stock=stock.changed(indices=[changed.get(index.name, index) for index in stock.indices]))
