"""What to beware of in a projection, in sentences."""

from collections.abc import Iterator, Sequence

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.common.words import listed
from yearclass.dynamics.forward.cohort import HIGHEST_F
from yearclass.dynamics.forward.engine import Future
from yearclass.dynamics.forward.year import SSB
from yearclass.projection.assumptions import model_in_words
from yearclass.projection.closures import closure_warnings
from yearclass.projection.curves import peak
from yearclass.projection.inputs import Scenario, random_rows
from yearclass.projection.levels import f_title
from yearclass.projection.outcomes import unlanded
from yearclass.projection.pool import COLLAPSED, Member
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import Scenarios
from yearclass.projection.words import about, amount, rounded, runs, span
from yearclass.stock import cells
from yearclass.stock.units import short_unit

_NOTABLE_SHARE = 0.05
_TINY_TAC = 0.02
"""A share of the recent catch. Cut at its comma, a TAC is a thousandth of what was meant."""
_LARGE_TRIGGER = 10.0
"""As a multiple of the reference SSB."""
_FAR_ABOVE_SEEN = 2.0
"""The reference SSB, over the highest of the assessment."""


def warnings(member: Member, scenarios: Sequence[Scenario], future: Future) -> Iterator[str]:
    """Results that are marked. No draw is ever dropped."""
    projector, missed = member.projector, unlanded(member.inputs, scenarios, future)
    yield from _likely_slips(member.maker)
    if member.ices is None and member.inputs.options.reference.model_dump(exclude_none=True):
        yield "The points of [projection.reference] are not used, since they are for framework = 'ices'."
    yield from projector.inputs.warnings
    yield from closure_warnings(projector.inputs)
    if which := runs(projector.replaced.raised):
        yield (
            f"In {which}, a replaced recruitment was too small for its cohort's catches and was raised until F was "
            f"{HIGHEST_F:g}. That inflates recent F; replace fewer recruitments, or assume higher ones."
        )
    yield from _replacement_warnings(projector)
    yield from _oldest_age_warnings(projector)
    yield from _not_found(member, scenarios)
    yield from _reference_warnings(projector)
    yield from _far_reference(member)
    yield from _missed_targets(member.maker)
    yield from _curve_warnings(projector)
    settled = 0 if member.maker.in_words else member.maker.interim_years
    if settled and (where := _by_scenario(scenarios, missed[:, :, :settled] > 0)):
        yield (
            "In the quota file, a limit on F already reduces the catch that is fixed for the years before the advice "
            f"year: {where}."
        )
    if where := _by_scenario(scenarios, missed[:, :, settled:] > 0):
        yield f"The F limit keeps landings below the TAC in at least one year, as the shortfall table shows: {where}."
    if where := _by_scenario(scenarios, missed < 0):
        yield (
            "As in PRO-2BOX, a fleet stays at its F limit although it then lands more than its TAC; turn legacy off to "
            f"hold it to the TAC: {where}."
        )
    if where := _by_scenario(scenarios, member.collapsed(future)):
        yield f"The stock collapses, to under {COLLAPSED:.0%} of its highest past SSB; these runs are kept: {where}."
    if which := runs(future.numbers[..., 0] < 0):
        yield f"As in PRO-2BOX, normal errors give negative recruitments in {which}; turn legacy off to stop them at 0."


def _likely_slips(maker: Scenarios) -> Iterator[str]:
    """An F given as a catch, a TAC that a thousands comma has split in two, or a biomass given as a multiple."""
    options, unit = maker.options, short_unit(maker.inputs.biomass_unit)

    def is_tiny(tac: float) -> bool:
        return 0 < tac < _TINY_TAC * maker.recent_catch

    interim = [year for year in options.interim if isinstance(year, float)]
    like_f = [catch for catch in interim if is_tiny(catch) and catch <= HIGHEST_F]
    for catch in dict.fromkeys(like_f):
        yield (
            f"The interim value {catch:g} is taken as a catch of {catch:g} ({unit}). For a mean F, write interim = "
            f"[{{ f_mean = {catch:g} }}]; for an apical F, interim = [{{ f = {catch:g} }}]."
        )
    given = [*(tac for scenario in options.tac for tac in scenario), *(x for x in interim if x not in like_f)]
    if tiny := [tac for tac in given if is_tiny(tac)]:
        yield (
            f"Some TACs are tiny compared with the recent catch of {amount(rounded(maker.recent_catch))} ({unit}): "
            f"{listed(f'{tac:g}' for tac in dict.fromkeys(tiny))}. The likely cause is a thousands comma, which "
            "splits a number in two: write 20500, not 20,500. Otherwise check their unit."
        )
    for trigger in dict.fromkeys(rule.trigger for rule in options.rules if rule.trigger > _LARGE_TRIGGER):
        yield (
            f"A rule's trigger is taken as {amount(trigger)} times the reference SSB, so the rule allows little "
            f"fishing. For a biomass ({unit}), write trigger_ssb = {trigger:.12g}, and limit_ssb for its limit."
        )


def _by_scenario(scenarios: Sequence[Scenario], marked: Booleans) -> str:
    """Of many scenarios, the first and the three worst."""
    counts = marked.reshape(*marked.shape[:2], -1).any(axis=2).sum(axis=0)
    found = np.flatnonzero(counts).tolist()
    shown = sorted([*found[:1], *sorted(found[1:], key=lambda s: counts[s])[-3:]])
    named = "; ".join(f"{scenarios[s].label} in {runs(marked[:, s])}" for s in shown)
    return named + (f"; and {len(found) - 4} more" if len(found) > 4 else "")


