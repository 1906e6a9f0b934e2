"""The Student-t posterior: cohorts run forwards, and no catch is exact."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from yearclass.dynamics.ops import KernelOp
from yearclass.dynamics.separable.forward import run_forward, run_forward_adjoint
from yearclass.methods.base import Priors, Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.problem import Problem, Tensors
from yearclass.methods.tisvpa.effects import RANDOM, effects
from yearclass.methods.tisvpa.inner import part_names, spawning_weight
from yearclass.methods.tisvpa.laplace import DEGREES_OF_FREEDOM, FORWARD_DATA
from yearclass.methods.tisvpa.observations import observation_columns, survey_table
from yearclass.methods.tisvpa.parameters import natural_mortality, sampled_mortality
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.state import AT_AGE
from yearclass.methods.tisvpa.whitening import Whitening
from yearclass.terms.blocks import Block, apply_priors
from yearclass.terms.priors import Prior

_MOST_WHITENED = 2500
"""With more effects than this, dense matrices cost more than they save."""

_BY_CELL = [(1, 0), (1, 1)]
_FORWARD = KernelOp(run_forward, [[(5, 0)], _BY_CELL, _BY_CELL, _BY_CELL], run_forward_adjoint, n_differentiable=2)


def posterior_problem(setup: Setup[TisvpaSettings], fit: Estimate, priors: Priors) -> Problem:
    """The blocks are the effects, the standard deviations, and any parameters of M, in that order."""
    stock, surveys = setup.stock, survey_table(setup)
    columns, found = observation_columns(stock, surveys), effects(setup, fit, surveys)
    mortality, mortality_data, priors = sampled_mortality(setup, fit, priors)
    processes = [RANDOM[block.name] for block in found.blocks if block.name in RANDOM]
    deviations = (
        Block.of("observation_sd", part_names(setup), 0.2, 0.01, 5.0, Prior(distribution="normal", median=0, sd=0.5)),
        Block.of("process_sd", processes, 0.05, 1e-4, 3.0, Prior(distribution="normal", median=0, sd=0.3)),
    )
    n_catches, used = len(columns["used"]) - len(surveys["year"]), np.flatnonzero(columns["used"])
    part = np.cumsum([index.active for index in stock.indices], dtype=np.int64)[surveys["fleet"]]
    data = {
        "layout": found.layout,
        "cells": found.cells,
        "rows": found.rows,
        "times": np.concatenate([np.full(n_catches, setup.settings.catch_time), surveys["time"]]),
        "weight": surveys["weight"],
        "part": np.concatenate([np.zeros(n_catches, dtype=np.int64), part]),
        "used": used,
        "log_observed": np.log(columns["observed"][used]),
        "spawning_weight": spawning_weight(stock),
    }
    return Problem(
        graph=_graph,
        structure=tuple(block.name for block in found.blocks),
        blocks=apply_priors([*found.blocks, *deviations, *mortality], priors),
        data=data | mortality_data,
        coords={"zone": [1], "year": stock.years, "age": stock.ages, "fitted": used},
        observations=columns,
        coordinates=Whitening if sum(len(block.labels) for block in found.blocks) <= _MOST_WHITENED else None,
    )


def _graph(effect_names: tuple[str, ...], parameters: Tensors, data: Tensors) -> None:
    scales = {name: parameters["process_sd"][i] for i, name in enumerate(n for n in effect_names if n in RANDOM)}
    x = pt.concatenate(
        [parameters[name] * scales[name] if name in scales else parameters[name] for name in effect_names]
    )
    m = natural_mortality(parameters, data)
    log_predicted, numbers, f, excess = _FORWARD(x, m, *(data[name] for name in FORWARD_DATA))
    for name, table in (("numbers", numbers), ("f", f), ("m", m)):
        pm.Deterministic(name, table[None], dims=AT_AGE)
    pm.Deterministic("ssb", (numbers * data["spawning_weight"]).sum(axis=1)[None], dims=("zone", "year"))
    pm.Deterministic("predicted", pt.exp(log_predicted), dims="observation")
    scale, used, nu = parameters["observation_sd"], data["used"], DEGREES_OF_FREEDOM
    pm.Deterministic("sd", scale[data["part"]] * np.sqrt(nu / (nu - 2)), dims="observation")
    pm.Potential("fraction_below_one", -0.5 * pt.sqr(excess).sum())
    pm.StudentT(
        "log_observed", nu=nu, mu=log_predicted[used], sigma=scale[data["part"][used]], observed=data["log_observed"],
        shape=used.shape, dims="fitted",
    )  # fmt: skip
