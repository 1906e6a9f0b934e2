"""Spawner-recruit parameters by maximum likelihood, for all draws at once."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.forward.equations import BEVERTON_HOLT, HOCKEY_STICK
from yearclass.projection.curves import Pairs, peak, predicted
from yearclass.projection.search import highest, simplex

_LOG_BETA = 14.0
"""How far log beta may go from the scale of the data. Past that, the curve is flat or straight."""
_RHO = 0.99


def _level(pairs: Pairs, shape: Floats) -> Floats:
    """The least-squares multiple of `shape[draw, year]`."""
    if pairs.lognormal:
        return np.exp((pairs.scaled(pairs.recruits) - pairs.scaled(shape)).mean(axis=1))
    return (pairs.recruits * shape).sum(axis=1) / ((shape**2).sum(axis=1) + 1e-300)


def _deviance(pairs: Pairs, residuals: Floats, rho: Floats, rho_weight: float = 0.5) -> Floats:
    """Minus the log likelihood, with sigma concentrated out."""
    spread = np.log(pairs.squares(residuals, rho) + 1e-300)
    return pairs.count / 2 * spread - pairs.first_weight * rho_weight * np.log1p(-(rho**2))


def fit_curve(form: int, pairs: Pairs, rho: Floats | None, own_likelihood: bool) -> tuple[Floats, Floats, Floats]:
    """Alpha, beta and rho of a Beverton-Holt or Ricker curve. `rho` is estimated unless it is given."""
    typical = pairs.ssb.mean(axis=1)
    unit = typical if form == BEVERTON_HOLT else 1 / typical
    ones = np.ones_like(unit)

    def parameters(x: Floats) -> tuple[Floats, Floats, Floats]:
        """The search moves the curve's height about its least-squares value, which takes the bend out of the valley."""
        beta = unit * np.exp(np.clip(x[:, 1], -_LOG_BETA, _LOG_BETA if form == BEVERTON_HOLT else 3.0))
        alpha = np.maximum(_level(pairs, predicted(form, ones, beta, pairs.ssb)), 1e-300) * np.exp(x[:, 0])
        if pairs.ceiling is not None and pairs.hard_ceiling:
            alpha = alpha * np.minimum(pairs.ceiling / peak(form, alpha, beta), 1.0)
        return alpha, beta, _RHO * np.tanh(x[:, 2]) if rho is None else rho

    def cost(x: Floats) -> Floats:
        alpha, beta, correlation = parameters(x)
        top = peak(form, alpha, beta)
        penalty = pairs.excess(top, ddof=0) / 2 if own_likelihood else pairs.excess(top)
        return _deviance(pairs, pairs.residuals(form, alpha, beta), correlation) + penalty

    starts = np.zeros((13, len(unit), 3 if rho is None else 2))
    starts[..., 1] = np.linspace(-4, 2, 13)[:, None]
    best = starts[np.argmin([cost(start) for start in starts], axis=0), np.arange(len(unit))]
    return parameters(simplex(cost, simplex(cost, best, 0.3), 0.02))


def fit_plateau(pairs: Pairs, hinge: Floats, level: str, rho: Floats | None = None) -> Floats:
    """The height of a hockey stick. A given `rho` matters only if the first residual is conditioned on."""
    if pairs.lognormal and not pairs.first_weight:
        logs, rho = pairs.residuals(HOCKEY_STICK, np.ones_like(hinge), hinge), 0 * hinge if rho is None else rho
        return np.exp((logs[:, 1:].mean(axis=1) - rho * logs[:, :-1].mean(axis=1)) / (1 - rho))
    if level == "mean":
        return _level(pairs, np.ones_like(pairs.ssb))
    if level == "origin":
        return _level(pairs, pairs.ssb / hinge[:, None])
    return _level(pairs, predicted(HOCKEY_STICK, np.ones_like(hinge), hinge, pairs.ssb))


def fit_breakpoint(pairs: Pairs) -> Floats:
    """The hinge b of the segmented regression ln R = ln alpha + min(ln S - ln b, 0), within the SSB of the pairs.

    Between two neighbouring SSBs the least-squares solution is exact: ln alpha is the mean ln R of the pairs above, and
    ln alpha - ln b is the mean ln(R / S) of those below. The best of these intervals is taken.
    """
    order = pairs.ssb.argsort(axis=1)
    log_s, log_r = (np.log(np.take_along_axis(values, order, axis=1)) for values in (pairs.ssb, pairs.recruits))
    best, least_squares = log_s[:, 0], np.full(len(log_s), np.inf)
    for below in range(1, log_s.shape[1]):
        log_alpha, log_slope = log_r[:, below:].mean(axis=1), (log_r - log_s)[:, :below].mean(axis=1)
        log_hinge = np.clip(log_alpha - log_slope, log_s[:, below - 1], log_s[:, below])
        squares = (log_r - np.minimum(log_s - log_hinge[:, None], 0.0)).var(axis=1)
        best, least_squares = np.where(squares < least_squares, log_hinge, best), np.minimum(squares, least_squares)
    return np.exp(best)


def fit_rho(pairs: Pairs, residuals: Floats, own_likelihood: bool) -> Floats:
    """The autocorrelation of residuals about a curve that is already fixed."""
    weight = 1.0 if own_likelihood else 0.5
    return highest(lambda rho: -_deviance(pairs, residuals, rho, weight), np.linspace(-_RHO, _RHO, 11), len(residuals))
