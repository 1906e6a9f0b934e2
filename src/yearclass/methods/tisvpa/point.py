"""The point model: the legacy loss, over terminal effort and M."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats, Tensor
from yearclass.dynamics.separable.op import InnerFitOp
from yearclass.methods.base import StockAndSettings
from yearclass.methods.tisvpa.inner import fit_inner
from yearclass.methods.tisvpa.inner_inputs import INDEX_VALUE, InnerInputs, InnerOptions
from yearclass.methods.tisvpa.mortality import Mortality
from yearclass.methods.tisvpa.observations import observation_columns, part_names, survey_table
from yearclass.methods.tisvpa.parameters import outer_blocks
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.state import DIMS, state_of
from yearclass.model.description import Equations, ModelDescription, Objective
from yearclass.model.population import BY_YEAR, Population
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import pm
from yearclass.model.values import Estimated

_ARRAYS = tuple(field.name for field in fields(InnerInputs) if field.name != "options")


@dataclass(frozen=True, eq=False)
class LegacyFit:
    """The inner fit at a terminal effort and an M."""

    terminal_effort: Array
    mortality: Mortality
    inputs: InnerInputs
    spawning: Spawning

    @classmethod
    def of(cls, setup: StockAndSettings[TisvpaSettings], mortality: Mortality) -> Self:
        """Its parameters are the block `terminal_effort`, and those of `mortality`."""
        inputs = InnerInputs.of(setup, survey_table(setup))
        return cls(Estimated(("terminal_effort",)), mortality, inputs, Spawning.of(setup.stock, by_zone=False))

    def declare(self) -> Tensor:
        """Add the stock to the current model, and return the parts of the loss."""
        inner_fit = InnerFitOp(_Evaluation(self.inputs.options), (1, *map(len, DIMS.values())))
        arrays = [getattr(self.inputs, name) for name in _ARRAYS]
        parts, *state = inner_fit(self.terminal_effort, self.mortality.at_age(), *arrays)
        numbers, f, m, *_ = [pm.Deterministic(name, x, dims=dims) for (name, dims), x in zip(DIMS.items(), state)]
        pm.Deterministic("ssb", self.spawning.biomass(Population(numbers, f, m)), dims=BY_YEAR)
        return parts


@dataclass(frozen=True)
class _Evaluation:
    """The parts of the loss, and then the arrays of `DIMS`. Those with the same options are one operation."""

    options: InnerOptions

    def __call__(self, terminal_effort: Floats, m: Floats, *arrays: Array) -> list[Floats]:
        inputs = InnerInputs(options=self.options, **dict(zip(_ARRAYS, arrays, strict=True)))
        inner = fit_inner(inputs, float(terminal_effort[0]), m)
        parts = inner.parts if inner.status == "converged" else np.full(len(inner.parts), np.inf)
        state = state_of(inputs, inner)
        return [parts, *(state[name] for name in DIMS)]


@dataclass(frozen=True, eq=False)
class PointEquations(Equations):
    """The objective is the loss of the legacy fit."""

    fit: LegacyFit

    def declare(self) -> None:
        pm.Deterministic("objective_parts", self.fit.declare(), dims="part")


def point_description(setup: StockAndSettings[TisvpaSettings]) -> ModelDescription:
    """The model starts at the user's guess, if there is one."""
    stock, settings, surveys = setup.stock, setup.settings, survey_table(setup)
    guesses = {"terminal_effort": settings.terminal_effort_guess, "natural_mortality": settings.natural_mortality_guess}
    fit = LegacyFit.of(setup, Mortality.of(setup))
    return ModelDescription(
        equations=PointEquations(fit),
        blocks=outer_blocks(settings, {name: guess for name, guess in guesses.items() if guess is not None}),
        coords={"zone": [1], "year": stock.years, "age": stock.ages, INDEX_VALUE: np.arange(len(surveys))},
        observations=observation_columns(stock, surveys),
        objective=Objective(tuple(part_names(setup)), concentrated=sum(fit.inputs.parameter_counts())),
        differentiable=False,
    )
