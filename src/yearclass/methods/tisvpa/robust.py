"""A posterior from the legacy loss itself: a density of exp(-weight x loss) over terminal effort and M."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from yearclass.common.arrays import Array, Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import announce, listening
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.mortality import sampled_mortality
from yearclass.methods.tisvpa.parameters import outer_blocks
from yearclass.methods.tisvpa.point import LegacyFit, point_description
from yearclass.methods.tisvpa.resample import from_residuals
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.surface import Surface
from yearclass.model.blocks import apply_priors
from yearclass.model.description import Equations, ModelDescription
from yearclass.model.tensors import pm
from yearclass.model.values import Data

_REPLICATES = 40
_LEVEL = 0.9


@dataclass(frozen=True, eq=False)
class RobustEquations(Equations):
    """The log density is minus `weight` times the loss of the legacy fit."""

    fit: LegacyFit
    weight: Array

    def declare(self) -> None:
        loss = pm.Deterministic("loss", self.fit.declare().sum())
        weight = pm.Deterministic("loss_weight", self.weight.copy())
        pm.Potential("weighted_loss", -weight * loss)


def robust_description(setup: StockAndSettings[TisvpaSettings], fit: Estimate, priors: Priors) -> ModelDescription:
    """The point model under priors, which are flat in the logarithm over the scan unless the user gives others."""
    point = point_description(setup)
    terminal_effort, *_ = outer_blocks(setup.settings, fit.parameters)
    mortality, mortality_blocks, priors = sampled_mortality(setup, fit, priors)
    blocks = apply_priors([terminal_effort, *mortality_blocks], priors)
    weight = Data("loss_weight", np.array(loss_weight(setup, fit)), ())
    return replace(
        point,
        equations=RobustEquations(LegacyFit.of(setup, mortality), weight),
        blocks=blocks,
        coords={**point.coords, "part": point.legacy.parts},
        objective=None,
    )


@lru_cache(maxsize=1)
def loss_weight(setup: StockAndSettings[TisvpaSettings], fit: Estimate) -> float:
    """The greatest weight whose 90% intervals hold the fit's last SSB in 90% of residual-bootstrap replicates.

    The seed is fixed, so that the weight is a property of the data and the settings.
    """
    rng, truth = np.random.default_rng(0), fit.state["ssb"][0, -1]
    weights = np.geomspace(1e-2, 1e5, 141) / max(fit.objective, 1e-12)
    covered = np.zeros(len(weights))
    for done in range(_REPLICATES):
        announce("Calibrating the weight of the loss", done, _REPLICATES)
        with listening(None):
            share = _share_below(Surface(replace(setup, stock=from_residuals(setup, fit, rng))), truth, weights)
        covered += np.abs(share - 0.5) <= _LEVEL / 2
    enough = covered >= _LEVEL * _REPLICATES
    if not enough.any():
        raise InputError(
            "no weight of the loss gives intervals that cover the fit's SSB in 90% of bootstrap replicates, which can "
            "happen when the fit is near an edge of the scan: widen the scan, or use posterior = 'student_t'"
        )
    return float(weights[enough][-1])


def _share_below(surface: Surface, ssb: float, weights: Floats) -> Floats:
    """For each weight, the posterior probability of a last SSB below `ssb`, summed over the grid of the scan."""
    losses, points = surface.scan().ravel(), np.array(list(surface.points()))
    if not (solved := np.isfinite(losses)).any():
        return np.zeros(len(weights))
    losses, points = losses[solved], points[solved]
    mass = np.exp(-weights[:, None] * (losses - losses.min())) / points.prod(axis=1)
    return mass @ (np.array([surface.at(x).terminal_ssb for x in points]) < ssb) / mass.sum(axis=1)
