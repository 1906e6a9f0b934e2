"""What a projection assumed, and what to beware of in it."""

from collections.abc import Iterator, Sequence

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.words import listed
from yearclass.dynamics.forward.cohort import HIGHEST_F
from yearclass.dynamics.forward.engine import Future
from yearclass.dynamics.forward.equations import CONSTANT, HOCKEY_STICK
from yearclass.dynamics.forward.year import F_APICAL, SSB
from yearclass.projection.closures import closure_warnings, years_in_words
from yearclass.projection.curves import TITLES, peak
from yearclass.projection.inputs import ProjectionInputs, Scenario
from yearclass.projection.options import f_title
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import Scenarios, amount, f_label, rounded

_COLLAPSED = 0.01
_NOTABLE_SHARE = 0.05
_TINY_TAC = 0.02
"""A share of the recent catch. Cut at its comma, a TAC is a thousandth of what was meant."""
_SOURCES = {
    "posterior": "Each of {} posterior draws keeps its own numbers, selectivity, M and reference points.",
    "bootstrap": "Each of {} bootstrap replicates keeps its own numbers, selectivity, M and reference points.",
    "fit": "The {} random futures all start from the point estimate, so the probabilities leave out the uncertainty of "
    "the assessment; project a posterior or a bootstrap to include it.",
    "pro2box": "{} replicates were projected beside the deterministic run.",
}


def span(years: Sequence[int] | np.ndarray) -> str:
    """First and last year, or the only one."""
    return f"{years[0]}" if years[0] == years[-1] else f"{years[0]}-{years[-1]}"


def _years(inputs: ProjectionInputs, marked: Booleans) -> str:
    years = inputs.years[marked.any(axis=1)]
    return span(years) if (np.diff(years) == 1).all() else years_in_words(inputs.years, marked)


def runs(marked: Booleans) -> str:
    """Which runs have a mark anywhere in an array by draw, in words."""
    marked = marked.reshape(len(marked), -1).any(axis=1)
    parts = ["the deterministic run"] if marked[0] else []
    if marked[1:].any():
        parts.append(f"{marked[1:].sum():,} of {len(marked) - 1:,} draws")
    return " and ".join(parts)


def assumptions(projector: Projector, maker: Scenarios) -> Iterator[str]:
    """Every choice that the result rests on."""
    inputs, options, points = projector.inputs, projector.inputs.options, projector.points
    if inputs.draws > 1:
        yield _SOURCES[inputs.source].format(f"{inputs.draws - 1:,}") + " All scenarios share their random numbers."
    else:
        yield "Only the deterministic run was made, so every probability is 0 or 1."
    yield from _scenarios(projector, maker)
    values = zip(points.values["f_reference"][0], points.values["ssb_reference"][0])
    found = "; ".join(f"apical F {f:.3g} and SSB {amount(rounded(ssb, 4))}" for f, ssb in values)
    why = "" if options.basis or points.basis == "msy" else ", which unlike Fmsy does not rest on the shape of a curve"
    yield (
        f"Status is measured against {f_title(points.basis)}{why}, and the equilibrium SSB at that F: {found} "
        f"({inputs.biomass_unit}) in the deterministic run."
    )
    if len(projector.curves) == 2 and options.f_ratio != "free":
        fixed = (
            f"{options.f_ratio:g}" if options.f_ratio != "current" else f"{inputs.f_ratio_factor:g} × the current one"
        )
        yield f"In reference points, the ratio of F in zone 2 to F in zone 1 is {fixed}."
    if options.selectivity_years:
        years = _years(inputs, inputs.selectivity_rows)
        yield f"Selectivity and current F are the geometric mean of F at age in {years}."
    for stock in range(len(projector.curves)):
        yield _recruitment(projector, stock)
    yield from _recruitment_limits(projector)
    yield from _replacement(projector)
    yield from inputs.notes


