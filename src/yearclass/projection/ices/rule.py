"""The ICES advice rule, and the catch that it advises.

    F = Fmsy min(1, SSB / Btrigger)

SSB is that of the advice year. If this leaves SSB below Blim in the year after, F is lowered to reach Blim, or to 0.
Advice is one decision, so all draws are fished at one F, and each SSB here is their median.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from yearclass.common.arrays import Floats
from yearclass.projection.catch_options import Option, pooled_short_term, short_term
from yearclass.projection.inputs import random_rows
from yearclass.projection.pool import Choice, Member, Pool
from yearclass.projection.ssb_target import f_for_target
from yearclass.projection.tac_search import MOST_COLLAPSED, highest_passing

type Measure = Callable[[Member, dict[str, Floats]], Floats]
"""Something by draw, from a member's `short_term`."""


@dataclass(frozen=True, eq=False)
class Ruling:
    """What the rule decides.

    Parameters
    ----------
    share
        Of the target F.
    step
        The one that decided: `target`, `trigger`, `blim` or `zero`.
    catch
        The median at that F.
    safe_catch
        The same, unless it would collapse too many draws if it were taken from each; then the most that does not.
    """

    option: Option
    share: float
    step: str
    catch: float
    safe_catch: float


def pooled_median(pool: Pool, choice: Choice, measure: Measure) -> float:
    """Over the draws of all members."""
    by_draw = pool.gather(lambda member: measure(member, short_term(member, [choice(member)])))
    return float(np.median(random_rows(by_draw)))


def over_point(quantity: str, point: str) -> Measure:
    """`ssb` or `ssb_next`, over a member's own reference point."""
    return lambda member, found: found[quantity] / member.points.values[point]


def apply_rule(pool: Pool) -> Ruling | None:
    """`None` if the rule has no target F."""
    if any(np.isnan(member.points.target) for member in pool.members):
        return None

    def at(share: float) -> Choice:
        return lambda member: member.maker.f_mean(share * member.points.target)

    @cache
    def over_trigger(share: float) -> float:
        """Fishing before spawning makes this year's SSB depend on this year's F."""
        return pooled_median(pool, at(share), over_point("ssb", "btrigger"))

    @cache
    def over_blim(share: float) -> float:
        return pooled_median(pool, at(share), over_point("ssb_next", "blim"))

    share, step = 1.0, "target"
    if over_trigger(1.0) < 1:
        share, step = brentq(lambda x: over_trigger(x) - x, 0.0, 1.0, xtol=1e-12), "trigger"
    if over_blim(share) < 1:
        share, unmet = f_for_target(over_blim, share)
        step = "zero" if unmet else "blim"
    option = [replace(at(share)(member), label="Advice rule") for member in pool.members]
    catch = float(np.median(pooled_short_term(pool, [option])["catch"]))
    return Ruling(option, share, step, catch, _safe(pool, catch))


def as_tac(pool: Pool, catch: float) -> Option:
    """A catch that is taken from every draw, however small its stock."""
    return [replace(member.maker.tac([catch]), label="Advised catch, as a TAC") for member in pool.members]


def _safe(pool: Pool, catch: float) -> float:
    def is_safe(tac: float) -> bool:
        return bool(pooled_short_term(pool, [as_tac(pool, tac)])["collapsed"].mean() <= MOST_COLLAPSED)

    if is_safe(catch):
        return catch
    return highest_passing(is_safe, 0.0, catch) if is_safe(0.0) else 0.0
