"""Penalties on changes over time, and on departures from a stock-recruit curve."""

from yearclass.common.arrays import Tensor
from yearclass.model.likelihoods import normal_cost
from yearclass.model.tensors import pt


def lognormal_penalty(log_ratio: Tensor, sd: Tensor) -> Tensor:
    """The terms of ratios whose logarithms are normal. There is no Jacobian, so each is least at a ratio of 1."""
    return normal_cost(log_ratio, pt.sqr(sd))


def random_walk_penalty(logs: Tensor, sd: Tensor, counted: Tensor | None = None) -> Tensor:
    """The summed penalty on the steps along the second axis, or on those for which `counted` is 1."""
    terms = lognormal_penalty(logs[:, 1:] - logs[:, :-1], sd)
    return (terms if counted is None else counted * terms).sum()


def beverton_holt(spawners: Tensor, alpha: Tensor, beta: Tensor) -> Tensor:
    """Expected recruits."""
    from yearclass.dynamics.forward.equations import BEVERTON_HOLT, expected_recruits

    return expected_recruits.py_func(BEVERTON_HOLT, alpha, beta, spawners)  # type: ignore[attr-defined]


def innovations(residuals: Tensor, rho: Tensor) -> Tensor:
    """What is new in each residual after the first, under first-order autocorrelation along the last axis."""
    return residuals[..., 1:] - rho[..., None] * residuals[..., :-1]


def autocorrelated_penalty(residuals: Tensor, rho: Tensor, sigma: Tensor | None) -> tuple[Tensor, Tensor]:
    """The penalty on each row of a stationary series, and the innovations' sigma, which `None` concentrates."""
    count, kept = residuals.shape[-1], 1 - pt.sqr(rho)
    squares = kept * pt.sqr(residuals[..., 0]) + pt.sqr(innovations(residuals, rho)).sum(axis=-1)
    variance = squares / count if sigma is None else pt.sqr(sigma)
    return 0.5 * (count * pt.log(variance) - pt.log(kept) + squares / variance), pt.sqrt(variance)
