"""The generative model behind TISVPA: cohorts run forwards under ln P = ln f + ln s + drift + generation effect.

Tables are `[year, age]`. `selectivity_place` and `generation_place` hold each cell's position in `log_selectivity` and
in `generation`, and `cohort_place` that in `log_cohort` of a cohort that first appears there; -1 means none. `drift`
holds the steps of the random walks by year, from the second, and `walk` says which of them each age follows. `older`
is each age's place a year later, or -1 if its survivors leave the table.
"""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel

BEND = 0.9
"""Above this fraction caught, F goes on as a straight line in ln P, so that P stays below 1."""
_LOG_BEND, _F_AT_BEND, _SLOPE = float(np.log(BEND)), float(-np.log(1 - BEND)), BEND / (1 - BEND)


@kernel
def _log_fraction(
    effort_walk: Floats, log_selectivity: Floats, drift: Floats, generation: Floats,
    selectivity_place: Integers, generation_place: Integers, walk: Integers,
) -> Floats:  # fmt: skip
    n_years, n_ages, n_walks = len(effort_walk), len(walk), walk[-1] + 1
    log_p, drifted = np.zeros((n_years, n_ages)), np.zeros(n_years)
    for a in range(n_ages):
        mean, log_effort = 0.0, 0.0
        for y in range(1, n_years):
            drifted[y] = drifted[y - 1] + drift[(y - 1) * n_walks + walk[a]]
            mean += drifted[y] / n_years
        for y in range(n_years):
            log_effort += effort_walk[y]
            log_p[y, a] = log_effort + drifted[y] - mean
            if selectivity_place[y, a] >= 0:
                log_p[y, a] += log_selectivity[selectivity_place[y, a]]
            if generation_place[y, a] >= 0:
                log_p[y, a] += generation[generation_place[y, a]]
    return log_p


@kernel
def _log_fraction_adjoint(
    effort_bar: Floats, selectivity_bar: Floats, drift_bar: Floats, generation_bar: Floats,
    selectivity_place: Integers, generation_place: Integers, walk: Integers, log_p_bar: Floats,
) -> None:  # fmt: skip
    n_years, n_ages, n_walks = len(effort_bar), len(walk), walk[-1] + 1
    for a in range(n_ages):
        mean, later = 0.0, 0.0
        for y in range(n_years):
            mean += log_p_bar[y, a] / n_years
        for y in range(n_years - 1, -1, -1):
            later += log_p_bar[y, a]
            effort_bar[y] += later
            if y > 0:
                drift_bar[(y - 1) * n_walks + walk[a]] += later - (n_years - y) * mean
            if selectivity_place[y, a] >= 0:
                selectivity_bar[selectivity_place[y, a]] += log_p_bar[y, a]
            if generation_place[y, a] >= 0:
                generation_bar[generation_place[y, a]] += log_p_bar[y, a]


@kernel
def run_forward(
    log_cohort: Floats, effort_walk: Floats, log_selectivity: Floats, drift: Floats, generation: Floats, m: Floats,
    cohort_place: Integers, selectivity_place: Integers, generation_place: Integers, walk: Integers, older: Integers,
    fished: Integers,
) -> tuple[Floats, Floats, Floats, Floats]:  # fmt: skip
    """N, F, the fish caught as fish of 1 January (P N), and how far each ln P is above the bend.

    N, like `cohort_place`, has a row for the year after the last. A cell that is not `fished` has an F of 0.
    """
    n_years, n_ages = m.shape
    log_p = _log_fraction(effort_walk, log_selectivity, drift, generation, selectivity_place, generation_place, walk)
    numbers = np.zeros((n_years + 1, n_ages))
    f, caught, excess = np.zeros(m.shape), np.zeros(m.shape), np.zeros(m.shape)
    for y in range(n_years):
        for a in range(n_ages):
            if cohort_place[y, a] >= 0:
                numbers[y, a] = np.exp(log_cohort[cohort_place[y, a]])
            if not fished[y, a]:
                fraction = 0.0
            elif log_p[y, a] > _LOG_BEND:
                excess[y, a] = log_p[y, a] - _LOG_BEND
                f[y, a] = _F_AT_BEND + _SLOPE * excess[y, a]
                fraction = -np.expm1(-f[y, a])
            else:
                fraction = np.exp(log_p[y, a])
                f[y, a] = -np.log1p(-fraction)
            caught[y, a] = fraction * numbers[y, a]
            if older[a] >= 0:
                numbers[y + 1, older[a]] += numbers[y, a] * np.exp(-f[y, a] - m[y, a])
    return numbers, f, caught, excess


@kernel
def run_forward_adjoint(
    log_cohort: Floats, effort_walk: Floats, log_selectivity: Floats, drift: Floats, generation: Floats, m: Floats,
    cohort_place: Integers, selectivity_place: Integers, generation_place: Integers, walk: Integers, older: Integers,
    fished: Integers,
    numbers: Floats, f: Floats, caught: Floats, excess: Floats,
    numbers_bar: Floats, f_bar: Floats, caught_bar: Floats, excess_bar: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:  # fmt: skip
    """The cotangents of the five kinds of effect, and of M. Those of N and F are overwritten."""
    n_years, n_ages = m.shape
    cohort_bar, m_bar, log_p_bar = np.zeros(len(log_cohort)), np.zeros(m.shape), np.zeros(m.shape)
    for y in range(n_years - 1, -1, -1):
        for a in range(n_ages):
            if older[a] >= 0:
                per_fish = numbers_bar[y + 1, older[a]] * np.exp(-f[y, a] - m[y, a])
                numbers_bar[y, a] += per_fish
                m_bar[y, a] = -per_fish * numbers[y, a]
                f_bar[y, a] += m_bar[y, a]
            if fished[y, a]:
                by_log_catch = caught_bar[y, a] * caught[y, a]
                numbers_bar[y, a] += by_log_catch / numbers[y, a]
                if excess[y, a] > 0.0:
                    log_p_bar[y, a] = (by_log_catch / np.expm1(f[y, a]) + f_bar[y, a]) * _SLOPE + excess_bar[y, a]
                else:
                    odds = caught[y, a] / (numbers[y, a] - caught[y, a])
                    log_p_bar[y, a] = by_log_catch + f_bar[y, a] * odds
            if cohort_place[y, a] >= 0:
                cohort_bar[cohort_place[y, a]] = numbers_bar[y, a] * numbers[y, a]
    effort_bar, selectivity_bar = np.zeros(n_years), np.zeros(len(log_selectivity))
    drift_bar, generation_bar = np.zeros(len(drift)), np.zeros(len(generation))
    _log_fraction_adjoint(
        effort_bar, selectivity_bar, drift_bar, generation_bar, selectivity_place, generation_place, walk, log_p_bar
    )
    return cohort_bar, effort_bar, selectivity_bar, drift_bar, generation_bar, m_bar
