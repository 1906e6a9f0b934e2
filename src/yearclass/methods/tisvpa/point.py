"""The point model: the legacy loss, over terminal effort and M."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm

from yearclass.common.arrays import Floats, Tensor
from yearclass.dynamics.separable.op import InnerFitOp
from yearclass.methods.base import Setup
from yearclass.methods.problem import Problem, Tensors
from yearclass.methods.tisvpa.inner import fit_inner, inner_data, part_names
from yearclass.methods.tisvpa.observations import observation_columns, survey_table
from yearclass.methods.tisvpa.parameters import mortality_data, natural_mortality, outer_blocks
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.state import DIMS, inner_parameters, state_of


def point_problem(setup: Setup[TisvpaSettings]) -> Problem:
    """The model starts at the user's guess, if there is one."""
    stock, settings, surveys = setup.stock, setup.settings, survey_table(setup)
    guesses = {"terminal_effort": settings.terminal_effort_guess, "natural_mortality": settings.natural_mortality_guess}
    data = inner_data(setup, surveys) | mortality_data(setup)
    return Problem(
        graph=_graph,
        structure=None,
        blocks=outer_blocks(settings, {name: guess for name, guess in guesses.items() if guess is not None}),
        data=data,
        coords={"zone": [1], "year": stock.years, "age": stock.ages, "part": part_names(setup)},
        observations=observation_columns(stock, surveys),
        concentrated=sum(inner_parameters(data)),
        differentiable=False,
    )


def _graph(structure: None, parameters: Tensors, data: Tensors) -> None:
    pm.Deterministic("objective_parts", add_inner_fit(parameters, data), dims="part")


def add_inner_fit(parameters: Tensors, data: Tensors) -> Tensor:
    """Add the stock to the current model, and return the parts of the loss."""
    inputs = {**data, "terminal_effort": parameters["terminal_effort"], "m": natural_mortality(parameters, data)}
    outputs = (("parts", 1), *((name, len(dims)) for name, dims in DIMS.items()))
    parts, *state = InnerFitOp(_evaluate, tuple(inputs), outputs)(*inputs.values())
    for (name, dims), value in zip(DIMS.items(), state):
        pm.Deterministic(name, value, dims=dims)
    return parts


def _evaluate(inputs: Mapping[str, Any]) -> dict[str, Floats]:
    inner = fit_inner(inputs, float(inputs["terminal_effort"][0]), inputs["m"])
    parts = inner.parts if inner.status == "converged" else np.full(len(inner.parts), np.inf)
    return state_of(inputs, inner) | {"parts": parts}
