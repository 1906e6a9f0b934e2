"""The parametric bootstrap: new catches and index values, with the fitted errors, about the fitted stock."""

from dataclasses import replace

import numpy as np

from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.state_space.observations import ObservationTable
from yearclass.methods.state_space.settings import StateSpaceSettings


def parametric(
    setup: StockAndSettings[StateSpaceSettings], fit: Estimate, rng: np.random.Generator
) -> StockAndSettings[StateSpaceSettings]:
    """A value that is missing, 0 or left out of the fit stays as it is."""
    stock, table = setup.stock, ObservationTable.of(setup)
    drawn = fit.state["predicted"] * np.exp(fit.state["sd"] * rng.normal(size=len(table.used)))
    ends = np.cumsum([len(table.catch_cells), *(len(values.line) for values in table.indices)])
    new_catches, *new_values = np.split(drawn, ends[:-1])
    catch = stock.catch.copy()
    catch.flat[table.catch_cells] = new_catches
    indices = {index.name: index for index in stock.indices}
    for rows, new in zip(table.indices, new_values):
        index = rows.index
        factor = np.ones((len(index.years), index.values.size // len(index.years)))
        factor[rows.line, rows.column] = new / rows.of(index.values)
        sd = None if index.sd is None else np.squeeze(index.sd.reshape(len(factor), -1) * factor)  # The CVs are kept.
        indices[index.name] = index.changed(values=index.values * factor.reshape(index.values.shape), sd=sd)
    return replace(setup, stock=stock.changed(catch=catch, indices=tuple(indices.values())))
