"""The Student-t posterior: cohorts run forwards, and no catch is exact."""

import numpy as np

from yearclass.common.arrays import Booleans, Floats, Integers
from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.catch_cells import fished, generations, true_ages
from yearclass.methods.tisvpa.cohorts import ForwardCohorts, PulseCatches, RandomEffects
from yearclass.methods.tisvpa.effects import Effects
from yearclass.methods.tisvpa.laplace import whitening
from yearclass.methods.tisvpa.mortality import Mortality, sampled_mortality
from yearclass.methods.tisvpa.observations import SurveyRows, observation_columns, part_names, survey_table
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.model.blocks import Block, apply_priors, with_log_catchability
from yearclass.model.description import ModelDescription
from yearclass.model.errors import Errors, Observations, Observed, Predictor
from yearclass.model.indices import Cells, IndexModel, YearEffects
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.priors import Prior
from yearclass.model.realistic import split_priors, with_errors
from yearclass.model.spawning import Spawning
from yearclass.model.values import Data, Estimated

_MOST_WHITENED = 2500
"""With more effects than this, dense matrices cost more than they save."""
_OBSERVATION_SD_PRIOR = Prior(distribution="normal", median=0, sd=0.5)


def posterior_description(setup: StockAndSettings[TisvpaSettings], fit: Estimate, priors: Priors) -> ModelDescription:
    """The blocks are the effects, the standard deviations, and any parameters of M, in that order."""
    stock, surveys = setup.stock, survey_table(setup)
    priors, added_priors = split_priors(priors)
    effects = Effects.of(setup, fit, surveys)
    observation_sd = Block.of("observation_sd", part_names(setup), 0.2, 0.01, 5.0, _OBSERVATION_SD_PRIOR)
    mortality, mortality_blocks, priors = sampled_mortality(setup, fit, priors)
    priors = with_log_catchability(priors, effects.catchability, "TISVPA")

    predictors: list[Predictor] = [_catches(setup)]
    if len(surveys):
        predictors.append(_index_model(setup, surveys, effects))
    errors = _errors(setup, surveys, observation_sd)
    own = ModelDescription(
        equations=PosteriorEquations(
            dynamics=_cohorts(setup, effects, mortality),
            spawning=Spawning.of(stock, by_zone=False),
            evidence=(Observations(tuple(predictors), (errors,)),),
        ),
        blocks=apply_priors([*effects.blocks, observation_sd, effects.process_sd, *mortality_blocks], priors),
        coords={"zone": [1], "year": stock.years, "age": stock.ages},
        observations=observation_columns(stock, surveys),
        observation_rows={errors.observed.dimension: errors.observed.fitted},
        coordinates=whitening if sum(len(block.labels) for block in effects.blocks) <= _MOST_WHITENED else None,
    )
    return with_errors(own, stock, setup.settings.added_errors, added_priors)


def _cohorts(setup: StockAndSettings[TisvpaSettings], effects: Effects, mortality: Mortality) -> ForwardCohorts:
    stock, ages = setup.stock, np.arange(len(setup.stock.ages))

    def random(block: Block) -> RandomEffects:
        return RandomEffects(Estimated.of(block), Estimated.of(effects.process_sd, effects.process(block)))

    return ForwardCohorts(
        log_cohort=Estimated.of(effects.cohorts),
        effort_walk=Estimated.of(effects.effort),
        log_selectivity=Estimated.of(effects.selectivity),
        drift=random(effects.drift),
        generation=random(effects.generation) if effects.generation.labels else None,
        mortality=mortality,
        cohort_place=effects.cohort_place,
        selectivity_place=effects.selectivity_place,
        generation_place=generations(stock, setup.settings) - 1,
        walk=np.minimum(ages, true_ages(stock) - 2),
        older=np.append(ages[1:], ages[-1] if stock.plus_group else -1),
        fished=fished(stock),
    )


def _catches(setup: StockAndSettings[TisvpaSettings]) -> PulseCatches:
    catch, cells = setup.stock.catch[0], np.flatnonzero(fished(setup.stock))
    taken = Data("catch", np.array(catch), ("year", "age"))
    return PulseCatches(cells, setup.settings.catch_time, reported=catch.ravel()[cells], taken=taken)


def _index_model(setup: StockAndSettings[TisvpaSettings], surveys: SurveyRows, effects: Effects) -> IndexModel:
    """A free year effect is a member of `log_catchability`, and enters as a year effect of standard deviation 1."""
    places, catchability, random = effects.survey_places, effects.catchability, effects.survey_year
    log_catchability = year_effects = None
    if (places.catchability >= 0).any():
        log_catchability = _members([catchability], places.catchability, otherwise=0.0)
    is_random = places.random_year >= 0
    position = np.where(is_random, len(catchability.labels) + places.random_year, places.free_year)
    if (position >= 0).any():
        standard = _members([catchability, random], position, otherwise=0.0)
        process = np.where(is_random, effects.process(random) if random.labels else -1, -1)
        year_effects = YearEffects(standard, _members([effects.process_sd], process, otherwise=1.0))
    return IndexModel(cells=_cells(setup, surveys), log_catchability=log_catchability, year_effects=year_effects)


def _members(blocks: list[Block], position: Integers, otherwise: float) -> Estimated:
    """Of these blocks end to end, the members at `position`; and a constant where that is -1."""
    names = tuple(block.name for block in blocks if block.labels)
    if (position >= 0).all():
        return Estimated(names, position)
    size = sum(len(block.labels) for block in blocks)
    return Estimated(names, np.where(position >= 0, position, size), np.array([otherwise]))


def _cells(setup: StockAndSettings[TisvpaSettings], surveys: SurveyRows) -> Cells:
    """A survey comes after all of the year's catch, or before it. In the year after, F and M are the last year's."""
    _, n_years, n_ages = setup.stock.shape
    row, age = np.nonzero(surveys.weight > 0)
    year, time, weight = surveys.year[row], surveys.time[row], surveys.weight[row, age]
    summed = len(row) > len(surveys)
    return Cells(
        numbers=year * n_ages + age,
        rates=np.minimum(year, n_years - 1) * n_ages + age,
        f_share=np.where(time > setup.settings.catch_time, 1.0, 0.0),
        m_share=time,
        weight=None if (weight == 1).all() else weight,
        row=row if summed else None,
        rows=np.zeros(len(surveys)) if summed else None,
    )


def _errors(setup: StockAndSettings[TisvpaSettings], surveys: SurveyRows, observation_sd: Block) -> Errors:
    """The catches have one scale, and each index has its own."""
    stock, df = setup.stock, setup.settings.student_t_df
    catches = stock.catch[0][fished(stock)]
    values: Floats = np.concatenate([catches, surveys.observed])
    used: Booleans = np.concatenate([np.ones(len(catches), dtype=bool), surveys.used])
    index_part = np.cumsum([index.active for index in stock.indices], dtype=np.int64)[surveys.fleet]
    part = np.concatenate([np.zeros(len(catches), dtype=np.int64), index_part])
    return Errors(
        name="log_observed",
        observed=Observed.of(values, used, in_logs=True, dimension="fitted"),
        sd=Estimated.of(observation_sd, part),
        student_t_df=float(df),
        sd_factor=np.sqrt(df / (df - 2)) if df > 2 else None,  # With 2 or fewer there is only the scale to show.
    )
