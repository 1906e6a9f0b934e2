"""Spawner-recruit parameters drawn from their posterior, given each draw's own series.

Log recruitment is log alpha, plus the log of the curve's shape, plus a stationary AR(1) process. Priors are flat in
log alpha and log sigma, and uniform in rho from -0.9 to 0.9. For beta they are uniform in what the curve has reached
at the highest SSB: the fraction S / (beta + S) of a Beverton-Holt asymptote, or a Ricker's survival exp(-beta S).
An estimated hinge is uniform in its logarithm, between the lowest and the highest SSB.
Alpha and sigma integrate out, which leaves a grid over beta and rho.
"""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.equations import BEVERTON_HOLT, HOCKEY_STICK
from yearclass.projection.curves import Pairs, peak, predicted

_SHAPES, _RHOS, _LARGEST_RHO = 48, 24, 0.9
_CHUNK = 500
_ATTEMPTS = 200


def draw_curves(
    form: int, pairs: Pairs, hinge: Floats | None, rho: float | None, sigma: float | None, rng: np.random.Generator
) -> Floats:
    """Alpha, beta, the innovations' sigma and rho, as four rows. The hinge, rho and marginal sigma may be fixed."""
    chunks = [slice(start, start + _CHUNK) for start in range(0, len(pairs.ssb), _CHUNK)]
    hinges = [None if hinge is None else hinge[chunk] for chunk in chunks]
    return np.hstack([_draw(form, pairs.take(chunk), own, rho, sigma, rng) for chunk, own in zip(chunks, hinges)])


def _strata(count: int, draws: int, rng: np.random.Generator) -> Floats:
    """A grid over 0 to 1, `[point, draw]`, shifted at random in each draw so that any value can occur."""
    return (np.arange(count)[:, None] + rng.uniform(0.001, 0.999, draws)) / count


def _betas(form: int, pairs: Pairs, hinge: Floats | None, rng: np.random.Generator) -> Floats:
    """Values that are equally likely beforehand, `[point, draw]`."""
    if form == HOCKEY_STICK and hinge is not None:
        return hinge[None]
    share, least, most = _strata(_SHAPES, len(pairs.ssb), rng), pairs.ssb.min(axis=1), pairs.ssb.max(axis=1)
    if form == HOCKEY_STICK:
        return least * (most / least) ** share
    return most * (1 / share - 1) if form == BEVERTON_HOLT else -np.log(share) / most


def _draw(
    form: int,
    pairs: Pairs,
    hinge: Floats | None,
    fixed_rho: float | None,
    sigma: float | None,
    rng: np.random.Generator,
) -> Floats:
    draws, betas = len(pairs.ssb), _betas(form, pairs, hinge, rng)
    rhos = _LARGEST_RHO * (2 * _strata(_RHOS, draws, rng) - 1) if fixed_rho is None else np.full((1, draws), fixed_rho)
    precision, level, squares = np.stack([_regression(form, pairs, beta, rhos) for beta in betas], axis=1)
    log_weight = pairs.first_weight / 2 * np.log1p(-(rhos**2)) - np.log(precision) / 2
    variance = None if not sigma else np.broadcast_to(sigma**2 * (1 - rhos**2), squares.shape)
    if variance is None:
        log_weight -= (pairs.count - 1) / 2 * np.log(squares)
    else:
        log_weight -= (pairs.count - 1) / 2 * np.log(variance) + squares / variance / 2
    cumulative = np.exp(log_weight - log_weight.max(axis=(0, 1))).reshape(-1, draws).cumsum(axis=0)

    result, wanted, each = np.zeros((4, draws)), np.ones(draws, dtype=bool), np.arange(draws)
    for _ in range(_ATTEMPTS):  # A ceiling rejects some.
        shape, rho = np.divmod((cumulative < rng.uniform(size=draws) * cumulative[-1]).sum(axis=0), len(rhos))
        cell = shape, rho, each
        sd = np.sqrt(squares[cell] / rng.chisquare(pairs.count - 1, draws) if variance is None else variance[cell])
        alpha = np.exp(level[cell] + sd / np.sqrt(precision[cell]) * rng.standard_normal(draws))
        result[:, wanted] = np.stack([alpha, betas[shape, each], sd, rhos[rho, each]])[:, wanted]
        excess = pairs.excess(peak(form, result[0], result[1]))
        wanted &= excess > (0 if pairs.hard_ceiling else rng.exponential(size=draws))
        if not wanted.any():
            return result
    assert pairs.ceiling is not None
    result[0, wanted] *= (pairs.ceiling / peak(form, result[0], result[1]))[wanted]
    return result


def _regression(form: int, pairs: Pairs, beta: Floats, rho: Floats) -> Floats:
    """Generalised least squares for log alpha at each `rho[point, draw]`: precision, estimate and sum of squares."""
    u = np.log(pairs.recruits) - pairs.scaled(predicted(form, np.ones_like(beta), beta, pairs.ssb))
    centre = u.mean(axis=1)
    u = u - centre[:, None]
    now, before, first = u[:, 1:], u[:, :-1], pairs.first_weight * (1 - rho**2)
    precision = first + now.shape[1] * (1 - rho) ** 2
    cross = first * u[:, 0] + (1 - rho) * (now.sum(axis=1) - rho * before.sum(axis=1))
    total = first * u[:, 0] ** 2 + (now**2).sum(axis=1) - 2 * rho * (now * before).sum(axis=1)
    total += rho**2 * (before**2).sum(axis=1)
    return np.stack([precision, centre + cross / precision, np.maximum(total - cross**2 / precision, 1e-300)])
