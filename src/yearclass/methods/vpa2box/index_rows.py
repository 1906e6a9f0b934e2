"""The indices as a flat table, with one row an observation."""

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.tidy import ABUNDANCE, SHARES, WEIGHED, usable
from yearclass.model.description import Columns
from yearclass.stock import Index, Stock


def observed_rows(index: Index) -> Booleans:
    """The years of an index that have a row in the table of observations."""
    return np.isfinite(index.values)


def used_rows(index: Index) -> Booleans:
    """Of those rows, the ones that are fitted."""
    return (usable(index) & (index.years[:, None] != index.held_out).all(axis=1))[observed_rows(index)]


def count_scale(index: Index) -> Floats:
    """What turns each row's value into the observation: the sample size of a share, otherwise 1."""
    rows = observed_rows(index)
    if index.measure not in SHARES or index.sample_size is None:
        return np.ones(rows.sum())
    return np.nan_to_num(index.sample_size[rows], nan=1.0)


def input_errors(index: Index, settings: Vpa2boxSettings) -> tuple[Floats, Floats]:
    """Each row's CV and standard deviation, one of which is 0."""
    rows = observed_rows(index)
    cv, sd = (np.full(rows.sum(), np.nan) if x is None else x[rows] for x in (index.cv, index.sd))
    if index.measure in ABUNDANCE and (settings.index_cv or settings.index_sd):
        return np.full(len(cv), settings.index_cv or 0.0), np.full(len(cv), settings.index_sd or 0.0)
    adds = settings.variance_scaling == "add"
    if index.cv is None and index.sd is None:  # The variance scale is then the standard deviation itself.
        unit = np.full(len(cv), 0.0 if adds else 1.0)
        return (unit * np.sqrt(np.expm1(1)), 0 * unit) if index.likelihood == "lognormal" else (0 * unit, unit)
    sd = np.fmax(sd, 0) * count_scale(index)
    cv = np.where(sd > 0, 0.0, np.fmax(cv, 0))
    return np.where((cv + sd == 0) & (settings.legacy or not adds), 0.1, cv), sd


def index_weights(index: Index, stock: Stock, zone: int, rows: Integers) -> Floats:
    """`[row, age]`: what one fish of a zone, counted from 0, adds to an index."""
    years = index.years[rows] - stock.years[0]
    if index.measure not in WEIGHED:
        return np.ones((len(rows), len(stock.ages)))
    weights: Floats = stock.stock_weight[zone, years]
    if index.weight_at_age is not None and zone == index.zone - 1:
        weights = np.where(np.isnan(index.weight_at_age[rows]), weights, index.weight_at_age[rows])
    return weights * stock.maturity[zone, years] if index.measure == "ssb" else weights


def index_observations(stock: Stock) -> Columns:
    """The table of observations."""
    tables = []
    for index in stock.active_indices:
        rows = observed_rows(index)
        count = int(rows.sum())
        tables.append({
            "series": np.full(count, index.name),
            "kind": np.full(count, "index"),
            "zone": np.full(count, index.zone),
            "year": index.years[rows],
            "age": np.full(count, float(index.first_age) if index.first_age == index.last_age else np.nan),
            "observed": index.values[rows] * count_scale(index),
            "log_scale": np.full(count, index.likelihood == "lognormal"),
            "used": used_rows(index),
        })  # fmt: skip
    return {name: np.concatenate([table[name] for table in tables]) for name in (tables[0] if tables else ())}
