"""What each index would be with a q of 1."""

import pytensor.tensor as pt

from yearclass.common.arrays import Tensor
from yearclass.methods.problem import Tensors
from yearclass.methods.vpa2box.graph.population import Population
from yearclass.methods.vpa2box.structure import Structure
from yearclass.methods.vpa2box.tidy import RELATIVE, SHARES, SIZES
from yearclass.terms.tensors import largest, mean_survival, sum_by


def selectivity_patterns(f: Tensor, data: Tensors) -> Tensor:
    """`[pattern, age]`: a fleet's share of F, over the largest at its own ages."""
    allowed = data["pattern_allowed"]
    shares = data["share_of_catch"] * f.ravel()[data["share_rates"]]
    partial_f = sum_by(data["share_pattern"], shares, allowed.ravel()).reshape(allowed.shape)
    return partial_f / largest(partial_f, allowed, data["pattern_start"])[:, None]


def unscaled_indices(structure: Structure, population: Population, data: Tensors) -> Tensor:
    """One value a row: a sum over the fish that the index sees, or a mean over them."""
    z = (population.f + population.m).ravel()[data["cell_rates"]]
    seen = population.present.ravel()[data["cell_numbers"]] * data["cell_weight"]
    seen *= pt.exp(-data["cell_start"] * z) * mean_survival(data["cell_span"] * z)
    if structure.selectivity_follows_f:
        seen *= pt.concatenate([selectivity_patterns(population.f, data).ravel(), [1.0]])[data["cell_pattern"]]
    total = sum_by(data["cell_row"], seen, data["row_is_mean"])
    if not structure.measures:
        return total
    weighted = sum_by(data["cell_row"], seen * _averaged(structure, population, z, data), data["row_is_mean"])
    values = weighted / pt.switch(data["row_is_mean"], total, 1.0)
    if not structure.measures & set(RELATIVE):
        return values
    own = values[: data["row_relative"].shape[0]]
    return pt.switch(data["row_relative"], values[data["row_reference"]] - own, own)


def _averaged(structure: Structure, population: Population, z: Tensor, data: Tensors) -> Tensor:
    """In each cell, the quantity whose mean the index gives; 1 for an index of abundance."""
    f = population.f.ravel()[data["cell_rates"]]
    quantity = data["cell_of_one"] + data["cell_of_f"] * f + data["cell_of_m"] * (z - f)
    if structure.measures & set(SHARES):
        quantity += data["cell_of_share"] * (population.native / population.present).ravel()[data["cell_numbers"]]
    if structure.measures & set(SIZES):
        alive = pt.exp(-(z * data["cell_span"])[:, None] * data["size_times"][None])
        quantity += (data["cell_sizes"] * alive).sum(axis=1) / alive.sum(axis=1)
    return quantity
