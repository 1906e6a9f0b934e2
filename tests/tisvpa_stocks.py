"""Stocks for the tests of TISVPA: the stored cases, and separable stocks simulated here with a known truth."""

import json
import tomllib
from dataclasses import dataclass

import numpy as np
from shared_cases import CASES

from yearclass.formats import lowestoft
from yearclass.methods.tisvpa import TISVPA
from yearclass.stock import Index, Stock

SELECTIVITY = np.array([0.15, 0.4, 0.75, 1.0, 0.9, 0.9])
MATURITY = np.array([0.0, 0.3, 0.7, 0.9, 1.0, 1.0, 1.0])
WEIGHT = np.array([0.1, 0.3, 0.6, 1.0, 1.4, 1.8, 2.3])
CATCHABILITY = np.array([0.02, 0.05, 0.1, 0.08, 0.06])


def prepared(stock, **options):
    return TISVPA.prepare(stock, TISVPA.settings.parse(options))


def stored(name, root=CASES, **options):
    """The setup of a stored case, and its expected figures if it has any."""
    folder = root / "tisvpa" / name
    settings = tomllib.loads((folder / "settings.toml").read_text(encoding="utf-8"))
    expected = json.loads(path.read_text(encoding="utf-8")) if (path := folder / "expected.json").exists() else None
    return prepared(lowestoft.read(folder / "index.dat").stock, **settings | options), expected


@dataclass
class Truth:
    """Ages 1-7+, caught at mid-year. `numbers` and `fraction` have a row for the year after the catches."""

    numbers: np.ndarray
    fraction: np.ndarray
    m: np.ndarray
    rng: np.random.Generator
    noise: float

    @property
    def years(self):
        return 2001 + np.arange(len(self.numbers))

    @property
    def terminal_effort(self):
        return self.fraction[-1, :-1].sum()

    @property
    def ssb(self):
        return self.numbers[:-1] @ (WEIGHT * MATURITY)

    def noisy(self, values, times):
        return values * np.exp(self.rng.normal(0, times * self.noise, values.shape))

    def at(self, time):
        return self.numbers * np.exp(-time * self.m) * (1 - self.fraction * (time > 0.5))

    def survey(self, name="survey", time=0.25, q=CATCHABILITY, share=1.0, year_effect=1.0, after=False):
        values = self.noisy((self.at(time) * share)[:, :5] * q * np.reshape(year_effect, (-1, 1)), 2)
        values[-1, 0] = np.nan
        keep = slice(None if after else -1)
        return Index(name, self.years[keep], values[keep], first_age=1, last_age=5, timing=(time, time))

    def eggs(self, q=3.0, time=0.7, every=3):
        values = self.noisy(q * self.at(time) @ (WEIGHT * MATURITY), 4 / 3)[:-1:every]
        return Index("eggs", self.years[:-1:every], values, first_age=1, last_age=7, measure="ssb", timing=(time, time))

    def stock(self, *indices):
        catch = self.noisy((self.fraction * self.at(0.5))[:-1], 1)
        return Stock(
            years=self.years[:-1], ages=np.arange(1, 8), catch=catch, natural_mortality=self.m, stock_weight=WEIGHT,
            maturity=MATURITY, indices=indices,
        )  # fmt: skip


def truth(seed=0, noise=0.0, years=14, m=0.2, level=0.3, later_selectivity=SELECTIVITY, unfished=()):
    """`noise` is the log sd of the catches. The second selectivity starts in 2008. `unfished` cells have no catch."""
    rng, m = np.random.default_rng(seed), np.full(7, m)
    selectivity = np.where(np.arange(years)[:, None] < 7, SELECTIVITY, later_selectivity)[:, [0, 1, 2, 3, 4, 5, 5]]
    fraction = level * np.exp(0.3 * np.sin(np.arange(years) / 2) + rng.normal(0, 0.1, years))[:, None] * selectivity
    for cell in unfished:
        fraction[cell] = 0
    numbers = np.zeros((years + 1, 7))
    numbers[0] = 1e4 * np.exp(-0.45 * np.arange(7) + rng.normal(0, 0.3, 7))
    for y in range(years):
        left = numbers[y] * np.exp(-m) * (1 - fraction[y])
        numbers[y + 1] = [1e4 * np.exp(rng.normal(0, 0.5)), *left[:5], left[5:].sum()]
    return Truth(numbers, np.vstack([fraction, fraction[-1]]), m, rng, noise)
