"""Realistic errors: the parts of `[uncertainty]`, added to the posterior of any method.

| Part | Model | Prior (median, log sd) |
|---|---|---|
| `year_effects` | ln q gains an error for each survey and year, which its ages share | `year_effect_sd`: 0.2, 0.6 |
| `sd_by_age` | Each age's standard deviation is its survey's times a factor | `age_sd_factor`: 1, 0.4 |
| `m_drift` | ln M gains a centred random walk | `m_drift_sd` of a step: 0.1, 0.6 |
| `q_drift` | Each survey's ln q gains a centred random walk | `q_drift_sd` of a step: 0.05, 0.6 |
| `heavy_tails` | Student's t takes the place of the normal distribution | 4 degrees of freedom |

Every effect is a standard normal variable times its standard deviation, which is what a sampler finds easiest.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self, cast

import numpy as np

from yearclass.common.arrays import Array, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.model import scale_prior
from yearclass.model.blocks import Block, apply_priors, lognormal_block
from yearclass.model.description import Columns, Coordinates, ModelDescription
from yearclass.model.errors import Errors, Observations
from yearclass.model.indices import IndexModel, YearEffects
from yearclass.model.likelihoods import NORMAL_FAMILIES
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.priors import Prior
from yearclass.model.values import Estimated, taken
from yearclass.model.walks import COSINES, DriftingMortality, Walk, cosines
from yearclass.stock import Stock

YEAR_EFFECT_SD = 0.2, 0.6
AGE_SD_FACTOR = 1.0, 0.4
M_DRIFT_SD = 0.1, 0.6
Q_DRIFT_SD = 0.05, 0.6
STUDENT_T_DF = 4.0
_PART_OF = {
    "year_effect_sd": "year_effects", "year_effect": "year_effects", "age_sd_factor": "sd_by_age",
    "m_drift_sd": "m_drift", "m_drift_cosine": "m_drift", "q_drift_sd": "q_drift", "q_drift_cosine": "q_drift",
}  # fmt: skip
"""The part that adds each block."""
_STANDARD = Prior(distribution="normal", median=0, sd=1)


def split_priors(
    priors: Mapping[str, Prior], names: Collection[str] = (scale_prior.NAME, *_PART_OF)
) -> tuple[dict[str, Prior], dict[str, Prior]]:
    """The user's other priors, and those on the groups `names`: by default, `with_errors`'."""
    ours = {name: x for name, x in priors.items() if name.partition("[")[0] in names}
    return {name: x for name, x in priors.items() if name not in ours}, ours


def with_errors(
    description: ModelDescription,
    stock: Stock,
    parts: Collection[str],
    priors: Mapping[str, Prior],
    taper: Floats | None = None,
) -> ModelDescription:
    """A method's own posterior with these parts added.

    It has the prior on scale if it has any part, or if the user's `priors` name it. XSA and ad hoc tuning always have
    it, and give the `taper`: the weight of each year's indices.
    """
    scale, priors = scale_prior.scale_prior(stock, priors, taper is not None or bool(parts), taper)
    for name in priors:
        if (part := _PART_OF.get(name.partition("[")[0])) and part not in parts:
            raise InputError(f"[priors]: '{name}' is a parameter only if [uncertainty] adds {part}")
    equations, blocks = replace(cast(PosteriorEquations, description.equations), scale=scale), list[Block]()
    if "m_drift" in parts and len(stock.years) > 1:
        own: Any = equations.dynamics
        drifting = DriftingMortality(own.mortality, _mortality_walk(stock, blocks))
        equations = replace(equations, dynamics=replace(own, mortality=drifting), drift=drifting)
    if parts and equations.evidence and isinstance(observations := equations.evidence[0], Observations):
        rows = _SurveyRows.of(description.observations, stock)
        equations = replace(equations, evidence=(_observed(observations, rows, parts, blocks), *equations.evidence[1:]))
    return replace(
        description,
        equations=equations,
        blocks=(*description.blocks, *apply_priors(blocks, priors)),
        coordinates=partial(_own_coordinates, description)
        if blocks and description.coordinates
        else description.coordinates,
        needs_pilot=bool(blocks),
    )


def _own_coordinates(own: ModelDescription, whole: ModelDescription) -> Coordinates:
    """A method's coordinates for its own blocks. The added ones, which follow, stay as they are."""
    assert own.coordinates is not None
    change, size = own.coordinates(own), sum(len(block.labels) for block in own.blocks)

    def coordinates(z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
        x, log_jacobian, pullback = change(z[:size])
        return np.append(x, z[size:]), log_jacobian, lambda slope: np.append(pullback(slope[:size]), slope[size:])

    return coordinates


@dataclass(frozen=True, eq=False)
class _SurveyRows:
    """For each index value: its survey's place among the `names`, or -1 if it is not of abundance; its year and age.

    Indices that are called `<survey> age <age>` are one survey. `first` is their place among the observations.
    """

    names: list[str]
    survey: Integers
    year: Integers
    age: Array
    has_sd: Array
    first: int

    @classmethod
    def of(cls, table: Columns, stock: Stock) -> Self:
        rows = np.flatnonzero(table["kind"] == "index")
        indices = {index.name: index for index in stock.active_indices}
        series, age = table["series"][rows].tolist(), table["age"][rows]
        surveys = [
            name.removesuffix(f" age {x:.0f}") if indices[name].measure in ("numbers", "biomass", "ssb") else None
            for name, x in zip(series, age)
        ]
        names = [name for name in dict.fromkeys(surveys) if name is not None]
        survey = np.array([-1 if name is None else names.index(name) for name in surveys], dtype=np.int64)
        has_sd = np.array([indices[name].likelihood != "poisson" for name in series], dtype=bool)
        return cls(names, survey, table["year"][rows], age, has_sd, int(rows[0]) if len(rows) else 0)


def _observed(own: Observations, rows: _SurveyRows, parts: Collection[str], blocks: list[Block]) -> Observations:
    """The indices are the last of the predictors."""
    *others, model = own.predictors
    errors = own.errors
    if "heavy_tails" in parts:
        errors = tuple(map(_with_heavy_tails, errors))
    if not (rows.names and isinstance(model, IndexModel)):
        return replace(own, errors=errors)
    if "year_effects" in parts:
        model = replace(model, year_effects=_year_effects(rows, blocks))
    if "q_drift" in parts:
        model = replace(model, drift=_catchability_walk(rows, blocks))
    if "sd_by_age" in parts and (factor := _age_factors(rows, blocks)) is not None:
        errors = tuple(replace(x, age_factor=factor if x.rows is None else taken(factor, x.rows)) for x in errors)
    return replace(own, predictors=(*others, model), errors=errors)


def _with_heavy_tails(errors: Errors) -> Errors:
    if errors.family not in NORMAL_FAMILIES or errors.student_t_df is not None:
        return errors
    return replace(errors, student_t_df=STUDENT_T_DF)


def _year_effects(rows: _SurveyRows, blocks: list[Block]) -> YearEffects:
    labels = [f"{rows.names[i]} {year}" if i >= 0 else None for i, year in zip(rows.survey, rows.year)]
    distinct, place = _numbered(labels)
    standard, sd = _standard("year_effect", distinct), lognormal_block("year_effect_sd", rows.names, *YEAR_EFFECT_SD)
    blocks += [standard, sd]
    return YearEffects(Estimated.or_constant(standard, place, 0.0), Estimated.or_constant(sd, rows.survey, 0.0))


def _age_factors(rows: _SurveyRows, blocks: list[Block]) -> Array | None:
    """By observation. A survey of one age, or of several together, has only its own standard deviation."""
    by_age = (rows.survey >= 0) & rows.has_sd & ~np.isnan(rows.age)
    several = [i for i in range(len(rows.names)) if len(set(rows.age[by_age & (rows.survey == i)])) > 1]
    if not several:
        return None
    labels = [f"{rows.names[i]} age {age:.0f}" for i, age in zip(rows.survey, rows.age)]
    chosen = by_age & np.isin(rows.survey, several)
    distinct, place = _numbered([None] * rows.first + [x if own else None for x, own in zip(labels, chosen)])
    blocks.append(factor := lognormal_block("age_sd_factor", distinct, *AGE_SD_FACTOR))
    return Estimated.or_constant(factor, place, 1.0)


def _mortality_walk(stock: Stock, blocks: list[Block]) -> Walk:
    table = cosines(len(stock.years))
    standard, sd = (
        _standard("m_drift_cosine", range(1, table.shape[1] + 1)),
        lognormal_block("m_drift_sd", [""], *M_DRIFT_SD),
    )
    blocks += [standard, sd]
    return Walk(Estimated.of(standard), table, Estimated.of(sd, 0))


def _catchability_walk(rows: _SurveyRows, blocks: list[Block]) -> Walk | None:
    """Each survey's walk is centred over its own years, from its first to its last."""
    table, place = np.zeros((len(rows.year), COSINES)), np.full((len(rows.year), COSINES), -1)
    labels: list[str] = []
    for number, name in enumerate(rows.names):
        own = rows.survey == number
        year = rows.year[own] - rows.year[own].min()
        found = cosines(year.max() + 1)
        count = found.shape[1]
        table[own, :count], place[own, :count] = found[year], len(labels) + np.arange(count)
        labels += [f"{name} {k + 1}" for k in range(count)]
    if not labels:
        return None
    standard, sd = _standard("q_drift_cosine", labels), lognormal_block("q_drift_sd", rows.names, *Q_DRIFT_SD)
    blocks += [standard, sd]
    return Walk(Estimated.or_constant(standard, place, 0.0), table, Estimated.or_constant(sd, rows.survey, 0.0))


def _standard(name: str, labels: Sequence[object]) -> Block:
    return Block.of(name, labels, 0.0, -np.inf, np.inf, _STANDARD, positive=False)


def _numbered(labels: Sequence[str | None]) -> tuple[list[str], Integers]:
    """The distinct labels, and the place of each label among them, which is -1 for `None`."""
    places = {label: i for i, label in enumerate(dict.fromkeys(x for x in labels if x is not None))}
    return list(places), np.array([-1 if label is None else places[label] for label in labels])
