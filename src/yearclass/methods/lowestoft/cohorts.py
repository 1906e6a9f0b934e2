"""Where each cohort ends, and in which of its cells it was fished."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.dynamics.cohort import BACKWARD, FORWARD, GIVEN_F, RATIO
from yearclass.methods.closed_cells import closed_cells
from yearclass.methods.lowestoft.settings import LowestoftSettings, OldestFSettings
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The cohorts of a stock, numbered as in `dynamics.cohort`. `year` and `age` are the positions of their last cells.

    The first `n_years` end at the oldest true age; the last of those, and all that follow, end in the last year.
    With `legacy`, closures get no treatment of their own, as in the Lowestoft program.
    """

    stock: Stock
    legacy: bool
    n_years: int
    n_true: int
    year: Integers
    age: Integers

    @classmethod
    def of(cls, stock: Stock, settings: LowestoftSettings) -> Self:
        """The cohorts of a stock in one zone."""
        n_years, n_true = len(stock.years), len(stock.ages) - stock.plus_group
        number = np.arange(n_years + n_true - 1)
        year = np.minimum(number, n_years - 1)
        return cls(stock, settings.legacy, n_years, n_true, year, n_true - 1 - (number - year))

    def __len__(self) -> int:
        return len(self.year)

    @cached_property
    def catch(self) -> Floats:
        """`[year, age]`, with any plus group."""
        return self.stock.catch[0]

    @cached_property
    def m(self) -> Floats:
        """`[year, age]`, with any plus group."""
        return self.stock.natural_mortality[0]

    @property
    def year_classes(self) -> Integers:
        """The year in which each was age 0."""
        return self.stock.years[self.year] - self.stock.ages[self.age]

    @cached_property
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
    def last_cell(self) -> Integers:
        """The place of each one's last cell in a flattened table."""
        return self.cell(self.year, self.age)

    @cached_property
    def last_caught(self) -> Integers:
        """The position of the oldest age at which each was caught, or -1."""
        return self.last_age_with(self.catch > 0)

    def last_age_with(self, marked: Booleans) -> Integers:
        """The position of the oldest true age at which each has a marked cell, or -1."""
        year, age = np.nonzero(marked[:, : self.n_true])
        last = np.full(len(self), -1)
        np.maximum.at(last, self.at(year, age), age)
        return last

    @property
    def caught(self) -> Booleans:
        """Whether each has any catch."""
        return self.last_caught >= 0

    @cached_property
    def fished(self) -> Booleans:
        """By year and age, whether the catch is more than a token; with `legacy`, whether there is any."""
        return self.catch > 0 if self.legacy else ~closed_cells(self.stock)

    @cached_property
    def last_fished(self) -> tuple[Integers, Integers]:
        """The positions of the year and age of each one's last fished cell. The age is -1 if it has none."""
        age = self.last_age_with(self.fished)
        return self.year - (self.age - age), age

    @property
    def ever_fished(self) -> Booleans:
        """Whether each has a fished cell."""
        return self.last_fished[1] >= 0

    @property
    def recent_fished(self) -> Integers:
        """Those of `recent` that have a fished cell."""
        return self.recent[self.ever_fished[self.recent]]

    @property
    def ends_closed(self) -> Booleans:
        """Whether each ends in a closure, so that its last catch must not set its size. None does with `legacy`."""
        return ~self.fished[self.year, self.age] & (not self.legacy)

    def years_in_mean_f(self, n_years: int, seen: Integers) -> Integers:
        """By age below the oldest, how many earlier years give the mean that last-year F is shrunk to.

        A fishery that reopens need not return to its old F, so without `legacy` the mean reaches back only to the
        last closed year. That holds for the cohorts that a fleet has `seen`; the others have nothing else to go on.
        """
        closed = ~self.fished[:, : self.n_true]
        in_closed_year = closed & (closed.mean(axis=1, keepdims=True) > 0.5)
        looking_back = in_closed_year[-2::-1, :-1]
        reopened = looking_back.any(axis=0) & np.isin(self.recent, seen) & ~self.ends_closed[self.recent]
        if self.legacy or not reopened.any():
            return np.full(self.n_true - 1, n_years)
        return np.where(reopened, np.minimum(looking_back.argmax(axis=0), n_years), n_years)

    def cells_in_mean_f(self, years: Integers) -> Booleans:
        """By year and age below the oldest, the cells of that many `years` before the last."""
        years_back = np.arange(self.n_years)[::-1, None]
        return (years_back > 0) & (years_back <= years)

    def token_ends(self, among: Booleans) -> Booleans:
        """By year and age, the last cells of these cohorts that have a token catch, whatever `legacy` is."""
        cells = np.zeros(self.catch.shape, dtype=bool)
        cells[self.year[among], self.age[among]] = True
        return cells & closed_cells(self.stock) & (self.catch > 0)

    def ratio_fails(self, kinds: Integers, n_ages: int) -> Booleans:
        """The fished cohorts whose ratio rule meets a closure: in their last cell, or at every age of its mean."""
        no_mean = ~self.fished[self.year, self.n_true - 1 - n_ages : self.n_true - 1].any(axis=1) & (not self.legacy)
        return (kinds == RATIO) & self.ever_fished & (self.ends_closed | no_mean)

    def to_end(self, table: Floats) -> Floats:
        """For each cell of a true age, the sum from it to the last cell of its cohort, both included."""
        total = table[:, : self.n_true].copy()
        for age in range(self.n_true - 2, -1, -1):
            total[:-1, age] += total[1:, age + 1]
        return total

    def mean_years(self, n_ages: int, kinds: Integers, catch: Floats) -> Integers:
        """The year of the mean in each cohort's ratio rule: its last, or else the next with a catch at those ages."""
        usable = np.flatnonzero(catch[:, self.n_true - 1 - n_ages : self.n_true - 1].any(axis=1))
        found = np.searchsorted(usable, self.year)
        if (lacking := (found == len(usable)) & self.caught & (kinds == RATIO)).any():
            ages, year = self.stock.ages[: self.n_true], self.stock.years[self.year[lacking][0]]
            raise InputError(
                f"F at age {ages[-1]} is tied to the mean F of ages {ages[-1 - n_ages]}-{ages[-2]}, which have no "
                f"catch from {year} on: put more ages in that mean, or lower last_age"
                + "; if the fishery was closed, turn legacy off"
                * self.legacy
            )
        return np.append(usable, self.n_years - 1)[found]

    def carried(self, moved: Booleans | None = None) -> Integers:
        """By year and age, the cells whose numbers come from the year before or after, and not from their catch."""
        carried = np.zeros(self.catch.shape, dtype=np.int64)
        if moved is not None and not self.legacy:
            year, age = np.indices((self.n_years, self.n_true))
            cohort = self.at(year, age)
            carried[:, : self.n_true] = FORWARD * (moved[cohort] & (age > self.last_fished[1][cohort]))
        if self.stock.plus_group and not self.legacy:
            measured = self.fished[:, -2:].all(axis=1)
            carried[:, -1] = FORWARD * ~measured
            carried[: measured.argmax(), -1] = BACKWARD
        return carried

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
            message = f"expected a terminal F above 0 in {year} at age {age}, as that cohort is caught; found 0"
            if (last := self.last_caught[cohort]) < self.age[cohort]:
                caught_in = year - (self.age[cohort] - last)
                message += f". That cell has no catch, so give the F of {caught_in} at age {self.stock.ages[last]}"
            raise InputError(message)
