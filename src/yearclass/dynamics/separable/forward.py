"""The generative model behind TISVPA: cohorts run forwards under ln P = ln f + ln s + drift + generation effect.

One vector `x` holds every effect on its natural scale. `layout` says where each kind starts, then whether there is a
plus group. `cells[year, age]` holds the places in `x` of a cell's selectivity and generation effect, and the row of
its catch among the predictions; `rows[survey observation]` holds its year and the places of its catchability and year
effect. A place or row of -1 means that there is none, and a cell without a catch is not fished.
"""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel
from yearclass.dynamics.separable.surveys import advance, surveyed, surviving

COHORTS, EFFORT, DRIFT, N_WALKS, PLUS_GROUP = range(5)
SELECTIVITY, GENERATION, CATCH_ROW = range(3)
YEAR, CATCHABILITY, YEAR_EFFECT = range(3)

BEND = 0.9
"""Above this fraction caught, F goes on as a straight line in ln P, so that P stays below 1."""
_LOG_BEND, _F_AT_BEND, _SLOPE = float(np.log(BEND)), float(-np.log(1 - BEND)), BEND / (1 - BEND)
_PENALTY_SD = 0.1


@kernel
def _log_fraction(x: Floats, layout: Integers, cells: Integers) -> Floats:
    n_years, n_ages, n_walks = cells.shape[0], cells.shape[1], layout[N_WALKS]
    eta, walk = np.zeros((n_years, n_ages)), np.zeros(n_years)
    for a in range(n_ages):
        mean, effort = 0.0, 0.0
        for y in range(1, n_years):
            walk[y] = walk[y - 1] + x[layout[DRIFT] + (y - 1) * n_walks + min(a, n_walks - 1)]
            mean += walk[y] / n_years
        for y in range(n_years):
            effort += x[layout[EFFORT] + y]
            eta[y, a] = effort + walk[y] - mean
            for kind in (SELECTIVITY, GENERATION):
                if cells[y, a, kind] >= 0:
                    eta[y, a] += x[cells[y, a, kind]]
    return eta


@kernel
def _log_fraction_adjoint(eta_bar: Floats, layout: Integers, cells: Integers, x_bar: Floats) -> None:
    n_years, n_ages, n_walks = cells.shape[0], cells.shape[1], layout[N_WALKS]
    for a in range(n_ages):
        mean, later = 0.0, 0.0
        for y in range(n_years):
            mean += eta_bar[y, a] / n_years
        for y in range(n_years - 1, -1, -1):
            later += eta_bar[y, a]
            x_bar[layout[EFFORT] + y] += later
            if y > 0:
                x_bar[layout[DRIFT] + (y - 1) * n_walks + min(a, n_walks - 1)] += later - (n_years - y) * mean
            for kind in (SELECTIVITY, GENERATION):
                if cells[y, a, kind] >= 0:
                    x_bar[cells[y, a, kind]] += eta_bar[y, a]


