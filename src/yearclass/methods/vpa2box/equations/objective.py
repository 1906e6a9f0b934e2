"""The legacy objective. It solves for each catchability, and for any variances, where the posterior samples them."""

from dataclasses import dataclass

from yearclass.common.arrays import Array
from yearclass.methods.vpa2box.equations.indices import IndexErrors
from yearclass.methods.vpa2box.equations.population import Recursion, ZonedPopulation
from yearclass.methods.vpa2box.equations.tags import TagReturns
from yearclass.methods.vpa2box.parameter_blocks import PARTS
from yearclass.model import likelihoods
from yearclass.model.description import Equations
from yearclass.model.indices import IndexModel
from yearclass.model.population import BY_YEAR
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import joined, pm, pt


@dataclass(frozen=True, eq=False)
class FittedRows:
    """For each observation: its prediction, the sd of its residual, its catchability and its share of the objective."""

    predicted: Array
    sd: Array
    catchability: Array
    misfit: Array


@dataclass(frozen=True, eq=False)
class IndexFit:
    """The indices' part of the objective.

    Parameters
    ----------
    order
        With several families, what takes their observations, end to end, back to the order of the table.
    solves_q, solves_variance
        Whether each index's catchability, and its variance, come from its residuals.
    has_q
        Where only some observations have a catchability to solve for, 1 for those.
    skips_negative
        The legacy program leaves a negative prediction of relative mortality out of its catchability.
    """

    model: IndexModel
    families: tuple[IndexErrors, ...]
    order: Array | None
    solves_q: bool
    solves_variance: bool
    has_q: Array | None
    skips_negative: bool

    def fit(self, population: ZonedPopulation) -> FittedRows:
        """Compare the indices with their predictions."""
        abundance = self.model.abundance(population)
        fits = [self._fit(errors, errors.own(abundance)) for errors in self.families]
        columns = zip(*((x.predicted, x.sd, x.catchability, x.misfit) for x in fits))
        return FittedRows(*(joined(list(x)) if self.order is None else joined(list(x))[self.order] for x in columns))

    def _fit(self, errors: IndexErrors, abundance: Array) -> FittedRows:
        observed = errors.observed.values()
        q = self._solved_q(errors, observed, abundance) if self.solves_q else errors.own(self.model.catchability)
        predicted = errors.standardised(q * abundance)
        if self.solves_variance:
            squares = pt.sqr(likelihoods.residual(errors.family, observed, predicted))
            variance = errors.with_own_sd(errors.by_index(squares) / errors.counts[errors.series])
        else:
            variance = errors.variance(predicted)
        misfit = errors.used * likelihoods.cost(errors.family, observed, predicted, variance, errors.legacy)
        return FittedRows(predicted, errors.scale(predicted, variance), q, misfit)

    def _solved_q(self, errors: IndexErrors, observed: Array, abundance: Array) -> Array:
        """The weighted estimate of each index's q. With `legacy`, the weights are those of a q of 1."""
        total = errors.by_index
        if errors.family == "standard_normal":
            return pt.ones_like(observed)
        if errors.family == "poisson":
            q = total(observed) / total(abundance)
        elif errors.family == "lognormal":
            weights = self._q_weights(errors, observed, abundance)
            q = pt.exp(total(weights * pt.log(observed / abundance)) / total(weights))
        else:
            # A rough q keeps the weights from depending on the unit of the catches.
            rough_q = 1.0 if errors.legacy else total(pt.abs(observed)) / total(pt.abs(abundance))
            weights = self._q_weights(errors, observed, rough_q * abundance)
            if self.skips_negative:
                weights *= abundance > 0
            q = total(weights * observed * abundance) / total(weights * pt.sqr(abundance))
        return q if self.has_q is None else pt.switch(errors.own(self.has_q), q, 1.0)

    def _q_weights(self, errors: IndexErrors, observed: Array, predicted: Array) -> Array:
        if self.solves_variance or errors.given is None:
            return 1.0
        cv, sd = errors.given.cv, errors.given.sd
        if errors.family == "chi_square":
            return 1 / (cv + sd)
        if errors.family == "normal":  # Here VPA-2BOX does not square a CV's standard deviation again.
            return 1 / errors.with_own_sd(likelihoods.input_variance("normal", cv, sd, observed, predicted, False))
        return 1 / errors.variance(predicted)


@dataclass(frozen=True, eq=False)
class LegacyObjective(Equations):
    """The misfit of the indices and the tags, and the penalties."""

    dynamics: Recursion
    spawning: Spawning
    indices: IndexFit | None
    tags: TagReturns | None

    def declare(self) -> None:
        population = self.dynamics.population()
        population.declare()
        ssb = pm.Deterministic("ssb", self.spawning.biomass(population), dims=BY_YEAR)
        parts, fits = pt.zeros(len(PARTS)), []
        if self.indices is not None:
            fits.append(self.indices.fit(population))
            parts = parts[PARTS.index("indices")].inc(fits[-1].misfit.sum())
        if self.tags is not None:
            fitted, misfit = self.tags.fit(population)
            fits.append(FittedRows(fitted.predicted, fitted.sd, pt.ones_like(fitted.predicted), misfit))
            parts = parts[PARTS.index("tags")].inc(misfit.sum())
        for term in self.dynamics.terms:
            costs, part = term.costs(population, ssb)
            parts = parts[part].inc(costs)
        if fits:
            pm.Deterministic("predicted", joined([fit.predicted for fit in fits]), dims="observation")
            pm.Deterministic("sd", joined([fit.sd for fit in fits]), dims="observation")
            pm.Deterministic("catchability", joined([fit.catchability for fit in fits]), dims="observation")
            pm.Deterministic("misfit", joined([fit.misfit for fit in fits]), dims="observation")
        pm.Deterministic("objective_parts", parts, dims="part")
