"""A block's prior as a PyMC distribution whose settings are all data, so that a new prior needs no new compilation."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval
from scipy import special

from yearclass.common.arrays import Floats, Tensor
from yearclass.terms.blocks import Block
from yearclass.terms.priors import Prior

# Rows of the table that describes a block. With x the working value, the log density between LOWER and UPPER is
#   CONSTANT - ((x - CENTRE) SHARPNESS)^2 / 2 + NATURAL (x - ((e^x - MEAN) MEAN_SHARPNESS)^2 / 2)
# where NATURAL is 1 for a prior that is stated on e^x, and a sharpness is one over a standard deviation, or 0.
START, LOWER, UPPER, CONSTANT, CENTRE, SHARPNESS, NATURAL, MEAN, MEAN_SHARPNESS = range(9)


def prior_table(block: Block, flat: bool = False) -> Floats:
    """The table that describes a block's prior, or with `flat` its bounds alone."""
    table = np.zeros((9, len(block.labels)))
    table[[START, LOWER, UPPER]] = [block.working(x) for x in (block.start, block.lower, block.upper)]
    if block.bounded:  # A start on a bound is at infinity for a sampler.
        margin = 1e-6 * (table[UPPER] - table[LOWER])
        table[START] = np.clip(table[START], table[LOWER] + margin, table[UPPER] - margin)
    if not flat:
        for column, prior in zip(table.T, block.priors):
            _describe(column, prior, block.positive)
    return table


def _describe(column: Floats, prior: Prior, positive: bool) -> None:
    natural = positive and not prior.distribution.startswith("log")
    lower, upper = np.exp(column[[LOWER, UPPER]]) if natural else column[[LOWER, UPPER]]
    column[NATURAL] = natural
    if prior.sd is None or prior.median is None:
        column[CONSTANT] = -np.log(upper - lower)
        return
    centre = np.log(prior.median) if prior.distribution == "lognormal" else prior.median
    column[[MEAN, MEAN_SHARPNESS] if natural else [CENTRE, SHARPNESS]] = centre, 1 / prior.sd
    mass = special.ndtr((upper - centre) / prior.sd) - special.ndtr((lower - centre) / prior.sd)
    column[CONSTANT] = -np.log(prior.sd * np.sqrt(2 * np.pi) * max(mass, 1e-300))


def draw_from_prior(table: Floats, rng: np.random.Generator, size: tuple[int, ...] | None = None) -> Floats:
    """Working values drawn from a prior, by its inverse distribution function."""
    natural = table[NATURAL] > 0
    lower, upper = (np.where(natural, np.exp(np.minimum(table[row], 700)), table[row]) for row in (LOWER, UPPER))
    centre, sharpness = table[CENTRE] + table[MEAN], table[SHARPNESS] + table[MEAN_SHARPNESS]
    u = rng.uniform(size=(*(size or ()), table.shape[1]))
    with np.errstate(all="ignore"):
        low, high = special.ndtr((lower - centre) * sharpness), special.ndtr((upper - centre) * sharpness)
        normal = np.clip(centre + special.ndtri(low + u * (high - low)) / sharpness, lower, upper)
        value = np.where(sharpness > 0, normal, lower + u * (upper - lower))
        return np.where(natural, np.log(value), value)


def prior_density(x: Tensor, table: Tensor, positive: bool) -> Tensor:
    """The log density of each working value inside the bounds."""
    density = table[CONSTANT] - 0.5 * pt.sqr((x - table[CENTRE]) * table[SHARPNESS])
    if positive:
        density += table[NATURAL] * (x - 0.5 * pt.sqr((pt.exp(x) - table[MEAN]) * table[MEAN_SHARPNESS]))
    return density


def block_variable(block: Block, table: Tensor, dimension: str) -> Tensor:
    """Add a block's random variable to the current model."""

    def logp(x: Tensor, table: Tensor) -> Tensor:
        inside = (x >= table[LOWER]) & (x <= table[UPPER])
        return pt.switch(inside, prior_density(x, table, block.positive), -np.inf).sum(axis=-1)

    def random(table: Floats, rng: np.random.Generator, size: Any) -> Floats:
        return draw_from_prior(table.reshape(table.shape[-2:]), rng, size)

    return pm.CustomDist(
        block.variable,
        table,
        logp=logp,
        random=random,
        support_point=lambda rv, size, table: table[START],
        signature="(k,n)->(n)",
        default_transform=_Bounds() if block.bounded else None,
        dims=dimension,
    )


class _Bounds(Interval):
    def __init__(self) -> None:
        super().__init__(bounds_fn=lambda *inputs: (inputs[-1][LOWER], inputs[-1][UPPER]))

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return super().log_jac_det(value, *inputs).sum(axis=-1)
