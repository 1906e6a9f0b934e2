"""Selectivity is F over the largest F. That maximum puts kinks in the objective, and can give it several minima."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.problem import Problem


def _promoted(
    problem: Problem, best: Mapping[str, Floats], state: Mapping[str, Floats], shares: tuple[float, float]
) -> list[dict[str, Floats]]:
    """For each age whose last F is between these shares of the largest, a start that makes it the most fished."""
    if "vulnerability_rows" not in problem.data:
        return []
    starts, f = [], state["f"][:, -1, :-1]
    relative = f / f.max(axis=1, keepdims=True)
    for name in best.keys() & {"terminal_f", "survivors"}:
        for i in range(len(best[name])):
            own = relative[problem.data["terminal_position"] == i]
            if len(own) and shares[0] <= own[0] <= shares[1]:
                values = best[name].copy()
                values[i] *= (1.3 / own[0]) ** (1 if name == "terminal_f" else -1)
                starts.append({**best, name: values})
    return starts


def rivals(problem: Problem, best: Mapping[str, Floats], state: Mapping[str, Floats]) -> list[dict[str, Floats]]:
    """Where two ages nearly tie for the last year's largest F, a ridge is close, with another minimum beyond it."""
    return _promoted(problem, best, state, (0.95, 0.999))


def restarts(problem: Problem, best: Mapping[str, Floats], state: Mapping[str, Floats]) -> list[dict[str, Floats]]:
    """Starts that make each age in turn the last year's most fished, and one that lifts whatever sank towards 0."""
    starts = _promoted(problem, best, state, (0, 1))
    lifted = {b.name: np.where(np.abs(best[b.name]) < 0.01 * b.start, b.start, best[b.name]) for b in problem.blocks}
    if any((lifted[name] != best[name]).any() for name in lifted if name not in ("terminal_f", "q")):
        starts.append(lifted)
    return starts


def pinned(problem: Problem, state: Mapping[str, Floats]) -> dict[str, Any]:
    """Data that allow only the ages that hold each maximum now."""
    data, f = problem.data, state["f"].ravel()
    rows = {}
    if "vulnerability_rows" in data:
        rows["vulnerability_allowed"] = f[data["vulnerability_rows"]]
    if "pattern_allowed" in data:
        shares = data["share_of_catch"] * f[data["share_rates"]]
        allowed = data["pattern_allowed"]
        rows["pattern_allowed"] = np.bincount(data["share_pattern"], shares, allowed.size).reshape(allowed.shape)
    return {
        name: np.arange(x.shape[1]) == np.where(data[name], x, -np.inf).argmax(axis=1, keepdims=True)
        for name, x in rows.items()
    }
