"""How far the highest TAC moves with the number of recent recruitments that are replaced."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.progress import announce, listening
from yearclass.projection.advice import Advice, HighestTac
from yearclass.projection.decisions import highest_tac
from yearclass.projection.from_run import inputs_of
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import Scenarios, amount
from yearclass.results.run import AssessmentRun

_MOST_REPLACED = 6
_MOST_DRAWS = 500
_NOTABLE = 0.15
"""A TAC that moves by more than this fraction brings a warning."""


def with_sensitivity(advice: Advice, run: AssessmentRun, given: ProjectionOptions, replaced: int) -> Advice:
    """The advice, which replaced a number of recruitments that nobody chose, with what other numbers would give."""
    if advice.highest_tac is None or not (tacs := _other_tacs(run, given, replaced, advice.seed)):
        return advice
    own = _level(advice.highest_tac)
    tacs = dict(sorted({**tacs, replaced: own}.items()))
    if set(tacs.values()) in ({0.0}, {np.inf}):
        return advice
    each = "; ".join(f"{_tac(tac)} with {count}{' (used here)' * (count == replaced)}" for count, tac in tacs.items())
    figures = f"the highest TAC is {each}"
    low, high = min(tacs.values()), max(tacs.values())
    if (1 - _NOTABLE) * own <= low and high <= (1 + _NOTABLE) * own:
        sentence = f"By the number of recruitments replaced, {figures}."
        return replace(advice, assumptions=(*advice.assumptions, sentence))
    reach = f" With 0 to {max(tacs)} recent recruitments replaced, the TAC ranges from {_tac(low)} to {_tac(high)}."
    warning = (
        f"The advice depends on how many recent recruitments are replaced: {figures}. The number used is only a "
        "default; decide which recruitments you believe, and set replace_recruits."
    )
    return replace(
        advice,
        highest_tac=replace(advice.highest_tac, sentence=advice.highest_tac.sentence + reach),
        warnings=(warning, *advice.warnings),
    )


def _level(highest: HighestTac) -> float:
    """0 if no TAC meets the goal, and infinity if any does."""
    if highest.tac is not None:
        return highest.tac
    return np.inf if highest.reached >= highest.probability else 0.0


def _tac(level: float) -> str:
    return {0.0: "none", np.inf: "unlimited"}.get(level) or amount(level)


def _other_tacs(run: AssessmentRun, given: ProjectionOptions, replaced: int, seed: int) -> dict[int, float]:
    """By the number replaced, without any number that the stock or the other settings rule out."""
    announce("Replacing other numbers of recruitments")
    if run.draws is None:
        given = given.changed(replicates=min(given.replicates, _MOST_DRAWS))
    elif (draws := run.draws.sizes["draw"]) > _MOST_DRAWS:
        run = replace(run, draws=run.draws.isel(draw=np.linspace(0, draws - 1, _MOST_DRAWS).astype(int)))
    tacs = {}
    for count in sorted(set(range(_MOST_REPLACED + 1)) - {replaced}):
        with listening(None), suppress(InputError):
            projector = Projector(inputs_of(run, given.changed(replace_recruits=count, spr_targets=())), seed)
            tacs[count] = _level(highest_tac(projector, Scenarios(projector)))
    return tacs
