"""Expected tag returns."""

import pytensor.tensor as pt

from yearclass.common.arrays import Tensor
from yearclass.dynamics.chain import chain
from yearclass.methods.problem import Tensors
from yearclass.methods.vpa2box.graph.indices import Rows
from yearclass.methods.vpa2box.graph.population import Population, mixing_matrix, year_step
from yearclass.methods.vpa2box.names import TAG_GROUPS
from yearclass.methods.vpa2box.structure import Structure
from yearclass.terms import likelihoods
from yearclass.terms.tensors import mean_survival

_FEWEST = 1e-30


def return_rates(structure: Structure, population: Population, theta: Tensor, data: Tensors) -> Tensor:
    """`[release, slot]`: the chance that a tag ends in each slot. Other arrays are `[release, year at large, zone]`."""
    survival, loss, reporting, unmixed = (theta[data[f"{group}_position"]] for group in TAG_GROUPS)
    factor = 1 + (data["tag_unmixed"] * (unmixed[:, None, None, :] - 1)).sum(axis=3)
    duration = data["tag_duration"][:, :, 0, None]
    f = population.f.ravel()[data["tag_rates"]] * factor * duration
    z = f + (population.m.ravel()[data["tag_rates"]] + loss[:, 0, None, None]) * duration
    transfer = population.transfer.ravel()[data["tag_transfer"]]
    mixing = mixing_matrix(transfer * data["tag_moving"] + data["tag_staying"], data["identity"])
    start = data["tag_start"]
    if structure.mixing == "overlap":  # Fish of unknown stock are tagged as the stocks are mixed where it happens.
        share = data["tag_home"] + (1 - 2 * data["tag_home"]) * transfer[:, 0]
        there = share * population.numbers.ravel()[data["tag_rates"][:, 0]]
        start += data["tag_unknown_stock"][:, None] * there / there.sum(axis=1, keepdims=True)
    at_large = chain(year_step(structure, mixing, pt.exp(-z), data["identity"]), start * survival[:, 0, None])
    present = (mixing * at_large[:, :, None, :]).sum(axis=3)
    recaptured = reporting[:, None, 1:] * present * f * mean_survival(z)
    at_end = reporting[:, 0, None] * (present * pt.exp(-z) * data["tag_is_last"][:, :, 0, None]).sum(axis=1)
    seen = pt.concatenate([recaptured.reshape((start.shape[0], -1)), at_end], axis=1) * data["tag_counted"]
    return pt.concatenate([seen, 1 - seen.sum(axis=1, keepdims=True)], axis=1)


def fit_tags(structure: Structure, rates: Tensor, data: Tensors) -> Rows:
    """Compare the returns with those rates."""
    family, observed, release = str(structure.tags), data["tag_observed"], data["tag_release"]
    rate = rates.ravel()[data["tag_slot"]]
    predicted = pt.maximum(rate * data["tag_released"][release], _FEWEST)
    if family == "multinomial":
        precision = data["tag_precision"][release]
        variance = spread = predicted * pt.abs(1 - rate) / precision
        misfit = precision * likelihoods.multinomial_cost(observed, rate)
    else:
        variance = likelihoods.input_variance(
            family, data["tag_cv"], data["tag_sd"], observed, predicted, structure.legacy
        )
        spread = likelihoods.error_variance(family, predicted, variance, structure.legacy)
        misfit = data["tag_used"] * likelihoods.cost(family, observed, predicted, variance, structure.legacy)
    return Rows(predicted, variance, pt.sqrt(spread), pt.ones_like(observed), misfit)
