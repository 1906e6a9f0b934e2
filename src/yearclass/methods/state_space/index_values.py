"""The values of one index that the model can predict, and the fish that each of them counts."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.stock import Index, Stock
from yearclass.stock.cells import runs

MEASURES = ("numbers", "biomass", "ssb")


@dataclass(frozen=True, eq=False)
class IndexValues:
    """One row a value.

    Parameters
    ----------
    line, column
        Its place in the index's own table.
    year, age
        The year counts from the stock's first. The age is the first that the value covers.
    used
        False for a value that is held out of the fit.
    weight
        By row and age: what one fish adds to the value, apart from any selectivity that follows F.
    left_out
        A phrase for each kind of value that has no row.
    """

    index: Index
    line: Integers
    column: Integers
    year: Integers
    age: Integers
    used: Booleans
    weight: Floats
    left_out: tuple[str, ...]

    def of(self, table: Floats | None) -> Floats:
        """Each row's entry in one of the index's tables, which may have one column for all its ages."""
        if table is None:
            return np.full(len(self.line), np.nan)
        return table[self.line, self.column] if table.ndim == 2 else table[self.line]

    @property
    def log_variance(self) -> Floats:
        """The variance of the logarithm that each value's CV or standard error stands for, or 0 without one."""
        from_sd = self.of(self.index.sd) / self.of(self.index.values)
        cv = np.where(from_sd > 0, from_sd, np.fmax(self.of(self.index.cv), 0))
        return np.log1p(cv**2)


def follows_f(index: Index) -> bool:
    """Whether the index's selectivity is its fleet's share of F. Over a single age, that changes nothing."""
    return index.selectivity != "given" and not index.by_age and index.first_age < index.last_age


def index_values(index: Index, stock: Stock, caught: Booleans) -> IndexValues:
    """The rows of an index. `caught` marks the years and ages that are fished."""
    table = index.values.reshape(len(index.years), -1 if len(index.years) else 1)
    line, column = np.nonzero(~np.isnan(table))
    years, age = index.years[line], index.first_age + column
    year = years - stock.years[0]
    inside = np.clip(year, 0, len(stock.years) - 1)
    weight = _weights(index, stock, line, inside, age)
    selected = _fleet_has_fish(index, line, caught[inside]) if follows_f(index) else True
    used = ~np.isin(years, index.held_out)
    reasons = {
        f"outside {stock.years[0]}-{stock.years[-1] + 1}": (year < 0) | (year > len(stock.years)),
        "where it is not above 0": table[line, column] <= 0,
        "where it counts none of the stock's fish": ~(weight * selected > 0).any(axis=1),
    }
    keep, left_out = np.ones(len(line), dtype=bool), []
    for reason, bad in reasons.items():
        if (bad & keep).any():
            ages = f" at age {runs(np.unique(age[bad & keep]).tolist())}" if index.by_age else ""
            left_out.append(f"{reason} (in {runs(np.unique(years[bad & keep]).tolist())}{ages})")
        keep &= ~bad
    keep &= np.isin(column, column[keep & used])  # With every year held out, an age has no catchability.
    return IndexValues(
        index, line[keep], column[keep], year[keep], age[keep], used[keep], weight[keep], tuple(left_out)
    )


def fleet_shares(index: Index, line: Integers, n_ages: int) -> Floats:
    """By line and age, the fleet's share of the catch. It has all of it where the share is not given."""
    if index.selectivity_at_age is None:
        return np.ones((len(line), n_ages))
    return np.maximum(np.nan_to_num(index.selectivity_at_age[line], nan=1.0), 0)


def pooled_lines(index: Index, line: Integers) -> Booleans:
    """The lines whose shares make up a pooled selectivity: those that give every age, if any does."""
    if index.selectivity_at_age is None:
        return np.ones(len(line), dtype=bool)
    complete = np.isfinite(index.selectivity_at_age[line]).all(axis=1)
    return complete if complete.any() else ~complete


def _fleet_has_fish(index: Index, line: Integers, caught: Booleans) -> Booleans:
    has_fish = (fleet_shares(index, line, caught.shape[1]) > 0) & caught
    if index.selectivity == "catch_share_pooled":
        return np.broadcast_to(has_fish[pooled_lines(index, line)].any(axis=0), has_fish.shape)
    return has_fish


def _weights(index: Index, stock: Stock, line: Integers, year: Integers, age: Integers) -> Floats:
    covered = (stock.ages == age[:, None]) if index.by_age else np.isin(stock.ages, index.ages)
    weight = covered * np.ones((len(line), len(stock.ages)))
    if index.selectivity == "given":
        weight *= fleet_shares(index, line, len(stock.ages))
    if index.measure != "numbers":
        mass = stock.stock_weight[0, year]
        if index.weight_at_age is not None:
            mass = np.where(np.isnan(index.weight_at_age[line]), mass, index.weight_at_age[line])
        weight *= mass / stock.biomass_divisor
    return weight * stock.maturity[0, year] if index.measure == "ssb" else weight
