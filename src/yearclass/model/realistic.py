"""Realistic errors: the parts of `[uncertainty]`, added to the posterior of any method.

| Part | Model | Prior (median, log sd) |
|---|---|---|
| `year_effects` | ln q gains an error for each survey and year, which its ages share | `year_effect_sd`: 0.2, 0.6 |
| `sd_by_age` | Each age's standard deviation is its survey's times a factor | `age_sd_factor`: 1, 0.4 |
| `m_drift` | ln M gains a centred random walk | `m_drift_sd` of a step: 0.1, 0.6 |
| `q_drift` | Each survey's ln q gains a centred random walk | `q_drift_sd` of a step: 0.05, 0.6 |
| `heavy_tails` | Student's t takes the place of the normal distribution | 4 degrees of freedom |

Every effect is a standard normal variable times its standard deviation. The last part, `shared_f_error`, loosens what
a method assumes of terminal F, so each method has its own.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from yearclass.common.arrays import Array, Booleans, Floats, Integers
from yearclass.common.errors import InputError
from yearclass.model import scale_prior
from yearclass.model.blocks import Block, apply_priors, lognormal_block
from yearclass.model.description import Coordinates, ModelDescription, ScaledEffects
from yearclass.model.errors import Errors, Observations
from yearclass.model.indices import IndexModel, YearEffects
from yearclass.model.likelihoods import NORMAL_FAMILIES
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.priors import Prior
from yearclass.model.survey_rows import SurveyRows
from yearclass.model.values import Estimated, taken
from yearclass.model.walks import COSINES, DriftingMortality, Walk, cosines
from yearclass.stock import Stock

YEAR_EFFECT_SD = 0.2, 0.6
AGE_SD_FACTOR = 1.0, 0.4
M_DRIFT_SD = 0.1, 0.6
Q_DRIFT_SD = 0.05, 0.6
STUDENT_T_DF = 4.0
_STANDARD = Prior(distribution="normal", median=0, sd=1)
_PART_OF = {
    "year_effect_sd": "year_effects", "year_effect": "year_effects", "age_sd_factor": "sd_by_age",
    "m_drift_sd": "m_drift", "m_drift_cosine": "m_drift", "q_drift_sd": "q_drift", "q_drift_cosine": "q_drift",
}  # fmt: skip
"""The part that adds each block."""
_LOOSEN_SCALE = {"m_drift", "q_drift", "shared_f_error"}


def split_priors(
    priors: Mapping[str, Prior], groups: Collection[str] = (scale_prior.NAME, *_PART_OF)
) -> tuple[dict[str, Prior], dict[str, Prior]]:
    """The user's other priors, and those on these groups. By default they are the ones that `with_errors` takes."""
    chosen = {name: x for name, x in priors.items() if name.partition("[")[0] in groups}
    return {name: x for name, x in priors.items() if name not in chosen}, chosen


def with_errors(
    own: ModelDescription,
    stock: Stock,
    parts: Collection[str],
    priors: Mapping[str, Prior],
    taper: Floats | None = None,
    fixed_errors: Collection[str] = (),
) -> ModelDescription:
    """A method's own posterior, with these parts added under the user's priors.

    It gains the prior on scale if a part loosens the scale, or if the `priors` name it.

    Parameters
    ----------
    taper
        The weight of each year's indices in XSA and ad hoc tuning, which always have the prior on scale.
    fixed_errors
        The names of the indices whose variance is not estimated.
    """
    scale, priors = scale_prior.scale_prior(stock, priors, taper is not None or bool(_LOOSEN_SCALE & {*parts}), taper)
    for name in priors:
        if (part := _PART_OF[name.partition("[")[0]]) not in parts:
            raise InputError(f"[priors]: '{name}' is a parameter only if [uncertainty] adds {part}")
    equations, added = replace(cast(PosteriorEquations, own.equations), scale=scale), _Added()
    if "m_drift" in parts and len(stock.years) > 1:
        dynamics: Any = equations.dynamics
        drifting = DriftingMortality(dynamics.mortality, added.mortality_walk(len(stock.years)))
        equations = replace(equations, dynamics=replace(dynamics, mortality=drifting), drift=drifting)
    if parts and "index" in own.observations.get("kind", ()):
        indices, *others = equations.evidence
        rows = SurveyRows.of(own.observations, stock)
        indices = added.observed(cast(Observations, indices), rows, parts, fixed_errors)
        equations = replace(equations, evidence=(indices, *others))
    return replace(
        own,
        equations=equations,
        blocks=(*own.blocks, *apply_priors(added.blocks, priors)),
        coordinates=partial(_own_coordinates, own) if added.blocks and own.coordinates else own.coordinates,
        scaled_effects=(*own.scaled_effects, *added.effects),
        added_errors=(*own.added_errors, *added.parts),
    )


def standard_normals(name: str, labels: Sequence[object]) -> Block:
    """Effects before they are multiplied by their standard deviation."""
    return Block.of(name, labels, 0.0, -np.inf, np.inf, _STANDARD, positive=False)


