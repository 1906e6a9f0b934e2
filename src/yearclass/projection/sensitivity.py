"""How far the advised catch moves with the number of recent recruitments that are replaced."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from yearclass.common.errors import InputError
from yearclass.common.progress import announce, listening
from yearclass.projection.advice import Advice, HighestTac
from yearclass.projection.iccat.headline import iccat_headline
from yearclass.projection.iccat.highest_tac import Trials, highest_tac
from yearclass.projection.ices.rule import apply_rule
from yearclass.projection.members import member_of
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.pool import Member, Pool
from yearclass.projection.words import about
from yearclass.results.ensemble import WeightedRun

_MOST_REPLACED = 6
_MOST_DRAWS = 500
_NOTABLE = 0.15
"""A TAC that moves by more than this fraction brings a warning."""


def with_sensitivity(
    advice: Advice, pool: Pool, sources: Sequence[WeightedRun], options: Sequence[ProjectionOptions]
) -> Advice:
    """The advice, if it replaced a number of recruitments that nobody chose, with what other numbers would give."""
    headline, highest = advice.headline, advice.highest_tac
    assert headline is not None and highest is not None
    if headline.catch is None or any(map(_was_chosen, pool.members, sources, options)):
        return advice
    is_highest = advice.framework == "iccat" and (highest.tac is None or headline.catch == highest.tac)
    figure, own = (_highest, _level(highest)) if is_highest else (_advised, headline.catch)
    counts = {member.inputs.options.replace_recruits or 0 for member in pool.members}
    used = dict.fromkeys(counts, own) if len(counts) == 1 else {}
    # An ICES forecast replaces only the latest year classes, so it is tried with at most one more.
    most = max(counts) + 1 if advice.framework == "ices" else _MOST_REPLACED
    others = _other_tacs(pool, sources, options, sorted(set(range(most + 1)) - set(used)), figure)
    tacs = dict(sorted((others | used).items()))
    if not others or {own, *tacs.values()} in ({0.0}, {np.inf}):
        return advice
    each = "; ".join(f"{_tac(tac)} with {count}{' (used here)' * (count in used)}" for count, tac in tacs.items())
    figures = f"the {'highest TAC' if is_highest else 'advised catch'} is {each}"
    low, high = min(tacs.values()), max(tacs.values())
    if (1 - _NOTABLE) * own <= low and high <= (1 + _NOTABLE) * own:
        sentence = f"Depending on the number of recruitments replaced, {figures}."
        return replace(advice, assumptions=(*advice.assumptions, sentence))
    what = "TAC" if advice.framework == "iccat" else "catch"
    reach = f" With 0 to {max(tacs)} recent recruitments replaced, the {what} ranges from {_tac(low)} to {_tac(high)}."
    warning = (
        f"The advice depends on how many recent recruitments are replaced: {figures}. The number used is only a "
        "default; decide which recruitment estimates are reliable, and set replace_recruits."
    )
    return replace(
        advice,
        headline=replace(headline, notes=(reach.strip(), *headline.notes)),
        highest_tac=replace(highest, sentence=highest.sentence + reach * is_highest),
        warnings=(warning, *advice.warnings),
    )


def _was_chosen(member: Member, source: WeightedRun, options: ProjectionOptions) -> bool:
    """By the user, by the method, or by a model that has no need to replace any."""
    setup = source.run.setup
    prescribed = "replace_recruits" in setup.settings.projection_defaults(setup.stock)
    return options.replace_recruits is not None or prescribed or member.inputs.survival_error is not None


def _level(highest: HighestTac) -> float:
    """0 if no TAC meets the goal, and infinity if any does."""
    if highest.tac is not None:
        return highest.tac
    return np.inf if highest.reached >= highest.probability else 0.0


def _highest(pool: Pool) -> float | None:
    return _level(highest_tac(Trials(pool)))


def _advised(pool: Pool) -> float | None:
    if pool.options.framework == "ices":
        ruling = apply_rule(pool)
        return None if ruling is None else ruling.safe_catch
    trials = Trials(pool)
    return iccat_headline(trials, highest_tac(trials)).catch


def _tac(level: float) -> str:
    return {0.0: "none", np.inf: "unlimited"}.get(level) or about(level)


def _other_tacs(
    pool: Pool,
    sources: Sequence[WeightedRun],
    options: Sequence[ProjectionOptions],
    counts: Sequence[int],
    figure: Callable[[Pool], float | None],
) -> dict[int, float]:
    """By the number replaced, without any that the stock or the settings rule out. ICES points stay as they are."""
    announce("Replacing other numbers of recruitments")
    framework, seed = str(pool.options.framework), pool.lead.projector.seed
    kept = min(_MOST_DRAWS / max(sum(member.inputs.draws - 1 for member in pool.members), 1), 1.0)
    smaller = [_smaller(source, own, kept) for source, own in zip(sources, options)]
    tacs = {}
    for count in counts:
        with listening(None), suppress(InputError):
            members = [
                member_of(source, own.changed(replace_recruits=count, spr_targets=()), framework, seed, member.ices)
                for member, (source, own) in zip(pool.members, smaller)
            ]
            if (tac := figure(Pool(members))) is not None:
                tacs[count] = tac
    return tacs


def _smaller(source: WeightedRun, options: ProjectionOptions, kept: float) -> tuple[WeightedRun, ProjectionOptions]:
    """With a share of its draws or random futures."""
    if source.run.draws is None:
        return source, options.changed(replicates=max(round(kept * options.replicates), min(options.replicates, 1)))
    size = source.draws.sizes["draw"]
    draws = source.draws.isel(draw=np.linspace(0, size - 1, max(round(kept * size), 1)).astype(int))
    return replace(source, run=replace(source.run, draws=draws)), options
