"""A cohort carried forwards from a new recruitment, through its known catches."""

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.dynamics.catch import caught_fraction, f_from_numbers
from yearclass.dynamics.forward.engine import Past
from yearclass.dynamics.forward.equations import before_catch, transition
from yearclass.dynamics.forward.year import Rules
from yearclass.dynamics.jit import inner, kernel

HIGHEST_F = 3.0
_RAISES = 100_000


@inner
def _carry(rules: Rules, past: Past, catch: Floats, d: int, born: int, margin: float, raising: bool) -> bool:
    """Fill in the cohort's N and F, and say whether it supplies its catches. `raising` stops at the first shortfall."""
    _, years, groups, _ = past.numbers.shape
    numbers, f, m, transfer = past.numbers[d], past.f[d], past.m[d % len(past.m)], past.transfer[d]
    survival_factor = past.survival_factor[d % len(past.survival_factor)]
    enough = True
    for a in range(years - born):
        y = born + a
        for g in range(groups):
            j = groups - 1 - g
            stay, arrive = transition(False, transfer[g, a], transfer[j, a], 1.0, 1.0)
            present, wanted = stay * numbers[y, g, a] + arrive * numbers[y, j, a], catch[d % len(catch), y, g, a]
            alive, acting = before_catch(m[y, g, a], rules.catch_time)
            shortfall = wanted - alive * present * caught_fraction(HIGHEST_F, acting)
            f[y, g, a] = f_from_numbers(wanted, alive * present, acting, HIGHEST_F)
            enough = enough and shortfall <= 0
            if shortfall > 0 and raising:
                numbers[born, g, 0] += shortfall + max(margin, 1e-7 * wanted)
        if raising and not enough:
            break
        for g in range(groups if y + 1 < years else 0):
            j = groups - 1 - g
            home, away = np.exp(-f[y, g, a] - m[y, g, a]), np.exp(-f[y, j, a] - m[y, j, a])
            stay, arrive = transition(rules.overlap, transfer[g, a], transfer[j, a], home, away)
            survivors = stay * numbers[y, g, a] + arrive * numbers[y, j, a]
            numbers[y + 1, g, a + 1] = survivors * survival_factor[y + 1, g, a + 1]
    return enough


@kernel
def replay(rules: Rules, past: Past, catch: Floats, born: int, margin: float, raising: bool, short: Booleans) -> None:
    """In each draw marked `short`, redo the cohort of year `born`; the mark stays if it cannot supply its catches.

    With `raising`, its recruits grow by each shortfall and `margin` until it can.
    """
    for d in range(len(short)):
        attempts = _RAISES if raising else 0
        while short[d] and attempts >= 0:
            short[d] = not _carry(rules, past, catch, d, born, margin, attempts > 0)
            attempts -= 1
