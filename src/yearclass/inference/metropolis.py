"""One chain of adaptive Metropolis, for a density of a few parameters that has no gradient."""

from collections.abc import Callable

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.inference.options import SampleOptions

_TAILS = 4.0
"""Degrees of freedom of the Student-t that proposes jumps."""


def metropolis(
    cost: Callable[[Floats], float],
    start: Floats,
    options: SampleOptions,
    rng: np.random.Generator,
    report: Callable[[int], None],
) -> tuple[Floats, dict[str, np.ndarray]]:
    """Draws from exp(-cost), and their statistics.

    Each draw takes a random step, then tries a jump to anywhere in a Student-t fitted to the tuning draws, which
    crosses between the minima of a rough cost. Both proposals are fixed once tuning ends.
    """
    n, total = len(start), options.tune + options.draws
    draws, costs, accepted = np.empty((total, n)), np.empty(total), np.zeros(total)
    x, value, centre, root, size = start, cost(start), start, np.eye(n), 1.0

    def log_proposal(y: Floats) -> float:
        return float(-(_TAILS + n) / 2 * np.log1p(np.sum(np.linalg.solve(root, y - centre) ** 2) / _TAILS))

    for i in range(total):
        for jump in (False, True) * n:
            noise = root @ rng.standard_normal(n)
            y = centre + noise / np.sqrt(rng.chisquare(_TAILS) / _TAILS) if jump else x + size * noise
            proposed = cost(y)
            moved = np.log(rng.uniform()) < value - proposed + (log_proposal(x) - log_proposal(y) if jump else 0.0)
            if moved:
                x, value = y, proposed
            accepted[i] += moved / (2 * n)
            if i < options.tune and not jump:
                size *= np.exp((moved - 0.35) / np.sqrt(1 + i % 50))
        draws[i], costs[i] = x, value
        if i < options.tune and i % 50 == 49:
            recent = draws[i // 3 : i + 1]
            centre = recent.mean(axis=0)
            root, size = np.linalg.cholesky(np.cov(recent.T) + 1e-4 * size**2 * root @ root.T), 2.0 / np.sqrt(n)
        report(i + 1)
    statistics = {"lp": -costs, "acceptance_rate": accepted, "diverging": np.zeros(total, dtype=bool)}
    return draws[options.tune :], {name: values[options.tune :] for name, values in statistics.items()}
