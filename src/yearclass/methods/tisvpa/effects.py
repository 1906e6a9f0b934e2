"""The effects of the Student-t model: their priors, where they start, and which cells or observations each acts on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.catch_cells import factor_year_classes, fished, periods, true_ages, year_classes
from yearclass.methods.tisvpa.closures import yearly_effort
from yearclass.methods.tisvpa.observations import SurveyRows
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.model.blocks import Block
from yearclass.model.priors import Prior

RANDOM = {"selectivity_drift": "drift", "generation_effect": "generation", "survey_year_effect": "survey_year"}
"""The blocks that are standard normal, and the member of `process_sd` that scales each."""

_VAGUE = 10.0
"""A prior on every cohort adds up to one on the size of the stock, so each must be very wide."""
_PROCESS_SD_PRIOR = Prior(distribution="normal", median=0, sd=0.3)


@dataclass(frozen=True, eq=False)
class SurveyPlaces:
    """Each index value's catchability and free year effect in `log_catchability`, and its random year effect."""

    catchability: Integers
    free_year: Integers
    random_year: Integers


@dataclass(frozen=True, eq=False, kw_only=True)
class Effects:
    """The blocks, of which some may be empty, and their places by year and age or by index value; -1 means none."""

    cohorts: Block
    effort: Block
    selectivity: Block
    catchability: Block
    drift: Block
    generation: Block
    survey_year: Block
    process_sd: Block

    cohort_place: Integers
    selectivity_place: Integers
    survey_places: SurveyPlaces

    @classmethod
    def of(cls, setup: StockAndSettings[TisvpaSettings], fit: Estimate, surveys: SurveyRows) -> Self:
        """The fixed effects start at the legacy fit, and the random ones at 0."""
        stock = setup.stock
        cohorts, cohort_place = _cohorts(setup, fit)
        selectivity, selectivity_place = _selectivity(setup, fit)
        catchability, survey_year, survey_places = _surveys(setup, fit, surveys)
        drifting_ages = stock.ages[: true_ages(stock) - 1]
        drift = Block.normal(
            "selectivity_drift", [f"{year}, {age}" for year in stock.years[1:] for age in drifting_ages]
        )
        generation = Block.normal("generation_effect", list(factor_year_classes(stock, setup.settings)))
        processes = [RANDOM[block.name] for block in (drift, generation, survey_year) if block.labels]
        return cls(
            cohorts=cohorts,
            effort=_effort(setup, fit),
            selectivity=selectivity,
            catchability=catchability,
            drift=drift,
            generation=generation,
            survey_year=survey_year,
            process_sd=Block.of("process_sd", processes, 0.05, 1e-4, 3.0, _PROCESS_SD_PRIOR),
            cohort_place=cohort_place,
            selectivity_place=selectivity_place,
            survey_places=survey_places,
        )

    @property
    def blocks(self) -> list[Block]:
        """The effects that are not empty: the fixed ones first, and the random year effects last."""
        fixed = self.cohorts, self.effort, self.selectivity, self.catchability
        return [block for block in (*fixed, self.drift, self.generation, self.survey_year) if block.labels]

    def process(self, block: Block) -> int:
        """The place in `process_sd` of a random effect's standard deviation."""
        return self.process_sd.labels.index(RANDOM[block.name])


def _cohorts(setup: StockAndSettings[TisvpaSettings], fit: Estimate) -> tuple[Block, Integers]:
    """Each cohort's log size where it first appears. One that is never caught is taken to be an ordinary one."""
    stock, numbers = setup.stock, fit.state["numbers"][0]
    n_years, n_ages = numbers.shape
    year = np.concatenate([np.zeros(n_ages - 1, dtype=int), np.arange(n_years)])
    age = np.concatenate([np.arange(n_ages - 1, 0, -1), np.zeros(n_years, dtype=int)])
    place = np.full((n_years + 1, n_ages), -1)
    place[year, age] = np.arange(len(year))

    born, vague = year_classes(stock), np.log(stock.catch[stock.catch > 0]).mean() + 2
    usual = np.array([np.log(column[column > 0]).mean() if column.any() else vague for column in numbers.T])[age]
    caught = np.isin(born[year, age], born[fished(stock)])
    start = np.log(numbers[year, age], where=numbers[year, age] > 0, out=usual.copy())
    mean, sd = np.where(caught, vague, usual), np.where(caught, _VAGUE, 1)
    return Block.normal("log_cohort", list(born[year, age]), start, mean, sd), place


