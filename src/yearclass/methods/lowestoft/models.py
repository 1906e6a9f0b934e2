"""From equations to problems, estimates and PyMC variables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.methods.base import Priors
from yearclass.methods.estimate import Estimate
from yearclass.methods.lowestoft.equations import Equations, spawning_data
from yearclass.methods.problem import Columns, Problem, Tensors
from yearclass.stock import Stock
from yearclass.terms.blocks import Block, apply_priors, mortality_block
from yearclass.terms.priors import Prior

ASSUMED_SE = 0.5
"""The log standard deviation of the prior on a value that the user gives: the user guide's suggestion for F."""
HIGHEST_F = 5.0

_DIMS = {
    **dict.fromkeys(("numbers", "f", "m"), ("zone", "year", "age")),
    **dict.fromkeys(("predicted", "sd", "misfit"), ("observation",)),
    "ssb": ("zone", "year"),
    "objective_parts": ("part",),
    "joint_log_prior": (),
}


def free_block(name: str, labels: Any, values: Floats, reach: float = 1e4) -> Block:
    """Positive parameters that are flat in the logarithm, within a factor `reach` of these values."""
    return Block.of(name, labels, values, values / reach, values * reach)


def lognormal_block(name: str, labels: Any, medians: Any, sd: float) -> Block:
    """Positive parameters with lognormal priors, and bounds too far out to matter."""
    medians, reach = np.broadcast_to(medians, len(labels)), np.exp(min(8 * sd, 8.0))
    priors = [Prior(distribution="lognormal", median=median, sd=sd) for median in medians]
    return Block.of(name, labels, medians, medians / reach, medians * reach, priors)


def point_problem(
    equations: Equations,
    stock: Stock,
    blocks: Sequence[Block],
    data: Mapping[str, Any],
    parts: Sequence[str],
    observations: Columns | None = None,
) -> Problem:
    """A model whose objective is a sum of squares."""
    blocks, coords = tuple(block for block in blocks if block.labels), _coords(stock) | {"part": list(parts)}
    data = {**data, **spawning_data(stock)}
    return Problem(_point_graph, equations, blocks, data, coords, observations or {}, density_weight=0.5)


def estimate_at_start(problem: Problem, converged: bool, convergence: str) -> Estimate:
    """A point model's equations, evaluated in NumPy at the values that its blocks hold."""
    equations: Equations = problem.structure  # type: ignore[assignment]
    with np.errstate(all="ignore"):
        state = equations(np, {block.name: block.start for block in problem.blocks}, problem.data)
    parts = dict(zip(problem.coords["part"], map(float, state.pop("objective_parts"))))
    count = sum(len(block.labels) for block in problem.blocks)
    return Estimate(state, problem.blocks, problem.observations, parts, count, converged, convergence)


def posterior_problem(
    equations: Equations,
    stock: Stock,
    blocks: Sequence[Block],
    data: Mapping[str, Any],
    priors: Priors,
    observations: Columns | None = None,
    student_t_df: float | None = None,
) -> Problem:
    """A generative model.

    With observations, `equations` gives `log_predicted` and `sd`, and `data` may have a `likelihood_power` for
    each. Any `shrinkage` that it gives is added to the log density.
    """
    mortality, others = mortality_block(stock.natural_mortality, priors)
    blocks = apply_priors([block for block in blocks if block.labels], others) + ((mortality,) if mortality else ())
    data, coords, variable = {**data, **spawning_data(stock)}, _coords(stock), None
    if observations is not None:
        coords["fitted"] = used = np.flatnonzero(observations["used"])
        data |= {"fitted": used, "log_observed": np.log(observations["observed"][used])}
        data |= {"degrees_of_freedom": student_t_df} if student_t_df else {}
        variable = f"log_{observations['kind'][0]}"
    return Problem(_posterior_graph, (equations, variable), blocks, data, coords, observations or {})


def _coords(stock: Stock) -> dict[str, Any]:
    return {"zone": [1], "year": stock.years, "age": stock.ages}


def _point_graph(equations: Equations, parameters: Tensors, data: Tensors) -> None:
    import pytensor.tensor as pt

    _name(equations(pt, parameters, data))


def _posterior_graph(structure: tuple[Equations, str | None], parameters: Tensors, data: Tensors) -> None:
    import pymc as pm
    import pytensor.tensor as pt

    equations, variable = structure
    state = equations(pt, parameters, data)
    if "shrinkage" in state:
        pm.Potential("shrinkage", state.pop("shrinkage"))
    if variable is not None:
        log_predicted, observed = state.pop("log_predicted"), data["log_observed"]
        state["predicted"] = pt.exp(log_predicted)
        shape = {"mu": log_predicted[data["fitted"]], "sigma": state["sd"][data["fitted"]]}
        shape |= {"nu": data["degrees_of_freedom"]} if "degrees_of_freedom" in data else {}
        family = pm.StudentT if "nu" in shape else pm.Normal
        family(variable, **shape, observed=observed, dims="fitted")
        if "likelihood_power" in data:  # Inflating the variance of down-weighted data would shrink that of the rest.
            power = data["likelihood_power"][data["fitted"]]
            pm.Potential("weighting", ((power - 1) * family.logp(observed, **shape)).sum())
    _name(state)


def _name(state: Mapping[str, Tensor]) -> None:
    import pymc as pm

    for name, value in state.items():
        pm.Deterministic(name, value, dims=_DIMS[name])
