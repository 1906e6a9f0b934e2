"""What a projection assumed, in sentences."""

from collections.abc import Iterator

import numpy as np

from yearclass.common.arrays import Booleans
from yearclass.dynamics.forward.equations import CONSTANT, GEOMETRIC_MEAN, HOCKEY_STICK
from yearclass.projection.closures import years_in_words
from yearclass.projection.curves import TITLES
from yearclass.projection.inputs import ProjectionInputs, random_rows
from yearclass.projection.levels import f_title
from yearclass.projection.pool import Member
from yearclass.projection.projector import Projector
from yearclass.projection.scenarios import Scenarios
from yearclass.projection.words import about, amount, rounded, runs, span
from yearclass.stock.units import short_unit

_SOURCES = {
    "posterior": "Each of {} posterior draws keeps its own numbers, selectivity, M and reference points.",
    "bootstrap": "Each of {} bootstrap replicates keeps its own numbers, selectivity, M and reference points.",
    "fit": "The {} random futures all start from the point estimate, so the probabilities leave out the uncertainty of "
    "the assessment; project a posterior or a bootstrap to include it.",
    "pro2box": "{} replicates were projected beside the deterministic run.",
}


def _years(inputs: ProjectionInputs, marked: Booleans) -> str:
    years = inputs.years[marked.any(axis=1)]
    return span(years) if (np.diff(years) == 1).all() else years_in_words(inputs.years, marked)


def recruitment_in_brief(member: Member) -> Iterator[str]:
    """One sentence for each stock, for the first screen."""
    inputs, options = member.inputs, member.inputs.options
    for stock, curve in enumerate(member.projector.curves):
        subject, model = _subject(member.projector, stock), model_in_words(member.projector, stock)
        multiplied = ", times the given multipliers" * (inputs.multipliers is not None)
        if curve.recent is not None and options.forecast_recruitment_years:
            level = f"{about(float(np.median(random_rows(curve.recent.mean))))} ({inputs.number_unit})"
            last = int(inputs.years[-1]) + member.maker.interim_years + 2
            recent = f"varies around {level}, the geometric mean of {span(options.forecast_recruitment_years)}"
            yield f"{subject} up to {last} {recent}{multiplied}. In the long term it {model}."
        else:
            yield f"{subject} {model}{multiplied}."


def model_in_words(projector: Projector, stock: int) -> str:
    """The spawner-recruit relationship, as what recruitment does."""
    inputs, options, curve = projector.inputs, projector.inputs.options, projector.curves[stock]
    model, years = inputs.recruitment[stock], span(options.recruitment_years or inputs.years)
    if model.given is not None and curve.form == CONSTANT:
        return f"is {about(curve.alpha[0])} ({inputs.number_unit}) as given, whatever the SSB"
    if model.given is not None:
        whose = "the given" if inputs.source == "pro2box" else "the assessment's own"
        return f"follows {TITLES[curve.form]} with {whose} parameters"
    if curve.form == CONSTANT:
        return f"is resampled from {years}, whatever the SSB"
    if curve.form == GEOMETRIC_MEAN:
        return f"varies around its geometric mean of {years}, whatever the SSB"
    return f"follows {TITLES[curve.form]} fitted to {years}{_hinge(projector, stock)}"


def _subject(projector: Projector, stock: int) -> str:
    return f"Recruitment in {projector.inputs.zones[stock]}" if len(projector.curves) == 2 else "Recruitment"


def _hinge(projector: Projector, stock: int) -> str:
    inputs, model = projector.inputs, projector.inputs.recruitment[stock]
    if model.curve != HOCKEY_STICK or model.given is not None:
        return ""
    if model.hinge == "estimated":
        return ", with an estimated hinge"
    return f", with its hinge at the {model.hinge} SSB of {span(inputs.options.hinge_years or inputs.years)}"


def assumptions(member: Member) -> Iterator[str]:
    """Every choice that the result rests on."""
    projector, maker = member.projector, member.maker
    inputs, options, points = projector.inputs, projector.inputs.options, projector.points
    if inputs.draws > 1:
        yield _SOURCES[inputs.source].format(f"{inputs.draws - 1:,}") + " All scenarios share their random numbers."
    else:
        yield "Only the deterministic run was made, so every probability is 0 or 1."
    yield from _scenarios(projector, maker)
    values = zip(points.values["f_reference"][0], points.values["ssb_reference"][0])
    found = "; ".join(f"apical F {f:.3g} and SSB {amount(rounded(ssb, 4))}" for f, ssb in values)
    why = (
        ""
        if options.basis or points.basis == "msy"
        else (", which unlike Fmsy does not depend on the shape of a spawner-recruit curve")
    )
    status = "In the Kobe tables, status" if member.ices else "Status"
    yield (
        f"{status} is measured against {f_title(points.basis)}{why}, and the equilibrium SSB at that F: {found} "
        f"({short_unit(inputs.biomass_unit)}) in the deterministic run."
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
    if options.forecast_recruitment_years:
        yield from recruitment_in_brief(member)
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
        levels = [f"a catch of {label[4:]}" if label.startswith("TAC ") else label for label in maker.interim_labels]
        assumed = ", ".join(f"{what} in {year}" for year, what in enumerate(levels, first))
        yield f"The scenarios start in {first + len(levels)}, after {assumed}."
    else:
        yield f"The scenarios start in {first}, with no interim year; set 'interim' if that year's catch is settled."
    if not options.has_scenarios:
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
    reported = _subject(projector, stock)
    if curve.form == CONSTANT:
        return (
            f"{reported} is {amount(rounded(curve.alpha[0], 4))} in the deterministic run, and is resampled from "
            f"{years} in the draws; it does not fall with SSB."
        )
    how = model_in_words(projector, stock)
    if inputs.source == "posterior" and model.given is None and curve.form != GEOMETRIC_MEAN:
        how += "; each draw has its own parameters, drawn given its own SSB and recruitment"
    alpha, beta = (amount(rounded(values[0], 4)) for values in (curve.alpha, curve.beta))
    kind = "mean" if (curve.bias != 1).any() or not curve.lognormal else "median"
    return (
        f"{reported} {how}. In the deterministic run, alpha is {alpha} and beta "
        f"{beta}; {'lognormal' if curve.lognormal else 'normal'} deviations have innovations of sigma "
        f"{curve.sigma[0]:.3g} and autocorrelation {curve.rho[0]:.2f}. Reference points use {kind} recruitment."
    )


def _recruitment_limits(projector: Projector) -> Iterator[str]:
    options = projector.inputs.options
    if any(model.capped and model.given is None for model in projector.inputs.recruitment):
        years = options.ceiling_years
        ceiling = f"the mean recruitment of {span(years)}" if years else "the largest recruitment"
        verb = ("cannot pass") if options.ceiling == "bound" else ("is penalised for exceeding")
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
        "and F was recalculated from those cohorts' catches."
    )
    if which := runs(projector.replaced.redrawn):
        yield f"In {which}, a replacement was too small for its cohort's catches and was drawn again."
