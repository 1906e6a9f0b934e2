"""Output tables 1 to 17 (user guide, section 11), with the means of section 6.4."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.methods.base import StockAndSettings
from yearclass.methods.lowestoft.settings import FMean, NumbersMean
from yearclass.model.description import Columns
from yearclass.model.population import surviving
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import mean_survival
from yearclass.model.values import with_arrays
from yearclass.stock import Stock
from yearclass.stock.landings import sum_of_products


def as_columns(records: Sequence[Mapping[str, Any]]) -> Columns:
    """A table from its rows."""
    return {name: np.array([record[name] for record in records]) for name in (records[0] if records else ())}


def tidy(years: Integers, ages: Integers, **tables: Floats) -> Columns:
    """Tables by year and age, as columns."""
    labels = {"year": np.repeat(years, len(ages)), "age": np.tile(ages, len(years))}
    return labels | {name: table.ravel() for name, table in tables.items()}


def f_mean(mean: FMean, stock: Stock, f: Floats, m: Floats) -> Floats:
    """By year. FBARP and FBARC weight each age by its mean numbers, or catch, per recruit at that year's rates."""
    z = f + m
    weights = np.ones_like(f)
    if mean.kind != "fbar":
        present = mean_survival(z)
        if stock.plus_group:
            present[:, -1] = 1 / np.maximum(z[:, -1], 1e-12)
        weights = np.exp(z - z.cumsum(axis=1)) * present * (f if mean.kind == "fbarc" else 1)
    weights = weights * ((stock.ages >= mean.ages[0]) & (stock.ages <= mean.ages[1]))
    return (weights * f).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)


def output_tables(setup: StockAndSettings[Any], state: Mapping[str, Floats]) -> dict[str, Columns]:
    """The tables. Those with the SOP correction need landings and catch weights."""
    stock, numbers, f, m = setup.stock, state["numbers"][0], state["f"][0], state["m"][0]
    means = setup.settings.table_f_means or (FMean(ages=setup.settings.f_mean_ages),)
    by_year = {f"{mean.kind}_{mean.ages[0]}_{mean.ages[1]}": f_mean(mean, stock, f, m) for mean in means}
    reference = next(iter(by_year.values()))
    relative_f = f / np.where(reference > 0, reference, np.nan)[:, None]
    weight = stock.stock_weight[0] / stock.biomass_divisor
    spawning = with_arrays(Spawning.of(stock), {})
    spawners = numbers * stock.maturity[0] * surviving(f, m, spawning.f_before, spawning.m_before, spawning.duration)[0]
    at_age = {
        "01_catch_numbers": stock.catch[0],
        "02_catch_weights": None if stock.catch_weight is None else stock.catch_weight[0],
        "03_stock_weights": stock.stock_weight[0],
        "04_natural_mortality": m,
        "05_proportion_mature": stock.maturity[0],
        "06_m_before_spawning": stock.m_before_spawning[0],
        "07_f_before_spawning": stock.f_before_spawning[0],
        "08_fishing_mortality": f,
        "09_relative_f": relative_f,
        "10_stock_numbers": numbers,
        "11_spawning_numbers": spawners,
        "12_stock_biomass": numbers * weight,
        "13_spawning_biomass": spawners * weight,
    }
    biomass, ssb, factor = (numbers * weight).sum(axis=1), state["ssb"][0], _sop_factor(stock)
    summaries = {"table_16_summary": _summary(stock, numbers, biomass, ssb) | by_year}
    if factor is not None:
        at_age["14_stock_biomass_sop"] = numbers * weight * factor[:, None]
        at_age["15_spawning_biomass_sop"] = spawners * weight * factor[:, None]
        corrected = _summary(stock, numbers, biomass * factor, ssb * factor)
        summaries["table_17_summary_sop"] = corrected | {"sop_factor": factor} | by_year
    tables = {f"table_{name}": tidy(stock.years, stock.ages, value=x) for name, x in at_age.items() if x is not None}
    return tables | summaries | {"table_means": _age_means(setup, numbers, f, relative_f)}


def _sop_factor(stock: Stock) -> Floats | None:
    if stock.landings is None or stock.catch_weight is None:
        return None
    products = sum_of_products(stock)[0]
    return stock.landings[0] / np.where(products > 0, products, np.nan)


def _summary(stock: Stock, numbers: Floats, biomass: Floats, ssb: Floats) -> dict[str, np.ndarray]:
    landings = sum_of_products(stock)[0] if stock.landings is None else stock.landings[0]
    return {
        "year": stock.years,
        "recruits": numbers[:, 0],
        "biomass": biomass,
        "ssb": ssb,
        "landings": landings,
        "yield_over_ssb": landings / np.where(ssb > 0, ssb, np.nan),
    }


def _age_means(setup: StockAndSettings[Any], numbers: Floats, f: Floats, relative_f: Floats) -> Columns:
    """Means over years at each age, for tables 8, 9 and 10."""
    settings, years = setup.settings, setup.stock.years
    first, last = int(years[0]), int(years[-1])
    settled = (first, max(first, last - 2))
    spans = ((max(first, last - 2), last),) if settings.table_f_years is None else settings.table_f_years
    kinds = settings.table_numbers_means
    if kinds is None:
        kinds = (NumbersMean(kind="geometric", years=settled), NumbersMean(kind="arithmetic", years=settled))
    wanted = [(number, table, "arithmetic", span) for number, table in ((8, f), (9, relative_f)) for span in spans]
    records = []
    for number, table, kind, span in [*wanted, *((10, numbers, mean.kind, mean.years) for mean in kinds)]:
        rows = table[span[0] - first : span[1] - first + 1]
        with np.errstate(divide="ignore"):
            values = np.exp(np.log(rows).mean(axis=0)) if kind == "geometric" else rows.mean(axis=0)
        about = {"table": number, "mean": kind, "first_year": span[0], "last_year": span[1]}
        records += [about | {"age": age, "value": value} for age, value in zip(setup.stock.ages, values)]
    return as_columns(records)
