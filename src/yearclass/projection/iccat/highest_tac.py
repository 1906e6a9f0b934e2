"""The highest constant TAC that meets the goal, and what it risks."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from yearclass.common.errors import InputError
from yearclass.dynamics.forward.year import F_APICAL, SSB
from yearclass.projection.advice import HighestTac, quadrants
from yearclass.projection.inputs import random_rows
from yearclass.projection.pool import Pool
from yearclass.projection.tac_search import MOST_COLLAPSED, highest_passing
from yearclass.projection.words import amount, rounded
from yearclass.stock.units import short_unit

_DOUBLINGS = 20


@dataclass(frozen=True)
class Trial:
    """A constant TAC up to the target year. `green` and `first_f`, over the reference, are of the worst zone."""

    green: float
    collapsed: float
    first_f: float


class Trials:
    """Constant TACs on the same random numbers. Each is run once."""

    def __init__(self, pool: Pool) -> None:
        self.pool, options = pool, pool.options
        last = int(pool.inputs.years[-1]) + options.years
        self.year = last if options.target_year is None else options.target_year
        if not pool.advice_year <= self.year <= last:
            raise InputError(f"target_year: expected a year from {pool.advice_year} to {last}, found {self.year}")
        self.at = cache(self._run)

    @property
    def aim(self) -> str:
        """The goal in words."""
        chance = f"at least a {100 * self.pool.options.probability:g}% chance of"
        return f"{chance if self.pool.inputs.draws > 1 else 'a deterministic run in'} the green quadrant in {self.year}"

    def meets_goal(self, tac: float) -> bool:
        """Whether every zone does."""
        return self.at(tac).green >= self.pool.options.probability

    def _run(self, tac: float) -> Trial:
        pool, each = self.pool, []
        for member in pool.members:
            future = member.projector.run([member.maker.tac([tac])], self.year - int(member.inputs.years[-1]))
            measures = future.measures[:, 0]
            ssb_ratio, f_ratio = member.projector.points.ratios(
                member.inputs, measures[..., SSB], measures[..., F_APICAL]
            )
            green = quadrants(ssb_ratio[:, -1], f_ratio[:, -1])["p_green"]
            each.append((green, member.collapsed(future).any(axis=(1, 2, 3)), f_ratio[:, pool.interim_years]))
        green, collapsed, first_f = (random_rows(pool.join(parts)) for parts in zip(*each))
        return Trial(float(green.mean(axis=0).min()), float(collapsed.mean()), float(np.median(first_f, axis=0).max()))


def highest_tac(trials: Trials) -> HighestTac:
    """Search the TAC to three significant figures."""
    pool, year, goal = trials.pool, trials.year, trials.pool.options.probability
    if not trials.meets_goal(0.0):
        reached = trials.at(0.0).green
        sentence = (
            f"No constant TAC from {pool.advice_year} gives {trials.aim}: with no catch the chance is {reached:.0%}."
        )
        return HighestTac(None, year, goal, reached, sentence)
    low, high = 0.0, rounded(pool.recent_catch or float(pool.lead.projector.history[0, -1, :, SSB].sum()) or 1.0)
    for _ in range(_DOUBLINGS):
        if not trials.meets_goal(high):
            break
        low, high = high, rounded(2 * high)
    else:
        sentence = (
            f"Any TAC gives {trials.aim}, since F is capped at {pool.options.max_f:g}, which is below the reference."
        )
        return HighestTac(None, year, goal, trials.at(low).green, sentence)
    tac = highest_passing(trials.meets_goal, low, high)
    sentence = (
        f"The highest constant TAC from {pool.advice_year} that gives {trials.aim} is {amount(tac)} "
        f"({short_unit(pool.inputs.biomass_unit)})."
    )
    return HighestTac(tac, year, goal, trials.at(tac).green, sentence + _risk(pool, tac, trials.at(tac)))


def _risk(pool: Pool, tac: float, trial: Trial) -> str:
    """The goal looks at one year only, and not at how the other draws fail. Nothing, unless many of them collapse."""
    if not tac or pool.inputs.draws == 1 or trial.collapsed < MOST_COLLAPSED:
        return ""
    share = f"{trial.collapsed:.0%}"
    over = "just over " * (trial.collapsed > MOST_COLLAPSED and share == f"{MOST_COLLAPSED:.0%}")
    return (
        f" But at that TAC the stock collapses in {over}{share} of draws, and the first year's median F is "
        f"{trial.first_f:.1f} times {pool.basis}."
    )
