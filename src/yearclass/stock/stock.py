"""The data of one stock, in one zone or two."""

import warnings
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats, Integers
from yearclass.common.errors import InputError
from yearclass.stock.fields import AT_AGE, BY_YEAR, SPLIT
from yearclass.stock.index import Index
from yearclass.stock.tags import TagRelease

__all__ = ["AT_AGE", "BY_YEAR", "SPLIT", "Stock"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Stock:
    """Catches at age, biology, indices and tags.

    Tables are stored as `[zone, year, age]`. Each may be given as one number, one value an age or `[year, age]`.
    A missing value is NaN; a method refuses those that it needs.

    Parameters
    ----------
    years, ages
        Consecutive labels.
    plus_group
        Whether the last age holds all older fish.
    zones
        Names of the zones, stocks or sexes: one or two.
    catch
        Numbers caught: landings and discards together.
    natural_mortality
        Instantaneous, per year.
    stock_weight, catch_weight
        Weight of one fish at spawning, and in the catch. Without `catch_weight`, yields use `stock_weight`.
    maturity
        Fraction that spawns.
    f_before_spawning, m_before_spawning
        Fractions of the year's F and M that act before spawning.
    spawning_all_year
        For each zone, whether SSB is the year's average instead.
    landings
        Reported weight of the catch, `[zone, year]`, if known.
    biomass_divisor
        Numbers times weight are divided by this to give SSB, yield and TAC.
    number_unit, biomass_unit
        For tables and axes.
    landed_fraction
        The share of the numbers caught that was landed, if known. The rest was discarded. Methods fit the total.
    landed_weight, discard_weight
        Weight of one landed fish, and of one discarded fish, if known.
    """

    years: Integers
    ages: Integers
    catch: Floats
    natural_mortality: Floats
    stock_weight: Floats
    maturity: Floats
    catch_weight: Floats | None = None
    f_before_spawning: Floats = 0.0  # type: ignore[assignment]
    m_before_spawning: Floats = 0.0  # type: ignore[assignment]
    spawning_all_year: tuple[bool, ...] = ()
    landings: Floats | None = None
    indices: tuple[Index, ...] = ()
    tags: tuple[TagRelease, ...] = ()
    name: str = "Stock"
    plus_group: bool = True
    zones: tuple[str, ...] = ("zone 1",)
    biomass_divisor: float = 1.0
    number_unit: str = "catch units"
    biomass_unit: str = "catch units x weight units"
    landed_fraction: Floats | None = None
    landed_weight: Floats | None = None
    discard_weight: Floats | None = None

    def __post_init__(self) -> None:
        for name, limit in (("years", limits.YEARS), ("ages", limits.AGES)):
            object.__setattr__(self, name, _labels(name, getattr(self, name), limit))
        for name in ("indices", "tags", "zones"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if len(self.zones) not in (1, 2):
            raise InputError(f"expected one zone or two, found {len(self.zones)}")
        object.__setattr__(self, "spawning_all_year", tuple(self.spawning_all_year) or (False,) * len(self.zones))
        for name in (*AT_AGE, *SPLIT):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, self._at_age(name, given))
        if self.landings is not None:
            if np.size(self.landings) != len(self.zones) * len(self.years):
                raise InputError(f"expected landings for {len(self.years)} years, found {np.size(self.landings)}")
            object.__setattr__(self, "landings", np.array(self.landings, dtype=float).reshape(self.shape[:2]))
        self._check_indices()

    @classmethod
    def from_pandas(cls, catch: Any = None, **others: Any) -> Self:
        """A stock from DataFrames, wide or long, laid out as the CSV tables are. The catches give the years and ages.

        Any other field may be a DataFrame, a Series by age, or whatever `Stock` takes. `index_details`,
        `index_selectivity` and `index_weight` go with a DataFrame of `indices`. In place of `catch`, give
        `landings_at_age` and `discards_at_age`.
        """
        from yearclass.stock.tabular.frames import fields_of  # It imports pandas, which is slow to load.

        arguments, notes = fields_of({"catch": catch, **others}, [field.name for field in fields(cls)])
        stock = cls(**arguments)
        for note in notes:
            warnings.warn(note, stacklevel=2)
        return stock

    def _at_age(self, name: str, given: Any) -> Floats:
        if hasattr(given, "axes") and [list(axis) for axis in given.axes] not in (
            [list(self.ages)],
            [list(self.years), list(self.ages)],
        ):
            raise InputError(f"{name}: its labels are not the stock's years and ages; Stock.from_pandas aligns them")
        try:
            array = np.array(np.broadcast_to(np.asarray(given, dtype=float), self.shape), order="C")
        except ValueError:
            raise InputError(
                f"{name}: expected numbers for {len(self.years)} years by {len(self.ages)} ages, "
                f"found the shape {np.shape(given)}"
            ) from None
        is_share = name == "landed_fraction"
        bad = np.isinf(array) | (array < 0) | (is_share & (array > 1))
        if np.isnan(array).all() and name not in SPLIT:
            raise InputError(f"{name}: expected numbers, found only missing values")
        if bad.any():
            zone, year, age = np.argwhere(bad)[0]
            raise InputError(
                f"{name} in {self.years[year]} at age {self.ages[age]}: "
                f"expected a number {'from 0 to 1' if is_share else 'of 0 or more'}, found {array[zone, year, age]:g}"
            )
        array.flags.writeable = False
        return array

    def _check_indices(self) -> None:
        limits.require_within(len(self.indices), limits.INDICES, "indices")
        names = [index.name for index in self.indices]
        for index in self.indices:
            if names.count(index.name) > 1:
                raise InputError(f"two indices are named '{index.name}'")
            if not 1 <= index.zone <= len(self.zones):
                raise InputError(f"index '{index.name}' is in zone {index.zone}, but there are {len(self.zones)}")
            for name in ("selectivity_at_age", "weight_at_age"):
                table = getattr(index, name)
                if table is not None and table.shape != (len(index.years), len(self.ages)):
                    raise InputError(
                        f"index '{index.name}': expected {name} for {len(index.years)} years by "
                        f"{len(self.ages)} ages, found the shape {table.shape}"
                    )

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of zones, years and ages."""
        return len(self.zones), len(self.years), len(self.ages)

    @property
    def active_indices(self) -> tuple[Index, ...]:
        """The indices that are switched on."""
        return tuple(index for index in self.indices if index.active)

    def changed(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return replace(self, **changes)

    def until(self, last_year: int) -> Self:
        """The stock as it was known in `last_year`. An index that runs past the catches keeps its lead."""
        if not self.years[0] < last_year <= self.years[-1]:
            raise InputError(f"expected a last year from {self.years[1]} to {self.years[-1]}, found {last_year}")
        keep = self.years <= last_year
        tables = {name: table[:, keep] for name in BY_YEAR if (table := getattr(self, name)) is not None}
        indices = tuple(
            index.select(index.years <= last_year + int((index.years - self.years[-1]).max(initial=0)))
            for index in self.indices
        )
        tags = tuple(release for release in self.tags if release.year <= last_year)
        return self.changed(years=self.years[keep], indices=indices, tags=tags, **tables)

    def __repr__(self) -> str:
        ages = f"{self.ages[0]}-{self.ages[-1]}{'+' if self.plus_group else ''}"
        return f"<Stock {self.name!r}: {self.years[0]}-{self.years[-1]}, ages {ages}, {len(self.indices)} indices>"


def _labels(name: str, given: Any, limit: int) -> Integers:
    limits.require_within(len(given), limit, name)
    labels = np.array(given, dtype=np.int64)
    if len(labels) < 2 or np.any(np.diff(labels) != 1):
        raise InputError(f"expected two or more consecutive {name}, found {labels.tolist()}")
    labels.flags.writeable = False
    return labels
