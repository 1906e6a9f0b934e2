"""How observations scatter around their predictions, and the observed variables that say so."""

from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from yearclass.common.arrays import Array, Booleans, Floats
from yearclass.model import likelihoods
from yearclass.model.tensors import joined, pm, pt
from yearclass.model.values import Data


@dataclass(frozen=True, eq=False)
class Observed:
    """Some observations' values. Those that are held out of the fit are predicted too, and have a stand-in of 1.

    Parameters
    ----------
    data
        The fitted values, as their logarithms if `in_logs`.
    fitted
        Their positions among all the observations, of which there are as many as `ones`.
    dimension
        The model's dimension for the fitted values.
    """

    data: Array
    fitted: Array
    ones: Array
    in_logs: bool
    dimension: str

    @classmethod
    def of(cls, values: Floats, used: Booleans, in_logs: bool, dimension: str, name: str = "log_observed") -> Self:
        """The values marked as `used` become the data `name`."""
        data = Data(name, np.log(values[used]) if in_logs else values[used], (dimension,))
        return cls(data, np.flatnonzero(used), np.ones(len(values)), in_logs, dimension)

    def values(self) -> Array:
        """All of them, on their natural scale."""
        return self.ones[self.fitted].set(pt.exp(self.data) if self.in_logs else self.data)


@dataclass(frozen=True, eq=False)
class GivenErrors:
    """The CV or the standard deviation that came with each observation; the other one is 0.

    A model's own standard deviation multiplies this one or, with `adds`, is added to it in variance.
    `follows_prediction` is false if the variance is the same whatever is predicted.
    """

    cv: Array
    sd: Array
    adds: bool = False
    follows_prediction: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class Errors:
    """The observations that share a family of distributions. Arrays have one value an observation.

    Parameters
    ----------
    name
        That of the observed variable.
    family
        As `Index.likelihood`. Lognormal errors are normal errors of the logarithm.
    rows
        Their positions among the predictions. `None` if they are all of them.
    sd
        The model's own standard deviation, if it has one.
    given
        The errors that came with the data, if the model uses them.
    age_factor
        What multiplies the whole standard deviation, where each age of a survey has its own.
    student_t_df
        With these degrees of freedom, Student's t takes the place of the normal distribution.
    weight
        The power to which each likelihood is raised, as under a taper. Inflating the variance of the values that count
        for less would instead shrink that of the rest.
    sd_factor
        What turns the distribution's scale into the `sd` that results show.
    legacy
        Whether VPA-2BOX's own forms of the family apply.
    """

    name: str
    observed: Observed
    family: str = "lognormal"
    rows: Array | None = None
    sd: Array | None = None
    given: GivenErrors | None = None
    age_factor: Array | None = None
    student_t_df: Array | None = None
    weight: Array | None = None
    sd_factor: Array | None = None
    legacy: bool = False

    def own(self, values: Array) -> Array:
        """Of a value for every prediction, those of these observations."""
        return values if self.rows is None else values[self.rows]

    def expected(self, predicted: Array) -> Array:
        """The centre of each distribution."""
        return self.own(predicted)

    def variance(self, expected: Array) -> Array:
        """The variance that the family takes as its parameter."""
        if self.given is None:
            return pt.sqr(self.sd)
        level = expected if self.given.follows_prediction else 1.0
        cv, sd, observed = self.given.cv, self.given.sd, self.observed.values()
        return self.with_own_sd(likelihoods.input_variance(self.family, cv, sd, observed, level, self.legacy))

    def with_own_sd(self, variance: Array) -> Array:
        """A given variance, and the model's own."""
        if self.sd is None:
            return variance
        return variance + pt.sqr(self.sd) if self.given and self.given.adds else variance * pt.sqr(self.sd)

    def scale(self, expected: Array, variance: Array) -> Array:
        """The standard deviation of each residual."""
        if self.given is None and self.family in likelihoods.NORMAL_FAMILIES:
            return self.sd if self.age_factor is None else self.sd * self.age_factor
        return pt.sqrt(likelihoods.error_variance(self.family, expected, variance, self.legacy))

    def observe(self, predicted: Array) -> "Fitted":
        """Add the observed variable to the current model."""
        expected, fitted = self.expected(predicted), self.observed.fitted
        variance = self.variance(expected)
        if self.age_factor is not None:
            variance = variance * pt.sqr(self.age_factor)
        scale = self.scale(expected, variance)
        variable = likelihoods.observe(
            self.name, self.family, self.observed.data, expected[fitted], variance[fitted], scale[fitted], self.legacy,
            self.observed.dimension, self.student_t_df,
        )  # fmt: skip
        if self.weight is not None:
            log_likelihood = pm.logp(variable, self.observed.data, warn_rvs=False)
            pm.Potential("weighting", ((self.weight[fitted] - 1) * log_likelihood).sum())
        return Fitted(expected, scale if self.sd_factor is None else scale * self.sd_factor)


@dataclass(frozen=True, eq=False)
class Fitted:
    """For each observation, its prediction and the standard deviation of its residual."""

    predicted: Array
    sd: Array


class Predictor(Protocol):
    """The index model, or a method's equation for its catches."""

    def predicted(self, population: Any) -> Array:
        """One value an observation."""


class Evidence(Protocol):
    """Data that a posterior is fitted to."""

    def observe(self, population: Any) -> Fitted:
        """Add its observed variables to the current model."""


@dataclass(frozen=True, eq=False)
class Observations:
    """Predictions, end to end, and the errors of each family among them.

    With several families, `order` takes their observations, end to end, back to the order of the predictions.
    """

    predictors: tuple[Predictor, ...]
    errors: tuple[Errors, ...]
    order: Array | None = None

    def observe(self, population: Any) -> Fitted:
        """Add one observed variable for each family to the current model."""
        predicted = joined([predictor.predicted(population) for predictor in self.predictors])
        fits = [errors.observe(predicted) for errors in self.errors]
        return Fitted(self.in_order([fit.predicted for fit in fits]), self.in_order([fit.sd for fit in fits]))

    def in_order(self, by_family: list[Array]) -> Array:
        """One vector from a piece for each family."""
        return joined(by_family) if self.order is None else joined(by_family)[self.order]