def _scenarios(projector: Projector, maker: Scenarios) -> Iterator[str]:
    inputs, options = projector.inputs, projector.inputs.options
    first = int(inputs.years[-1]) + 1
    if not maker.in_words:
        yield f"The scenarios are those of the quota file; the advice year is {first + maker.interim_years}."
        return
    if options.interim:
        levels = [f_label(x) if isinstance(x, str) else f"a catch of {amount(x)}" for x in options.interim]
        assumed = ", ".join(f"{what} in {year}" for year, what in enumerate(levels, first))
        yield f"The scenarios start in {first + len(levels)}, after {assumed}."
    else:
        yield f"The scenarios start in {first}, with no interim year; set 'interim' if that year's catch is settled."
    if not (options.tac or options.f or options.rules):
        recent = f"{amount(rounded(maker.recent_catch))}, the mean of {_years(inputs, maker.recent_years)}"
        yield (
            f"No scenarios were given, so the TACs run from 0 to twice the recent catch of {recent}; the highest TAC "
            "that meets the goal is added, if there is one."
        )
    yield f"A TAC is taken in full unless that needs an apical F above {options.max_f:g}."
    if np.count_nonzero(maker.shares) > 1:
        shares = ", ".join(f"{share:.1%}" for share in maker.shares[maker.shares > 0])
        years = _years(inputs, maker.recent_years)
        yield f"A TAC is shared among zones and fleets as the landings of {years} were: {shares}."


def _recruitment(projector: Projector, stock: int) -> str:
    inputs, options, curve = projector.inputs, projector.inputs.options, projector.curves[stock]
    model, years = inputs.recruitment[stock], span(options.recruitment_years or inputs.years)
    reported = f"Recruitment in {inputs.zones[stock]}" if len(projector.curves) == 2 else "Recruitment"
    if curve.form == CONSTANT:
        return (
            f"{reported} is {amount(rounded(curve.alpha[0], 4))} in the deterministic run, and is resampled from "
            f"{years} in the draws; it does not fall with SSB."
        )
    how = f"fitted to {years}"
    if model.given is not None:
        how = "with the given parameters" if inputs.source == "pro2box" else "with the assessment's own parameters"
    elif inputs.source == "posterior":
        how += ", with parameters drawn given each draw's own series"
    if curve.form == HOCKEY_STICK and model.given is None:
        how += f", and its hinge at the {model.hinge} SSB of {span(options.hinge_years or inputs.years)}"
    alpha, beta = (amount(rounded(values[0], 4)) for values in (curve.alpha, curve.beta))
    kind = "mean" if (curve.bias != 1).any() or not curve.lognormal else "median"
    return (
        f"{reported} follows {TITLES[curve.form]} {how}. In the deterministic run, alpha is {alpha} and beta "
        f"{beta}; {'lognormal' if curve.lognormal else 'normal'} deviations have innovations of sigma "
        f"{curve.sigma[0]:.3g} and autocorrelation {curve.rho[0]:.2f}. Reference points use {kind} recruitment."
    )


def _recruitment_limits(projector: Projector) -> Iterator[str]:
    options = projector.inputs.options
    if any(model.capped and model.given is None for model in projector.inputs.recruitment):
        years = options.ceiling_years
        ceiling = f"the mean recruitment of {span(years)}" if years else "the largest recruitment"
        verb = "cannot pass" if options.ceiling == "bound" else "is penalised for passing"
        yield f"The peak of a fitted curve {verb} {ceiling}."
    if options.sigma is not None:
        yield f"The marginal standard deviation of log recruitment is fixed at {options.sigma:g}."
    elif options.min_sigma:
        yield f"The marginal standard deviation of log recruitment is at least {options.min_sigma:g}."


def _replacement(projector: Projector) -> Iterator[str]:
    count = projector.inputs.options.replace_recruits
    if not count:
        yield "No recruitment of the assessment was replaced."
        return
    yield (
        f"Recruitment in {span(projector.inputs.years[-count:])} was replaced from the spawner-recruit relationship, "
        "and F was found again from those cohorts' catches."
    )
    if which := runs(projector.replaced.redrawn):
        yield f"In {which}, a replacement was too small for its cohort's catches and was drawn again."


