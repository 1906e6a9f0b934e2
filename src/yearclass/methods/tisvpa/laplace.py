"""A Gaussian approximation to the Student-t posterior. It only guides the sampler, so it need not be accurate."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.separable.forward import run_forward
from yearclass.methods.problem import Problem
from yearclass.methods.tisvpa.effects import RANDOM
from yearclass.methods.tisvpa.parameters import natural_mortality
from yearclass.terms.blocks import Block

DEGREES_OF_FREEDOM = 4.0
INFORMATION = (DEGREES_OF_FREEDOM + 1) / (DEGREES_OF_FREEDOM + 3)
"""The curvature of a Student-t density, as a share of what its weights in least squares imply."""
FORWARD_DATA = ("layout", "cells", "rows", "times", "weight")

_ROUNDS = 30
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Linearised:
    """The model as weighted least squares around a mode, in the effects and then the logs of the parameters of M.

    Parameters
    ----------
    mode, sd
        The effects on their natural scale, and the standard deviations: those of `observation_sd`, then `process_sd`.
    slopes, misfits, series
        For each fitted observation: its prediction's derivatives and its residual, both over its standard deviation,
        and the place of that in `sd`.
    prior_mean, prior_precision, process
        For each effect. `process` is the place in `sd` of its standard deviation, or -1 if its prior is fixed.
    """

    mode: Floats
    sd: Floats
    slopes: Floats
    misfits: Floats
    series: Integers
    prior_mean: Floats
    prior_precision: Floats
    process: Integers


class _Model:
    def __init__(self, problem: Problem) -> None:
        self.data, effects = problem.data, [block for block in problem.blocks if not block.bounded]
        self.deviations = problem.blocks[len(effects) : len(effects) + 2]
        self.mortality = problem.blocks[len(effects) + 2 :]
        blocks, n_series = [*effects, *self.mortality], len(self.deviations[0].labels)
        self.start, self.lower, self.upper = (
            np.concatenate([block.working(getattr(block, name)) for block in blocks])
            for name in ("start", "lower", "upper")
        )
        self.mean, self.spread = np.hstack([_moments(block) for block in blocks])
        random = [block.name for block in effects if block.name in RANDOM]
        places = [n_series + random.index(block.name) if block.name in random else -1 for block in blocks]
        self.process = np.repeat(places, [len(block.labels) for block in blocks])
        self.series = self.data["part"][self.data["used"]]
        self.arrays = [np.ascontiguousarray(self.data[name]) for name in FORWARD_DATA]

    def residuals(self, x: Floats) -> Floats:
        n = len(x) - len(self.mortality)
        m = natural_mortality({block.name: np.exp(x[n + i :]) for i, block in enumerate(self.mortality)}, self.data)
        return self.data["log_observed"] - run_forward(x[:n], m, *self.arrays)[0][self.data["used"]]

    def prior_precision(self, sd: Floats) -> Floats:
        return (self.spread * np.append(sd, 1.0)[self.process]) ** -2.0

    def cost(self, x: Floats, sd: Floats) -> float:
        squares, nu = (self.residuals(x) / sd[self.series]) ** 2, DEGREES_OF_FREEDOM
        return float((nu + 1) * np.log1p(squares / nu).sum() + self.prior_precision(sd) @ (x - self.mean) ** 2)

    def linearise(self, x: Floats, sd: Floats) -> Linearised:
        residuals, nu = self.residuals(x), DEGREES_OF_FREEDOM
        weight = np.sqrt((nu + 1) / (nu * sd[self.series] ** 2 + residuals**2))
        slopes = np.array([residuals - self.residuals(moved) for moved in x + _STEP * np.eye(len(x))]) * weight / _STEP
        return Linearised(
            x, sd, slopes.T, residuals * weight, self.series, self.mean, self.prior_precision(sd), self.process
        )


def _moments(block: Block) -> Floats:
    """The mean and standard deviation of each working value under its prior, roughly."""
    moments = []
    for prior, lower, upper in zip(block.priors, block.working(block.lower), block.working(block.upper)):
        if prior.sd is None or prior.median is None or (block.positive and prior.median <= 0):
            moments.append(((lower + upper) / 2, (upper - lower) / np.sqrt(12)))
        elif block.positive:
            moments.append((np.log(prior.median), prior.sd / (prior.median if prior.distribution == "normal" else 1)))
        else:
            moments.append((prior.median, prior.sd))
    return np.array(moments).T


@np.errstate(all="ignore")
def approximate(problem: Problem) -> Linearised:
    """Alternate a Gauss-Newton step in the effects with an update of the standard deviations."""
    model = _Model(problem)
    x, sd = model.start, np.concatenate([block.start for block in model.deviations])
    lowest, highest = (np.concatenate([getattr(b, end) for b in model.deviations]) for end in ("lower", "upper"))
    for _ in range(_ROUNDS):
        here = model.linearise(x, sd)
        covariance = linalg.inv(
            INFORMATION * here.slopes.T @ here.slopes + np.diag(here.prior_precision), assume_a="pos"
        )
        step = covariance @ (here.slopes.T @ here.misfits - here.prior_precision * (x - here.prior_mean))
        cost = model.cost(x, sd)
        trials = (np.clip(x + step / 2**halvings, model.lower, model.upper) for halvings in range(20))
        x = next((trial for trial in trials if model.cost(trial, sd) <= cost), x)
        gain = cost - model.cost(x, sd)
        sd = np.clip(_updated_sd(here, covariance, x), lowest * 1.01, highest / 1.01) if gain < len(x) else sd
        if gain < 0.5 and np.abs(np.log(sd / here.sd)).max() < 0.03:
            break
    return model.linearise(x, sd)


def _updated_sd(here: Linearised, covariance: Floats, x: Floats) -> Floats:
    """Sums of squares over their degrees of freedom, with a few typical values added to steady a short series."""
    random, n = here.process >= 0, len(here.sd)
    place = np.concatenate([here.series, here.process[random]])
    misfits = here.misfits - here.slopes @ (x - here.mode)
    squares = np.concatenate([misfits**2, (here.prior_precision * x**2)[random]]) * here.sd[place] ** 2
    of_data = INFORMATION * ((here.slopes @ covariance) * here.slopes).sum(axis=1)
    leverage = np.concatenate([of_data, (np.diag(covariance) * here.prior_precision)[random]])
    is_index = (np.arange(n) > 0) & (np.arange(n) < here.process[random].min())
    count, typical = np.where(is_index, 3, 1), np.where(is_index, 0.25, 0.05)
    return np.sqrt(
        (np.bincount(place, squares, n) + count * typical**2) / (np.bincount(place, 1 - leverage, n) + count)
    )
