"""Puts a stock from any format into the form that the model needs, and says what changed."""

from dataclasses import dataclass, field

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.methods.vpa2box.zero_catches import shaped_stand_ins, without_zeros
from yearclass.stock import Index, Stock
from yearclass.stock.missing import complete, ready_to_pool
from yearclass.stock.ranges import split_up_to

ABUNDANCE = ("numbers", "biomass", "ssb")
RELATIVE = ("relative_f", "relative_z")
SHARES = ("share_of_numbers", "share_of_biomass")
WEIGHED = ("biomass", "ssb", "share_of_biomass")
SIZES = ("mean_length", "mean_weight")


@dataclass
class Changes:
    """What tidying did. `siblings` maps each age of a fleet that was split to the fleet's first.

    `zeros` marks the cells of the tidy stock in which the input had no catch.
    """

    zeros: Booleans = field(default_factory=lambda: np.zeros(0, dtype=bool))
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    siblings: dict[str, str] = field(default_factory=dict)


def usable(index: Index) -> Booleans:
    """The values that the index's likelihood can take."""
    if index.likelihood == "standard_normal":
        return np.isfinite(index.values)
    return index.values > 0 if index.likelihood in ("lognormal", "gamma") else index.values >= 0


def tidy(stock: Stock, settings: Vpa2boxSettings, title: str = "VPA-2BOX") -> tuple[Stock, Changes]:
    """A stock with catches above 0, its final plus group, and one series an index."""
    changes = Changes()
    if not stock.plus_group:
        changes.warnings.append(f"This method treats the last age, {stock.ages[-1]}, as a plus group.")
    last_age = int(stock.ages[-1]) if settings.last_age is None else settings.last_age
    if not stock.ages[1] <= last_age <= stock.ages[-1]:
        raise InputError(f"last_age: expected an age from {stock.ages[1]} to {stock.ages[-1]}, found {last_age}")
    missing = np.isnan(stock.catch)
    stock, hidden = ready_to_pool(stock, last_age)
    stock, filled = complete(stock, title)
    changes.warnings += [*hidden, *filled]
    if not (settings.legacy or stock.catch.any()):
        raise InputError(f"{title} needs some catch above 0, and found none")
    catch = np.where(missing, 0.0, without_zeros(stock.catch, settings.legacy))
    if settings.legacy and (zero := (stock.catch <= 0) & ~missing).any():
        cells = [f"{stock.years[y]} age {stock.ages[a]}" for _, y, a in np.argwhere(zero)]
        changes.warnings.append(f"A catch of 0 is taken as 1 in {listed(cells)}.")
    changes.zeros = _summed(stock.catch, last_age - stock.ages[0]) <= 0
    oldest = last_age + max(map(len, settings.expanded_maturity), default=1) - 1
    for index in stock.active_indices:
        given = np.isfinite(index.values).any(axis=1 if index.by_age else ())
        _note_unused(index, given & ~np.isin(index.years, stock.years), "outside the years of the catches", changes)
    series = [one for index in stock.indices for one in _split(index, oldest, changes)]
    indices = [_tidy_index(one, stock, settings, changes) for one in series]
    stock = stock.changed(catch=catch, plus_group=True, indices=indices)
    stock = _collapse(stock, last_age, settings.legacy)
    return stock if settings.legacy else shaped_stand_ins(stock, settings, changes.zeros, changes.warnings), changes


def _note_unused(index: Index, dropped: Booleans, why: str, changes: Changes) -> None:
    if index.active and dropped.any():
        changes.warnings.append(f"Index '{index.name}' is not used in {listed(index.years[dropped])}: {why}.")


def _split(index: Index, oldest: int, changes: Changes) -> list[Index]:
    if not index.by_age:
        return [index]

    def column(table: Floats | None, i: int) -> Floats | None:
        return table if table is None or table.ndim == 1 else table[:, i]

    series = [
        index.changed(
            name=f"{index.name} age {age}", first_age=int(age), last_age=int(age),
            values=index.values[:, i], cv=column(index.cv, i), sd=column(index.sd, i),
        )
        for i, age in enumerate(index.ages) if age <= oldest
    ]  # fmt: skip
    if len(series) < len(index.ages):
        changes.warnings.append(f"Index '{index.name}' is not used above age {oldest}, the model's oldest.")
    changes.siblings |= {one.name: series[0].name for one in series}
    return series


