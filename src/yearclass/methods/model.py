"""From a problem to its PyMC model."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from yearclass.methods.problem import Problem
from yearclass.terms.block_prior import block_variable, prior_table


def model_data(problem: Problem) -> dict[str, np.ndarray]:
    """The value of each `pm.Data`, by name. A point model's priors are in its objective, so its blocks are flat."""
    data = {f"data_{name}": np.asarray(value) for name, value in problem.data.items()}
    data |= {f"prior_{block.name}": prior_table(block, flat=problem.is_point) for block in problem.blocks}
    return {name: x.astype(np.float64 if x.dtype.kind == "f" else np.int64, order="C") for name, x in data.items()}


def model_coords(problem: Problem) -> dict[str, list[object]]:
    """The labels of every dimension."""
    coords = {name: np.asarray(labels).tolist() for name, labels in problem.coords.items()}
    coords["observation"] = list(range(len(problem.observations.get("observed", ()))))
    return coords | {f"{block.name}_label": list(block.labels) for block in problem.blocks}


def to_model(problem: Problem) -> pm.Model:
    """Build the model."""
    with pm.Model(coords=model_coords(problem)) as model:
        data = {name: pytensor.shared(value, name) for name, value in model_data(problem).items()}
        for variable in data.values():  # As `pm.Data` does, but that narrows integers and so costs a cast at each use.
            model.register_data_var(variable)
        parameters = {}
        for block in problem.blocks:
            variable = block_variable(block, data[f"prior_{block.name}"], f"{block.name}_label")
            parameters[block.name] = pt.exp(variable) if block.positive else variable
        problem.graph(problem.structure, parameters, {name: data[f"data_{name}"] for name in problem.data})
        if problem.is_point:
            objective = pm.Deterministic("objective", model["objective_parts"].sum())
            pm.Potential("legacy_density", -problem.density_weight * objective)
    return model
