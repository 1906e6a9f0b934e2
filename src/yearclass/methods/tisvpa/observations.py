"""The catches and the index values that are fitted, as one flat table. Both models use the same rows."""

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.words import listed
from yearclass.methods.base import Setup
from yearclass.methods.problem import Columns
from yearclass.methods.tisvpa.closures import with_fish
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.stock import Index, Stock

CATCH = "catch"
"""The name of the catches among the series and the parts of the loss."""


def index_rows(index: Index, stock: Stock, settings: TisvpaSettings, number: int) -> tuple[Columns, list[str]]:
    """The values of one index that can be predicted, and a phrase for each kind that cannot.

    `year` counts from the stock's first; `cell` is the place in the flattened values; `weight[row, age]` turns numbers
    into what the index measures.
    """
    values = index.values.ravel()
    cell = np.flatnonzero(~np.isnan(values))
    line, column = np.divmod(cell, len(index.ages) if index.by_age else 1)
    years = index.years[line]
    age = index.first_age + column.astype(float) if index.by_age else np.full(len(cell), np.nan)
    year = np.clip(years - stock.years[0], 0, len(stock.years))
    weight = _weights(index, stock, settings.fleet("stocks", number), line, year, age)
    used = ~np.isin(years, index.held_out)
    last_year = stock.years[-1] + settings.survey_year_after
    reasons = {
        f"outside {stock.years[0]}-{last_year}": (years < stock.years[0]) | (years > last_year),
        "outside the true ages": (age < stock.ages[0]) | (age > stock.ages[-1] - stock.plus_group),
        "where it is not above 0": values[cell] <= 0,
        "where it counts recruits that no catch has reached": (years > stock.years[-1]) & (weight[:, 0] > 0),
        "where the fit has none of the fish that it counts": ~((weight > 0) & with_fish(stock, settings)[year]).any(
            axis=1
        ),
    }
    keep, left_out = np.ones(len(cell), dtype=bool), []
    for reason, bad in reasons.items():
        if (bad & keep).any():
            left_out.append(f"{reason}: {_cells(years[bad & keep], age[bad & keep])}")
        keep &= ~bad
    if settings.fleet("scales", number) == "relative":
        keep &= np.isin(column, column[keep & used])  # With every year held out, an age has no catchability.
    rows = {"cell": cell, "year": year, "age": age, "observed": values[cell], "used": used, "weight": weight}
    return {name: x[keep] for name, x in rows.items()}, left_out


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


def survey_table(setup: Setup[TisvpaSettings]) -> Columns:
    """The rows of every active index. `fleet` is the index's place among all those of the stock."""
    stock = setup.stock
    whole, real = np.empty(0, dtype=np.int64), np.empty(0)
    tables: list[Columns] = [{
        "cell": whole, "year": whole, "fleet": whole, "age": real, "observed": real, "time": real,
        "used": np.empty(0, dtype=bool), "weight": np.empty((0, len(stock.ages))),
    }]  # fmt: skip
    for number, index in enumerate(stock.indices):
        if index.active:
            rows = index_rows(index, stock, setup.settings, number)[0]
            count = len(rows["year"])
            tables.append({**rows, "fleet": np.full(count, number), "time": np.full(count, np.mean(index.timing))})
    return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}


def fished(stock: Stock) -> Booleans:
    """The cells of `[year, age]` that are rows of the table: a zero catch is a fact, and is not fitted."""
    return stock.catch[0] > 0


def observation_columns(stock: Stock, surveys: Columns) -> Columns:
    """The table that results show: the catches by year and age, then the indices."""
    year, age = np.nonzero(fished(stock))
    names = np.array([index.name for index in stock.indices], dtype=str)
    total = len(year) + len(surveys["year"])
    return {
        "series": np.concatenate([np.full(len(year), CATCH), names[surveys["fleet"]]]),
        "kind": np.where(np.arange(total) < len(year), "catch", "index"),
        "zone": np.ones(total, dtype=np.int64),
        "year": stock.years[0] + np.concatenate([year, surveys["year"]]),
        "age": np.concatenate([stock.ages[age], surveys["age"]]),
        "observed": np.concatenate([stock.catch[0, year, age], surveys["observed"]]),
        "log_scale": np.ones(total, dtype=bool),
        "used": np.concatenate([np.ones(len(year), dtype=bool), surveys["used"]]),
    }
