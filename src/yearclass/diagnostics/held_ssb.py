"""A point model that is pulled towards a given terminal SSB.

Wherever the pull ends, no other parameters give that SSB with a lower objective, so the point is on the exact profile.
"""

from dataclasses import dataclass, replace

import pymc as pm
import pytensor.tensor as pt

from yearclass.common.arrays import Array
from yearclass.model.description import Equations, ModelDescription

PULL = "pull"
_SLACK = 0.02


def held_at(description: ModelDescription, ssb: float) -> ModelDescription:
    """The description with one more part, `PULL`, in its objective. Its state is `ssb` and any `misfit`."""
    objective = replace(description.legacy, parts=(*description.legacy.parts, PULL))
    return replace(description, equations=_Pulled(description.equations, float(ssb)), objective=objective)


@dataclass(frozen=True, eq=False)
class _Pulled(Equations):
    equations: Equations
    ssb: Array

    def declare(self) -> None:
        with pm.Model(coords=pm.modelcontext(None).coords, model=None) as free:
            self.equations.declare()
        pull = 0.5 * pt.sqr(pt.log(free["ssb"][:, -1].sum() / self.ssb) / _SLACK)
        pm.Deterministic("objective_parts", pt.concatenate([free["objective_parts"], pull[None]]))
        for name in ("ssb", "misfit"):
            if name in free.named_vars:
                pm.Deterministic(name, free[name].copy())
