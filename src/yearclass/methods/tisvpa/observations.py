"""The catches and the index values that are fitted, as one flat table. Both models use the same rows."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.words import listed
from yearclass.methods.base import StockAndSettings
from yearclass.methods.tisvpa.catch_cells import fished
from yearclass.methods.tisvpa.closures import with_fish
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.model.description import Columns
from yearclass.stock import Index, Stock

CATCH = "catch"
"""The name of the catches among the series and the parts of the loss."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SurveyRows:
    """Index values that can be predicted, one a row.

    Parameters
    ----------
    fleet, cell
        The index's place among all those of the stock, and the value's place in its flattened table.
    year, age, time
        The year counts from the stock's first. The age is NaN for several. The time is the middle of the survey.
    used
        False for a value that is held out of the fit.
    weight
        By `[row, age]`: what turns numbers into what the index measures.
    """

    fleet: Integers
    cell: Integers
    year: Integers
    age: Floats
    time: Floats
    observed: Floats
    used: Booleans
    weight: Floats

    @classmethod
    def joined(cls, tables: list[Self], n_ages: int) -> Self:
        """The rows of any number of tables, end to end."""
        whole, real = np.empty(0, dtype=np.int64), np.empty(0)
        empty = cls(
            fleet=whole, cell=whole, year=whole, age=real, time=real, observed=real, used=np.empty(0, dtype=bool),
            weight=np.empty((0, n_ages)),
        )  # fmt: skip
        names = [field.name for field in fields(cls)]
        return cls(**{name: np.concatenate([getattr(table, name) for table in (empty, *tables)]) for name in names})

    def __len__(self) -> int:
        return len(self.observed)


def part_names(setup: StockAndSettings[TisvpaSettings]) -> list[str]:
    """The parts of the loss. An index whose name is taken by the catches or the total is marked."""
    names = [index.name for index in setup.stock.active_indices]
    return [CATCH, *(f"{name} (index)" if name in (CATCH, "total") else name for name in names)]


def index_rows(index: Index, stock: Stock, settings: TisvpaSettings, number: int) -> tuple[SurveyRows, list[str]]:
    """The values of one index that can be predicted, and a phrase for each kind that cannot."""
    values = index.values.ravel()
    cell = np.flatnonzero(~np.isnan(values))
    line, column = np.divmod(cell, len(index.ages) if index.by_age else 1)
    years = index.years[line]
    age = index.first_age + column.astype(float) if index.by_age else np.full(len(cell), np.nan)
    year = np.clip(years - stock.years[0], 0, len(stock.years))
    weight = _weights(index, stock, settings.fleet("stocks", number), line, year, age)
    used = ~np.isin(years, index.held_out)
    last_year = stock.years[-1] + settings.survey_year_after
    counts_fish = ((weight > 0) & with_fish(stock, settings)[year]).any(axis=1)
    reasons = {
        f"outside {stock.years[0]}-{last_year}": (years < stock.years[0]) | (years > last_year),
        "outside the true ages": (age < stock.ages[0]) | (age > stock.ages[-1] - stock.plus_group),
        "where it is not above 0": values[cell] <= 0,
        "where it counts recruits that no catch has reached": (years > stock.years[-1]) & (weight[:, 0] > 0),
        "where the fit has none of the fish that it counts": ~counts_fish,
    }
    keep, left_out = np.ones(len(cell), dtype=bool), []
    for reason, bad in reasons.items():
        if (bad & keep).any():
            left_out.append(f"{reason}: {_cells(years[bad & keep], age[bad & keep])}")
        keep &= ~bad
    if settings.fleet("scales", number) == "relative":
        keep &= np.isin(column, column[keep & used])  # With every year held out, an age has no catchability.
    rows = SurveyRows(
        fleet=np.full(keep.sum(), number),
        cell=cell[keep],
        year=year[keep],
        age=age[keep],
        time=np.full(keep.sum(), np.mean(index.timing)),
        observed=values[cell[keep]],
        used=used[keep],
        weight=weight[keep],
    )
    return rows, left_out


def _weights(index: Index, stock: Stock, fish: str, line: Integers, year: Integers, age: Floats) -> Floats:
    year = np.minimum(year, len(stock.years) - 1)
    covered = (stock.ages == age[:, None]) if index.by_age else np.isin(stock.ages, index.ages)
    weight = covered * np.ones((len(line), len(stock.ages)))
    if index.selectivity == "given" and index.selectivity_at_age is not None:
        weight *= np.nan_to_num(index.selectivity_at_age[line])
    if index.measure != "numbers":
        mass = stock.stock_weight[0, year]
        if index.weight_at_age is not None:
            mass = np.where(np.isnan(index.weight_at_age[line]), mass, index.weight_at_age[line])
        weight *= mass / stock.biomass_divisor
    if fish == "immature":
        return weight * np.maximum(1 - stock.maturity[0, year], 0)
    return weight * stock.maturity[0, year] if fish == "mature" or index.measure == "ssb" else weight


def _cells(years: Integers, ages: Floats) -> str:
    return listed((year if np.isnan(age) else f"age {age:.0f} in {year}" for year, age in zip(years, ages)), most=5)


def survey_table(setup: StockAndSettings[TisvpaSettings]) -> SurveyRows:
    """The rows of every active index."""
    stock = setup.stock
    active = [(number, index) for number, index in enumerate(stock.indices) if index.active]
    tables = [index_rows(index, stock, setup.settings, number)[0] for number, index in active]
    return SurveyRows.joined(tables, len(stock.ages))


def observation_columns(stock: Stock, surveys: SurveyRows) -> Columns:
    """The table that results show: the catches by year and age, then the indices."""
    year, age = np.nonzero(fished(stock))
    names = np.array([index.name for index in stock.indices], dtype=str)
    total = len(year) + len(surveys)
    return {
        "series": np.concatenate([np.full(len(year), CATCH), names[surveys.fleet]]),
        "kind": np.where(np.arange(total) < len(year), "catch", "index"),
        "zone": np.ones(total, dtype=np.int64),
        "year": stock.years[0] + np.concatenate([year, surveys.year]),
        "age": np.concatenate([stock.ages[age], surveys.age]),
        "observed": np.concatenate([stock.catch[0, year, age], surveys.observed]),
        "log_scale": np.ones(total, dtype=bool),
        "used": np.concatenate([np.ones(len(year), dtype=bool), surveys.used]),
    }
