"""One survey, catch rate or other series that tunes an assessment."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, Self, get_args

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.common.errors import InputError, unknown_name

Measure = Literal[
    "numbers", "biomass", "ssb", "relative_f", "relative_z", "f", "z",
    "share_of_numbers", "share_of_biomass", "mean_length", "mean_weight",
]  # fmt: skip
Likelihood = Literal["lognormal", "normal", "poisson", "chi_square", "laplace", "gamma", "standard_normal"]
Selectivity = Literal["given", "catch_share_by_year", "catch_share_pooled"]

_BY_YEAR = ("values", "effort", "cv", "sd", "sample_size", "selectivity_at_age", "weight_at_age")


@dataclass(frozen=True, eq=False)
class Index:
    """A series of observations. Missing values are NaN.

    Parameters
    ----------
    name
        Unique within the stock.
    years
        Ascending. They may have gaps, and may run outside the years of the catches.
    values
        One a year, for the ages together; or `[year, age]`, one series an age. Already divided by any effort.
    first_age, last_age
        The ages that it covers, both included.
    zone
        Where it was observed, counting from 1.
    measure
        What it is proportional to.
    timing
        Start and end of the period observed, as fractions of the year. Equal for a point in time.
    effort
        The effort that `values` were divided by, where it is known.
    cv, sd
        Coefficient of variation or standard deviation of each value; NaN where the other one, or neither, is given.
    sample_size
        For shares: the number of fish behind each proportion, NaN where unknown.
    likelihood
        The distribution of its errors.
    selectivity
        For values over several ages. `given`: `selectivity_at_age` is the selectivity. Otherwise it is the fleet's
        share of the catch, and selectivity is that share of F: year by year, or pooled over years.
    selectivity_at_age, weight_at_age
        `[year, age]` over the stock's ages. The defaults are 1, and the stock's weights.
    both_zones
        Whether it counts the fish of both zones.
    active
        False switches the index off, which gives the same results as deleting it.
    held_out
        Years that are predicted but not fitted, as in a hindcast.
    """

    name: str
    years: Integers
    values: Floats
    _: KW_ONLY
    first_age: int
    last_age: int
    zone: int = 1
    measure: Measure = "numbers"
    timing: tuple[float, float] = (0.0, 1.0)
    effort: Floats | None = None
    cv: Floats | None = None
    sd: Floats | None = None
    sample_size: Floats | None = None
    likelihood: Likelihood = "lognormal"
    selectivity: Selectivity = "given"
    selectivity_at_age: Floats | None = None
    weight_at_age: Floats | None = None
    both_zones: bool = False
    active: bool = True
    held_out: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", np.array(self.years, dtype=np.int64).reshape(-1))
        object.__setattr__(self, "timing", tuple(float(t) for t in self.timing))
        object.__setattr__(self, "held_out", tuple(int(year) for year in self.held_out))
        for name in _BY_YEAR:
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, self._by_year(name, given))
        for name, kind in (("measure", Measure), ("likelihood", Likelihood), ("selectivity", Selectivity)):
            if getattr(self, name) not in get_args(kind):
                raise self._error(unknown_name(name, str(getattr(self, name)), get_args(kind)))
        if np.any(np.diff(self.years) <= 0):
            raise self._error("its years must ascend, with none repeated")
        if self.first_age > self.last_age:
            raise self._error(f"its first age, {self.first_age}, is above its last, {self.last_age}")
        if self.by_age and self.values.shape[1] != len(self.ages):
            raise self._error(f"expected {len(self.ages)} columns, one for each age, found {self.values.shape[1]}")
        if len(self.timing) != 2 or not 0 <= self.timing[0] <= self.timing[1] <= 1:
            raise self._error(f"timing must be a start and an end between 0 and 1, found {self.timing}")

    def _error(self, cause: str) -> InputError:
        return InputError(f"index '{self.name}': {cause}")

    def _by_year(self, name: str, given: Any) -> Floats:
        array = np.array(given, dtype=float)
        if array.ndim == 0:
            array = np.full(len(self.years), array)
        if len(array) != len(self.years) or array.ndim > 2:
            raise self._error(f"expected {name} for {len(self.years)} years, found the shape {array.shape}")
        if np.isinf(array).any():
            raise self._error(f"{name} holds an infinite value")
        array.flags.writeable = False
        return array

    @property
    def by_age(self) -> bool:
        """Whether there is one series an age."""
        return self.values.ndim == 2

    @property
    def ages(self) -> Integers:
        """The ages that it covers."""
        return np.arange(self.first_age, self.last_age + 1)

    def changed(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return replace(self, **changes)

    def select(self, keep: Booleans) -> Self:
        """The same index in the years marked in `keep`."""
        arrays = {name: array[keep] for name in _BY_YEAR if (array := getattr(self, name)) is not None}
        return self.changed(years=self.years[keep], **arrays)