def _oldest_age_warnings(projector: Projector) -> Iterator[str]:
    """Few data bear on F at the oldest ages, yet where it is the highest it is the apical F."""
    inputs = projector.inputs
    if inputs.source not in ("posterior", "bootstrap") or len(inputs.ages) < 4:
        return
    f = projector.replaced.past.f[:, -1]
    peaked = f[..., -2:].max(axis=-1) > 2 * f[..., :-2].max(axis=-1)
    if (marked := (peaked & ~peaked[0]).any(axis=1))[1:].mean() >= _NOTABLE_SHARE:
        yield (
            f"In {runs(marked)}, but not in the fit, F in {inputs.years[-1]} at the two oldest ages is over twice the "
            "F at any other age. That raises apical F and its ratio to the reference, and affects the projected "
            "selectivity. Compare mean F, and consider a narrower prior on F at the oldest age."
        )


def _replacement_warnings(projector: Projector) -> Iterator[str]:
    inputs, count = projector.inputs, projector.inputs.options.replace_recruits
    if not count or inputs.source == "pro2box":
        return
    old, new = (
        np.median(past.numbers[:, -count:, :, 0].sum(axis=(1, 2))) for past in (inputs.past, projector.replaced.past)
    )
    if old > 0 and not 2 / 3 < new / old < 3 / 2:
        yield (
            f"The replaced recruitments of {span(inputs.years[-count:])} total {new / old:.0%} of the assessment's own "
            "estimates, so the advice depends on replace_recruits."
        )


def _reference_warnings(projector: Projector) -> Iterator[str]:
    points = projector.points
    basis = f_title(points.basis)
    if which := runs(points.no_equilibrium):
        yield (
            f"In {which}, the spawner-recruit curve has no equilibrium at {basis} or at MSY: the stock cannot replace "
            "itself. The reference SSB is given as 0, and the stock counts as overfished."
        )
    if which := runs(points.unsustainable):
        yield f"In {which}, the stock has no equilibrium at {basis}, so status there is measured against MSY instead."
    if which := runs(points.below_hinge):
        yield f"In {which}, the SSB at MSY is below the hinge, so the recruitment that MSY assumes cannot be sustained."


def _not_found(member: Member, scenarios: Sequence[Scenario]) -> Iterator[str]:
    """Of Fmsy, Fmax, the basis, and any F that a scenario names. The table flags the others."""
    points = member.projector.points
    in_use = {level.removeprefix("all ") for scenario in scenarios for level in np.unique(scenario.level)}
    for name, marked in points.not_found.items():
        notable = name in ("msy", "max") and (marked[0] or marked.mean() >= _NOTABLE_SHARE)
        matters = notable or name in (points.asked, points.basis, *in_use)
        if name == "reference" or not (matters and marked.any()):
            continue
        title = f"the equilibrium {f_title(name)}" if member.ices and name == "msy" else f_title(name)
        sentence = (
            f"In {runs(marked)}, {title} was not found: its search ended at the limit, an apical F of {HIGHEST_F:g}."
        )
        if name in (points.asked, points.basis):
            sentence += " Choose another basis." if name == "01" else " Status there is measured against F0.1 instead."
        if name in in_use:
            sentence += " In those runs, a scenario that uses this F fishes at the limit, so it is no basis for advice."
        yield sentence


def _far_reference(member: Member) -> Iterator[str]:
    """A reference far above anything seen is an extrapolation of recruitment and growth."""
    projector, inputs = member.projector, member.inputs
    seen = np.median(random_rows((projector.history[..., SSB] @ inputs.status.T).max(axis=1)), axis=0)
    reference = np.median(random_rows(projector.points.values["ssb_reference"]), axis=0)
    for stock in range(len(projector.curves)):
        if reference[stock] > _FAR_ABOVE_SEEN * seen[stock] > 0:
            where = f" of {inputs.zones[stock]}" if len(projector.curves) == 2 else " of the Kobe tables"
            yield (
                f"The reference SSB{where}, {about(reference[stock])}, is {reference[stock] / seen[stock]:.1f} times "
                f"the highest SSB seen. It assumes that recruitment {model_in_words(projector, stock)}, and that "
                "growth and M are the same in so large a stock. Consider other recruitment_years."
            )


def _missed_targets(maker: Scenarios) -> Iterator[str]:
    for label in dict.fromkeys(label for label, _ in maker.missed):
        years = cells.runs(sorted({year for own, year in maker.missed if own == label}))
        yield (
            f"The target '{label}' cannot be met by the fishing of {years}. In those years F is set to 0, or to its "
            "limit."
        )


def _curve_warnings(projector: Projector) -> Iterator[str]:
    inputs = projector.inputs
    for stock, curve in enumerate(projector.curves):
        if curve.flat or inputs.recruitment[stock].given is not None:
            continue
        most = (inputs.past.numbers[..., 0] @ (inputs.share[stock] > 0)).max(axis=1)
        if which := runs(peak(curve.form, curve.alpha, curve.beta) > 10 * most):
            yield (
                f"In {which}, the fitted spawner-recruit curve peaks at over ten times the largest recruitment, so the "
                "data do not determine the equilibrium SSB or MSY. Consider ceiling_years, or a hockey stick."
            )
