"""Stocks whose fishery closes, built forwards with NumPy alone."""

from dataclasses import dataclass

import numpy as np

from yearclass.stock import Index, Stock

YEARS, AGES = np.arange(2001, 2019), np.arange(1, 8)
WEIGHT = np.array([0.1, 0.5, 1.0, 1.7, 2.3, 2.9, 3.6])
MATURITY = np.array([0.0, 0.3, 0.7, 1.0, 1.0, 1.0, 1.0])
SELECTIVITY = np.array([0.1, 0.5, 0.9, 1.0, 1.0, 1.0, 1.0])
M = 0.2

CLOSURES = {
    "last year": np.s_[-1:, :],
    "last four years": np.s_[-4:, :],
    "middle years": np.s_[8:11, :],
    "first year": np.s_[:1, :],
    "old ages": np.s_[-5:, -2:],
    "plus group": np.s_[-6:, -1:],
    "oldest true age": np.s_[-6:-2, -2:-1],
}
"""The `[year, age]` cells of each kind of closure."""


@dataclass(frozen=True)
class Closed:
    """A stock, and its true numbers and F by `[year, age]`."""

    stock: Stock
    numbers: np.ndarray
    f: np.ndarray

    @property
    def ssb(self):
        return self.numbers @ (WEIGHT * MATURITY)


def closed_stock(cells=np.s_[:0], token=0.0, *, share=0.0, index_sd=0.02, unit=1.0, level=0.35, seed=1):
    """F in `cells` is `share` of the usual. Where that is 0, the catch is written as `token`."""
    rng = np.random.default_rng(seed)
    f = level * rng.lognormal(0, 0.2, (len(YEARS), 1)) * SELECTIVITY
    f[cells] *= share
    numbers = np.empty(f.shape)
    numbers[0] = 1e4 * np.exp(-0.5 * (AGES - 1)) * rng.lognormal(0, 0.4, len(AGES))
    numbers[0, -1] *= 2.5
    numbers[1:, 0] = 1e4 * rng.lognormal(0, 0.5, len(YEARS) - 1)
    for year in range(1, len(YEARS)):
        survivors = numbers[year - 1] * np.exp(-f[year - 1] - M)
        numbers[year, 1:] = survivors[:-1]
        numbers[year, -1] += survivors[-1]
    catch = np.where(f > 0, numbers * f / (f + M) * -np.expm1(-f - M), token)
    surveys = []
    for name, time in (("spring", 0.2), ("autumn", 0.8)):
        seen = (numbers * np.exp(-time * (f + M)))[:, :-1]
        values = 0.01 * seen * rng.lognormal(0, index_sd, seen.shape)
        surveys.append(Index(name, YEARS, values, first_age=1, last_age=6, timing=(time, time)))
    stock = Stock(
        years=YEARS, ages=AGES, catch=catch * unit, natural_mortality=M, stock_weight=WEIGHT, maturity=MATURITY,
        indices=surveys,
    )  # fmt: skip
    return Closed(stock, numbers * unit, f)
