"""The prior on the scale of a stock.

When F is low, catches say little about how many fish there are, and a free catchability lets the surveys fit any
number. A prior that is flat in ln F then sends a posterior towards F = 0. This one is proper:

    ln(mean F / mean M) ~ Normal(0.5, 0.8), in each zone, at the oldest true age, with means over the years

The years count equally, unless the indices have a taper. They then count as the indices do: early years, whose F the
catches have fixed, would otherwise satisfy the prior however large the stock had become since.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.common.errors import InputError
from yearclass.model.priors import Prior
from yearclass.model.tensors import namespace, pm
from yearclass.stock import Stock

NAME = "f_over_m"
"""What `[priors]` calls it."""
STATISTIC = "log_f_over_m"
"""The deterministic, by zone, that a posterior has if it has this prior."""
LOG_MEDIAN, LOG_SD = 0.5, 0.8
DEFAULT = Prior(distribution="lognormal", median=float(np.exp(LOG_MEDIAN)), sd=LOG_SD)
_LEAST_F, _LEAST_M = 1e-12, 0.02
"""These keep the ratio finite where nothing is caught, or where M is given as 0."""
_LEAST_SHARE = 1e-6
"""An age with less of its zone's catch than this has only token catches."""


@dataclass(frozen=True, eq=False)
class ScalePrior:
    """Its methods take F and M by zone, year and age, as NumPy arrays or as tensors.

    Parameters
    ----------
    cells
        By zone and year, the position of the oldest true age in the flattened tables.
    shares
        Each year's share of the means.
    log_median, precision
        Of the normal distribution. The precision is by zone, and is 0 in one that is never fished.
    """

    cells: Array
    shares: Array
    log_median: Array
    precision: Array

    @classmethod
    def of(cls, stock: Stock, prior: Prior = DEFAULT, year_weights: Floats | None = None) -> Self:
        """If the oldest true age is never fished, the oldest that is takes its place."""
        weights = np.ones(len(stock.years)) if year_weights is None else year_weights
        caught = np.nansum(stock.catch * weights[:, None], axis=1)[:, : len(stock.ages) - stock.plus_group]
        fished = caught > _LEAST_SHARE * caught.sum(axis=1, keepdims=True)
        oldest = (fished * np.arange(fished.shape[1])).max(axis=1)
        cells = np.arange(stock.catch.size).reshape(stock.shape)[np.arange(len(oldest)), :, oldest]
        assert prior.median is not None and prior.sd is not None
        return cls(cells, weights / weights.sum(), np.log(prior.median), fished.any(axis=1) / prior.sd**2)

    def statistic(self, f: Array, m: Array) -> Array:
        """ln(mean F / mean M), by zone."""
        xp = namespace(f, m, self.cells)
        mean_f, mean_m = ((x.ravel()[self.cells] * self.shares).sum(axis=1) for x in (f, m))
        return xp.log((mean_f + _LEAST_F) / xp.maximum(mean_m, _LEAST_M))

    def log_density(self, statistic: Array) -> Array:
        """Without the constant. The zones are the last axis."""
        return (-self.precision / 2 * (statistic - self.log_median) ** 2).sum(axis=-1)

    def declare(self, f: Array, m: Array) -> None:
        """Add the statistic and its potential to the current model."""
        pm.Potential("scale_prior", self.log_density(pm.Deterministic(STATISTIC, self.statistic(f, m), dims="zone")))


def chosen(priors: Mapping[str, Prior]) -> Prior | None:
    """The prior on scale among a user's priors, or else the default. `None` if the user makes it flat."""
    prior = priors.get(NAME, DEFAULT)
    if prior.distribution not in ("lognormal", "log_uniform") or (prior.lower, prior.upper) != (None, None):
        raise InputError(
            f"the prior on '{NAME}' must be lognormal, or log_uniform to remove it, without 'lower' or 'upper'"
        )
    if prior.distribution == "log_uniform":
        return None
    return prior.changed(median=DEFAULT.median) if prior.median is None else prior


def scale_prior(
    stock: Stock, priors: Mapping[str, Prior], by_default: bool = True, year_weights: Floats | None = None
) -> tuple[ScalePrior | None, dict[str, Prior]]:
    """A model's prior on scale, and the user's other priors. Without `by_default` it has one only if it is named."""
    prior = chosen(priors) if by_default or NAME in priors else None
    others = {name: x for name, x in priors.items() if name != NAME}
    return None if prior is None else ScalePrior.of(stock, prior, year_weights), others
