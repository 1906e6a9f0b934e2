"""One step back for two overlapping stocks: both zones' F from both stocks' survivors.

Arrays are one year's, `[zone, age]`. A step whose F-ratios are not 0 carries the plus group too.
"""

import math

from yearclass.common.arrays import Floats
from yearclass.dynamics.backward.mixing import unmix, unmix_adjoint
from yearclass.dynamics.backward.steps import oldest_f, young_f
from yearclass.dynamics.catch import numbers_from_catch, numbers_from_catch_slopes
from yearclass.dynamics.jit import kernel

type Pair = tuple[float, float]


@kernel
def stocks_from_catch(f: Pair, m: Floats, t: Floats, catch: Floats, a: int) -> Pair:
    """Each stock's numbers at the start of the year."""
    in_zone = numbers_from_catch(catch[0, a], f[0], m[0, a]), numbers_from_catch(catch[1, a], f[1], m[1, a])
    return unmix(in_zone[0], in_zone[1], t[0, a], t[1, a])


@kernel
def stocks_from_catch_adjoint(
    f: Pair, m: Floats, t: Floats, catch: Floats, a: int, n: Pair, bar: Pair
) -> tuple[Pair, Pair, Pair, Pair]:
    """The cotangents of F, M, the transfer rates and the logarithms of the catches."""
    bar0, bar1, t0_bar, t1_bar = unmix_adjoint(n[0], n[1], t[0, a], t[1, a], bar[0], bar[1])
    bar0 *= numbers_from_catch(catch[0, a], f[0], m[0, a])
    bar1 *= numbers_from_catch(catch[1, a], f[1], m[1, a])
    slopes0, slopes1 = numbers_from_catch_slopes(f[0], m[0, a]), numbers_from_catch_slopes(f[1], m[1, a])
    f_bar = bar0 * slopes0[0], bar1 * slopes1[0]
    m_bar = bar0 * slopes0[1], bar1 * slopes1[1]
    return f_bar, m_bar, (t0_bar, t1_bar), (bar0, bar1)


@kernel
def survivors(f: Pair, m: Floats, t: Floats, catch: Floats, a: int, bar: Pair) -> tuple[float, Pair, Pair, Pair, Pair]:
    """The two stocks' survivors from one age, summed with the weights `bar`; then its slopes in F, M, t and ln C."""
    n = stocks_from_catch(f, m, t, catch, a)
    t0, t1, live0, live1 = t[0, a], t[1, a], math.exp(-f[0] - m[0, a]), math.exp(-f[1] - m[1, a])
    n_bar = bar[0] * (live0 + t0 * (live1 - live0)), bar[1] * (live1 + t1 * (live0 - live1))
    f_bar, m_bar, t_bar, log_catch_bar = stocks_from_catch_adjoint(f, m, t, catch, a, n, n_bar)
    w0, w1 = bar[0] * n[0], bar[1] * n[1]
    z0_bar, z1_bar = -live0 * (w0 * (1 - t0) + w1 * t1), -live1 * (w0 * t0 + w1 * (1 - t1))
    return (
        n_bar[0] * n[0] + n_bar[1] * n[1],
        (f_bar[0] + z0_bar, f_bar[1] + z1_bar),
        (m_bar[0] + z0_bar, m_bar[1] + z1_bar),
        (t_bar[0] + w0 * (live1 - live0), t_bar[1] + w1 * (live0 - live1)),
        log_catch_bar,
    )


@kernel
def equation(
    f: Pair, ratio: Pair, m: Floats, t: Floats, catch: Floats, a: int, bar: Pair
) -> tuple[float, float, float]:
    """One stock's survivors at the next age, and their derivatives in the two F."""
    left, slope = survivors(f, m, t, catch, a, bar)[:2]
    if ratio[0] == 0:
        return left, slope[0], slope[1]
    plus_left, plus_slope = survivors((ratio[0] * f[0], ratio[1] * f[1]), m, t, catch, a + 1, bar)[:2]
    return left + plus_left, slope[0] + ratio[0] * plus_slope[0], slope[1] + ratio[1] * plus_slope[1]


@kernel
def solve_pair(j00: float, j01: float, j10: float, j11: float, right: Pair, held: tuple[bool, bool]) -> Pair:
    """Solve J x = right. An unknown that is `held` is 0, and its equation is dropped."""
    if held[0] or held[1]:
        return 0.0 if held[0] else right[0] / j00, 0.0 if held[1] else right[1] / j11
    determinant = j00 * j11 - j01 * j10
    return (right[0] * j11 - j01 * right[1]) / determinant, (j00 * right[1] - j10 * right[0]) / determinant


@kernel
def _lone_f(k: int, left: Pair, ratio: Pair, m: Floats, t: Floats, catch: Floats, a: int, cap: float) -> float:
    """A zone's F if the survivors were spread as the stocks are at the start of the year."""
    here = left[k] * (1 - t[k, a]) + left[1 - k] * t[1 - k, a] + 1e-15 * (left[0] + left[1])
    if ratio[0] == 0:
        return young_f(catch[k, a], here, m[k, a], cap, cap < 0)
    return oldest_f(catch[k, a], catch[k, a + 1], here, m[k, a], m[k, a + 1], ratio[k], cap)


@kernel
def _stepped(f: float, step: float, cap: float) -> float:
    """Newton's step taken in 1/F, in which survivors are nearly linear."""
    shrink = 1 - step / f
    return min(f / (min(max(shrink, 0.3), 3.0) if math.isfinite(shrink) else 1.0), cap)


@kernel
def overlap_f(left: Pair, ratio: Pair, m: Floats, t: Floats, catch: Floats, a: int, cap: float) -> Pair:
    """The two zones' F."""
    first = a - a  # Not a literal, for which Numba would compile `_lone_f` once more.
    f = _lone_f(first, left, ratio, m, t, catch, a, cap), _lone_f(first + 1, left, ratio, m, t, catch, a, cap)
    for _ in range(60):
        left0, j00, j01 = equation(f, ratio, m, t, catch, a, (1.0, 0.0))
        left1, j10, j11 = equation(f, ratio, m, t, catch, a, (0.0, 1.0))
        held = f[0] >= cap and left0 > left[0], f[1] >= cap and left1 > left[1]
        step = solve_pair(j00, j01, j10, j11, (left[0] - left0, left[1] - left1), held)
        f = _stepped(f[0], step[0], cap), _stepped(f[1], step[1], cap)
        if not abs(step[0] / f[0]) + abs(step[1] / f[1]) > 1e-8:
            break
    return f
