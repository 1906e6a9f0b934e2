"""The error distributions of indices and tag returns: as terms of an objective, and as PyMC distributions.

`legacy` selects the formula of VPA-2BOX where it departs from its guide; `methods.vpa2box.conventions` names each.
"""

from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Tensor
from yearclass.model.tensors import pm, pt

NORMAL_FAMILIES = ("lognormal", "normal", "standard_normal")
_LEAST_PROBABILITY = np.exp(-74)


def input_variance(family: str, cv: Tensor, sd: Tensor, observed: Tensor, predicted: Tensor, legacy: bool) -> Tensor:
    """The variance that a CV or a standard deviation stands for; the other one is 0. Lognormal: of the logarithm.

    A CV is that of the prediction. A difference of rates can be predicted at 0 or less: the CV is then that of the
    observation, and where that is 0 too, as in the reference year, the variance is 1.
    """
    if family == "lognormal":
        return pt.log1p(pt.sqr(cv + sd / (predicted if legacy else observed)))
    if family in ("chi_square", "standard_normal"):
        return pt.sqr(cv + sd)
    from_cv = pt.switch(pt.gt(predicted, 0), cv * predicted, pt.switch(observed > 0, cv * observed, cv > 0))
    return pt.sqr((pt.sqr(from_cv) if family == "normal" and legacy else from_cv) + sd)


def normal_cost(residual: Tensor, variance: Tensor) -> Tensor:
    """Minus the normal log density, without its constant."""
    return 0.5 * (pt.sqr(residual) / variance + pt.log(variance))


def residual(family: str, observed: Tensor, predicted: Tensor) -> Tensor:
    """On the scale on which the family's variance is stated."""
    return pt.log(observed / predicted) if family == "lognormal" else observed - predicted


def error_variance(family: str, predicted: Tensor, variance: Tensor, legacy: bool) -> Tensor:
    """The variance of the residual that the family's term implies."""
    if family == "poisson":
        return predicted
    if family == "chi_square":
        return variance * (predicted + 1) * (0.5 if legacy else 1.0)
    if family == "laplace":
        return 2 * variance / _laplace_rate(legacy) ** 2
    return variance


def _laplace_rate(legacy: bool) -> float:
    return float(np.log(np.sqrt(2)) if legacy else np.sqrt(2))


def cost(family: str, observed: Tensor, predicted: Tensor, variance: Tensor, legacy: bool) -> Tensor:
    """Each observation's term: minus its log density, without ln(2 pi) / 2, factorials or the lognormal's ln I."""
    error = residual(family, observed, predicted)
    if family == "poisson":
        return predicted - observed * pt.log(predicted)
    if family == "chi_square":
        return 0.5 * pt.sqr(error) / error_variance(family, predicted, variance, legacy)
    if family == "laplace":
        return _laplace_rate(legacy) * pt.abs(error) / pt.sqrt(variance) + 0.5 * pt.log(variance)
    if family == "gamma":
        shape, scale = pt.sqr(predicted) / variance, variance / predicted
        rounded = pt.switch(shape - pt.floor(shape) >= 0.5, pt.ceil(shape), shape) if legacy else shape
        return shape * pt.log(scale) - (shape - 1) * pt.log(observed) + observed / scale + pt.gammaln(rounded)
    return normal_cost(error, variance)


def multinomial_cost(observed: Tensor, probability: Tensor) -> Tensor:
    """Each cell's term. A count in a cell that cannot be reached costs much, but not infinitely much."""
    return -observed * pt.log(pt.maximum(probability, _LEAST_PROBABILITY))


def observe(
    name: str,
    family: str,
    observed: Tensor,
    predicted: Tensor,
    variance: Tensor,
    sd: Tensor,
    legacy: bool,
    dims: str,
    student_t_df: Tensor | None = None,
) -> Tensor:
    """Add the observed variable whose density is that of `cost`. Lognormal data are given as their logarithms."""
    if family in NORMAL_FAMILIES:
        centre = pt.log(predicted) if family == "lognormal" else predicted
        if student_t_df is None:
            return pm.Normal(name, centre, sd, observed=observed, dims=dims)
        return pm.StudentT(name, nu=student_t_df, mu=centre, sigma=sd, observed=observed, dims=dims)
    if family == "laplace":
        return pm.Laplace(name, predicted, sd / np.sqrt(2), observed=observed, dims=dims)

    def logp(value: Tensor, predicted: Tensor, variance: Tensor, sd: Tensor) -> Tensor:
        constant = pt.gammaln(value + 1) if family == "poisson" else 0.0  # Counts need not be whole.
        return -cost(family, value, predicted, variance, legacy) - constant

    def random(predicted: Floats, variance: Floats, sd: Floats, rng: np.random.Generator, size: Any) -> Floats:
        if family == "poisson":
            return np.asarray(rng.poisson(predicted, size), dtype=float)
        if family == "gamma":
            return np.asarray(rng.gamma(predicted**2 / variance, variance / predicted, size))
        return np.asarray(rng.normal(predicted, sd, size))

    return pm.CustomDist(name, predicted, variance, sd, logp=logp, random=random, observed=observed, dims=dims)


def observe_multinomial(
    name: str, observed: Tensor, probability: Tensor, weight: Tensor, total: Tensor, dims: Any
) -> None:
    """Add rows of counts, each with a `weight` on its log-likelihood. Counts need not be whole."""

    def logp(value: Tensor, probability: Tensor, weight: Tensor, total: Tensor) -> Tensor:
        orders = pt.gammaln(total + 1) - pt.gammaln(value + 1).sum(axis=-1)
        return weight * (orders - multinomial_cost(value, probability).sum(axis=-1))

    def random(probability: Floats, weight: Floats, total: Floats, rng: np.random.Generator, size: Any) -> Floats:
        shares = np.maximum(probability, 0)
        return rng.multinomial(np.rint(total).astype(int), shares / shares.sum(-1, keepdims=True), size).astype(float)

    pm.CustomDist(
        name,
        probability,
        weight,
        total,
        logp=logp,
        random=random,
        signature="(n),(),()->(n)",
        observed=observed,
        dims=dims,
    )