def _tidy_index(index: Index, stock: Stock, settings: Vpa2boxSettings, changes: Changes) -> Index:
    if index.measure in RELATIVE and index.likelihood == "lognormal":
        index = index.changed(likelihood="normal")
        changes.notes.append(f"Index '{index.name}' is a difference of rates, so its errors are normal.")
    inside = np.isin(index.years, stock.years)
    _note_unused(index, np.isfinite(index.values) & inside & ~usable(index), "0 or less", changes)
    index = index.changed(values=np.where(usable(index), index.values, np.nan)).select(inside)
    if not index.active:
        return index
    if not (np.isfinite(index.values) & ~np.isin(index.years, index.held_out)).any() or index.last_age < stock.ages[0]:
        changes.warnings.append(f"Index '{index.name}' has no value that can be fitted, and is switched off.")
        return index.changed(active=False)
    if settings.scale_indices and index.measure in ABUNDANCE and index.likelihood != "standard_normal":
        index = _scaled(index, settings.legacy)
    if index.measure in SHARES and index.sample_size is not None:
        share = np.maximum(index.values, 0.1)
        binomial = np.sqrt(np.maximum(share * (1 - share), 0) / index.sample_size)
        index = index.changed(sd=binomial if index.sd is None else np.where(np.isnan(index.sd), binomial, index.sd))
    return index


def _scaled(index: Index, legacy: bool) -> Index:
    geometric = legacy and index.likelihood == "lognormal"
    mean = np.exp(np.nanmean(np.log(index.values))) if geometric else np.nanmean(index.values)
    if mean <= 0:
        raise InputError(f"index '{index.name}' has a mean of 0, so it cannot be scaled")
    return index.changed(values=index.values / mean, sd=index.sd if legacy or index.sd is None else index.sd / mean)


def _collapse(stock: Stock, last_age: int, legacy: bool) -> Stock:
    """Older ages join the plus group: catches are summed and weights averaged. The rest is that of its first age."""
    plus = int(last_age - stock.ages[0])
    tables = {"catch": _summed(stock.catch, plus), **split_up_to(stock, last_age)}
    for name in ("stock_weight", "catch_weight"):
        if (weights := getattr(stock, name)) is not None:
            tables[name] = _averaged(weights, stock.catch, plus)
    for name in ("natural_mortality", "maturity", "f_before_spawning", "m_before_spawning"):
        tables[name] = getattr(stock, name)[..., : plus + 1]
    indices = [_collapse_index(index, stock, plus, legacy) for index in stock.indices]
    return stock.changed(ages=stock.ages[: plus + 1], indices=indices, **tables)


def _collapse_index(index: Index, stock: Stock, plus: int, legacy: bool) -> Index:
    table = index.selectivity_at_age
    catch = importance = stock.catch[index.zone - 1, index.years - stock.years[0]]
    if table is not None and index.selectivity != "given":
        if legacy:
            table = table.copy()
            mean = table[:, max(min(index.first_age - stock.ages[0], plus), 0) :].mean(axis=1, keepdims=True)
            table[:, plus:] = np.where(table[:, plus:] <= 0, 0.001 * np.maximum(mean, 0), table[:, plus:])
        partial = table if legacy else table * catch
        importance = np.where(partial[:, plus:].sum(axis=1, keepdims=True) > 0, partial, catch)
        table = _summed(table, plus) if legacy else _averaged(table, catch, plus)
    weights = index.weight_at_age
    return index.changed(
        selectivity_at_age=None if table is None else table[:, : plus + 1],
        weight_at_age=None if weights is None else _averaged(weights, importance, plus),
    )


def _summed(table: Floats, plus: int) -> Floats:
    return np.concatenate([table[..., :plus], table[..., plus:].sum(axis=-1, keepdims=True)], axis=-1)


def _averaged(table: Floats, weights: Floats, plus: int) -> Floats:
    if plus == table.shape[-1] - 1:
        return table
    mean = np.average(table[..., plus:], weights=weights[..., plus:], axis=-1, keepdims=True)
    return np.concatenate([table[..., :plus], mean], axis=-1)
