"""A posterior model that a user has extended, and how it differs from the assessment's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import cloudpickle
import numpy as np
import pymc as pm
from pymc.initial_point import make_initial_point_fn
from pytensor.graph.traversal import ancestors

from yearclass.common.arrays import Floats, Integers
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.inference.engine import BoundModel, ModelFunctions, bind
from yearclass.inference.extension_checks import (
    current_value,
    latest,
    require_same_equations,
    require_same_form,
    used_name,
)
from yearclass.inference.graphs import Graphs
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.pymc_model import to_model
from yearclass.model.tensors import distinct


@dataclass(frozen=True, eq=False)
class Extension:
    """A private copy of the user's model, which later changes to theirs cannot reach.

    Parameters
    ----------
    description
        The assessment's own posterior.
    added
        The names of the user's random variables and potentials.
    changed
        The names of the assessment's data and variables that the user replaced, as by `pm.set_data` or `pm.do`.
    """

    model: pm.Model
    description: ModelDescription
    added: tuple[str, ...]
    changed: tuple[str, ...]

    @classmethod
    def of(cls, model: Any, description: ModelDescription) -> Self:
        """Check that a model extends this description's."""
        if not isinstance(model, pm.Model):
            raise InputError(f"model: expected a PyMC model, as from to_pymc(), found {type(model).__name__}")
        own = to_model(description)
        require_same_form(model, own, description)
        model = _copied(model, description.blocks)
        random = (*model.free_RVs, *model.observed_RVs, *model.potentials)
        added = tuple(x.name for x in random if x.name not in own.named_vars)
        changed = [x.name for x in own.data_vars if not _holds(model, x.name, x.get_value())]
        changed += [x.name for x in (*own.basic_RVs, *own.potentials) if x.name not in {y.name for y in random}]
        changed += [
            block.variable
            for block in description.blocks
            if block.variable not in changed and not _is_free(model, block.variable)
        ]
        extension = cls(model, description, added, tuple(changed))
        require_same_equations(extension.functions, extension.own)
        return extension

    def __reduce__(self) -> tuple[Any, ...]:
        """The pickler of the worker processes fails on a PyMC model."""
        return _unpickled, (cloudpickle.dumps((self.model, self.description, self.added, self.changed)),)

    @cached_property
    def own(self) -> BoundModel:
        """The functions of the assessment's own posterior."""
        return bind(self.description)

    @cached_property
    def functions(self) -> ModelFunctions:
        """The assessment's variables start near the fit, and the user's where PyMC would start them."""
        model, own = self.model, self.own
        moved, natural = (
            make_initial_point_fn(model=model, overrides={}, jitter_rvs=set(), return_transformed=transformed)(0)
            for transformed in (True, False)
        )
        starts = [
            own.start[own.places[x.name]] if x.name in own.places else moved[model.rvs_to_values[x].name]
            for x in model.free_RVs
        ]
        shapes = {name: np.shape(value) for name, value in (moved | natural).items()}
        coords = {dim: labels for dim, labels in model.coords.items() if labels is not None} | dict(own.coords)
        return ModelFunctions(Graphs(model, False, shapes), [np.asarray(x, dtype=float) for x in starts], coords)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """Those of the assessment's blocks that are still free."""
        return tuple(block for block in self.description.blocks if _is_free(self.model, block.variable))

    @property
    def members(self) -> Integers | None:
        """Where the blocks' members are in the model's vector, if all of them are."""
        places = self.functions.places
        if not all(name in places for name in self.own.places):
            return None
        return np.concatenate([places[name] for name in self.own.places])[self.own.members]

    @cached_property
    def differences(self) -> tuple[str, ...]:
        """What the user added or changed. A model may differ in its density alone, as by a penalty."""
        if self.added or self.changed or (members := self.members) is None:
            return (*self.added, *self.changed)
        for shift in (0.0, 0.1):
            x, theirs = self.own.start + shift, self.functions.start.copy()
            theirs[members] = x[self.own.members]
            if not np.isclose(self.functions.value(theirs), self.own.value(x), rtol=1e-9, atol=1e-9):
                return ("another density",)
        return ()

    def require_samplable(self) -> None:
        """Refuse, by its cause, a model that NUTS cannot move through."""
        if discrete := [x.name for x in self.model.free_RVs if not x.dtype.startswith("float")]:
            raise InputError(
                f"model: NUTS cannot sample the discrete {listed(discrete)}. Use pm.sample, and give its draws to "
                "posterior_from"
            )
        if self.description.differentiable:
            try:
                _ = self.functions.graphs.cost_and_gradient
            except (NotImplementedError, TypeError) as error:
                raise InputError(f"model: it has no gradient, which NUTS needs. {error}") from None


def _unpickled(parts: bytes) -> Extension:
    return Extension(*cloudpickle.loads(parts))


def _is_free(model: pm.Model, name: str) -> bool:
    return name in model.named_vars and not set(model.free_RVs).isdisjoint(ancestors([model[name]]))


def _holds(model: pm.Model, name: str, values: Floats) -> bool:
    """Whether a model's data are still these numbers."""
    name = latest(model, name)
    if name not in model.named_vars or _is_free(model, name):
        return False
    return np.array_equal(current_value(model, name), values)


def _copied(model: pm.Model, blocks: Sequence[Block]) -> pm.Model:
    """PyMC cannot copy a model that has initial values, so they are lifted for the moment, and given to the copy.

    Where the user replaced a parameter by its common name, its legacy name follows, or it would report its prior.
    """
    following = {
        block.variable: distinct(model[used_name(block)])
        for block in blocks
        if block.variable in model.named_vars and model[block.variable] not in ancestors([model[used_name(block)]])
    }
    initial = dict(model.rvs_to_initial_values)
    model.rvs_to_initial_values.update(dict.fromkeys(initial))
    try:
        copy = pm.do(model, following) if following else model.copy()
    finally:
        model.rvs_to_initial_values.update(initial)
    for variable, value in initial.items():
        if value is not None and variable.name not in following:
            copy.set_initval(copy[variable.name], value)
    return copy
