"""The terms of the objective that are not data."""

import pytensor.tensor as pt

from yearclass.common.arrays import Tensor
from yearclass.methods.problem import Tensors
from yearclass.methods.vpa2box.graph.population import Population
from yearclass.methods.vpa2box.structure import Structure
from yearclass.terms.penalties import autocorrelated_penalty, beverton_holt, lognormal_penalty, random_walk_penalty
from yearclass.terms.tensors import largest


def prior_penalties(theta: Tensor, data: Tensors) -> Tensor:
    """One term for each parameter that is lognormal around a value or around another parameter."""
    return lognormal_penalty(pt.log(theta[data["prior_penalised"]] / theta[data["prior_centre"]]), data["prior_sd"])


def population_penalties(structure: Structure, population: Population, data: Tensors) -> list[tuple[str, Tensor]]:
    """Each penalty that is on, with the part of the objective that it counts in."""
    terms, numbers = [], population.numbers.ravel()
    if "vulnerability_rows" in data:
        log_f = pt.log(population.f.ravel()[data["vulnerability_rows"]])
        relative = log_f - largest(log_f, data["vulnerability_allowed"], data["vulnerability_start"])[:, None]
        logs, counted = relative.ravel()[data["vulnerability_cells"]], data.get("vulnerability_steps")
        walk = random_walk_penalty(logs, data["vulnerability_sd"], counted)
        terms.append(("terminal", walk))
    if "recruitment_cells" in data:
        walk = random_walk_penalty(pt.log(numbers[data["recruitment_cells"]]), data["recruitment_sd"])
        terms.append(("recruitment", walk))
    if "tie_cells" in data:
        recruits = numbers[data["tie_cells"]]
        tie = lognormal_penalty(pt.log(data["tie_ratio"] * recruits[1] / recruits[0]), data["tie_sd"])
        terms.append(("recruitment", tie.sum()))
    if structure.mixing != "none":  # A smooth wall against negative numbers, which is 0 wherever there are none.
        shortfall = pt.minimum(population.solved, 0) / data["few_fish"]
        terms.append(("bounds", 10 * pt.log1p(pt.sqr(shortfall)).sum()))
    return terms


def stock_recruit(structure: Structure, population: Population, theta: Tensor, data: Tensors) -> tuple[Tensor, Tensor]:
    """The penalty on departures from the curve, and each zone's alpha, beta, rho and sigma."""
    alpha, beta, rho, sigma = (theta[data["curve_position"][:, i]] for i in range(4))
    recruits = population.numbers.ravel()[data["curve_recruits"]]
    expected = beverton_holt(population.ssb.ravel()[data["curve_parents"]], alpha[:, None], beta[:, None])
    residuals = pt.log(recruits / expected) if structure.curve_errors == "lognormal" else recruits - expected
    penalty, sigma = autocorrelated_penalty(residuals, rho, None if structure.concentrate_sigma else sigma)
    return penalty.sum(), pt.stack([alpha, beta, rho, sigma], axis=1)
