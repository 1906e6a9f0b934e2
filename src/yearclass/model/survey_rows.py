"""Which survey, year and age each index value belongs to."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.model.description import Columns
from yearclass.stock import Stock


@dataclass(frozen=True, eq=False)
class SurveyRows:
    """One row an index value. Indices that are called `<survey> age <age>` are one survey.

    Parameters
    ----------
    index, survey
        The names of each value's index and survey. The survey is empty if the index is not one of abundance.
    age
        NaN for several together.
    has_sd
        False for a Poisson count, whose variance is its mean.
    first
        The number of observations that come before the indices.
    """

    index: np.ndarray
    survey: np.ndarray
    year: Integers
    age: Floats
    has_sd: Booleans
    first: int

    @classmethod
    def of(cls, observations: Columns, stock: Stock) -> Self:
        """From a description's table of observations."""
        rows, by_name = np.flatnonzero(observations["kind"] == "index"), {x.name: x for x in stock.active_indices}
        index, year, age = (observations[name][rows] for name in ("series", "year", "age"))
        survey = [
            name.removesuffix(f" age {x:.0f}") if by_name[name].measure in ("numbers", "biomass", "ssb") else ""
            for name, x in zip(index.tolist(), age)
        ]
        has_sd = np.array([by_name[name].likelihood != "poisson" for name in index], dtype=bool)
        return cls(index, np.array(survey, dtype=str), year, age, has_sd, int(rows[0]))

    @property
    def of_abundance(self) -> Booleans:
        """The values that have a catchability."""
        return self.survey != ""

    @property
    def of_several_ages(self) -> Booleans:
        """The values of the surveys that have a series for each of several ages."""
        by_age = self.of_abundance & ~np.isnan(self.age)
        several = [name for name in set(self.survey) if len(set(self.age[by_age & (self.survey == name)])) > 1]
        return by_age & np.isin(self.survey, several)
