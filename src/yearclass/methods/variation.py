"""The two settings that change the data of any method: `drop_indices` and `natural_mortality_scale`.

They act once, on the stock as read. A prepared stock has them in it, and its settings keep them as a record.
"""

from collections.abc import Sequence

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import listed
from yearclass.stock import Stock


def varied(stock: Stock, drop_indices: Sequence[str], natural_mortality_scale: float) -> tuple[Stock, list[str]]:
    """The stock with these indices switched off and its M multiplied, and notes that say so."""
    notes = []
    if drop_indices:
        stock = _without_indices(stock, drop_indices)
        notes.append(f"The setting drop_indices leaves out {listed(map(repr, drop_indices), len(drop_indices))}.")
    if natural_mortality_scale != 1:
        stock = stock.changed(natural_mortality=natural_mortality_scale * stock.natural_mortality)
        notes.append(f"M is {natural_mortality_scale:g} times that of the input, at every age and in every year.")
    return stock, notes


def _without_indices(stock: Stock, names: Sequence[str]) -> Stock:
    """An index that is switched off keeps its place, so every setting that names or counts it keeps its meaning."""
    known = [index.name for index in stock.indices]
    for name in names:
        if name not in known:
            raise InputError(f"setting 'drop_indices': {unknown_name('index', name, known)}")
    return stock.changed(indices=[x.changed(active=False) if x.name in names else x for x in stock.indices])
