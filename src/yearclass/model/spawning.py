"""Spawning stock biomass."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.model.population import AT_AGE, Population, surviving
from yearclass.model.values import Data
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Spawning:
    """SSB = sum over ages of N × maturity × weight × exp(-pF F - pM M).

    Parameters
    ----------
    weight
        Maturity times the weight of a fish, in the unit of SSB.
    f_before, m_before
        pF and pM: the fractions of the year's F and M that act before spawning.
    duration
        For each zone, 1 if SSB is the year's average and otherwise 0. `None` if it is 0 in all.
    age_column
        Where ages are tracked inside the plus group, the model's age for each of them.
    """

    weight: Array
    f_before: Array
    m_before: Array
    duration: Array | None = None
    age_column: Array | None = None

    @classmethod
    def of(cls, stock: Stock, plus_group_maturity: Floats | None = None, by_zone: bool = True) -> Self:
        """A stock's spawning. `plus_group_maturity[zone, age]` starts at the plus group's age, and tracks older ones.

        Without `by_zone`, the data of a stock in one zone are by year and age alone.
        """
        n_ages = len(stock.ages)
        inside = 1 if plus_group_maturity is None else plus_group_maturity.shape[1]
        column = np.minimum(np.arange(n_ages + inside - 1), n_ages - 1)
        maturity = stock.maturity[..., column]
        if plus_group_maturity is not None:
            maturity[..., n_ages - 1 :] = plus_group_maturity[:, None]
        weight = maturity * stock.stock_weight[..., column] / stock.biomass_divisor
        all_year = np.array(stock.spawning_all_year, dtype=float)[:, None, None]

        def data(name: str, table: Floats, dims: tuple[str, ...] = AT_AGE) -> Data:
            return Data(name, table, dims) if by_zone else Data(name, table[0], dims[1:])

        return cls(
            weight=data("spawning_weight", weight, ("zone", "year", "expanded_age") if inside > 1 else AT_AGE),
            f_before=data("f_before_spawning", stock.f_before_spawning * (1 - all_year)),
            m_before=data("m_before_spawning", stock.m_before_spawning * (1 - all_year)),
            duration=np.broadcast_to(all_year, stock.shape) if all_year.any() else None,
            age_column=column if inside > 1 else None,
        )

    def biomass(self, population: Population) -> Array:
        """SSB by zone and year."""
        alive = surviving(population.f, population.m, self.f_before, self.m_before, self.duration)
        if self.age_column is not None:
            alive = alive[:, :, self.age_column]
        return (population.spawners * alive * self.weight).sum(axis=2)
