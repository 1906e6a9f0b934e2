"""The profile of the last year's SSB, with the standard deviations and correlations held at the fit's."""

from collections.abc import Iterator, Sequence

from yearclass.methods.state_space.laplace_fit import at_start
from yearclass.methods.state_space.least_squares import Expansion, LeastSquares
from yearclass.methods.state_space.model import Model
from yearclass.methods.state_space.residuals import INDICES, PULL
from yearclass.methods.state_space.results import INTEGRATION, state_of
from yearclass.model.laplace.mode import NoMode, find_mode


def held_at(model: Model, sizes: Sequence[float]) -> Iterator[tuple[float, dict[str, float]]]:
    """For each SSB in turn, the one reached and the least cost there by its parts, with each index on its own."""
    fit, columns = at_start(model), model.table.columns()
    effects, tilt = fit.mode.effects, fit.marginal.tilt * fit.marginal.level
    for ssb in sizes:
        problem = LeastSquares(model, fit.problem.selectivity, held_ssb=ssb)
        try:
            mode = find_mode(problem, effects, fit.marginal.hyperparameters, tilt, is_near=False)
        except NoMode:
            return
        assert isinstance(mode, Expansion)
        effects, state = mode.effects, state_of(mode)
        parts = {name: cost for name, cost in mode.parts().items() if name not in (INDICES, PULL)}
        parts[INTEGRATION] = float(tilt @ effects)
        for name in (values.index.name for values in model.table.indices):
            own = (columns["series"] == name) & (columns["kind"] == "index")
            parts[f"{name} (index)" if name in parts else name] = float(state["misfit"][own].sum())
        yield float(state["ssb"][0, -1]), parts
