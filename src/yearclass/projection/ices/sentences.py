"""ICES advice in words: its headline, how its reference points came about, and what to beware of."""

from collections.abc import Iterator

import numpy as np

from yearclass.common.words import listed
from yearclass.dynamics.forward.cohort import HIGHEST_F
from yearclass.dynamics.forward.year import SSB
from yearclass.projection.advice import AdvisedCatch
from yearclass.projection.catch_options import pooled_short_term
from yearclass.projection.curves import LEVEL
from yearclass.projection.ices.long_term import ERROR_RHO, ERROR_SIGMA, KEPT_YEARS, YEARS
from yearclass.projection.ices.points import NAMES
from yearclass.projection.ices.rule import Ruling, as_tac
from yearclass.projection.ices.tables import interim_table
from yearclass.projection.inputs import random_rows
from yearclass.projection.levels import read_f
from yearclass.projection.pool import Member, Pool
from yearclass.projection.tac_search import MOST_COLLAPSED
from yearclass.projection.words import about, chance, ices_rounded, span
from yearclass.stock.units import short_unit

_FAR_ABOVE_F01 = 3.0
_FAR_FROM_SEEN = 10.0
"""A given biomass that lies this many times outside the SSB seen is probably in another unit."""

UNUSUAL_ASSUMPTIONS = (
    "This is not the usual ICES forecast: scenarios were given but no framework, so the interim year, the weights and "
    "recruitment have ICCAT's defaults. That can change the advised catch greatly. For the usual forecast, set "
    "framework = 'ices' in [projection]."
)


def ices_headline(pool: Pool, ruling: Ruling | None) -> AdvisedCatch:
    """The advised catch, and then the step of the rule that decided it."""
    year, unit = pool.advice_year, short_unit(pool.inputs.biomass_unit)
    if ruling is None:
        sentence = (
            "No catch can be advised, since neither Fmsy nor F0.1 was found. Give fmsy in [projection.reference]."
        )
        return AdvisedCatch(year, None, "no reference point", sentence)
    target = pool.either(lambda member: "Fmsy" if member.points.has_fmsy else "F0.1")
    basis = {
        "target": f"MSY rule: F = {target}",
        "trigger": f"MSY rule: F = {target} × SSB / MSY Btrigger",
        "blim": "MSY rule: the catch that reaches Blim",
        "zero": "MSY rule: no catch reaches Blim",
    }[ruling.step]
    sentence = f"Under the ICES advice rule, the catch in {year} should be no more than {about(ruling.catch)} ({unit})."
    if ruling.catch == 0:
        sentence = f"Under the ICES advice rule, there should be no catch in {year}."
    notes = [_interim(pool, ruling), _reason(pool, ruling, target), *_at_spawning(pool)]
    if ruling.safe_catch < ruling.catch:
        basis += ", lowered for the risk of collapse"
        sentence = (
            f"The catch in {year} should be no more than {about(ruling.safe_catch)} ({unit}), since more would "
            f"collapse the stock in over {MOST_COLLAPSED:.0%} of draws."
        )
        notes.insert(0, f"The ICES advice rule alone gives {about(ruling.catch)}.")
    if pool.inputs.draws > 1:
        risk = pooled_short_term(pool, [as_tac(pool, ruling.safe_catch)])["below_blim"].mean()
        taken = "If the advised catch is taken" if ruling.safe_catch else "With no catch"
        notes.append(f"{taken}, the chance that SSB is below Blim in {year + 1} is {chance(risk)}.")
    return AdvisedCatch(year, ruling.safe_catch, basis, sentence, (" ".join(notes),))


def _interim(pool: Pool, ruling: Ruling) -> str:
    """What was assumed, and the F and catch that it comes to."""
    if not pool.interim_years:
        return "There is no interim year."
    years = span((pool.advice_year - pool.interim_years, pool.advice_year - 1))
    assumed = pool.either(lambda member: ", then ".join(member.maker.interim_labels))
    table = interim_table(pool, ruling.option).set_index("quantity")
    centre = table["q50" if "q50" in table else "estimate"]
    f, catch = " then ".join(map(ices_rounded, centre[["f_mean"]])), " then ".join(map(about, centre[["catch"]]))
    return f"Assumed for {years}: {assumed} (mean F {f}, catch {catch})."


def _at_spawning(pool: Pool) -> Iterator[str]:
    """Such an SSB can be far above that of the last years, only because F is lower."""
    if any(member.inputs.biology.f_before.any() for member in pool.members):
        yield "Some fishing precedes spawning, so each SSB depends on that year's F."


def _reason(pool: Pool, ruling: Ruling, target: str) -> str:
    year, found = pool.advice_year, pooled_short_term(pool, [ruling.option])
    ssb, ssb_next = (about(float(np.median(found[name]))) for name in ("ssb", "ssb_next"))
    blim, trigger = (_point(pool, name) for name in ("blim", "btrigger"))
    full = pool.either(lambda member: ices_rounded(member.points.target))
    cut = pool.either(lambda member: ices_rounded(ruling.share * member.points.target))
    lowered = f"cut from {target}, {full}, to {cut}"
    return {
        "target": f"SSB in {year}, {ssb}, is above MSY Btrigger, {trigger}, so mean F is {target}, {full}.",
        "trigger": f"SSB in {year}, {ssb}, is below MSY Btrigger, {trigger}, so mean F is {lowered}.",
        "blim": f"Mean F is {lowered}, so that SSB reaches Blim, {blim}, in {year + 1}.",
        "zero": f"SSB is {ssb} in {year}, and no more than {ssb_next} in {year + 1}, which is below Blim, {blim}.",
    }[ruling.step]


