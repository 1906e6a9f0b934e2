"""Missing values in a stock's tables: those that do not matter, and those that a VPA cannot do without."""

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.common.errors import InputError
from yearclass.stock.cells import cells_in_words
from yearclass.stock.stock import AT_AGE, Stock

_NEEDED = {
    "natural_mortality": "Natural mortality",
    "stock_weight": "The stock weight",
    "maturity": "Maturity",
    "f_before_spawning": "The fraction of F before spawning",
    "m_before_spawning": "The fraction of M before spawning",
}
_MISSING_PART = "It is missing wherever the landings or the discards are: write 0 where no fish were discarded. "


def ready_to_pool(stock: Stock, last_age: int) -> tuple[Stock, tuple[str, ...]]:
    """The stock with the gaps closed that a plus group of `last_age` hides, and a warning that names them.

    Among the pooled ages, a missing catch adds nothing, and any other missing value takes the catch-weighted mean of
    the known ones. A year with no known value at those ages stays missing.
    """
    pooled = stock.ages >= last_age
    known_catch = np.nan_to_num(stock.catch)
    tables, warnings = {}, []
    for name in AT_AGE:
        if (table := getattr(stock, name)) is None:
            continue
        known = pooled & ~np.isnan(table)
        hidden = pooled & ~known & known.any(axis=-1, keepdims=True)
        if not hidden.any():
            continue
        if name == "catch":
            tables[name] = np.where(hidden, 0.0, table)
            warnings.append(
                f"The catch is missing in {cells_in_words(stock, hidden)}. "
                f"The plus group of age {last_age} is the sum of the known catches."
            )
        else:
            weights = known * known_catch
            weights = np.where(weights.sum(axis=-1, keepdims=True) > 0, weights, known)
            with np.errstate(invalid="ignore"):
                mean = (weights * np.nan_to_num(table)).sum(axis=-1) / weights.sum(axis=-1)
            tables[name] = np.where(hidden, mean[..., None], table)
    return stock.changed(**tables) if tables else stock, tuple(warnings)


def complete(stock: Stock, title: str) -> tuple[Stock, tuple[str, ...]]:
    """The stock as the method `title` needs it, with no missing value, and warnings. Any cut must come first."""
    if (missing := np.isnan(stock.catch)).any():
        parts = "" if stock.landed_fraction is None else _MISSING_PART
        raise InputError(
            f"{title} is a VPA and needs every catch, but the catch is missing in {cells_in_words(stock, missing)}. "
            f"{parts}Give those catches{_cuts(stock, missing)}. The method state-space accepts missing catches."
        )
    return with_biology(stock, title)


def with_biology(stock: Stock, title: str) -> tuple[Stock, tuple[str, ...]]:
    """The same for a method that can do without some catches."""
    for name, words in _NEEDED.items():
        if (missing := np.isnan(getattr(stock, name))).any():
            raise InputError(
                f"{words} is missing in {cells_in_words(stock, missing)}, and {title} needs it. "
                f"Give those values{_cuts(stock, missing)}."
            )
    if stock.catch_weight is None or not (missing := np.isnan(stock.catch_weight)).any():
        return stock, ()
    warning = f"The catch weight is missing in {cells_in_words(stock, missing)}, so the stock weight is used there."
    return stock.changed(catch_weight=np.where(missing, stock.stock_weight, stock.catch_weight)), (warning,)


def _cuts(stock: Stock, missing: Booleans) -> str:
    """The settings that would leave the missing cells out, to end a sentence."""
    years = stock.years[missing.any(axis=(0, 2))]
    first_age = stock.ages[missing.any(axis=(0, 1))][0]
    cuts = []
    if years[-1] + 1 < stock.years[-1]:
        cuts.append(f"start after them with first_year = {years[-1] + 1}")
    elif years[0] - 1 > stock.years[0]:
        cuts.append(f"end the data before them, with last_year = {years[0] - 1} if the method has that setting")
    if first_age - 1 > stock.ages[1]:
        cuts.append(f"pool them with last_age = {first_age - 1}")
    return "".join(f", or {cut}" for cut in cuts)
