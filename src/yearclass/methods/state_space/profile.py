"""The profile of the last year's SSB, with the standard deviations and correlations held at the fit's."""

from collections.abc import Iterator, Sequence

import numpy as np

from yearclass.common.errors import InputError
from yearclass.methods.state_space.laplace_fit import at_start
from yearclass.methods.state_space.model import Model
from yearclass.methods.state_space.residuals import INDICES, PULL
from yearclass.methods.state_space.results import state_of


def held_at(model: Model, sizes: Sequence[float]) -> Iterator[tuple[float, dict[str, float]]]:
    """For each SSB in turn, the one reached and the least cost there by its parts, with each index on its own."""
    columns, selectivity = model.table.columns(), at_start(model).problem.selectivity
    for ssb in sizes:
        try:
            fit = at_start(model, ssb, selectivity)
        except InputError:
            return
        model, state = model.started_at(fit.values), state_of(fit.mode)
        parts = {name: cost for name, cost in fit.mode.parts().items() if name not in (INDICES, PULL)}
        for name in dict.fromkeys(columns["series"][columns["kind"] == "index"]):
            own = (columns["series"] == name) & (columns["kind"] == "index")
            parts[f"{name} (index)" if name in parts else str(name)] = float(np.sum(state["misfit"][own]))
        yield float(state["ssb"][0, -1]), parts
