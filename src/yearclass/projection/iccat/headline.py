"""The catch that leads ICCAT advice: the highest TAC that meets the goal, unless that is reckless."""

import numpy as np

from yearclass.projection.advice import AdvisedCatch, HighestTac
from yearclass.projection.catch_options import pooled_short_term, standard_options
from yearclass.projection.iccat.highest_tac import Trials
from yearclass.projection.tac_search import MOST_COLLAPSED, highest_passing
from yearclass.projection.words import about, amount
from yearclass.stock.units import short_unit

HIGHEST = "highest constant TAC that meets the goal"
_MOST_FIRST_F = 2.0
"""The first year's median F, over the reference."""


def iccat_headline(trials: Trials, highest: HighestTac) -> AdvisedCatch:
    """The goal alone lets a stock be fished hard now, or collapse in the draws that miss it. The headline does not."""
    pool, unit, year = trials.pool, short_unit(trials.pool.inputs.biomass_unit), trials.pool.advice_year
    if any(member.projector.points.not_found["reference"][0] for member in pool.members):
        sentence = f"No catch can be advised, since {pool.basis} was not found. Choose another basis, such as spr40."
        return AdvisedCatch(year, None, "no reference point", sentence)
    if highest.tac is None and not trials.meets_goal(0.0):
        return AdvisedCatch(year, 0.0, "no TAC meets the goal", highest.sentence)
    if highest.tac is None:
        catch = float(np.median(pooled_short_term(pool, standard_options(pool)[:1])["catch"].sum(axis=2)))
        sentence = f"Fishing at {pool.basis} in {year} gives a catch of {about(catch)} ({unit})."
        return AdvisedCatch(year, catch, pool.basis, sentence)

    def is_safe(tac: float) -> bool:
        trial = trials.at(tac)
        return trials.meets_goal(tac) and trial.collapsed <= MOST_COLLAPSED and trial.first_f <= _MOST_FIRST_F

    if is_safe(highest.tac):
        return AdvisedCatch(year, highest.tac, HIGHEST, highest.sentence)
    if not is_safe(0.0):
        sentence = (
            f"No catch is advised from {year}: even with no catch, the stock collapses in "
            f"{trials.at(0.0).collapsed:.0%} of draws."
        )
        return AdvisedCatch(year, 0.0, "the stock collapses even with no catch", sentence)
    tac = highest_passing(is_safe, 0.0, highest.tac)
    collapse = f"in at most {MOST_COLLAPSED:.0%} of draws" if pool.inputs.draws > 1 else "in no year"
    sentence = (
        f"A constant TAC of {amount(tac)} ({unit}) from {year} is the highest that gives {trials.aim}, has a "
        f"first-year F of no more than twice {pool.basis}, and collapses the stock {collapse}."
    )
    return AdvisedCatch(year, tac, f"{HIGHEST} and the limits on risk", sentence)
