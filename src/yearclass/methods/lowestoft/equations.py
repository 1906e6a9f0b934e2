"""Equations that the iterations and both PyMC models share. `xp` is NumPy or `pytensor.tensor`."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from yearclass.common.arrays import Tensor
from yearclass.dynamics.cohort import kernels
from yearclass.dynamics.cohort.carry import carry
from yearclass.methods.problem import Tensors
from yearclass.stock import Stock
from yearclass.terms.tensors import mean_survival

type Equations = Callable[[Any, Tensors, Tensors], dict[str, Tensor]]
"""From `xp`, the parameters and the data to a model's deterministics."""


def log_caught_fraction(xp: Any, f: Tensor, m: Tensor) -> Tensor:
    """ln(C / N), by the catch equation."""
    return xp.log(f) + xp.log(mean_survival(f + m, xp))


def log_present(xp: Any, z: Tensor, start: Tensor, duration: Tensor) -> Tensor:
    """The logarithm of mean abundance over a fishing period, against that on 1 January."""
    return xp.log(mean_survival(duration * z, xp)) - start * z


def back_calculate(xp: Any, terminal: Tensor, m: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    """N and F by year and age, with the data of `Cohorts.starts`."""
    inputs = terminal, m, data["catch"], data["kinds"], data["mean_years"], data["switches"]
    if xp is np:
        return carry_closed(xp, *kernels.back_calculate(*inputs), m, data)
    from yearclass.dynamics.cohort.op import BACK_CALCULATE

    numbers, f = BACK_CALCULATE(*inputs)
    return carry_closed(xp, numbers, f, m, data)


def carry_closed(xp: Any, numbers: Tensor, f: Tensor, m: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    """N and F with the survivors carried through any closure, with the data of `Cohorts.carrying`."""
    if "carried" not in data:
        return numbers, f
    inputs = numbers, f, m, data["whole_catch"], data["carried"], data["plus_group"]
    if xp is np:
        return carry(*inputs)
    from yearclass.dynamics.cohort.op import CARRY

    numbers, f = CARRY(*inputs)
    return numbers, f


def place(xp: Any, parameters: Tensors, names: tuple[str, ...], data: Tensors, name: str) -> Tensor:
    """A vector of those blocks that the model has, and defaults elsewhere, by the index that `placed` makes."""
    parts = [parameters[block] for block in names if block in parameters]
    return xp.concatenate([*parts, data[f"{name}_default"]])[data[f"{name}_place"]]


def mortality(parameters: Tensors, data: Tensors) -> Tensor:
    """M, scaled to the parameter `natural_mortality` if there is one."""
    if "natural_mortality" not in parameters:
        return data["m"]
    return data["m"] * (parameters["natural_mortality"][0] / data["m"].mean())


def spawning_data(stock: Stock) -> dict[str, Any]:
    """The data of `spawning_share` and `stock_state`."""
    return {
        "spawning_weight": stock.stock_weight[0] * stock.maturity[0] / stock.biomass_divisor,
        "f_before_spawning": stock.f_before_spawning[0],
        "m_before_spawning": stock.m_before_spawning[0],
        "spawning_all_year": float(stock.spawning_all_year[0]),
    }


def spawning_share(xp: Any, f: Tensor, m: Tensor, data: Tensors) -> Tensor:
    """The share of the numbers on 1 January that is alive at spawning."""
    all_year, before = data["spawning_all_year"], data["f_before_spawning"] * f + data["m_before_spawning"] * m
    return xp.exp(all_year * xp.log(mean_survival(f + m, xp)) - (1 - all_year) * before)


def stock_state(xp: Any, numbers: Tensor, f: Tensor, m: Tensor, data: Mapping[str, Any]) -> dict[str, Tensor]:
    """`numbers`, `f`, `m` and `ssb`, with their dimension for the one zone."""
    ssb = (numbers * spawning_share(xp, f, m, data) * data["spawning_weight"]).sum(axis=1)
    return {"numbers": numbers[None], "f": f[None], "m": m[None], "ssb": ssb[None]}
