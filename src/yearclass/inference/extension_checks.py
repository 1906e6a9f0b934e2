"""Refusals of a model that is not a sound extension of an assessment's own, and would give a wrong result unseen."""

import re
from collections.abc import Mapping

import numpy as np
import pymc as pm

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.inference.engine import BoundModel, ModelFunctions
from yearclass.model.block_priors import BlockPrior
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.tensors import evaluated
from yearclass.results.series import RESULT_NAMES

_POPULATION = ("numbers", "f", "m", "ssb")
_EXPECTED = "model: expected an extension of this assessment's to_pymc()"
_GIVE_BACK = "Give the model to the assessment that it came from"
_SHIFT = 0.1
"""The models are compared a little away from the fit, where no parameter has a special value."""


def latest(model: pm.Model, name: str) -> str:
    """The name of what stands for a variable. `pm.do` renames a replacement that refers to what it replaces."""
    while f"do_{name}" in model.named_vars:
        name = f"do_{name}"
    return name


def used_name(block: Block) -> str:
    """The name of the block's working values that the equations take."""
    return f"log_{block.common_name}" if block.common_name else block.variable


def require_same_form(model: pm.Model, own: pm.Model, description: ModelDescription) -> None:
    """The model has the assessment's dimensions and parameters, and takes none of the names of its results."""
    if "objective_parts" in model.named_vars:
        raise InputError('model: expected the posterior model of to_pymc(), found that of to_pymc("point")')
    if missing := [name for name in _POPULATION if name not in model.named_vars]:
        raise InputError(f"{_EXPECTED}, found no {listed(missing)}")
    for dim, labels in own.coords.items():
        if labels and model.coords.get(dim) != labels:
            raise InputError(f"{_EXPECTED}, found other labels for '{dim}'. {_GIVE_BACK}")
    if taken := [name for name in RESULT_NAMES if name in model.named_vars and name not in own.named_vars]:
        raise InputError(f"model: results have their own {listed(taken)}. Give your variable another name")
    for block in description.blocks:
        split = {x.name for x in model.free_RVs if re.fullmatch(rf"(log_)?{block.name}_\d", x.name)}
        if used_name(block) not in model.named_vars or not split <= set(own.named_vars):
            raise InputError(f"{_EXPECTED}, found another prior on {block.name}, or none. {_GIVE_BACK}")


def require_same_equations(theirs: ModelFunctions, own: BoundModel) -> None:
    """At the user's data and parameters, the assessment's equations give the model's stock, and its priors are kept."""
    model = theirs.model
    values = theirs.free_values(theirs.start + _SHIFT)
    state = theirs.state_at(values)

    def found(name: str) -> Floats:
        name = latest(model, name)
        return state[name] if name in state else current_value(model, name)

    data = {x: found(x.name) for x in own.model.data_vars if x.name in model.named_vars}
    ours, own_values = own.with_data(data), {}
    for block in own.description.blocks:
        for group in BlockPrior.of(block).groups:
            working = found(used_name(block))[group.members]
            own_values[group.variable] = np.exp(working) if group.on_exponential else working
    parameters = {name for block in own.description.blocks for name in (block.variable, used_name(block))}
    expected = ours.state_at(own_values)
    outputs = [x.name for x in own.model.deterministics if x.name in model.named_vars and x.name not in parameters]
    if differing := [name for name in outputs if not _agree(found(name), expected[name])]:
        raise InputError(
            f"model: its '{differing[0]}' is not what this assessment's equations give. That variable is only an "
            "output, so replacing it does not change the fit: replace data, such as data_m, or a parameter. If the "
            "model has other settings, give the model to the assessment that it came from"
        )
    densities = _log_priors(theirs, values)
    kept = {name: values[name] for name in own_values if name in values}
    own_densities = _log_priors(ours, own_values | kept)
    for name in kept:
        if not _agree(densities[name], own_densities[name]):
            raise InputError(f"{_EXPECTED}, found another prior on {name}. {_GIVE_BACK}")


def current_value(model: pm.Model, name: str) -> Floats:
    """The value of a variable that no parameter feeds."""
    data = model[name]
    return np.asarray(data.get_value()) if hasattr(data, "get_value") else evaluated(data)


def _log_priors(functions: ModelFunctions, values: Mapping[str, Floats]) -> dict[str, Floats]:
    densities = functions.of_values(functions.graphs.log_prior)(functions.flattened(values))
    return {name: np.array(density) for name, density in zip(functions.places, densities)}


def _agree(found: Floats, expected: Floats) -> bool:
    return found.shape == expected.shape and bool(np.allclose(found, expected, rtol=1e-6, atol=1e-9, equal_nan=True))
