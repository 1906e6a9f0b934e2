"""From a Lowestoft method's population, and the data that observe it, to the model to sample."""

from collections.abc import Sequence
from typing import Any

from yearclass.methods.base import Priors
from yearclass.methods.lowestoft.mortality import NaturalMortality
from yearclass.methods.lowestoft.observations import fitted_rows, stock_coords
from yearclass.methods.lowestoft.parameters import with_members
from yearclass.model.blocks import Block, apply_priors, mortality_block
from yearclass.model.description import Columns, ModelDescription
from yearclass.model.errors import Evidence
from yearclass.model.population import PopulationModel
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.spawning import Spawning
from yearclass.stock import Stock


def mortality_under(priors: Priors, stock: Stock) -> NaturalMortality:
    """M is known, unless the user gives it a prior."""
    return NaturalMortality.of(stock, mortality_block(stock.natural_mortality, priors)[0])


def posterior_description(
    stock: Stock,
    blocks: Sequence[Block],
    priors: Priors,
    dynamics: PopulationModel[Any],
    evidence: tuple[Evidence, ...] = (),
    observations: Columns | None = None,
) -> ModelDescription:
    """The model under the user's priors. The block for M is added here, so `dynamics` must use `mortality_under`."""
    mean_m, other_priors = mortality_block(stock.natural_mortality, priors)
    blocks = apply_priors(with_members(blocks), other_priors) + ((mean_m,) if mean_m else ())
    equations = PosteriorEquations(dynamics, Spawning.of(stock, by_zone=False), evidence)
    observations = observations or {}
    return ModelDescription(equations, blocks, stock_coords(stock), observations, fitted_rows(observations))
