"""Indices as numbers at age, which is the only kind that the Lowestoft methods and files know."""

import numpy as np

from yearclass.stock.index import Index
from yearclass.stock.stock import Stock


def as_numbers_at_age(index: Index, stock: Stock) -> Index | str:
    """The index with one column an age, or else the reason why it has no such form."""
    if index.measure != "numbers":
        return f"it measures {index.measure.replace('_', ' ').replace('ssb', 'SSB')}, not numbers at age"
    if index.by_age:
        return index
    ages, values = index.ages, index.values
    if index.selectivity == "given" and index.selectivity_at_age is not None:
        selected = np.isin(stock.ages, ages) & (index.selectivity_at_age > 0).any(axis=0)
        ages = stock.ages[selected]
        if len(ages) == 1:
            selectivity = index.selectivity_at_age[:, selected][:, 0]
            values = values / np.where(selectivity > 0, selectivity, np.nan)
    if len(ages) != 1:
        return f"it pools ages {index.first_age}-{index.last_age}"
    return index.changed(
        values=values[:, None], first_age=int(ages[0]), last_age=int(ages[0]), selectivity="given",
        selectivity_at_age=None,
    )  # fmt: skip
