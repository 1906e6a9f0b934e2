"""The Student-t posterior as least squares, for `model.laplace`. It only guides the sampler, so it can be rough.

Its slopes are differences of the whole recursion, which are too slow to take at each step of `model.laplace.marginal`.
So the standard deviations come from sums of squares.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.tisvpa.cohorts import ForwardCohorts, RandomEffects
from yearclass.methods.tisvpa.effects import RANDOM
from yearclass.model.blocks import Block
from yearclass.model.description import ModelDescription
from yearclass.model.errors import Observations, Predictor
from yearclass.model.laplace.dense_effects import DenseEffects
from yearclass.model.laplace.dense_steps import Linearised
from yearclass.model.laplace.mode import downhill
from yearclass.model.laplace.precision import Precision
from yearclass.model.laplace.whitening import Whitening, prior_moments, spans, working
from yearclass.model.population import Population
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.values import with_arrays

_ROUNDS = 30
_STEP = 1e-6
_STALE = 0.03
"""The slopes are found again once the cost has fallen by this much for each effect."""
_OF_SURVEYS = ("log_catchability", "survey_year_effect")
"""The effects that leave the population as it is."""


class _LeastSquares:
    """The posterior's own equations in NumPy, as functions of one vector `x`: the effects, then the logs of M's blocks.

    Random effects are on their natural scale there, so the equations are given standard deviations of 1.
    """

    def __init__(self, description: ModelDescription) -> None:
        effects = [block for block in description.blocks if not block.bounded]
        observation_sd, process_sd, *mortality = description.blocks[len(effects) :]
        self.deviations, self.blocks = (observation_sd, process_sd), [*effects, *mortality]
        self.unit_sd = {block.name: np.ones(len(block.labels)) for block in self.deviations}
        sizes = [len(block.labels) for block in self.blocks]
        self.spans = spans(self.blocks)
        self.start, self.lower, self.upper = (working(self.blocks, field) for field in ("start", "lower", "upper"))
        self.mean, self.spread = prior_moments(self.blocks)
        processes = {name: len(observation_sd.labels) + place for place, name in enumerate(process_sd.labels)}
        self.process = np.repeat([processes.get(RANDOM.get(block.name, ""), -1) for block in self.blocks], sizes)

        equations = cast(PosteriorEquations, description.equations)
        observations = cast(Observations, equations.evidence[0])
        self.dynamics, self.predictors = cast(ForwardCohorts, equations.dynamics), observations.predictors
        places = np.arange(len(observation_sd.labels), dtype=float)  # As standard deviations, they name each series.
        (errors,) = with_arrays(observations.errors, {observation_sd.name: places})
        self.log_observed, self.fitted = errors.observed.data, errors.observed.fitted
        self.series = np.asarray(errors.sd, dtype=np.int64)[self.fitted]
        self.df = float(cast(float, errors.student_t_df))

    def parameters(self, x: Floats) -> dict[str, Floats]:
        """The natural values of every block."""
        return self.unit_sd | {block.name: block.natural(x[span]) for block, span in zip(self.blocks, self.spans)}

    def residuals(self, x: Floats) -> Floats:
        """Of the logarithm of each fitted observation."""
        dynamics, predictors = with_arrays((self.dynamics, self.predictors), self.parameters(x))
        return self.log_observed - self._log_predicted(predictors, dynamics.population())

    def slopes(self, x: Floats) -> Floats:
        """The derivatives of the log predictions, by `[observation, x]`. Each step remakes only the part it moves."""
        parameters = self.parameters(x)
        dynamics, predictors = with_arrays((self.dynamics, self.predictors), parameters)
        population = dynamics.population()

        def moved(block: Block, values: Floats) -> tuple[Sequence[Predictor], Population]:
            if block.name == "selectivity_drift":  # Most effects are drifts, so they take a short cut.
                return predictors, replace(dynamics, drift=RandomEffects(values, 1.0)).population()
            if block.name in _OF_SURVEYS:
                return with_arrays(self.predictors, parameters | {block.name: values}), population
            return predictors, with_arrays(self.dynamics, parameters | {block.name: values}).population()

        stepped = [
            self._log_predicted(*moved(block, values))
            for block, span in zip(self.blocks, self.spans)
            for values in block.natural(x[span] + _STEP * np.eye(len(block.labels)))
        ]
        return (np.array(stepped) - self._log_predicted(predictors, population)).T / _STEP

    def _log_predicted(self, predictors: Sequence[Predictor], population: Population) -> Floats:
        return np.log(np.concatenate([predictor.predicted(population) for predictor in predictors])[self.fitted])

    def prior_precision(self, sd: Floats) -> Floats:
        """For each member of `x`."""
        return (self.spread * np.append(sd, 1.0)[self.process]) ** -2.0

    def cost(self, x: Floats, sd: Floats) -> float:
        """Minus twice the log density at these standard deviations, without its constants."""
        x = np.clip(x, self.lower, self.upper)
        squares = (self.residuals(x) / sd[self.series]) ** 2
        misfit = (self.df + 1) * np.log1p(squares / self.df).sum()
        return float(misfit + self.prior_precision(sd) @ (x - self.mean) ** 2)

    def linearise(self, x: Floats, sd: Floats, slopes: Floats) -> Linearised:
        """Each observation is weighted as in iteratively reweighted least squares."""
        residuals = self.residuals(x)
        weight = np.sqrt((self.df + 1) / (self.df * sd[self.series] ** 2 + residuals**2))
        return Linearised(
            mode=x,
            sd=sd,
            slopes=slopes * weight[:, None],
            misfits=residuals * weight,
            series=self.series,
            prior_mean=self.mean,
            prior_precision=self.prior_precision(sd),
            process=self.process,
            information=(self.df + 1) / (self.df + 3),
        )


def whitening(description: ModelDescription) -> Whitening:
    """The coordinates in which the Student-t model is sampled."""
    sizes = {block.name: len(block.labels) for block in description.blocks if not block.bounded}
    effects = DenseEffects(approximate(description), sum(sizes.values()), sizes.get("survey_year_effect", 0))
    return Whitening(description.blocks, effects.centre, None, effects)


@np.errstate(all="ignore")
def approximate(description: ModelDescription) -> Linearised:
    """Alternate a Gauss-Newton step in the effects with an update of the standard deviations."""
    model = _LeastSquares(description)
    x, sd = model.start, np.concatenate([block.start for block in model.deviations])
    lowest, highest = (np.concatenate([getattr(b, end) for b in model.deviations]) for end in ("lower", "upper"))
    slopes, gained = model.slopes(x), 0.0
    for _ in range(_ROUNDS):
        if gained > _STALE * len(x):
            slopes, gained = model.slopes(x), 0.0
        here = model.linearise(x, sd, slopes)
        precision = here.information * here.slopes.T @ here.slopes + np.diag(here.prior_precision)
        covariance = Precision.dense(precision).solve(np.eye(len(x)))
        step = covariance @ (here.slopes.T @ here.misfits - here.prior_precision * (x - here.prior_mean))
        cost = model.cost(x, sd)
        if (better := downhill(partial(model.cost, sd=sd), x, step, cost)) is not None:
            x = np.clip(better, model.lower, model.upper)
        gain = cost - model.cost(x, sd)
        gained += gain
        sd = np.clip(_updated_sd(here, covariance, x), lowest * 1.01, highest / 1.01) if gain < len(x) else sd
        if gain < 0.5 and np.abs(np.log(sd / here.sd)).max() < 0.03:
            break
    return model.linearise(x, sd, model.slopes(x))


def _updated_sd(here: Linearised, covariance: Floats, x: Floats) -> Floats:
    """Sums of squares over their degrees of freedom, with a few typical values added to steady a short series."""
    random, n = here.process >= 0, len(here.sd)
    place = np.concatenate([here.series, here.process[random]])
    misfits = here.misfits - here.slopes @ (x - here.mode)
    squares = np.concatenate([misfits**2, (here.prior_precision * x**2)[random]]) * here.sd[place] ** 2
    of_data = here.information * ((here.slopes @ covariance) * here.slopes).sum(axis=1)
    leverage = np.concatenate([of_data, (np.diag(covariance) * here.prior_precision)[random]])
    is_index = (np.arange(n) > 0) & (np.arange(n) < here.process[random].min())
    count, typical = np.where(is_index, 3, 1), np.where(is_index, 0.25, 0.05)
    return np.sqrt(
        (np.bincount(place, squares, n) + count * typical**2) / (np.bincount(place, 1 - leverage, n) + count)
    )
