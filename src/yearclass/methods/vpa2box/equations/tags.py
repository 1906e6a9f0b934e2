"""Expected tag returns, and their errors."""

from dataclasses import dataclass

from yearclass.common.arrays import Array
from yearclass.methods.vpa2box.equations.mixing import mixing_matrix, year_step
from yearclass.methods.vpa2box.equations.population import ZonedPopulation
from yearclass.model import likelihoods
from yearclass.model.errors import Errors, Fitted
from yearclass.model.tensors import mean_survival, pt

_FEWEST = 1e-30


@dataclass(frozen=True, eq=False)
class Releases:
    """What is known of each release. Arrays are by release, and then by year at large and zone where those apply.

    Parameters
    ----------
    start, home
        1 in the zone or stock in which the tags start, and in the zone of release.
    unknown_stock
        1 for fish of unknown stock in the overlap model.
    rates, transfer
        Positions in F and M, and in the transfer rates.
    moving, staying
        The share that moves is the transfer rate times the first, plus the second.
    duration, is_last
        The fraction of each year for which the tags are at large, and 1 in the last of those years.
    unmixed
        Along a last axis for the first year and the second, 1 where F is multiplied because the tags have not mixed.
    """

    released: Array
    start: Array
    home: Array
    unknown_stock: Array
    rates: Array
    transfer: Array
    moving: Array
    staying: Array
    duration: Array
    is_last: Array
    unmixed: Array


@dataclass(frozen=True, eq=False)
class Multinomial:
    """`counts[release, slot]`, with each release's weight in the likelihood."""

    counts: Array
    precision: Array


@dataclass(frozen=True, eq=False)
class TagReturns:
    """Each release ends in a row of slots: recaptures by year and zone, end recoveries by zone, and never seen again.

    Parameters
    ----------
    survival, loss, reporting, mixing
        The parameters, by release: the share that survives tagging; the rate at which tags are shed; the share that is
        reported at the end, then in each zone; and the multiple of F in the first year and the second.
    counted
        `[release, slot]`, but for the last slot: 1 where there is a count.
    slot, release, used
        For each observation: its position in `[release, slot]`, its release, and 1 if it is fitted.
    """

    releases: Releases
    survival: Array
    loss: Array
    reporting: Array
    mixing: Array
    identity: Array
    counted: Array
    slot: Array
    release: Array
    used: Array
    errors: Errors | Multinomial

    def chances(self, population: ZonedPopulation) -> Array:
        """`[release, slot]`: the chance that a tag ends there. Other arrays are `[release, year at large, zone]`."""
        from yearclass.dynamics.chain import chain

        tags = self.releases
        unmixed_factor = 1 + (tags.unmixed * (self.mixing[:, None, None, :] - 1)).sum(axis=3)
        duration = tags.duration[:, :, None]
        f = population.f.ravel()[tags.rates] * unmixed_factor * duration
        z = f + (population.m.ravel()[tags.rates] + self.loss[:, None, None]) * duration
        transfer = population.transfer.ravel()[tags.transfer]
        matrix = mixing_matrix(transfer * tags.moving + tags.staying, self.identity)
        start = tags.start
        if population.mixing == "overlap":  # Fish of unknown stock are tagged as the stocks are mixed where it happens.
            share = tags.home + (1 - 2 * tags.home) * transfer[:, 0]
            there = share * population.numbers.ravel()[tags.rates[:, 0]]
            start += tags.unknown_stock[:, None] * there / there.sum(axis=1, keepdims=True)
        steps = year_step(population.mixing, matrix, pt.exp(-z), self.identity)
        at_large = chain(steps, start * self.survival[:, None])
        present = (matrix * at_large[:, :, None, :]).sum(axis=3)
        recaptured = self.reporting[:, None, 1:] * present * f * mean_survival(z)
        at_end = self.reporting[:, 0, None] * (present * pt.exp(-z) * tags.is_last[:, :, None]).sum(axis=1)
        seen = pt.concatenate([recaptured.reshape((start.shape[0], -1)), at_end], axis=1) * self.counted
        return pt.concatenate([seen, 1 - seen.sum(axis=1, keepdims=True)], axis=1)

    def observe(self, population: ZonedPopulation) -> Fitted:
        """Add the observed variable to the current model."""
        chances, errors = self.chances(population), self.errors
        if isinstance(errors, Errors):
            return errors.observe(self._expected(chances))
        dims = "release", "slot"
        likelihoods.observe_multinomial("tags", errors.counts, chances, errors.precision, self.releases.released, dims)
        return self._multinomial_fit(chances, errors)

    def fit(self, population: ZonedPopulation) -> tuple[Fitted, Array]:
        """The predictions, and each observation's share of the legacy objective."""
        chances, errors = self.chances(population), self.errors
        if isinstance(errors, Multinomial):
            cost = likelihoods.multinomial_cost(errors.counts, chances).ravel()[self.slot]
            return self._multinomial_fit(chances, errors), errors.precision[self.release] * cost
        expected = self._expected(chances)
        variance = errors.variance(expected)
        cost = likelihoods.cost(errors.family, errors.observed.values(), expected, variance, errors.legacy)
        return Fitted(expected, errors.scale(expected, variance)), self.used * cost

    def _expected(self, chances: Array) -> Array:
        return pt.maximum(chances.ravel()[self.slot] * self.releases.released[self.release], _FEWEST)

    def _multinomial_fit(self, chances: Array, errors: Multinomial) -> Fitted:
        expected = self._expected(chances)
        variance = expected * pt.abs(1 - chances.ravel()[self.slot]) / errors.precision[self.release]
        return Fitted(expected, pt.sqrt(variance))
