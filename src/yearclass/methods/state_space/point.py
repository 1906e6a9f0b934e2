"""The point model: Laplace's approximation as a function of the standard deviations and correlations alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType
from threadpoolctl import threadpool_limits

from yearclass.common.arrays import Array, Floats
from yearclass.dynamics.separable.op import InnerFitOp
from yearclass.methods.state_space.laplace_fit import LaplaceFit
from yearclass.methods.state_space.least_squares import Expansion
from yearclass.methods.state_space.model import Model
from yearclass.methods.state_space.results import objective_parts, state_of
from yearclass.model.description import Equations, ModelDescription, Objective
from yearclass.model.laplace.mode import NoMode
from yearclass.model.population import AT_AGE, BY_YEAR
from yearclass.model.values import Estimated

_STEP = 1e-5
_DIMS = {
    **dict.fromkeys(("numbers", "f", "m", "catch", "survival_error"), AT_AGE),
    **dict.fromkeys(("predicted", "sd", "misfit"), ("observation",)),
    "ssb": BY_YEAR,
}


@dataclass(frozen=True, eq=False)
class _Integral:
    """Takes the hyperparameters to the parts of the objective, their slopes, and the stock at its mode."""

    fit: LaplaceFit

    @threadpool_limits.wrap(limits=1)
    @np.errstate(all="ignore")
    def __call__(self, hyperparameters: Floats) -> list[Floats]:
        try:
            marginal = self.fit.marginal.moved_to(hyperparameters)
            parts = _parts(marginal.mode)
            slopes = np.array([_parts(neighbour) - parts for neighbour in marginal.neighbours(_STEP)]) / _STEP
        except (NoMode, np.linalg.LinAlgError):
            marginal, parts = self.fit.marginal, np.full(len(_parts(self.fit.mode)), np.inf)
            slopes = np.zeros((len(hyperparameters), len(parts)))
        assert isinstance(marginal.mode, Expansion)
        state = state_of(marginal.mode)
        return [parts, slopes, *(state[name] for name in _DIMS)]


def _parts(mode: Any) -> Floats:
    return np.array(list(objective_parts(mode).values()))


class _IntegralOp(InnerFitOp):
    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> Any:
        parts_bar, *others = cotangents
        if not all(isinstance(bar.type, DisconnectedType) for bar in others):
            raise NotImplementedError("in the state-space point model only the objective has a gradient")
        return [(outputs[1] * parts_bar).sum(axis=1)]


@dataclass(frozen=True, eq=False)
class _PointEquations(Equations):
    integral: Any
    deviations: Array
    atanh_correlations: Array

    def declare(self) -> None:
        hyperparameters = pt.concatenate([pt.log(self.deviations), self.atanh_correlations])
        parts, _, *state = _IntegralOp(self.integral, (1, 2, *map(len, _DIMS.values())))(hyperparameters)
        for (name, dims), values in zip(_DIMS.items(), state):
            pm.Deterministic(name, values, dims=dims)
        pm.Deterministic("objective_parts", parts, dims="part")


def point_description(fit: LaplaceFit) -> ModelDescription:
    """It starts at the priors' medians. Any selectivity that follows F is held at the fit's."""
    model, stock = Model.of(fit.problem.model.setup), fit.problem.model.setup.stock
    integral = _Integral(fit).__call__
    return ModelDescription(
        equations=_PointEquations(
            integral, Estimated(("process_sd", "observation_sd")), Estimated(("atanh_correlation",))
        ),
        blocks=tuple(block for block in model.blocks if block.bounded),
        coords={"zone": [1], "year": stock.years, "age": stock.ages},
        observations=model.table.columns(),
        objective=Objective(tuple(objective_parts(fit.mode)), concentrated=1 + len(model.table.q_labels)),
    )
