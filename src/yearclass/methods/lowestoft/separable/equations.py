"""Separable VPA (Pope and Shepherd 1982): F is a year's overall F times an age's selection.

Tables are by year and true age.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from yearclass.common.arrays import Array, Floats, Integers
from yearclass.methods.closed_cells import usual_catch
from yearclass.methods.lowestoft.back_calculation import catch_data
from yearclass.methods.lowestoft.cohorts import Cohorts
from yearclass.methods.lowestoft.mortality import log_caught_fraction
from yearclass.methods.lowestoft.separable.cells import FittedCells
from yearclass.methods.lowestoft.settings import SeparableSettings
from yearclass.model.tensors import namespace

_ZERO_CATCH = 0.1
"""For the fit, a catch of 0 becomes this share of the smallest other catch."""
_NO_WEIGHT = 1e-100
"""Makes the margin of a closed year or age 0."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """The overall F of each year, and the selection at each true age."""

    overall_f: Array
    selection: Array

    def f(self) -> Array:
        """The separable F."""
        return self.overall_f[:, None] * self.selection


@dataclass(frozen=True, eq=False)
class Diagonals:
    """Sums along cohorts. A table is sheared so that each cohort is a row.

    Parameters
    ----------
    cohort
        Each cell's cohort.
    by_cohort
        By cohort and age, the position in a flattened table. A cell outside the years is an extra 0 at its end.
    by_year
        Each cell's position in the flattened sheared table.
    """

    cohort: Array
    by_cohort: Array
    by_year: Array

    @classmethod
    def of(cls, cohorts: Cohorts) -> Self:
        """The diagonals of a stock."""
        year, age = np.indices((cohorts.n_years, cohorts.n_true))
        cohort = cohorts.at(year, age)
        by_cohort: Integers = np.full((len(cohorts), cohorts.n_true), cohort.size)
        by_cohort[cohort, age] = year * cohorts.n_true + age
        return cls(cohort, by_cohort, by_year=cohort * cohorts.n_true + age)

    def total(self, table: Array) -> Array:
        """For each cell, the sum over all of its cohort."""
        return self._sheared(table).sum(axis=1)[self.cohort]

    def before(self, table: Array) -> Array:
        """For each cell, the sum over the earlier cells of its cohort."""
        return self._sheared(table).cumsum(axis=1).ravel()[self.by_year] - table

    def _sheared(self, table: Array) -> Array:
        xp = namespace(table)
        return xp.concatenate([table.ravel(), xp.zeros(1)])[self.by_cohort]


@dataclass(frozen=True, eq=False)
class SeparableCatches:
    """The catches as the separable stage takes them.

    Parameters
    ----------
    catch, true_ages
        The catch with any plus group, and the positions of the true ages in it.
    open
        1 where the catch is fitted, and 0 in a closure.
    stand_in
        What takes the place of a catch that is 0 or closed, and elsewhere 0.
    closed_f
        The F that the catch of a closed cell implies, and elsewhere 0.
    """

    catch: Array
    true_ages: Array
    open: Array
    stand_in: Array
    closed_f: Array
    diagonals: Diagonals

    @classmethod
    def of(cls, cohorts: Cohorts, cells: FittedCells) -> Self:
        """Closed cells stand in as the usual catch, which sizes a cohort that has no other. Their F starts at 0."""
        catch = cohorts.catch[:, : cohorts.n_true]
        for_zeros = np.where(catch > 0, 0.0, _ZERO_CATCH * catch[catch > 0].min())
        return cls(
            catch=catch_data(cohorts),
            true_ages=np.arange(cohorts.n_true),
            open=1.0 - cells.closed,
            stand_in=np.where(cells.closed, usual_catch(catch), for_zeros) if cells.closed.any() else for_zeros,
            closed_f=np.zeros(catch.shape),
            diagonals=Diagonals.of(cohorts),
        )

    @cached_property
    def fitted(self) -> Array:
        """The catch, or what stands in for it."""
        return self.catch[:, self.true_ages] * self.open + self.stand_in

    @cached_property
    def log_fitted(self) -> Array:
        """Its logarithm."""
        return namespace(self.fitted).log(self.fitted)

    def with_closures(self, f: Array) -> Array:
        """The separable F, with that of each closed cell replaced by what its own catch implies."""
        return f * self.open + self.closed_f

    def earlier_z(self, f: Array, m: Array) -> Array:
        """For each cell, the sum of Z over the earlier cells of its cohort."""
        return self.diagonals.before(self.with_closures(f) + m)


@dataclass(frozen=True, eq=False)
class CatchRatios:
    """The ratios of each cohort's successive catches, against those of a separable F.

    Parameters
    ----------
    size_shares
        Each cell's share in the mean that sizes its cohort.
    partner, paired
        For all years and ages but the last: the position of the cohort's next fitted cell, and 1 if there is one.
    year_weights, age_weights
        For each pair of successive years, and of ages.
    """

    catches: SeparableCatches
    size_shares: Array
    partner: Array
    paired: Array
    year_weights: Array
    age_weights: Array

    @classmethod
    def of(cls, cohorts: Cohorts, settings: SeparableSettings) -> Self:
        """The ratios of a stock."""
        cells = FittedCells.of(cohorts)
        catches = SeparableCatches.of(cohorts, cells)
        in_size = ~cells.closed | (catches.diagonals.total(catches.open) == 0)
        return cls(
            catches=catches,
            size_shares=in_size / catches.diagonals.total(in_size),
            partner=cells.partner[:-1, :-1].clip(min=0),
            paired=cells.paired.astype(float),
            year_weights=np.array(settings.year_weights),
            age_weights=np.array(settings.age_weights),
        )

    def with_closed_f(self, closed_f: Floats) -> Self:
        """The same ratios, with this F in the closed cells."""
        return replace(self, catches=replace(self.catches, closed_f=closed_f))

    def log_numbers(self, f: Array, m: Array) -> Array:
        """ln N, with each cohort's size the mean of what its catches imply."""
        log_sizes, earlier_z = self._log_sizes(f, m)
        return self.catches.diagonals.total(log_sizes * self.size_shares) - earlier_z

    def residuals(self, f: Array, m: Array) -> Array:
        """R: each log catch ratio between successive fitted years, less the separable one; 0 where there is none."""
        log_sizes = self._log_sizes(f, m)[0]
        return (log_sizes.ravel()[self.partner] - log_sizes[:-1, :-1]) * self.paired

    def margins(self, residuals: Array) -> tuple[Array, Array]:
        """The weighted mean residual of each pair of years, and of each pair of ages."""
        in_year, in_age = self._margin_shares
        return (residuals * in_year).sum(axis=1), (residuals * in_age).sum(axis=0)

    @cached_property
    def _margin_shares(self) -> tuple[Array, Array]:
        """Each residual's share in the mean of its year, and in that of its age."""
        in_year, in_age = self.paired * self.age_weights, self.paired * self.year_weights[:, None]
        return in_year / (in_year.sum(axis=1)[:, None] + _NO_WEIGHT), in_age / (in_age.sum(axis=0) + _NO_WEIGHT)

    def _log_sizes(self, f: Array, m: Array) -> tuple[Array, Array]:
        """For each cell, the first ln N of its cohort that its catch implies, and the sum of Z since then."""
        earlier_z = self.catches.earlier_z(f, m)
        return self.catches.log_fitted - log_caught_fraction(f, m) + earlier_z, earlier_z
