"""The effects of the Student-t model: their priors, where they start, and which observations each belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.methods.base import Setup
from yearclass.methods.estimate import Estimate
from yearclass.methods.problem import Columns
from yearclass.methods.tisvpa.closures import yearly_effort
from yearclass.methods.tisvpa.layout import generations, periods, true_ages, year_classes
from yearclass.methods.tisvpa.observations import fished
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.tables import factor_year_classes
from yearclass.terms.blocks import Block
from yearclass.terms.priors import Prior

RANDOM = {"selectivity_drift": "drift", "generation_effect": "generation", "survey_year_effect": "survey_year"}
"""The blocks that are standard normal, and the member of `process_sd` that scales each."""

_VAGUE = 10.0
"""A prior on every cohort adds up to one on the size of the stock, so each must be very wide."""


@dataclass(frozen=True, eq=False)
class Effects:
    """The blocks that make up the vector of `dynamics.separable.forward`, and its `layout`, `cells` and `rows`."""

    blocks: tuple[Block, ...]
    layout: Integers
    cells: Integers
    rows: Integers


def effects(setup: Setup[TisvpaSettings], fit: Estimate, surveys: Columns) -> Effects:
    """The fixed effects come first, and start at the legacy fit. A block that would be empty is left out."""
    stock, settings = setup.stock, setup.settings
    n_walks = true_ages(stock) - 1
    effort, selectivity, selectivity_place = _separable(setup, fit)
    catchability, year_effect, survey_places = _surveys(setup, fit, surveys)
    drift = _normal("selectivity_drift", [f"{y}, {a}" for y in stock.years[1:] for a in stock.ages[:n_walks]])
    generation = _normal("generation_effect", list(factor_year_classes(setup)))
    blocks = [_cohorts(setup, fit), effort, selectivity, catchability, drift, generation, year_effect]
    first = dict(zip(blocks, np.cumsum([0, *(len(block.labels) for block in blocks)])))

    def places(block: Block, within: Integers) -> Integers:
        return np.where(within >= 0, first[block] + within, -1)

    caught = fished(stock)
    cells = [
        places(selectivity, selectivity_place),
        places(generation, generations(stock, settings) - 1),
        np.where(caught, caught.cumsum().reshape(caught.shape) - 1, -1),
    ]
    free, random = places(catchability, survey_places[1]), places(year_effect, survey_places[2])
    rows = [surveys["year"], places(catchability, survey_places[0]), np.maximum(free, random)]
    layout = np.array([0, first[effort], first[drift], n_walks, stock.plus_group])
    return Effects(tuple(block for block in blocks if block.labels), layout, np.stack(cells, -1), np.stack(rows, -1))


def _normal(name: str, labels: Sequence[object], start: object = 0.0, mean: object = 0.0, sd: object = 1.0) -> Block:
    moments = [(float(m), float(s)) for m, s in zip(*(np.full(len(labels), x) for x in (mean, sd)))]
    distinct = {(m, s): Prior(distribution="normal", median=m, sd=s) for m, s in set(moments)}
    return Block.of(name, labels, start, -np.inf, np.inf, [distinct[pair] for pair in moments], positive=False)


def _cohorts(setup: Setup[TisvpaSettings], fit: Estimate) -> Block:
    """Each cohort's log size where it first appears. One that is never caught is taken to be an ordinary one."""
    stock, numbers = setup.stock, fit.state["numbers"][0]
    n_years, n_ages = numbers.shape
    year = np.concatenate([np.zeros(n_ages - 1, dtype=int), np.arange(n_years)])
    age = np.concatenate([np.arange(n_ages - 1, 0, -1), np.zeros(n_years, dtype=int)])
    born, vague = year_classes(stock), np.log(stock.catch[stock.catch > 0]).mean() + 2
    usual = np.array([np.log(column[column > 0]).mean() if column.any() else vague for column in numbers.T])[age]
    known = np.isin(born[year, age], born[fished(stock)])
    start = np.log(numbers[year, age], where=numbers[year, age] > 0, out=usual.copy())
    return _normal(
        "log_cohort", list(born[year, age]), start, np.where(known, vague, usual), np.where(known, _VAGUE, 1)
    )


def _separable(setup: Setup[TisvpaSettings], fit: Estimate) -> tuple[Block, Block, Integers]:
    """Effort and selectivity on the scale where the two oldest true ages have a selectivity of 1."""
    stock, period, n_free = setup.stock, periods(setup.stock, setup.settings), true_ages(setup.stock) - 2
    s = fit.state["separable_selectivity"][0]
    fraction = fit.state["separable_effort"][0] * s[:, n_free] * fit.state["generation_factor"][0, :, n_free]
    log_f = np.interp(stock.years, stock.years[fraction > 0], np.log(fraction[fraction > 0]))
    later = np.arange(len(log_f)) > 0
    steps = np.diff(log_f, prepend=0)
    closing = np.diff(np.log(yearly_effort(stock, setup.settings)), prepend=0)  # A closure is no random step.
    means = np.where(later, 0, -1.2) + closing
    effort = _normal("effort_walk", list(stock.years), steps, means, np.where(later, 0.5, 1.5))
    firsts = np.unique(period, return_index=True)[1]
    labels = [f"{stock.years[y]}, {a}" if len(firsts) > 1 else a for y in firsts for a in stock.ages[:n_free]]
    selectivity = _normal("log_selectivity", labels, np.log(s[firsts, :n_free] / s[firsts, -1:]).ravel(), sd=3.0)
    ages = np.arange(len(stock.ages))
    return effort, selectivity, np.where(ages < n_free, period[:, None] * n_free + ages, -1)


def _surveys(setup: Setup[TisvpaSettings], fit: Estimate, surveys: Columns) -> tuple[Block, Block, Integers]:
    """Catchabilities, year effects, and each row's place as a catchability, a free year effect and a random one.

    Comparing proportions makes the year effects free. An index of one age has none, as they would be its errors.
    """
    stock, settings = setup.stock, setup.settings
    year = np.minimum(surveys["year"], len(stock.years) - 1)
    roughly = np.log(surveys["observed"] / (surveys["weight"] * fit.state["numbers"][0, year] + 1e-300).sum(axis=1))
    places = np.full((3, len(year)), -1)
    fixed: dict[str, int] = {}
    random: dict[str, int] = {}
    for row, (number, age) in enumerate(zip(surveys["fleet"], surveys["age"])):
        index = stock.indices[number]
        if settings.fleet("scales", number) == "relative":
            places[0, row] = fixed.setdefault(f"{index.name}, {age:.0f}" if index.by_age else index.name, len(fixed))
        label = f"{index.name}, year {stock.years[0] + surveys['year'][row]}"
        if settings.fleet("comparisons", number) != "abundance":
            places[1, row] = fixed.setdefault(label, len(fixed))
        elif index.by_age and len(index.ages) > 1:
            places[2, row] = random.setdefault(label, len(random))
    carrier = np.where(places[0] >= 0, places[0], places[1])
    centre: Floats = np.array([np.median(roughly[carrier == i]) if i in carrier else 0.0 for i in range(len(fixed))])
    catchability = _normal("log_catchability", list(fixed), centre, centre, _VAGUE)
    return catchability, _normal("survey_year_effect", list(random)), places