class _Added:
    """Makes each part's terms, and collects their blocks. `parts` are those that these data had a place for."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self.effects: list[ScaledEffects] = []
        self.parts: list[str] = []

    def observed(
        self, own: Observations, rows: SurveyRows, parts: Collection[str], fixed_errors: Collection[str]
    ) -> Observations:
        """The same data with these parts. The indices are the last of its predictors."""
        model, errors = cast(IndexModel, own.predictors[-1]), own.errors
        # With one value a year, a year effect is only more variance, which an estimated variance holds already.
        sharing = rows.of_several_ages | (rows.of_abundance & np.isin(rows.index, list(fixed_errors)))
        if "year_effects" in parts and sharing.any():
            model = replace(model, year_effects=self.year_effects(rows, sharing))
        if "q_drift" in parts and (walk := self.catchability_walk(rows)):
            model = replace(model, drift=walk)
        if "sd_by_age" in parts and (by_age := rows.of_several_ages & rows.has_sd).any():
            factor = self.age_factors(rows, by_age)
            errors = tuple(replace(x, age_factor=factor if x.rows is None else taken(factor, x.rows)) for x in errors)
        if "heavy_tails" in parts and any(x.family in NORMAL_FAMILIES for x in errors):
            errors = tuple(map(_with_heavy_tails, errors))
            self.parts.append("heavy_tails")
        return replace(own, predictors=(*own.predictors[:-1], model), errors=errors)

    def year_effects(self, rows: SurveyRows, chosen: Booleans) -> YearEffects:
        """One for each survey and year among the chosen rows."""
        labels, place = _numbered((f"{name} {year}" for name, year in zip(rows.survey, rows.year)), chosen)
        surveys, survey = _numbered(rows.survey.tolist(), chosen)
        sd = lognormal_block("year_effect_sd", surveys, *YEAR_EFFECT_SD)
        return YearEffects(*self._effects("year_effect", labels, place, sd, survey))

    def age_factors(self, rows: SurveyRows, chosen: Booleans) -> Array:
        """By observation, with 1 for all that are not chosen."""
        labels, place = _numbered((f"{name} age {age:.0f}" for name, age in zip(rows.survey, rows.age)), chosen)
        self.blocks.append(factor := lognormal_block("age_sd_factor", labels, *AGE_SD_FACTOR))
        self.parts.append("sd_by_age")
        return Estimated.or_constant(factor, np.append(np.full(rows.first, -1), place), 1.0)

    def mortality_walk(self, n_years: int) -> Walk:
        """By year."""
        table, sd = cosines(n_years), lognormal_block("m_drift_sd", [""], *M_DRIFT_SD)
        place = np.arange(table.shape[1])
        standard, step_sd = self._effects("m_drift_cosine", (place + 1).tolist(), place, sd, np.array(0))
        return Walk(standard, table, step_sd)

    def catchability_walk(self, rows: SurveyRows) -> Walk | None:
        """By index value. Each survey's walk is centred over its own years, from its first to its last."""
        surveys, survey = _numbered(rows.survey.tolist(), rows.of_abundance)
        table, place = np.zeros((len(survey), COSINES)), np.full((len(survey), COSINES), -1)
        labels: list[str] = []
        for number, name in enumerate(surveys):
            own = survey == number
            year = rows.year[own] - rows.year[own].min()
            count = (found := cosines(year.max() + 1)).shape[1]
            table[own, :count], place[own, :count] = found[year], len(labels) + np.arange(count)
            labels += [f"{name} {k + 1}" for k in range(count)]
        if not labels:
            return None
        sd = lognormal_block("q_drift_sd", surveys, *Q_DRIFT_SD)
        standard, step_sd = self._effects("q_drift_cosine", labels, place, sd, survey)
        return Walk(standard, table, step_sd)

    def _effects(
        self, name: str, labels: Sequence[object], place: Integers, sd: Block, sd_place: Integers
    ) -> tuple[Array, Array]:
        """Standard normal variables at `place`, and the standard deviation of all or of each row. -1 gives 0."""
        standard = standard_normals(name, labels)
        owner, used = np.zeros(len(labels), dtype=np.int64), np.nonzero(place >= 0)
        owner[place[used]] = sd_place[used[0]] if sd_place.ndim else sd_place
        self.blocks += [standard, sd]
        self.effects.append(ScaledEffects(standard, sd, owner))
        self.parts.append(_PART_OF[name])
        return Estimated.or_constant(standard, place, 0.0), Estimated.or_constant(sd, sd_place, 0.0)


def _with_heavy_tails(errors: Errors) -> Errors:
    if errors.family not in NORMAL_FAMILIES or errors.student_t_df is not None:
        return errors
    return replace(errors, student_t_df=STUDENT_T_DF)


def _numbered(labels: Iterable[str], chosen: Booleans) -> tuple[list[str], Integers]:
    """The distinct labels of the chosen rows; and each row's place among them, or -1 if it is not chosen."""
    places: dict[str, int] = {}
    found = [places.setdefault(label, len(places)) if wanted else -1 for label, wanted in zip(labels, chosen)]
    return list(places), np.array(found)


def _own_coordinates(own: ModelDescription, whole: ModelDescription) -> Coordinates:
    """A method's coordinates for its own blocks. The added ones, which follow, stay as they are."""
    assert own.coordinates is not None
    change, size = own.coordinates(own), sum(len(block.labels) for block in own.blocks)

    def coordinates(z: Floats) -> tuple[Floats, float, Callable[[Floats], Floats]]:
        x, log_jacobian, pullback = change(z[:size])
        return np.append(x, z[size:]), log_jacobian, lambda slope: np.append(pullback(slope[:size]), slope[size:])

    return coordinates
