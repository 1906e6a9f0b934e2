"""The recursion has no solution for a catch of 0, so something stands in for it."""

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.methods.token_catches import find_closures, is_negligible
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.stock import Stock
from yearclass.stock.cells import cells_in_words

_TRACE = 1e-12
"""A stand-in as a share of a real catch: too few fish to show in any result."""


def without_zeros(catch: Floats, legacy: bool) -> Floats:
    """A catch of 0 becomes 1 with `legacy`, and otherwise a trace of the largest catch."""
    return np.where(catch > 0, catch, 1.0 if legacy else _TRACE * catch.max())


def shaped_stand_ins(stock: Stock, settings: Vpa2boxSettings, zeros: Booleans, warnings: list[str]) -> Stock:
    """Each of the `zeros` becomes a trace of what an open fishery would have caught, so that F keeps its pattern.

    The vulnerability penalty takes the logarithm of F. A lone zero among its cells, in a cohort that has later catches,
    is read as a catch too small to record: half the smallest.
    """
    if not zeros.any():
        return stock
    closures = find_closures(stock)
    catch = np.where(zeros, _TRACE * closures.open_catch, stock.catch)
    unrecorded = zeros & _penalised(stock, settings) & ~closures.years[:, :, None]
    unrecorded[:, -1], unrecorded[:, :, -2:] = False, False
    if unrecorded.any():
        catch[unrecorded] = half = stock.catch[~is_negligible(stock.catch)].min() / 2
        warnings.append(
            f"For the vulnerability penalty, a catch of 0 is taken as {half:g}, half the smallest catch, in "
            f"{cells_in_words(stock, unrecorded)}."
        )
    return stock.changed(catch=catch)


def _penalised(stock: Stock, settings: Vpa2boxSettings) -> Booleans:
    cells = np.zeros(stock.shape, dtype=bool)
    if penalty := settings.vulnerability_penalty:
        cells[:, -penalty.years :] = (stock.ages >= penalty.first_age) & (stock.ages <= penalty.last_age)
    return cells


def unfished_cells(stock: Stock) -> Booleans:
    """The cells whose F says nothing about selectivity: stand-ins, and the tokens of a closed year."""
    closures = find_closures(stock)
    return is_negligible(stock.catch) | (closures.tokens & closures.years[:, :, None])


def redrawn(catch: Floats, original: Floats, legacy: bool) -> Floats:
    """A replicate's catches, above 0. Without `legacy` a stand-in stays, and a draw of 0 is half the smallest catch."""
    if legacy:
        return without_zeros(catch, legacy)
    empty = is_negligible(original)
    return np.where(empty, original, np.where(catch > 0, catch, original[~empty].min() / 2))
