"""The random part of recruitment. It is drawn once, so all scenarios share it."""

from dataclasses import dataclass, replace

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.projection.curves import Curve
from yearclass.projection.inputs import ProjectionInputs


@dataclass(frozen=True, eq=False)
class Deviation:
    """One year of one stock, by draw: recruits are the curve's times `factor`, plus `added`.

    `residual` is the state of the AR(1) process, and `steps` is how many years it has run.
    """

    residual: Floats
    factor: Floats
    added: Floats
    steps: int = 0

    def where(self, keep: Booleans, other: "Deviation") -> "Deviation":
        """This one in the draws that are marked, and the other in the rest."""
        pairs = (self.residual, other.residual), (self.factor, other.factor), (self.added, other.added)
        residual, factor, added = (np.where(keep, *pair) for pair in pairs)
        return Deviation(residual, factor, added, self.steps)


def first_deviation(curve: Curve) -> Deviation:
    """The state that the process starts from."""
    return Deviation(curve.residual, np.ones_like(curve.residual), np.zeros_like(curve.residual))


def next_deviation(inputs: ProjectionInputs, curve: Curve, last: Deviation, rng: np.random.Generator) -> Deviation:
    """A year on. Draw 0 has no random part: it is the median, or with bias correction the mean."""
    deviation = _about_curve(inputs, curve, last, rng)
    if curve.recent is None or deviation.steps > curve.recent.steps:
        return deviation
    normals = rng.standard_normal(len(curve.alpha))
    normals[0] = 0.0
    recruits = curve.recent.mean * np.exp(curve.recent.sd * normals)
    return replace(deviation, factor=np.zeros_like(recruits), added=recruits)


def _about_curve(inputs: ProjectionInputs, curve: Curve, last: Deviation, rng: np.random.Generator) -> Deviation:
    draws, steps = len(curve.alpha), last.steps + 1
    zeros = np.zeros(draws)
    if curve.pool is not None:
        factor = curve.pool[np.arange(draws), rng.integers(curve.pool.shape[1], size=draws)]
        factor[0] = 1.0
        return Deviation(zeros, factor, zeros, steps)
    residual = curve.rho * last.residual + curve.sigma * rng.standard_normal(draws)
    carried = inputs.options.carry_residual
    residual[0] = curve.rho[0] * last.residual[0] if carried else 0.0
    if not curve.lognormal:
        return Deviation(residual, np.ones(draws), residual, steps)
    factor = np.exp(residual)
    if not (inputs.two_sexes and inputs.conventions.pooled_sexes_at_msy):
        # Given the last residual, the variance grows towards the marginal one.
        factor[0] *= curve.bias[0] ** (1 - curve.rho[0] ** (2 * steps) if carried else 1.0)
    return Deviation(residual, factor, zeros, steps)


def future_deviations(
    inputs: ProjectionInputs, curve: Curve, last: Deviation, years: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """`factor` and `added` by `[draw, year]`, following on from the `last` year of data."""
    series: list[Deviation] = []
    if inputs.conventions.restarted_deviations:
        series = [last] if curve.pool is not None and last.steps else []
        last = first_deviation(curve)
    while len(series) < years:
        last = next_deviation(inputs, curve, last, rng)
        series.append(last)
    return np.stack([year.factor for year in series], axis=1), np.stack([year.added for year in series], axis=1)
