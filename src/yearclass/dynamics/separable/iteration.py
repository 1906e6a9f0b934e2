"""The inner loop of TISVPA: effort, selectivity and generation factors at a given terminal effort and M.

P = f[year] s[period, age] G[year, age]. `generation` gives each cell's place in g; place 0 is the value that is shared
by the cells without a factor of their own. Each update takes out of `ratio` what it put into P, so that the next one
starts from the newest values.
"""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel
from yearclass.dynamics.separable.backward import back_calculate

ARITHMETIC, WEIGHTED, LOGARITHMIC = range(3)


@kernel
def separable_fraction(
    f: Floats, s: Floats, g: Floats, period: Integers, generation: Integers, redistribute: bool, fraction: Floats
) -> None:
    """Fill `fraction` with P. With `redistribute`, each year's s G sums to 1."""
    n_years, n_ages = fraction.shape
    for y in range(n_years):
        total = 0.0
        for a in range(n_ages):
            fraction[y, a] = s[period[y], a] * g[generation[y, a]]
            total += fraction[y, a]
        scale = f[y] / total if redistribute else f[y]
        for a in range(n_ages):
            fraction[y, a] *= scale


@kernel
def iterate(
    raised: Floats,
    growth: Floats,
    period: Integers,
    generation: Integers,
    redistribute: bool,
    control: float,
    procedure: int,
    smoother: float,
    tolerance: float,
    max_iterations: int,
    f: Floats,
    s: Floats,
    g: Floats,
) -> bool:
    """Update f (but for its last value), s and g in place until none changes, and say whether that happened."""
    fraction, numbers, ratio = np.empty(raised.shape), np.empty(raised.shape), np.empty(raised.shape)
    new_f, new_s, new_g = f.copy(), s.copy(), g.copy()
    flat_s, flat_new_s = s.reshape(s.size), new_s.reshape(s.size)
    for _ in range(max_iterations):
        separable_fraction(f, s, g, period, generation, redistribute, fraction)
        back_calculate(raised, growth, fraction, control, numbers, ratio)
        if procedure == LOGARITHMIC:
            for y in range(ratio.shape[0]):
                for a in range(ratio.shape[1]):
                    ratio[y, a] = np.log(ratio[y, a])
        _update_effort(ratio, fraction, procedure, f, new_f)
        _update_selectivity(ratio, period, procedure == LOGARITHMIC, new_f, s, new_s)
        if len(g) > 1:
            _update_generations(ratio, generation, procedure == LOGARITHMIC, g, new_g)
        change = _smooth(f, new_f, smoother, 0.0)
        change = _smooth(flat_s, flat_new_s, smoother, change)
        change = _smooth(g, new_g, smoother, change)
        if not tolerance < change < np.inf:
            return change <= tolerance
    return False


@kernel
def _update_effort(ratio: Floats, fraction: Floats, procedure: int, f: Floats, new_f: Floats) -> None:
    n_years, n_ages = ratio.shape
    for y in range(n_years - 1):
        total, weights = 0.0, 0.0
        for a in range(n_ages):
            weight = fraction[y, a] if procedure == ARITHMETIC else 1.0
            total += weight * ratio[y, a]
            weights += weight
        mean = total / weights
        new_f[y] = f[y] * (np.exp(mean) if procedure == LOGARITHMIC else mean)
        for a in range(n_ages):
            ratio[y, a] = ratio[y, a] - mean if procedure == LOGARITHMIC else ratio[y, a] / mean


@kernel
def _update_selectivity(ratio: Floats, period: Integers, logs: bool, f: Floats, s: Floats, new_s: Floats) -> None:
    n_years, n_ages = ratio.shape
    for k in range(len(s)):
        for a in range(n_ages):
            total, weights = 0.0, 0.0
            for y in range(n_years):
                if period[y] == k:
                    weight = 1.0 if logs else f[y]
                    total += weight * ratio[y, a]
                    weights += weight
            new_s[k, a] = s[k, a] * (np.exp(total / weights) if logs else total / weights)
        older, oldest = new_s[k, n_ages - 2], new_s[k, n_ages - 1]
        new_s[k, n_ages - 2] = new_s[k, n_ages - 1] = np.sqrt(older * oldest) if logs else (older + oldest) / 2
        total = 0.0
        for a in range(n_ages):
            total += new_s[k, a]
        for a in range(n_ages):
            new_s[k, a] /= total
            step = np.log(new_s[k, a] / s[k, a]) if logs else new_s[k, a] / s[k, a]
            for y in range(n_years):
                if period[y] == k:
                    ratio[y, a] = ratio[y, a] - step if logs else ratio[y, a] / step


@kernel
def _update_generations(ratio: Floats, generation: Integers, logs: bool, g: Floats, new_g: Floats) -> None:
    n_years, n_ages = ratio.shape
    total, count = np.zeros(len(g)), np.zeros(len(g))
    for y in range(n_years):
        for a in range(n_ages):
            total[generation[y, a]] += ratio[y, a]
            count[generation[y, a]] += 1.0
    new_g[0] = g[0]
    for j in range(1, len(g)):
        new_g[j] = g[j] * (np.exp(total[j] / count[j]) if logs else total[j] / count[j])
    mean = 0.0
    for y in range(n_years - 1):
        for a in range(n_ages - 1):
            mean += new_g[generation[y, a]] / ((n_years - 1) * (n_ages - 1))
    for j in range(len(g)):
        new_g[j] /= mean


@kernel
def _smooth(old: Floats, new: Floats, smoother: float, change: float) -> float:
    """Move `old` towards `new`, and return the largest relative change so far, which is infinite after a NaN."""
    for i in range(len(old)):
        step = abs(new[i] / old[i] - 1.0)
        change = max(change, step) if step < np.inf else np.inf
        old[i] += (1.0 - smoother) * (new[i] - old[i])
    return change
