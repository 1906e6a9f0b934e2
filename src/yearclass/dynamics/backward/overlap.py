"""The recursion for two stocks that overlap. N is by stock and F by zone."""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.backward import GIVEN_F, GIVEN_SURVIVORS
from yearclass.dynamics.backward.mixing import fewest_survivors, fewest_survivors_adjoint
from yearclass.dynamics.backward.overlap_step import (
    Pair,
    equation,
    overlap_f,
    solve_pair,
    stocks_from_catch,
    stocks_from_catch_adjoint,
    survivors,
)
from yearclass.dynamics.backward.terminal import link_last_year, link_last_year_adjoint
from yearclass.dynamics.jit import kernel


@kernel
def _add(target: Floats, i: int, pair: Pair) -> None:
    target[0, i] += pair[0]
    target[1, i] += pair[1]


@kernel
def _survivors_of(terminal: Floats, n: Floats, y: int, a: int, fewest: float) -> Pair:
    if y == n.shape[1] - 1:
        return terminal[0, a], terminal[1, a]
    return max(n[0, y + 1, a + 1], fewest), max(n[1, y + 1, a + 1], fewest)


@kernel
def _ratios(ratio: Floats, y: int, a: int, ages: int) -> Pair:
    with_plus_group = a == ages - 2 and y < ratio.shape[1] - 1
    return (ratio[0, y], ratio[1, y]) if with_plus_group else (0.0, 0.0)


@kernel
def rebuild_overlap(
    terminal: Floats, ratio: Floats, m: Floats, transfer: Floats,
    catch: Floats, reference: Integers, order: Integers, switches: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """N and F, as the package describes. Survivors must be given at the same ages for both stocks."""
    _, years, ages = catch.shape
    fewest = fewest_survivors(catch)
    n, f = np.empty(catch.shape), np.zeros(catch.shape)
    for y in range(years - 1, -1, -1):
        for a in range(ages - 1):
            if y == years - 1 and reference[0, a] != GIVEN_SURVIVORS:
                f[0, y, a], f[1, y, a] = terminal[0, a], terminal[1, a]
            else:
                left, ratios = _survivors_of(terminal, n, y, a, fewest), _ratios(ratio, y, a, ages)
                f[0, y, a], f[1, y, a] = overlap_f(left, ratios, m[:, y], transfer, catch[:, y], a, switches[0])
        for k in range(2):
            f[k, y, ages - 1] = ratio[k, y] * f[k, y, ages - 2]
        if y == years - 1:
            link_last_year(f, terminal, ratio, reference, order)
        for a in range(ages):
            n[0, y, a], n[1, y, a] = stocks_from_catch((f[0, y, a], f[1, y, a]), m[:, y], transfer, catch[:, y], a)
    return n, f


@kernel
def rebuild_overlap_adjoint(
    terminal: Floats, ratio: Floats, m: Floats, transfer: Floats,
    catch: Floats, reference: Integers, order: Integers, switches: Floats,
    n: Floats, f: Floats, n_bar: Floats, f_bar: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:  # fmt: skip
    """The cotangents of the first five inputs. It overwrites `n_bar` and `f_bar`."""
    _, years, ages = catch.shape
    fewest = fewest_survivors(catch)
    terminal_bar, ratio_bar = np.zeros(terminal.shape), np.zeros(ratio.shape)
    m_bar, transfer_bar = np.zeros(m.shape), np.zeros(transfer.shape)
    log_catch_bar, fewest_bar = np.zeros(catch.shape), 0.0
    for y in range(years):
        m_now, catch_now, last = m[:, y], catch[:, y], y == years - 1
        for a in range(ages):
            stocks, bars = (n[0, y, a], n[1, y, a]), (n_bar[0, y, a], n_bar[1, y, a])
            in_f, in_m, in_t, in_log_catch = stocks_from_catch_adjoint(
                (f[0, y, a], f[1, y, a]), m_now, transfer, catch_now, a, stocks, bars
            )
            _add(f_bar[:, y], a, in_f)
            _add(m_bar[:, y], a, in_m)
            _add(transfer_bar, a, in_t)
            _add(log_catch_bar[:, y], a, in_log_catch)
        if last:
            link_last_year_adjoint(f, terminal, ratio, reference, order, f_bar, terminal_bar, ratio_bar)
        else:
            for k in range(2):
                ratio_bar[k, y] += f_bar[k, y, ages - 1] * f[k, y, ages - 2]
                f_bar[k, y, ages - 2] += f_bar[k, y, ages - 1] * ratio[k, y]
        for a in range(ages - 1):
            if last and reference[0, a] != GIVEN_SURVIVORS:
                for k in range(2):
                    terminal_bar[k, a] += f_bar[k, y, a] if reference[k, a] == GIVEN_F else 0.0
                continue
            pair, ratios = (f[0, y, a], f[1, y, a]), _ratios(ratio, y, a, ages)
            _, j00, j01 = equation(pair, ratios, m_now, transfer, catch_now, a, (1.0, 0.0))
            _, j10, j11 = equation(pair, ratios, m_now, transfer, catch_now, a, (0.0, 1.0))
            held = pair[0] >= switches[0], pair[1] >= switches[0]
            left_bar = solve_pair(j00, j10, j01, j11, (f_bar[0, y, a], f_bar[1, y, a]), held)
            for b in range(a, ages if ratios[0] else a + 1):
                _, in_f, in_m, in_t, in_log_catch = survivors(
                    (f[0, y, b], f[1, y, b]), m_now, transfer, catch_now, b, (-left_bar[0], -left_bar[1])
                )
                _add(m_bar[:, y], b, in_m)
                _add(transfer_bar, b, in_t)
                _add(log_catch_bar[:, y], b, in_log_catch)
                if b > a:
                    _add(ratio_bar, y, (in_f[0] * pair[0], in_f[1] * pair[1]))
            for k in range(2):
                if last:
                    terminal_bar[k, a] += left_bar[k]
                elif n[k, y + 1, a + 1] > fewest:
                    n_bar[k, y + 1, a + 1] += left_bar[k]
                else:
                    fewest_bar += left_bar[k]
    catch_bar = log_catch_bar / catch
    fewest_survivors_adjoint(catch, fewest_bar, catch_bar)
    return terminal_bar, ratio_bar, m_bar, transfer_bar, catch_bar
