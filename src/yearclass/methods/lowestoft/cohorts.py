"""Where each cohort ends, and how a back-calculation starts it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.dynamics.cohort import GIVEN_F, RATIO
from yearclass.methods.lowestoft.settings import OldestFSettings
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The cohorts of a stock, numbered as in `dynamics.cohort`. `year` and `age` are the positions of their last cells.

    The first `n_years` end at the oldest true age; the last of those, and all that follow, end in the last year.
    """

    stock: Stock
    n_years: int
    n_true: int
    year: Integers
    age: Integers

    @classmethod
    def of(cls, stock: Stock) -> Self:
        """The cohorts of a stock in one zone."""
        n_years, n_true = len(stock.years), len(stock.ages) - stock.plus_group
        number = np.arange(n_years + n_true - 1)
        year = np.minimum(number, n_years - 1)
        return cls(stock, n_years, n_true, year, n_true - 1 - (number - year))

    def __len__(self) -> int:
        return len(self.year)

    @property
    def catch(self) -> Floats:
        """`[year, age]`, with any plus group."""
        return self.stock.catch[0]

    @property
    def m(self) -> Floats:
        """`[year, age]`, with any plus group."""
        return self.stock.natural_mortality[0]

    @property
    def year_classes(self) -> Integers:
        """The year in which each was age 0."""
        return self.stock.years[self.year] - self.stock.ages[self.age]

    @property
    def recent(self) -> Integers:
        """Those that end in the last year below the oldest true age, youngest first, so one an age."""
        return np.arange(len(self) - 1, self.n_years - 1, -1)

    def at(self, year: Any, age: Any) -> Any:
        """The cohort of a cell."""
        return year - age + self.n_true - 1

    def cell(self, year: Any, age: Any) -> Any:
        """A cell's place in a flattened table."""
        return year * len(self.stock.ages) + age

    @cached_property
    def last_caught(self) -> Integers:
        """The position of the oldest age at which each was caught, or -1."""
        year, age = np.nonzero(self.catch[:, : self.n_true])
        last = np.full(len(self), -1)
        np.maximum.at(last, self.at(year, age), age)
        return last

    @property
    def caught(self) -> Booleans:
        """Whether each has any catch."""
        return self.last_caught >= 0

    def to_end(self, table: Floats) -> Floats:
        """For each cell of a true age, the sum from it to the last cell of its cohort, both included."""
        total = table[:, : self.n_true].copy()
        for age in range(self.n_true - 2, -1, -1):
            total[:-1, age] += total[1:, age + 1]
        return total

    def mean_years(self, n_ages: int) -> Integers:
        """The year of the mean in each cohort's ratio rule: its last, or else the next with a catch at those ages."""
        usable = np.flatnonzero(self.catch[:, self.n_true - 1 - n_ages : self.n_true - 1].any(axis=1))
        found = np.searchsorted(usable, self.year)
        if (lacking := (found == len(usable))[: self.n_years] & self.caught[: self.n_years]).any():
            ages = self.stock.ages[: self.n_true]
            raise InputError(
                f"F at age {ages[-1]} is tied to the mean F of ages {ages[-1 - n_ages]}-{ages[-2]}, which have no "
                f"catch from {self.stock.years[lacking][0]} on: put more ages in that mean, or lower last_age"
            )
        return np.append(usable, self.n_years - 1)[found]

    def starts(self, kinds: Any, *, exact: bool, mean_ages: int = 0, skip_zeros: bool = False) -> dict[str, Any]:
        """The data of a back-calculation whose terminal values are of these kinds."""
        return {
            "m": np.array(self.m),
            "catch": np.array(self.catch),
            "kinds": np.array(np.broadcast_to(kinds, len(self)), dtype=np.int64),
            "mean_years": self.mean_years(mean_ages) if mean_ages else self.year.copy(),
            "switches": np.array([self.n_true, exact, mean_ages, skip_zeros], dtype=np.int64),
        }

    def oldest_rule(self, settings: OldestFSettings) -> tuple[Floats, Integers]:
        """Terminal values and kinds, with the oldest age's filled in from the settings and the rest an F of 0."""
        terminal, kinds = np.zeros(len(self)), np.full(len(self), GIVEN_F)
        terminal[: self.n_years] = settings.oldest_f or settings.oldest_f_ratio
        kinds[: self.n_years] = GIVEN_F if settings.oldest_f else RATIO
        return terminal, kinds

    def require_positive(self, terminal: Floats) -> None:
        """Refuse a terminal F of 0 for a cohort that has a catch."""
        for cohort in np.flatnonzero((terminal <= 0) & self.caught):
            year, age = self.stock.years[self.year[cohort]], self.stock.ages[self.age[cohort]]
            raise InputError(f"expected a terminal F above 0 in {year} at age {age}, as that cohort is caught; found 0")


def placed(count: int, *groups: Integers) -> Integers:
    """The index that puts values in place: first those of each group of positions, then `count` defaults."""
    chosen = np.concatenate([np.empty(0, np.int64), *groups])
    index = np.arange(count) + len(chosen)
    index[chosen] = np.arange(len(chosen))
    return index
