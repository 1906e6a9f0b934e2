"""The engine's inputs for a projection, from which its draws can be made again.

They are far smaller than the draws, so they are what `result.nc` keeps of a large projection. They hold the random
numbers, the fitted curves and the reference points, so no later change of a default or a search alters a saved result.
The names of the tuples' fields are thus part of the file's format: `future_from` must go on reading the old ones.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from yearclass.dynamics.forward.engine import Plan, Recruits, Start
from yearclass.dynamics.forward.year import Rules, Year
from yearclass.projection.inputs import Scenario
from yearclass.projection.projector import Projector, run_engine
from yearclass.projection.readout import Readout, labelled_future, readout_of
from yearclass.projection.repeatable import Recipe


def recipe_of(projector: Projector, scenarios: Sequence[Scenario], years: int) -> Recipe:
    """That of `projector.run(scenarios, years)`."""
    inputs, start = projector.inputs, projector.start
    years_of_parents = max(inputs.rules.first_age, 1)  # The engine looks no further back.
    parts: list[Any] = [
        inputs.rules,
        inputs.new_year(max(inputs.fleets)),
        start._replace(measures=start.measures[:, -years_of_parents:].copy()),
        projector.recruits(scenarios),
        projector.plan(scenarios, years),
        readout_of(projector, scenarios, years),
    ]
    return {_key(type(part), name): np.asarray(x) for part in parts for name, x in part._asdict().items()}


def future_from(recipe: Recipe) -> xr.Dataset:
    """`Outcome.future` of the draws."""
    future = run_engine(*(_part(kind, recipe) for kind in (Rules, Year, Start, Recruits, Plan)))
    return labelled_future(_part(Readout, recipe), future).isel(draw=slice(1, None))


def _part(kind: Any, recipe: Recipe) -> Any:
    """One of the tuples, with its own copies of the arrays, since the engine writes into some."""
    values = [recipe[_key(kind, name)] for name in kind._fields]
    return kind(*(x.copy() if x.ndim else x.item() for x in values))


def _key(kind: type, name: str) -> str:
    return f"{kind.__name__}.{name}"
