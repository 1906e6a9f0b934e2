"""What a survey sees of a stock whose catch is taken at one instant."""

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.dynamics.jit import kernel


@kernel
def advance(numbers: Floats, f: Floats, m: Floats, year: int, plus_group: bool, survivors: Floats) -> None:
    """Add the survivors of `year` to `survivors`, at their next age."""
    n_ages = numbers.shape[1]
    for a in range(n_ages if plus_group else n_ages - 1):
        survivors[min(a + 1, n_ages - 1)] += numbers[year, a] * np.exp(-f[year, a] - m[year, a])


@kernel
def surviving(f: float, m: float, time: float, catch_time: float) -> float:
    """The share of the fish of 1 January that are alive at `time`."""
    return np.exp(-time * m - (f if time > catch_time else 0.0))


@kernel
def surveyed(
    numbers: Floats, f: Floats, m: Floats, year: Integers, time: Floats, weight: Floats, catch_time: float,
    plus_group: bool,
) -> Floats:  # fmt: skip
    """For each observation, the sum over ages of `weight[observation, age]` times the numbers alive at its time.

    The year after the last has the last year's survivors, F and M, and no recruits.
    """
    seen, after, last = np.zeros(len(year)), np.zeros(numbers.shape[1]), len(numbers) - 1
    advance(numbers, f, m, last, plus_group, after)
    for i in range(len(year)):
        y = min(year[i], last)
        for a in range(numbers.shape[1]):
            if weight[i, a] > 0.0:
                fish = after[a] if year[i] > last else numbers[y, a]
                seen[i] += weight[i, a] * fish * surviving(f[y, a], m[y, a], time[i], catch_time)
    return seen
