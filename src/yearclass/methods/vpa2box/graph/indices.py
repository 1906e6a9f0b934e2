"""Catchability, variance and misfit of the indices, one likelihood at a time."""

from dataclasses import dataclass

import pytensor.tensor as pt

from yearclass.common.arrays import Tensor
from yearclass.methods.problem import Tensors
from yearclass.methods.vpa2box.structure import Structure
from yearclass.methods.vpa2box.tidy import RELATIVE
from yearclass.methods.vpa2box.uses import is_scaled
from yearclass.terms import likelihoods
from yearclass.terms.tensors import sum_by


@dataclass(frozen=True)
class Rows:
    """Some observations as the model sees them. `variance` is the likelihood's parameter, and `sd` the residual's."""

    predicted: Tensor
    variance: Tensor
    sd: Tensor
    q: Tensor
    misfit: Tensor


class Family:
    """The indices that share a likelihood."""

    def __init__(self, structure: Structure, name: str, varies: bool, theta: Tensor, data: Tensors) -> None:
        self.structure, self.name, self.varies, self.theta = structure, name, varies, theta
        self.data = {key.removeprefix(f"{name}_"): x for key, x in data.items() if key.startswith(f"{name}_")}

    def fit(self, unscaled: Tensor) -> Rows:
        """Compare the data with the predictions that `unscaled` and q give."""
        structure, data, legacy = self.structure, self.data, self.structure.legacy
        if len(structure.families) > 1:
            unscaled = unscaled[data["rows"]]
        if structure.measures:
            unscaled *= data["count_scale"]
        q = self._concentrated_q(unscaled) if structure.concentrate_q else self.theta[data["q_position"]]
        predicted = q * unscaled
        if self.name == "standard_normal":
            predicted -= self._by_index(predicted) / self._by_index(1.0)
            predicted /= pt.sqrt(self._by_index(pt.sqr(predicted)) / (self._by_index(1.0) - 1))
        variance = self._scaled(
            self._own_variance(predicted) if structure.concentrate_variance else self._input(predicted)
        )
        misfit = data["used"] * likelihoods.cost(self.name, data["observed"], predicted, variance, legacy)
        return Rows(
            predicted, variance, pt.sqrt(likelihoods.error_variance(self.name, predicted, variance, legacy)), q, misfit
        )

    def _sums(self, values: Tensor) -> Tensor:
        return sum_by(self.data["series"], values * self.data["used"], self.data["count"])

    def _by_index(self, values: Tensor) -> Tensor:
        """At each row, the sum over its index's fitted rows."""
        return self._sums(values)[self.data["series"]]

    def _input(self, predicted: Tensor) -> Tensor:
        data = self.data
        level = predicted if self.varies else 1.0
        return likelihoods.input_variance(
            self.name, data["cv"], data["sd"], data["observed"], level, self.structure.legacy
        )

    def _own_variance(self, predicted: Tensor) -> Tensor:
        if not self.structure.point:
            return pt.sqr(self.theta[self.data["spread_position"]])
        squares = pt.sqr(likelihoods.residual(self.name, self.data["observed"], predicted))
        return (self._sums(squares) / self.data["count"])[self.data["series"]]

    def _scaled(self, variance: Tensor) -> Tensor:
        if not is_scaled(self.name, self.structure.legacy):
            return variance
        scale = pt.sqr(self.theta[self.data["scale_position"]])
        return variance * scale if self.structure.variance_scaling == "multiply" else variance + scale

    def _concentrated_q(self, unscaled: Tensor) -> Tensor:
        """The weighted estimate of each index's q. With `legacy`, the weights are those of a q of 1."""
        data, observed = self.data, self.data["observed"]
        if self.name == "standard_normal":
            return pt.ones_like(observed)
        if self.name == "poisson":
            q = self._sums(observed) / self._sums(unscaled)
        elif self.name == "lognormal":
            weights = self._q_weights(unscaled)
            q = pt.exp(self._sums(weights * likelihoods.residual(self.name, observed, unscaled)) / self._sums(weights))
        else:
            weights = self._q_weights(unscaled if self.structure.legacy else self._at_level_of_data(unscaled))
            if self.structure.legacy and self.structure.measures & set(RELATIVE):
                weights *= unscaled > 0
            q = self._sums(weights * observed * unscaled) / self._sums(weights * pt.sqr(unscaled))
        return pt.switch(data["has_q"], q[data["series"]], 1.0) if self.structure.measures else q[data["series"]]

    def _at_level_of_data(self, unscaled: Tensor) -> Tensor:
        """Predictions under a rough q, so that the weights do not depend on the unit of the catches."""
        level = self._by_index(pt.abs(self.data["observed"])) / self._by_index(pt.abs(unscaled))
        return unscaled * level

    def _q_weights(self, unscaled: Tensor) -> Tensor:
        data = self.data
        if self.structure.concentrate_variance:
            return 1.0
        if self.name == "chi_square":
            return 1 / (data["cv"] + data["sd"])
        if self.name == "normal":  # Here VPA-2BOX does not square a CV's standard deviation again.
            variance = likelihoods.input_variance("normal", data["cv"], data["sd"], data["observed"], unscaled, False)
            return 1 / self._scaled(variance)
        return 1 / self._scaled(self._input(unscaled))
