"""The recursion for one zone, and for two between which fish diffuse. Each zone's F has its own equation."""

import math

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.backward import GIVEN_F, GIVEN_SURVIVORS
from yearclass.dynamics.backward.mixing import fewest_survivors, fewest_survivors_adjoint, unmix, unmix_adjoint
from yearclass.dynamics.backward.steps import oldest_f, oldest_f_slopes, young_f, young_f_slopes
from yearclass.dynamics.backward.terminal import link_last_year, link_last_year_adjoint
from yearclass.dynamics.catch import numbers_from_catch, numbers_from_catch_slopes
from yearclass.dynamics.jit import kernel


@kernel
def rebuild_diffusion(
    terminal: Floats, ratio: Floats, m: Floats, transfer: Floats,
    catch: Floats, reference: Integers, order: Integers, switches: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """N and F, as the package describes."""
    zones, years, ages = catch.shape
    last, oldest, cap, small_f_rule = years - 1, ages - 2, switches[0], switches[1] > 0
    fewest = fewest_survivors(catch)
    n, f = np.empty(catch.shape), np.empty(catch.shape)
    for y in range(last, -1, -1):
        for k in range(zones):
            for a in range(ages - 1):
                if y == last and reference[k, a] != GIVEN_SURVIVORS:
                    f[k, y, a] = terminal[k, a]
                    continue
                left = max(terminal[k, a] if y == last else n[k, y + 1, a + 1], fewest)
                if a < oldest or y == last:
                    f[k, y, a] = young_f(catch[k, y, a], left, m[k, y, a], cap, small_f_rule)
                    n[k, y, a] = left * math.exp(f[k, y, a] + m[k, y, a])
                else:
                    f[k, y, a] = oldest_f(
                        catch[k, y, a], catch[k, y, a + 1], left, m[k, y, a], m[k, y, a + 1], ratio[k, y], cap
                    )
                    f[k, y, a + 1] = ratio[k, y] * f[k, y, a]
        if y == last:
            link_last_year(f, terminal, ratio, reference, order)
        for k in range(zones):
            for a in range(0 if y == last else oldest, ages):
                n[k, y, a] = numbers_from_catch(catch[k, y, a], f[k, y, a], m[k, y, a])
        if zones == 2:
            for a in range(ages):
                n[0, y, a], n[1, y, a] = unmix(n[0, y, a], n[1, y, a], transfer[0, a], transfer[1, a])
    return n, f


@kernel
def rebuild_diffusion_adjoint(
    terminal: Floats, ratio: Floats, m: Floats, transfer: Floats,
    catch: Floats, reference: Integers, order: Integers, switches: Floats,
    n: Floats, f: Floats, n_bar: Floats, f_bar: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:  # fmt: skip
    """The cotangents of the first five inputs. It overwrites `n_bar` and `f_bar`."""
    zones, years, ages = catch.shape
    last, oldest, cap, small_f_rule = years - 1, ages - 2, switches[0], switches[1] > 0
    fewest = fewest_survivors(catch)
    terminal_bar, ratio_bar = np.zeros(terminal.shape), np.zeros(ratio.shape)
    m_bar, transfer_bar = np.zeros(m.shape), np.zeros(transfer.shape)
    catch_bar, fewest_bar = np.zeros(catch.shape), 0.0
    for y in range(years):
        if zones == 2:
            for a in range(ages):
                n_bar[0, y, a], n_bar[1, y, a], t0_bar, t1_bar = unmix_adjoint(
                    n[0, y, a], n[1, y, a], transfer[0, a], transfer[1, a], n_bar[0, y, a], n_bar[1, y, a]
                )
                transfer_bar[0, a] += t0_bar
                transfer_bar[1, a] += t1_bar
        for k in range(zones):
            for a in range(0 if y == last else oldest, ages):
                log_bar = n_bar[k, y, a] * numbers_from_catch(catch[k, y, a], f[k, y, a], m[k, y, a])
                in_f, in_m = numbers_from_catch_slopes(f[k, y, a], m[k, y, a])
                f_bar[k, y, a] += log_bar * in_f
                m_bar[k, y, a] += log_bar * in_m
                catch_bar[k, y, a] += log_bar / catch[k, y, a]
                n_bar[k, y, a] = 0.0
        if y == last:
            link_last_year_adjoint(f, terminal, ratio, reference, order, f_bar, terminal_bar, ratio_bar)
        for k in range(zones):
            if y < last:
                ratio_bar[k, y] += f_bar[k, y, oldest + 1] * f[k, y, oldest]
                f_bar[k, y, oldest] += f_bar[k, y, oldest + 1] * ratio[k, y]
            for a in range(ages - 1):
                bar = f_bar[k, y, a]
                if y == last and reference[k, a] != GIVEN_SURVIVORS:
                    terminal_bar[k, a] += bar if reference[k, a] == GIVEN_F else 0.0
                    continue
                left = max(terminal[k, a] if y == last else n[k, y + 1, a + 1], fewest)
                if a < oldest or y == last:
                    no_mixing = zones == 1 and y < last  # N then holds exp(Z), which is slow to work out again.
                    growth = n[k, y, a] / left if no_mixing else math.exp(f[k, y, a] + m[k, y, a])
                    left_bar = n_bar[k, y, a] * growth
                    bar += left_bar * left
                    in_left, in_m = young_f_slopes(f[k, y, a], catch[k, y, a], left, m[k, y, a], cap, small_f_rule)
                    in_catch = -in_left * left / catch[k, y, a]  # F depends on the two only through their ratio.
                    m_bar[k, y, a] += left_bar * left
                else:
                    left_bar = 0.0
                    in_left, in_m, in_plus_m, in_ratio, in_catch, in_plus_catch = oldest_f_slopes(
                        f[k, y, a], catch[k, y, a], catch[k, y, a + 1], m[k, y, a], m[k, y, a + 1], ratio[k, y], cap
                    )
                    m_bar[k, y, a + 1] += bar * in_plus_m
                    catch_bar[k, y, a + 1] += bar * in_plus_catch
                    ratio_bar[k, y] += bar * in_ratio
                m_bar[k, y, a] += bar * in_m
                catch_bar[k, y, a] += bar * in_catch
                left_bar += bar * in_left
                if left <= fewest:
                    fewest_bar += left_bar
                elif y == last:
                    terminal_bar[k, a] += left_bar
                else:
                    n_bar[k, y + 1, a + 1] += left_bar
    fewest_survivors_adjoint(catch, fewest_bar, catch_bar)
    return terminal_bar, ratio_bar, m_bar, transfer_bar, catch_bar
