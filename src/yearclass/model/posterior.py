"""The posterior model of every method: a population, its SSB, the data that observe it, and the method's penalties."""

from dataclasses import dataclass
from typing import Any

from yearclass.model.description import Equations
from yearclass.model.errors import Evidence
from yearclass.model.population import BY_YEAR, PopulationModel
from yearclass.model.scale_prior import ScalePrior
from yearclass.model.spawning import Spawning
from yearclass.model.tensors import joined, pm
from yearclass.model.walks import DriftingMortality


@dataclass(frozen=True, eq=False)
class PosteriorEquations(Equations):
    """All of a posterior but its priors, which `model.pymc_model` declares first from the blocks of parameters.

    Parameters
    ----------
    dynamics
        The method's own part: how parameters give numbers, F and M, and any penalties.
    evidence
        Indices, catches or tags, in the order of the table of observations.
    scale
        The prior on the scale of the stock, if there is one.
    drift
        The natural mortality of `dynamics`, if it drifts.
    """

    dynamics: PopulationModel[Any]
    spawning: Spawning
    evidence: tuple[Evidence, ...] = ()
    scale: ScalePrior | None = None
    drift: DriftingMortality | None = None

    def declare(self) -> None:
        # The method turns its parameters into a population.
        population = self.dynamics.population()
        population.declare()
        if self.drift is not None:
            self.drift.declare()

        # Part of that population spawns.
        ssb = pm.Deterministic("ssb", self.spawning.biomass(population), dims=BY_YEAR)

        # Each kind of data is a prediction from the population, with an error.
        if fits := [data.observe(population) for data in self.evidence]:
            pm.Deterministic("predicted", joined([fit.predicted for fit in fits]), dims="observation")
            pm.Deterministic("sd", joined([fit.sd for fit in fits]), dims="observation")

        # Where the data cannot tell how large the stock is, a prior on F over M does.
        if self.scale is not None:
            self.scale.declare(population.f, population.m)

        # Shrinkage and the legacy penalties tie parts of the population together.
        for name, log_density in self.dynamics.penalties(population, ssb).items():
            pm.Potential(name, log_density)
