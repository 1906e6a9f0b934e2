"""Simulated stocks whose fishery is closed, or nearly so, in some years or at some ages."""

from dataclasses import dataclass

import numpy as np

from yearclass.methods import get_method
from yearclass.stock import Index, Stock

YEARS, AGES, M = np.arange(2001, 2025), np.arange(1, 10), 0.2
WEIGHT = np.array([0.3, 0.9, 2.0, 3.6, 5.3, 7.0, 8.5, 9.8, 11.5])
MATURITY = np.array([0.0, 0.15, 0.55, 0.9, 1, 1, 1, 1, 1])
SELECTION = np.array([0.15, 0.6, 1, 1, 1, 1, 1, 1, 1])
CLOSURES = {
    "none": np.s_[:0],
    "last year": np.s_[-1:],
    "last years": np.s_[-4:],
    "middle years": np.s_[12:15],
    "just reopened": np.s_[-4:-1],
    "first year": np.s_[:1],
    "old ages": np.s_[-6:, 6:],
    "old ages in the middle": np.s_[10:14, 7:],
}
METHODS = ("xsa", "laurec-shepherd", "hybrid", "separable", "vpa", "cohort")


@dataclass(frozen=True)
class Truth:
    stock: Stock
    numbers: np.ndarray
    f: np.ndarray

    @property
    def ssb(self):
        return self.numbers @ (WEIGHT * MATURITY)


def closed_stock(closure, token=0.0, share=0.0, sd=0.02, first_survey=0, survey_ages=8, seed=1):
    """In the closed cells the catch is `token` fish, or else F is `share` of its usual value."""
    rng, closed = np.random.default_rng(seed), np.zeros((len(YEARS), len(AGES)), dtype=bool)
    closed[CLOSURES.get(closure) if isinstance(closure, str) else closure] = True
    f = np.outer(0.45 * rng.lognormal(0, 0.1, len(YEARS)), SELECTION)
    numbers = np.empty_like(f)
    numbers[:, 0] = 60_000 * rng.lognormal(0, 0.4, len(YEARS))
    numbers[0, 1:] = 60_000 * np.exp(-(f[0, :-1] + M).cumsum())
    numbers[0, -1] /= -np.expm1(-f[0, -1] - M)
    for year in range(len(YEARS)):
        token_f = token / numbers[year] * M / -np.expm1(-M)
        f[year] = np.where(closed[year], np.broadcast_to(share, f.shape)[year] * f[year] + token_f, f[year])
        if year + 1 < len(YEARS):
            survivors = numbers[year] * np.exp(-f[year] - M)
            numbers[year + 1, 1:] = survivors[:-1]
            numbers[year + 1, -1] += survivors[-1]
    mean_numbers = numbers * -np.expm1(-f - M) / (f + M)
    seen = mean_numbers[first_survey:, :survey_ages]
    ages = {"first_age": 1, "last_age": survey_ages, "timing": (0.0, 1.0)}
    indices = [
        Index(name, YEARS[first_survey:], q * seen * rng.lognormal(0, sd, seen.shape), **ages)
        for name, q in (("North", 0.002), ("South", 0.005))
    ]
    biology = {"natural_mortality": M, "stock_weight": WEIGHT, "maturity": MATURITY}
    return Truth(Stock(years=YEARS, ages=AGES, catch=f * mean_numbers, indices=indices, **biology), numbers, f)


def true_settings(name, truth):
    """What each method must be given, at its true value. A cohort that ends in no catch is given its last F."""
    if name in ("vpa", "cohort"):
        cohorts = [np.diagonal(truth.f[::-1, age::-1]) for age in range(len(AGES) - 1)]
        return {"last_year_f": [float(next(iter(f[f > 0]), 0)) for f in cohorts]}
    if name == "separable":
        return {"reference_age": 4, "terminal_f": float(truth.f[-1, 2:5].max()) or 0.45}
    return {"trend_fleets": ["South"]} if name == "hybrid" else {}


def prepared(name, truth, stock=None, **settings):
    method = get_method(name)
    return method, method.prepare(stock or truth.stock, method.settings.parse(true_settings(name, truth) | settings))


def fitted(name, truth, stock=None, **settings):
    """The estimate, and all the warnings as one text."""
    method, setup = prepared(name, truth, stock, **settings)
    estimate = method.finish(setup, method.solve(setup))
    return estimate, " ".join([*setup.warnings, *estimate.warnings])
