"""A Laplace fit as an `Estimate`: the stock, the predictions, and the parts of the objective."""

from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.estimate import Estimate
from yearclass.methods.state_space.laplace_fit import LaplaceFit
from yearclass.methods.state_space.least_squares import Expansion
from yearclass.methods.state_space.model import STATES
from yearclass.model.laplace.marginal import integration_cost
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import joined
from yearclass.model.values import with_arrays

INTEGRATION = "integration"
"""The part of the objective that integrating the states adds."""


def objective_parts(mode: Expansion) -> dict[str, float]:
    """Minus the log density of the data and the hyperparameters, by its parts."""
    return mode.parts() | {INTEGRATION: integration_cost(mode)}


def state_of(mode: Expansion) -> dict[str, Floats]:
    """The deterministics of a point model, but for its objective."""
    problem, population = mode.problem, mode.population
    model, table = problem.model, problem.model.table
    parameters = problem.parameters(mode.effects, mode.hyperparameters)
    predictors = with_arrays(model.observations(problem.selectivity).predictors, parameters)
    misfit = np.zeros(len(table.used))
    misfit[table.used] = mode.misfits[: table.used.sum()]
    return {
        "numbers": population.numbers,
        "f": population.f,
        "m": population.m,
        "ssb": with_arrays(Spawning.of(model.setup.stock), {}).biomass(population),
        **{name: np.asarray(values) for name, values in population.reported().items()},
        "predicted": joined([predictor.predicted(population) for predictor in predictors]),
        "sd": np.sqrt(parameters["observation_sd"][table.sd_group] ** 2 + table.given_variance),
        "misfit": misfit,
    }


def estimate_from(fit: LaplaceFit) -> Estimate:
    """The states are not listed among the parameters: they are the results' numbers and F."""
    model, values = fit.problem.model, fit.values
    blocks = tuple(replace(block, start=values[block.name]) for block in model.blocks if block.name not in STATES)
    outcome = (
        ("ended where the gradient of the objective is near 0")
        if fit.converged
        else ("stopped where the gradient of the objective is not near 0")
    )
    return Estimate(
        state=state_of(fit.mode),
        blocks=blocks,
        observations=model.table.columns(),
        objective_parts=objective_parts(fit.mode),
        n_parameters=sum(len(block.labels) for block in blocks),
        converged=fit.converged,
        convergence=(
            f"The search over {len(fit.marginal.hyperparameters)} standard deviations and correlations {outcome}. "
            f"Laplace's approximation integrates out {len(fit.mode.effects):,} states and catchabilities."
        ),
    )
