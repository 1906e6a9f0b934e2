"""Joins the parts, and declares them in the current PyMC model."""

from dataclasses import dataclass, field

import pymc as pm
import pytensor.tensor as pt

from yearclass.common.arrays import Tensor
from yearclass.methods.problem import Tensors
from yearclass.methods.vpa2box.graph.indices import Family, Rows
from yearclass.methods.vpa2box.graph.penalties import population_penalties, prior_penalties, stock_recruit
from yearclass.methods.vpa2box.graph.population import Population, rebuild
from yearclass.methods.vpa2box.graph.predictions import unscaled_indices
from yearclass.methods.vpa2box.graph.tags import fit_tags, return_rates
from yearclass.methods.vpa2box.layout import PARTS
from yearclass.methods.vpa2box.structure import Structure
from yearclass.terms import likelihoods
from yearclass.terms.tensors import sum_by


@dataclass
class Assembly:
    """The whole graph, before any of it is declared. `penalties` pairs each with its part of the objective."""

    population: Population
    penalties: list[tuple[str, Tensor]]
    priors: Tensor | None
    indices: dict[str, Rows] = field(default_factory=dict)
    tags: Rows | None = None
    tag_rates: Tensor | None = None
    curve: Tensor | None = None


def assemble(structure: Structure, parameters: Tensors, data: Tensors) -> Assembly:
    """Build the graph."""
    blocks = dict(parameters)
    mean_m = blocks.pop("natural_mortality") if structure.m_scaled else None
    theta = pt.concatenate([*blocks.values(), data["constants"]])
    population = rebuild(structure, theta, data, mean_m)
    priors = prior_penalties(theta, data) if "prior_sd" in data else None
    assembly = Assembly(population, population_penalties(structure, population, data), priors)
    if structure.families:
        unscaled = unscaled_indices(structure, population, data)
        for name, varies in structure.families:
            assembly.indices[name] = Family(structure, name, varies, theta, data).fit(unscaled)
    if structure.tags:
        assembly.tag_rates = return_rates(structure, population, theta, data)
        assembly.tags = fit_tags(structure, assembly.tag_rates, data)
    if structure.curve_errors:
        penalty, assembly.curve = stock_recruit(structure, population, theta, data)
        assembly.penalties.append(("recruitment", penalty))
    return assembly


def declare(structure: Structure, assembly: Assembly, data: Tensors) -> None:
    """Name the deterministics; then add a point model's objective, or a posterior model's distributions."""
    population = assembly.population
    for name in ("numbers", "f", "m"):
        pm.Deterministic(name, getattr(population, name), dims=("zone", "year", "age"))
    pm.Deterministic("ssb", population.ssb, dims=("zone", "year"))
    if structure.expanded:
        pm.Deterministic("expanded_numbers", population.tracked, dims=("zone", "year", "expanded_age"))
    if structure.mixing != "none":
        pm.Deterministic("transfer", population.transfer, dims=("zone", "age"))
    if assembly.curve is not None:
        pm.Deterministic("stock_recruit", assembly.curve, dims=("zone", "curve_parameter"))
    columns = {"predicted": "predicted", "sd": "sd"} | (
        {"catchability": "q", "misfit": "misfit"} if structure.point else {}
    )
    for name, attribute in columns.items():
        pieces = [getattr(rows, attribute) for rows in assembly.indices.values()]
        pieces = [pt.concatenate(pieces)[data["family_order"]]] if len(pieces) > 1 else pieces
        pieces += [getattr(assembly.tags, attribute)] if assembly.tags else []
        if pieces:
            pm.Deterministic(name, pt.concatenate(pieces), dims="observation")
    (_objective if structure.point else _distributions)(structure, assembly, data)


def _objective(structure: Structure, assembly: Assembly, data: Tensors) -> None:
    terms = [*(("indices", rows.misfit.sum()) for rows in assembly.indices.values()), *assembly.penalties]
    terms += [("tags", assembly.tags.misfit.sum())] if assembly.tags else []
    parts = (
        data["no_parts"] if assembly.priors is None else sum_by(data["prior_part"], assembly.priors, data["no_parts"])
    )
    for part, term in terms:
        parts = parts + term * pt.eq(pt.arange(len(PARTS)), PARTS.index(part))
    pm.Deterministic("objective_parts", parts, dims="part")


def _distributions(structure: Structure, assembly: Assembly, data: Tensors) -> None:
    def observe(name: str, family: str, rows: Rows, key: str, df: Tensor | None) -> None:
        fitted, prefix = data[f"{key}_fitted"], "log_" if family == "lognormal" else ""
        predicted, variance = rows.predicted[fitted], rows.variance[fitted]
        likelihoods.observe(
            prefix + name, family, data[f"{key}_data"], predicted, variance, structure.legacy, f"{key}_observation", df
        )

    for family, rows in assembly.indices.items():
        observe("index" if family == "lognormal" else f"{family}_index", family, rows, family, data.get("student_t_df"))
    if structure.tags == "multinomial":
        counts, weights, totals = data["tag_counts"], data["tag_precision"], data["tag_released"]
        likelihoods.observe_multinomial("tags", counts, assembly.tag_rates, weights, totals, ("release", "slot"))
    elif structure.tags and assembly.tags:
        observe("tags", structure.tags, assembly.tags, "tag", None)
    penalties = [term for _, term in assembly.penalties] + ([] if assembly.priors is None else [assembly.priors.sum()])
    if penalties:
        pm.Potential("penalties", -sum(penalties))
