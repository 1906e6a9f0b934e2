"""The search for the hyperparameters at which Laplace's approximation to their density is greatest."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.methods.state_space.least_squares import Expansion, LeastSquares
from yearclass.methods.state_space.model import Model
from yearclass.model.laplace.marginal import Marginal, maximise
from yearclass.model.laplace.mode import NoMode
from yearclass.model.laplace.whitening import working
from yearclass.model.values import with_arrays

ROUGH, PRECISE = 0.5, 0.005
"""Tolerances on the slope of the objective, over one standard error of a hyperparameter."""
_MOST_ROUNDS, _SAME_SELECTIVITY = 30, 1e-3
_ON_BOUND = 1e-3
_JITTER = 0.5


@dataclass(frozen=True, eq=False)
class LaplaceFit:
    """Where a search ended."""

    problem: LeastSquares
    marginal: Marginal
    converged: bool

    @property
    def mode(self) -> Expansion:
        """The model at its most probable effects."""
        assert isinstance(self.marginal.mode, Expansion)
        return self.marginal.mode

    @property
    def values(self) -> dict[str, Floats]:
        """The natural values of every block."""
        return self.problem.parameters(self.mode.effects, self.marginal.hyperparameters)

    @property
    def free(self) -> Booleans:
        """The hyperparameters that are not on a bound."""
        lower, upper = (working(self.problem.hyper_blocks, end) for end in ("lower", "upper"))
        return np.minimum(self.marginal.hyperparameters - lower, upper - self.marginal.hyperparameters) > _ON_BOUND


def at_start(model: Model) -> LaplaceFit:
    """The approximation at the values where the model's blocks start, without a search for other hyperparameters."""
    problem = LeastSquares(model, _selectivity(model))
    effects, hyperparameters = problem.start
    try:
        return LaplaceFit(problem, Marginal.of(problem, hyperparameters, problem.level, effects), converged=False)
    except (NoMode, np.linalg.LinAlgError):
        raise InputError(
            "the state-space model found no stock that fits these data. Look for a catch or an index value that is "
            "very different from the others, or start later with first_year"
        ) from None


def search(model: Model, tolerance: float = PRECISE) -> LaplaceFit:
    """From the model's starts. A selectivity that follows F is held in each search, and renewed until it is steady."""
    for _ in range(_MOST_ROUNDS):
        start = at_start(model)
        problem = start.problem
        lower, upper = (working(problem.hyper_blocks, end) for end in ("lower", "upper"))
        found = LaplaceFit(problem, *maximise(start.marginal, lower, upper, rough_errors(problem), tolerance))
        model = model.started_at(found.values)
        held, renewed = problem.selectivity, _selectivity(model)
        if held is None or renewed is None or np.abs(renewed - held).max() < _SAME_SELECTIVITY * tolerance / PRECISE:
            return found
    return replace(found, converged=False)


@threadpool_limits.wrap(limits=1)
def search_from_cold(model: Model) -> LaplaceFit:
    """The model with independent errors in survival comes first. Correlated ones can lose the stock's scale."""
    if not model.setup.settings.correlated_survival:
        return search(model)
    simpler = Model.of(replace(model.setup, settings=model.setup.settings.changed(correlated_survival=False)))
    values = search(simpler, ROUGH).values
    others = model.parameters.atanh_correlation.start[len(values["atanh_correlation"]) :]
    return search(model.started_at(values | {"atanh_correlation": np.append(values["atanh_correlation"], others)}))


def jittered(model: Model, rng: np.random.Generator) -> Model:
    """The model with each hyperparameter moved at random, and with a stock that is larger or smaller throughout."""
    log_factor = rng.normal(0, _JITTER)
    values = {x.name: x.natural(rng.normal(x.working(x.start), _JITTER)) for x in model.blocks if x.bounded}
    signs = {"log_numbers": 1, "mean_log_recruits": 1, "log_f": -1, "log_catchability": -1}
    return model.started_at(
        values | {x.name: x.start + signs[x.name] * log_factor for x in model.blocks if not x.bounded}
    )


def rough_errors(problem: LeastSquares) -> Floats:
    """A guess at each hyperparameter's standard error, from its prior and the number of residuals that it governs."""
    positions = np.concatenate([problem.columns[f"{name}_position"] for name in ("sd", "over_years", "over_ages")])
    counts = np.bincount(positions[positions >= 0], minlength=len(problem.prior_sd))
    return np.asarray((problem.prior_sd**-2 + counts / 3) ** -0.5)


def _selectivity(model: Model) -> Floats | None:
    """For each cell of the indices, the selectivity that follows the F at which the model starts."""
    if not model.table.indices or (cells := model.table.index_cells()).catch_shares is None:
        return None
    population = with_arrays(model.states(), {block.name: block.start for block in model.blocks}).population()
    return np.append(cells.catch_shares.selectivity(population.f), 1.0)[cells.pattern]
