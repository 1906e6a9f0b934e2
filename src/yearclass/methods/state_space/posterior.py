"""The posterior over the states and all other parameters, and the coordinates in which it is sampled."""

from functools import partial

import numpy as np

from yearclass.methods.state_space.laplace_fit import ROUGH, rough_errors, search
from yearclass.methods.state_space.model import Model
from yearclass.model.description import Coordinates, ModelDescription
from yearclass.model.laplace.banded_effects import BandedEffects
from yearclass.model.laplace.whitening import Whitening
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.spawning import Spawning


def posterior_description(model: Model) -> ModelDescription:
    """The model's blocks should start at the fit."""
    stock = model.setup.stock
    return ModelDescription(
        equations=PosteriorEquations(
            dynamics=model.states(),
            spawning=Spawning.of(stock, by_zone=False),
            evidence=(model.observations(),),
            scale=model.scale_prior,
        ),
        blocks=model.blocks,
        processes=model.processes(),
        coords={"zone": [1], "year": stock.years, "age": stock.ages},
        observations=model.table.columns(),
        observation_rows={"fitted": np.flatnonzero(model.table.used)},
        coordinates=partial(_whitening, model),
    )


def _whitening(model: Model, description: ModelDescription) -> Coordinates:
    """The approximation is found again, since the user's priors may have moved it from the fit."""
    fit = search(model, ROUGH)
    covariance = fit.marginal.covariance(np.ones(len(fit.free), dtype=bool))
    if covariance is None:
        covariance = np.diag(rough_errors(fit.problem) ** 2)
    effects = BandedEffects(fit.marginal, fit.problem.order)
    return Whitening(description.blocks, fit.marginal.hyperparameters, covariance, effects)
