"""What a survey sees of a stock whose catch is taken at one instant."""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel


@kernel
def advance(numbers: Floats, f: Floats, m: Floats, year: int, plus_group: bool) -> None:
    """Add the survivors of `year` to the next row of `numbers`."""
    n_ages = numbers.shape[1]
    for a in range(n_ages if plus_group else n_ages - 1):
        numbers[year + 1, min(a + 1, n_ages - 1)] += numbers[year, a] * np.exp(-f[year, a] - m[year, a])


@kernel
def surviving(f: float, m: float, time: float, catch_time: float) -> float:
    """The share of the fish of 1 January that are alive at `time`."""
    return np.exp(-time * m - (f if time > catch_time else 0.0))


@kernel
def surveyed(
    numbers: Floats, f: Floats, m: Floats, year: Integers, time: Floats, weight: Floats, catch_time: float
) -> Floats:
    """For each observation, the sum over ages of `weight[observation, age]` times the numbers alive at its time.

    `numbers` has a row for the year after the last, which takes the last year's F and M.
    """
    seen = np.zeros(len(year))
    for i in range(len(year)):
        y = min(year[i], len(f) - 1)
        for a in range(numbers.shape[1]):
            if weight[i, a] > 0.0:
                seen[i] += weight[i, a] * numbers[year[i], a] * surviving(f[y, a], m[y, a], time[i], catch_time)
    return seen
