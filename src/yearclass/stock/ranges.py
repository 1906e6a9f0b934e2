"""A stock over fewer years or ages."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.stock.index import Index
from yearclass.stock.missing import ready_to_pool
from yearclass.stock.stock import AT_AGE, BY_YEAR, SPLIT, Stock


def cut(
    stock: Stock,
    first_year: int | None = None,
    last_year: int | None = None,
    last_age: int | None = None,
    plus_group: bool | None = None,
) -> tuple[Stock, tuple[str, ...]]:
    """The stock within these limits, and a warning for each index that loses data to a lower last age.

    A lower `last_age` becomes a plus group: catches are summed, and all else is a catch-weighted mean. If `plus_group`
    is False the older ages are dropped instead. Cutting the result again changes nothing.
    """
    stock = within_years(stock, first_year, last_year)
    if last_age is not None and last_age != stock.ages[-1]:
        return _up_to_age(stock, last_age, plus_group is not False)
    if plus_group is not None and plus_group != stock.plus_group:
        stock = stock.changed(plus_group=plus_group)
    return stock, ()


def within_years(stock: Stock, first_year: int | None, last_year: int | None) -> Stock:
    """The stock from `first_year` to `last_year`: the same object if that cuts nothing."""
    if last_year is not None and last_year != stock.years[-1]:
        if not stock.years[0] < last_year < stock.years[-1]:
            first, last = stock.years[1], stock.years[-1]
            raise InputError(f"setting 'last_year': expected a last year from {first} to {last}, found {last_year}")
        stock = stock.until(last_year)
    return since(stock, first_year)


def since(stock: Stock, first_year: int | None) -> Stock:
    """The stock from `first_year` on."""
    if first_year is None or first_year == stock.years[0]:
        return stock
    if not stock.years[0] <= first_year < stock.years[-1]:
        first, last = stock.years[0], stock.years[-2]
        raise InputError(f"setting 'first_year': expected a first year from {first} to {last}, found {first_year}")
    keep = stock.years >= first_year
    tables = {name: table[:, keep] for name in BY_YEAR if (table := getattr(stock, name)) is not None}
    indices = tuple(index.select(index.years >= first_year) for index in stock.indices)
    tags = tuple(release for release in stock.tags if release.year >= first_year)
    return stock.changed(years=stock.years[keep], indices=indices, tags=tags, **tables)


def _up_to_age(stock: Stock, last_age: int, pooled: bool) -> tuple[Stock, tuple[str, ...]]:
    if not stock.ages[0] < last_age <= stock.ages[-1]:
        raise InputError(f"expected a last age from {stock.ages[1]} to {stock.ages[-1]}, found {last_age}")
    stock, hidden = ready_to_pool(stock, last_age) if pooled else (stock, ())
    last = last_age - int(stock.ages[0])
    older = stock.catch[..., last:]
    weights = np.where(older.sum(axis=-1, keepdims=True) > 0, older, 1.0)  # With no catch, a plain mean.
    tables = split_up_to(stock, last_age, pooled)
    for name in AT_AGE:
        if (table := getattr(stock, name)) is None:
            continue
        tables[name] = table[..., : last + 1].copy()
        if pooled:
            group = older.sum(axis=-1) if name == "catch" else np.average(table[..., last:], axis=-1, weights=weights)
            tables[name][..., last] = group
    indices, warnings = [], list(hidden)
    for index in stock.indices:
        shorter = index_up_to(index, stock, last_age, pooled)
        indices += [shorter] if shorter else []
        if index.active and not shorter:
            warnings.append(f"The index '{index.name}' is not used: it cannot be restated with {last_age} as last age.")
    tags = tuple(release for release in stock.tags if release.age <= last_age)
    changed = stock.changed(ages=stock.ages[: last + 1], plus_group=pooled, indices=indices, tags=tags, **tables)
    return changed, tuple(warnings)


def split_up_to(stock: Stock, last_age: int, pooled: bool = True) -> dict[str, Floats]:
    """The split of the catch with a lower last age. In a plus group, each mean is over the fish that it describes."""
    last = last_age - int(stock.ages[0])
    fraction = 1.0 if stock.landed_fraction is None else stock.landed_fraction
    fish = stock.catch, stock.catch * fraction, stock.catch * (1 - fraction)
    tables = {}
    for name, numbers in zip(SPLIT, fish):
        if (table := getattr(stock, name)) is None:
            continue
        tables[name] = table[..., : last + 1].copy()
        if pooled:
            weights = np.nan_to_num(numbers[..., last:])
            total, count = np.where(weights > 0, weights * table[..., last:], 0).sum(axis=-1), weights.sum(axis=-1)
            np.divide(total, count, out=tables[name][..., last], where=count > 0)
    return tables


def index_up_to(index: Index, stock: Stock, last_age: int, pooled: bool) -> Index | None:
    """An index says something of a new plus group only if it covers all the ages in it."""
    whole = index.first_age <= last_age and index.last_age >= stock.ages[-1]
    top = min(index.last_age, last_age if whole or not pooled else last_age - 1)
    has_tables = index.selectivity_at_age is not None or index.weight_at_age is not None
    if top < index.first_age:
        return None
    if not index.by_age and top < index.last_age and (has_tables or not (whole and pooled)):
        return None
    changes: dict[str, Floats] = {
        name: table[:, : last_age - stock.ages[0] + 1]
        for name in ("selectivity_at_age", "weight_at_age")
        if (table := getattr(index, name)) is not None
    }
    width = top - index.first_age + 1
    for name in ("values", "cv", "sd", "sample_size"):
        if (table := getattr(index, name)) is not None and table.ndim == 2:
            changes[name] = table[:, :width].copy()
    if index.by_age and pooled and top == last_age:
        group = index.values[:, width - 1 :]
        changes["values"][:, -1] = np.where(np.isnan(group).all(axis=1), np.nan, np.nansum(group, axis=1))
    return index.changed(last_age=top, **changes)
