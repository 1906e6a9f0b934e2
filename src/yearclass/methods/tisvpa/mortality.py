"""Natural mortality: known, scaled by a prior, or estimated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from yearclass.common.arrays import Array
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.parameters import outer_blocks
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.model.blocks import Block, mortality_block
from yearclass.model.values import Data, Estimated
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Parabola:
    """M rises to `ratio` times its least value. `squared_distance` is from the age of that, over the greatest one."""

    ratio: Array
    squared_distance: Array


@dataclass(frozen=True, eq=False)
class Mortality:
    """M = pattern × level × (1 + (ratio - 1) × squared distance), with only those factors that are estimated.

    The pattern is the stock's M, or 1 where the settings estimate M. With `level_is_mean`, as under a prior on the
    stock's M, it is divided by its own mean.
    """

    pattern: Array
    level: Array | None = None
    parabola: Parabola | None = None
    level_is_mean: bool = False

    @classmethod
    def of(cls, setup: StockAndSettings[TisvpaSettings]) -> Self:
        """As the settings have it. Its parameters are among the `outer_blocks`."""
        stock, settings = setup.stock, setup.settings
        if settings.mortality_model == "known":
            return cls(_given(stock))
        parabola = None
        if settings.least_mortality_age is not None:
            distance = np.abs(stock.ages - settings.least_mortality_age)
            parabola = Parabola(Estimated(("mortality_ratio",)), (distance / distance.max()) ** 2)
        pattern = Data("m_pattern", np.ones(stock.shape[1:]), ("year", "age"))
        return cls(pattern, Estimated(("natural_mortality",)), parabola)

    def at_age(self) -> Array:
        """M by year and age."""
        pattern = self.pattern / self.pattern.mean() if self.level_is_mean else self.pattern
        m = pattern if self.level is None else pattern * self.level[0]
        if self.parabola is not None:
            m = m * (1 + (self.parabola.ratio[0] - 1) * self.parabola.squared_distance)
        return m


def sampled_mortality(
    setup: StockAndSettings[TisvpaSettings], fit: Estimate, priors: Priors
) -> tuple[Mortality, Sequence[Block], Priors]:
    """M in a posterior, its blocks, and the priors that are still to be applied."""
    given = setup.stock.natural_mortality
    if setup.settings.mortality_model == "known":
        block, others = mortality_block(given, priors)
        if block is None:
            return Mortality.of(setup), (), others
        return Mortality(_given(setup.stock), Estimated.of(block), level_is_mean=True), (block,), others
    prior = priors.get("natural_mortality")
    if prior is not None and prior.distribution.endswith("normal") and prior.median is None and given.any():
        priors = {**priors, "natural_mortality": prior.changed(median=float(given.mean()))}
    _, *blocks = outer_blocks(setup.settings, fit.parameters)
    return Mortality.of(setup), [_inside(block) for block in blocks], priors


def _given(stock: Stock) -> Data:
    return Data("m", np.array(stock.natural_mortality[0]), ("year", "age"))


def _inside(block: Block) -> Block:
    """A sampler that starts on a bound is slow to leave it."""
    margin = (block.upper / block.lower) ** 0.05
    return replace(block, start=np.clip(block.start, block.lower * margin, block.upper / margin))