@kernel
def run_forward(
    x: Floats, m: Floats, layout: Integers, cells: Integers, rows: Integers, times: Floats, weight: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The log of each prediction (catches, then surveys), N, F, and the excess of P.

    `times` has one value a prediction. The excess is how far each cell's ln P is above the bend, in standard
    deviations of its penalty. Cohorts are in order of birth.
    """
    n_years, n_ages = m.shape
    n_catches = len(times) - len(rows)
    eta = _log_fraction(x, layout, cells)
    numbers, f, excess = np.zeros(m.shape), np.zeros(m.shape), np.zeros(m.shape)
    predicted = np.empty(len(times))
    for y in range(n_years):
        for a in range(n_ages):
            if y == 0 or a == 0:
                numbers[y, a] = np.exp(x[layout[COHORTS] + n_ages - 1 - a + y])
            row = cells[y, a, CATCH_ROW]
            if row < 0:
                continue
            if eta[y, a] > _LOG_BEND:
                excess[y, a] = (eta[y, a] - _LOG_BEND) / _PENALTY_SD
                f[y, a] = _F_AT_BEND + _SLOPE * (eta[y, a] - _LOG_BEND)
                eta[y, a] = np.log1p(-np.exp(-f[y, a]))
            else:
                f[y, a] = -np.log1p(-np.exp(eta[y, a]))
            predicted[row] = eta[y, a] + np.log(numbers[y, a]) - times[0] * m[y, a]
        if y + 1 < n_years:
            advance(numbers, f, m, y, layout[PLUS_GROUP] > 0, numbers[y + 1])
    seen = surveyed(numbers, f, m, rows[:, YEAR].copy(), times[n_catches:], weight, times[0], layout[PLUS_GROUP] > 0)
    for i in range(len(rows)):
        predicted[n_catches + i] = np.log(seen[i])
        for kind in (CATCHABILITY, YEAR_EFFECT):
            if rows[i, kind] >= 0:
                predicted[n_catches + i] += x[rows[i, kind]]
    return predicted, numbers, f, excess


@kernel
def run_forward_adjoint(
    x: Floats, m: Floats, layout: Integers, cells: Integers, rows: Integers, times: Floats, weight: Floats,
    predicted: Floats, numbers: Floats, f: Floats, excess: Floats,
    predicted_bar: Floats, numbers_bar: Floats, f_bar: Floats, excess_bar: Floats,
) -> tuple[Floats, Floats]:  # fmt: skip
    """The cotangents of `x` and `m`."""
    n_years, n_ages = m.shape
    n_catches = len(times) - len(rows)
    x_bar, m_bar, eta_bar = np.zeros(len(x)), np.zeros(m.shape), np.zeros(m.shape)
    numbers_bar, f_bar, after, after_bar = numbers_bar.copy(), f_bar.copy(), np.zeros(n_ages), np.zeros(n_ages)
    advance(numbers, f, m, n_years - 1, layout[PLUS_GROUP] > 0, after)
    for i in range(len(rows)):
        bar, log_seen, time = predicted_bar[n_catches + i], predicted[n_catches + i], times[n_catches + i]
        for kind in (CATCHABILITY, YEAR_EFFECT):
            if rows[i, kind] >= 0:
                x_bar[rows[i, kind]] += bar
                log_seen -= x[rows[i, kind]]
        y = min(rows[i, YEAR], n_years - 1)
        fish, fish_bar = (after, after_bar) if rows[i, YEAR] > y else (numbers[y], numbers_bar[y])
        for a in range(n_ages):
            if weight[i, a] > 0.0:
                per_fish = bar * np.exp(-log_seen) * weight[i, a] * surviving(f[y, a], m[y, a], time, times[0])
                fish_bar[a] += per_fish
                m_bar[y, a] -= time * per_fish * fish[a]
                if time > times[0]:
                    f_bar[y, a] -= per_fish * fish[a]
    for y in range(n_years - 1, -1, -1):
        survivors_bar = numbers_bar[y + 1] if y + 1 < n_years else after_bar
        for a in range(n_ages):
            if a + 1 < n_ages or layout[PLUS_GROUP] > 0:
                per_fish = survivors_bar[min(a + 1, n_ages - 1)] * np.exp(-f[y, a] - m[y, a])
                numbers_bar[y, a] += per_fish
                f_bar[y, a] -= per_fish * numbers[y, a]
                m_bar[y, a] -= per_fish * numbers[y, a]
            row = cells[y, a, CATCH_ROW]
            if row >= 0:
                bar, odds = predicted_bar[row], np.expm1(f[y, a])
                numbers_bar[y, a] += bar / numbers[y, a]
                m_bar[y, a] -= bar * times[0]
                eta_bar[y, a] = bar + f_bar[y, a] * odds
                if excess[y, a] > 0.0:
                    eta_bar[y, a] = (bar / odds + f_bar[y, a]) * _SLOPE + excess_bar[y, a] / _PENALTY_SD
            if y == 0 or a == 0:
                x_bar[layout[COHORTS] + n_ages - 1 - a + y] = numbers_bar[y, a] * numbers[y, a]
    _log_fraction_adjoint(eta_bar, layout, cells, x_bar)
    return x_bar, m_bar
