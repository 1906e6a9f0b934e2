"""Natural mortality, and the share of the deaths that is caught."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array
from yearclass.model.blocks import Block
from yearclass.model.tensors import mean_survival, namespace
from yearclass.model.values import Data, Estimated
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class NaturalMortality:
    """The M that was `given`. Under a prior on M, its `mean` is a parameter and its pattern is kept."""

    given: Array
    mean: Array | None = None

    @classmethod
    def of(cls, stock: Stock, mean: Block | None = None) -> Self:
        """A stock's M, with any block that `mortality_block` made."""
        given = Data("m", np.array(stock.natural_mortality[0]), ("year", "age"))
        return cls(given, None if mean is None else Estimated.of(mean))

    def at_age(self) -> Array:
        """M by year and age."""
        return self.given if self.mean is None else self.given * (self.mean[0] / self.given.mean())


def log_caught_fraction(f: Array, m: Array) -> Array:
    """ln(C / N), by the catch equation."""
    xp = namespace(f, m)
    return xp.log(f) + xp.log(mean_survival(f + m))