def _point(pool: Pool, name: str) -> str:
    return pool.either(lambda member: about(member.points.values[name]))


def provisional(member: Member) -> Iterator[str]:
    """Which reference points no benchmark has fixed."""
    derived = [NAMES[name][1] for name in member.points.derived]
    if not derived:
        yield "All reference points were given."
    elif len(derived) == len(NAMES):
        yield "All reference points are provisional: Blim, Bpa, MSY Btrigger and the Fs are derived here, not given."
    else:
        yield f"Provisional, since derived here: {listed(derived)}. The other reference points were given."
    if member.points.breakpoint is not None and member.points.breakpoint.end:
        yield f"Blim is only the {member.points.breakpoint.end} SSB seen."
    if "fmsy" in member.points.capped:
        yield "Fmsy is capped at Fpa."


def ices_assumptions(member: Member) -> Iterator[str]:
    """How each derived point was found."""
    points = member.points
    yield from provisional(member)
    if points.breakpoint is not None:
        median = ", as the median over the draws" if member.inputs.source != "fit" else ""
        yield (
            f"Blim, {about(points.values['blim'])}, is the breakpoint of a segmented regression of the recruits of "
            f"{span(points.breakpoint.years)} on SSB{median}."
        )
    if "bpa" in points.derived:
        yield (
            f"Bpa is Blim × exp(1.645 σ). Here σ is {points.sigma:.2f}: the sd of ln SSB in the last year, with a "
            "minimum of 0.2."
        )
    if "btrigger" in points.derived:
        yield "MSY Btrigger is Bpa."
    if points.runs:
        error = ", and the assessment's error in survival" if member.inputs.survival_error else ""
        yield (
            f"The derived Fs come from the last {KEPT_YEARS} of {YEARS} years in {points.runs:,} runs, with varying "
            f"recruitment{error}. Fmsy and Fpa allow for advice error with autocorrelation {ERROR_RHO} and sigma "
            f"{ERROR_SIGMA}."
        )
    if capped := listed(NAMES[name][1] for name in points.capped):
        yield f"Lowered to Fpa, to keep the long-term risk to Blim within 5%: {capped}."
    yield (
        "Each ICES reference point is one number for all draws, and each F of ICES is the mean over ages "
        f"{span(member.inputs.f_mean_ages or ())}. The Kobe tables have each draw's own points, in apical F."
    )


def ices_warnings(member: Member) -> Iterator[str]:
    """Points that are missing, poorly determined, or at odds with each other."""
    points, values = member.points, member.points.values
    yield from _in_another_unit(member)
    if points.breakpoint is not None and points.breakpoint.end:
        meaning = {"lowest": "no sign of impaired recruitment", "highest": "no plateau of recruitment"}
        yield (
            f"Blim is at the {points.breakpoint.end} SSB seen: the data show {meaning[points.breakpoint.end]}, so "
            "they do not determine Blim. The advice depends on Blim: choose a value, and give it in "
            "[projection.reference]."
        )
    if missing := [NAMES[name][1] for name, value in values.items() if np.isnan(value)]:
        stand_in = (
            (" F0.1 is used in place of Fmsy in the advice rule.") if not points.has_fmsy and points.target >= 0 else ""
        )
        yield f"Not found below an apical F of {HIGHEST_F:g}: {listed(missing)}.{stand_in}"
    if values["fpa"] == 0:
        yield "Even with no fishing, the long-term chance of SSB below Blim is over 5%, so Fpa is 0. Check Blim."
    if "fmsy" in points.derived and values["fmsy"] > _FAR_ABOVE_F01 * points.f_01 > 0:
        yield (
            f"The derived Fmsy, {ices_rounded(values['fmsy'])}, is over three times F0.1, "
            f"{ices_rounded(points.f_01)}. Yield changes little over a wide range of F, so Fmsy depends on the "
            "spawner-recruit relationship."
        )
    if points.runs and member.projector.curves[0].form in LEVEL:
        yield "Recruitment does not fall with SSB in the long term, so the derived Fs understate the risk of fishing."
    for lower, higher in (
        ("blim", "bpa"),
        ("blim", "btrigger"),
        ("fmsy_lower", "fmsy"),
        ("fmsy", "fmsy_upper"),
        ("fmsy", "fpa"),
    ):
        if values[lower] > values[higher]:
            yield f"{NAMES[lower][1]} is above {NAMES[higher][1]}. Give both in [projection.reference], or check them."
    if any(read_f(words)[1] == "msy" for words in member.inputs.options.f_words()):
        yield (
            "'fmsy' in a scenario is each draw's equilibrium Fmsy, not that of ICES. To fish at the ICES Fmsy, give "
            "its value as f_mean."
        )


def _in_another_unit(member: Member) -> Iterator[str]:
    """Advice sheets often give biomass in thousands of tonnes."""
    seen = np.median(random_rows(member.projector.history[..., 0, SSB]), axis=0)
    lowest, highest = float(seen.min()), float(seen.max())
    given = {
        name: member.points.values[name] for name in ("blim", "bpa", "btrigger") if name not in member.points.derived
    }
    far = {name: x for name, x in given.items() if not lowest / _FAR_FROM_SEEN <= x <= highest * _FAR_FROM_SEEN}
    if far:
        yield (
            f"Check the unit of {listed(f'{name} = {x:.12g}' for name, x in far.items())} in [projection.reference]: "
            f"SSB has been from {about(lowest)} to {about(highest)} ({member.inputs.biomass_unit})."
        )