def _effort(setup: StockAndSettings[TisvpaSettings], fit: Estimate) -> Block:
    """The first ln f and then its steps, on the scale where the two oldest true ages have a selectivity of 1."""
    stock, age = setup.stock, true_ages(setup.stock) - 2
    selectivity, generation = (fit.state[name][0, :, age] for name in ("separable_selectivity", "generation_factor"))
    fraction = fit.state["separable_effort"][0] * selectivity * generation
    log_f = np.interp(stock.years, stock.years[fraction > 0], np.log(fraction[fraction > 0]))
    later = np.arange(len(log_f)) > 0
    closing = np.diff(np.log(yearly_effort(stock, setup.settings)), prepend=0)  # A closure is no random step.
    mean, sd = np.where(later, 0, -1.2) + closing, np.where(later, 0.5, 1.5)
    return Block.normal("effort_walk", list(stock.years), np.diff(log_f, prepend=0), mean, sd)


def _selectivity(setup: StockAndSettings[TisvpaSettings], fit: Estimate) -> tuple[Block, Integers]:
    """In each period, ln s of all but the two oldest true ages."""
    stock, period, n_free = setup.stock, periods(setup.stock, setup.settings), true_ages(setup.stock) - 2
    firsts = np.unique(period, return_index=True)[1]
    s = fit.state["separable_selectivity"][0, firsts]
    labels = [f"{stock.years[y]}, {a}" if len(firsts) > 1 else a for y in firsts for a in stock.ages[:n_free]]
    block = Block.normal("log_selectivity", labels, np.log(s[:, :n_free] / s[:, -1:]).ravel(), sd=3.0)
    ages = np.arange(len(stock.ages))
    return block, np.where(ages < n_free, period[:, None] * n_free + ages, -1)


def _surveys(
    setup: StockAndSettings[TisvpaSettings], fit: Estimate, surveys: SurveyRows
) -> tuple[Block, Block, SurveyPlaces]:
    """Catchabilities, random year effects, and their places.

    Comparing proportions makes the year effects free. An index of one age has none, as they would be its errors.
    """
    stock, settings = setup.stock, setup.settings
    places = SurveyPlaces(*np.full((3, len(surveys)), -1))
    fixed: dict[str, int] = {}
    random: dict[str, int] = {}
    for row, (number, age) in enumerate(zip(surveys.fleet, surveys.age)):
        index = stock.indices[number]
        if settings.fleet("scales", number) == "relative":
            label = f"{index.name}, {age:.0f}" if index.by_age else index.name
            places.catchability[row] = fixed.setdefault(label, len(fixed))
        label = f"{index.name}, year {stock.years[0] + surveys.year[row]}"
        if settings.fleet("comparisons", number) != "abundance":
            places.free_year[row] = fixed.setdefault(label, len(fixed))
        elif index.by_age and len(index.ages) > 1:
            places.random_year[row] = random.setdefault(label, len(random))

    numbers = fit.state["numbers"][0, np.minimum(surveys.year, len(stock.years) - 1)]
    roughly = np.log(surveys.observed / (surveys.weight * numbers + 1e-300).sum(axis=1))
    carrier = np.where(places.catchability >= 0, places.catchability, places.free_year)
    centre: Floats = np.array([np.median(roughly[carrier == i]) if i in carrier else 0.0 for i in range(len(fixed))])
    catchability = Block.normal("log_catchability", list(fixed), centre, centre, _VAGUE)
    return catchability, Block.normal("survey_year_effect", list(random)), places
