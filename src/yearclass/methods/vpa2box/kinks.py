"""Selectivity is F over the largest F. That maximum puts kinks in the objective, and can give it several minima."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.methods.vpa2box.equations.objective import LegacyObjective
from yearclass.methods.vpa2box.equations.penalties import VulnerabilityWalk
from yearclass.model.description import ModelDescription


def _promoted(
    description: ModelDescription, best: Mapping[str, Floats], state: Mapping[str, Floats], shares: tuple[float, float]
) -> list[dict[str, Floats]]:
    """For each age whose last F is between these shares of the largest, a start that makes it the most fished."""
    dynamics = _objective(description).dynamics
    if not any(isinstance(term, VulnerabilityWalk) for term in dynamics.terms):
        return []
    starts, f = [], state["f"][:, -1, :-1]
    relative = f / f.max(axis=1, keepdims=True)
    for name in best.keys() & {"terminal_f", "survivors"}:
        for i in range(len(best[name])):
            own = relative[dynamics.terminal.position == i]
            if len(own) and shares[0] <= own[0] <= shares[1]:
                values = best[name].copy()
                values[i] *= (1.3 / own[0]) ** (1 if name == "terminal_f" else -1)
                starts.append({**best, name: values})
    return starts


def rivals(
    description: ModelDescription, best: Mapping[str, Floats], state: Mapping[str, Floats]
) -> list[dict[str, Floats]]:
    """Where two ages nearly tie for the last year's largest F, a ridge is close, with another minimum beyond it."""
    return _promoted(description, best, state, (0.95, 0.999))


def restarts(
    description: ModelDescription, best: Mapping[str, Floats], state: Mapping[str, Floats]
) -> list[dict[str, Floats]]:
    """Starts that make each age in turn the last year's most fished, and one that lifts whatever sank towards 0."""
    starts = _promoted(description, best, state, (0, 1))
    lifted = {
        b.name: np.where(np.abs(best[b.name]) < 0.01 * b.start, b.start, best[b.name]) for b in description.blocks
    }
    if any((lifted[name] != best[name]).any() for name in lifted if name not in ("terminal_f", "q")):
        starts.append(lifted)
    return starts


def pinned(description: ModelDescription, state: Mapping[str, Floats]) -> LegacyObjective:
    """The objective in which only the ages that hold each maximum now are allowed to."""
    objective, f = _objective(description), state["f"]
    terms = tuple(
        replace(term, allowed=_at_largest(f.ravel()[term.rates], term.allowed))
        if isinstance(term, VulnerabilityWalk)
        else term
        for term in objective.dynamics.terms
    )
    indices = objective.indices
    if indices is not None and (shares := indices.model.cells.catch_shares) is not None:
        held = replace(shares, allowed=_at_largest(shares.partial_f(f), shares.allowed))
        indices = replace(indices, model=replace(indices.model, cells=replace(indices.model.cells, catch_shares=held)))
    return replace(objective, dynamics=replace(objective.dynamics, terms=terms), indices=indices)


def _at_largest(rows: Floats, allowed: Booleans) -> Booleans:
    return np.arange(rows.shape[1]) == np.where(allowed, rows, -np.inf).argmax(axis=1, keepdims=True)


def _objective(description: ModelDescription) -> LegacyObjective:
    assert isinstance(description.equations, LegacyObjective)
    return description.equations
