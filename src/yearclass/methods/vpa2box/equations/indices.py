"""What VPA-2BOX adds to the shared index model: indices that are means over the fish, and its rarer errors."""

from dataclasses import dataclass

from yearclass.common.arrays import Array
from yearclass.methods.vpa2box.equations.population import ZonedPopulation
from yearclass.model.errors import Errors
from yearclass.model.indices import IndexModel
from yearclass.model.population import Population
from yearclass.model.tensors import pt, sum_by


@dataclass(frozen=True, eq=False)
class Sizes:
    """`at_times[cell, time]` is the size of a fish at each of the `times`, as fractions of the period observed."""

    at_times: Array
    times: Array


@dataclass(frozen=True, eq=False)
class Differences:
    """The observations that are relative to a reference year, and the row of each one's reference.

    Those rows follow the rows of the observations.
    """

    is_relative: Array
    reference: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class IndicesOfMeans(IndexModel):
    """Some indices are the mean of a quantity over the fish that they see: F, Z, a size, or being native.

    Parameters
    ----------
    of_one, of_f, of_m, of_native
        By cell, how much of each quantity is in what is summed. An index of abundance sums 1.
    is_mean
        By row, whether that sum is divided by the numbers seen.
    count
        What turns a share into the count that is observed.
    """

    of_one: Array
    of_f: Array
    of_m: Array
    of_native: Array | None
    sizes: Sizes | None
    is_mean: Array
    differences: Differences | None
    count: Array

    def abundance(self, population: Population) -> Array:
        assert isinstance(population, ZonedPopulation)
        cells = self.cells
        seen = cells.seen(population)
        values = cells.total(seen * self._quantity(population)) / pt.switch(self.is_mean, cells.total(seen), 1.0)
        if (differences := self.differences) is not None:
            own = values[: differences.is_relative.shape[0]]
            values = pt.switch(differences.is_relative, values[differences.reference] - own, own)
        return values * self.count

    def _quantity(self, population: ZonedPopulation) -> Array:
        cells = self.cells
        f, m = population.f.ravel()[cells.rates], population.m.ravel()[cells.rates]
        quantity = self.of_one + self.of_f * f + self.of_m * m
        if self.of_native is not None:
            quantity += self.of_native * (population.native / population.present).ravel()[cells.numbers]
        if self.sizes is not None:
            alive = pt.exp(-((f + m) * cells.duration)[:, None] * self.sizes.times[None])
            quantity += (self.sizes.at_times * alive).sum(axis=1) / alive.sum(axis=1)
        return quantity


@dataclass(frozen=True, eq=False, kw_only=True)
class IndexErrors(Errors):
    """The indices that share a likelihood.

    Parameters
    ----------
    series, used, counts
        Each observation's index, counted within the family; 1 if it is fitted; and each index's number of those.
    index_sd
        Where the variances come from the residuals, each index's standard deviation. It replaces the given errors.
    """

    series: Array
    used: Array
    counts: Array
    index_sd: Array | None = None

    def by_index(self, values: Array) -> Array:
        """At each observation, the sum over the fitted observations of its index."""
        return sum_by(self.series, values * self.used, self.counts)[self.series]

    def expected(self, predicted: Array) -> Array:
        return self.standardised(self.own(predicted))

    def standardised(self, predicted: Array) -> Array:
        """A standard normal index has a mean of 0 and a variance of 1, and so have its predictions."""
        if self.family != "standard_normal":
            return predicted
        count = self.counts[self.series]
        centred = predicted - self.by_index(predicted) / count
        return centred / pt.sqrt(self.by_index(pt.sqr(centred)) / (count - 1))

    def variance(self, expected: Array) -> Array:
        return super().variance(expected) if self.index_sd is None else self.with_own_sd(pt.sqr(self.index_sd))
