"""A point model that is pulled towards a given terminal SSB.

Wherever the pull ends, no other parameters give that SSB with a lower objective, so the point is on the exact profile.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import pymc as pm
import pytensor.tensor as pt

from yearclass.methods.problem import Problem, Tensors

PULL = "pull"
_SLACK = 0.02


def held_at(problem: Problem, ssb: float) -> Problem:
    """The problem with one more part, `PULL`, in its objective. Its state is `ssb` and any `misfit`."""
    return replace(
        problem,
        graph=_graph,
        structure=(problem.graph, problem.structure),
        data={**problem.data, "held_ssb": float(ssb)},
        coords={**problem.coords, "part": [*problem.coords["part"], PULL]},
    )


def _graph(
    structure: tuple[Callable[[Any, Tensors, Tensors], None], Hashable], parameters: Tensors, data: Tensors
) -> None:
    graph, own_structure = structure
    with pm.Model(coords=pm.modelcontext(None).coords, model=None) as free:
        graph(own_structure, parameters, data)
    pull = 0.5 * pt.sqr(pt.log(free["ssb"][:, -1].sum() / data["held_ssb"]) / _SLACK)
    pm.Deterministic("objective_parts", pt.concatenate([free["objective_parts"], pull[None]]))
    for name in ("ssb", "misfit"):
        if name in free.named_vars:
            pm.Deterministic(name, free[name].copy())