def warnings(projector: Projector, scenarios: Sequence[Scenario], future: Future, unlanded: Floats) -> Iterator[str]:
    """Results that are marked. No draw is ever dropped."""
    yield from projector.inputs.warnings
    yield from closure_warnings(projector.inputs)
    if which := runs(projector.replaced.raised):
        yield (
            f"In {which}, a replaced recruitment was too small for its cohort's catches and was raised until F was "
            f"{HIGHEST_F:g}. That inflates recent F; replace fewer recruitments, or assume higher ones."
        )
    yield from _replacement_warnings(projector)
    yield from _oldest_age_warnings(projector)
    yield from _reference_warnings(projector)
    yield from _curve_warnings(projector)
    if where := _by_scenario(scenarios, unlanded > 0):
        yield f"The F limit keeps landings below the TAC in at least one year, as the shortfall table shows: {where}."
    if where := _by_scenario(scenarios, unlanded < 0):
        yield (
            "As in PRO-2BOX, a fleet stays at its F limit although it then lands more than its TAC; turn legacy off to "
            f"hold it to the TAC: {where}."
        )
    if where := _by_scenario(scenarios, _collapsed(projector, future)):
        yield f"The stock collapses, to under {_COLLAPSED:.0%} of its highest past SSB; these runs are kept: {where}."
    if which := runs(future.numbers[..., 0] < 0):
        yield f"As in PRO-2BOX, normal errors give negative recruitments in {which}; turn legacy off to stop them at 0."


def tiny_tacs(maker: Scenarios) -> Iterator[str]:
    """A comma between thousands splits one TAC into two small ones."""
    options = maker.options
    given = [*(tac for scenario in options.tac for tac in scenario), *options.interim]
    if tiny := [tac for tac in given if not isinstance(tac, str) and 0 < tac < _TINY_TAC * maker.recent_catch]:
        yield (
            f"Some TACs are tiny beside the recent catch of {amount(rounded(maker.recent_catch))} "
            f"({maker.inputs.biomass_unit}): {listed(f'{tac:g}' for tac in dict.fromkeys(tiny))}. The likely cause is "
            "a thousands comma, which splits a number in two: write 20500, not 20,500. Otherwise check their unit."
        )


def _collapsed(projector: Projector, future: Future) -> Booleans:
    highest = projector.history[..., SSB].max(axis=1)[:, None, None]
    return np.less(future.measures[..., SSB], _COLLAPSED * highest)


def risk_of_tac(projector: Projector, maker: Scenarios, tac: float, year: int) -> str:
    """The goal looks at one year only, and not at how the other draws fail. Nothing, unless many of them collapse."""
    inputs = projector.inputs
    future = projector.run([maker.tac([tac])], year - int(inputs.years[-1]))
    collapsed = _collapsed(projector, future).any(axis=(1, 2, 3))[1:]
    if not collapsed.size or collapsed.mean() < _NOTABLE_SHARE:
        return ""
    first = future.measures[:, 0, maker.interim_years]
    f_ratio = projector.points.ratios(inputs, first[..., SSB], first[..., F_APICAL])[1]
    return (
        f" But at that TAC the stock collapses in {collapsed.mean():.0%} of draws, and the first year's median F is "
        f"{np.median(f_ratio[1:], axis=0).max():.1f} times {f_title(projector.points.basis)}."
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
            f"In {runs(marked)}, but not in the fit, F in {inputs.years[-1]} at the two oldest ages is over twice that "
            "at any other. That raises apical F and its ratio to the reference, and shapes the projected selectivity. "
            "Compare mean F, and consider a narrower prior on F at the oldest age."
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
            "itself. Its reference SSB is given as 0, and it counts as overfished."
        )
    if which := runs(points.unsustainable):
        yield f"In {which}, the stock has no equilibrium at {basis}, so status there is measured against MSY instead."
    if which := runs(points.below_hinge):
        yield f"In {which}, the SSB at MSY is below the hinge, so the recruitment that MSY assumes cannot be sustained."
    if which := runs(points.values["f_reference"] > 0.99 * HIGHEST_F):
        yield f"In {which}, {basis} is at the end of its search, an F of {HIGHEST_F:g}; choose another basis."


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
