"""Quick fits of changed data, started from the base fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.progress import listening
from yearclass.inference.curvature import step_scales
from yearclass.inference.descent import FULL, REPLICATE, descend, settle
from yearclass.inference.engine import BoundModel, bind
from yearclass.inference.search import estimate_at, search, suggested
from yearclass.inference.workers import Workers
from yearclass.methods import get_method
from yearclass.methods.base import Method, StockAndSettings
from yearclass.methods.estimate import Estimate


def start_near(bound: BoundModel, near: Estimate) -> Floats:
    """The base fit's values, for the parameters that this description shares with it."""
    known = near.by_name
    return bound.join({
        block.name: np.array([known.get(name, start) for name, start in zip(block.names, block.start)])
        for block in bound.description.blocks
    })  # fmt: skip


def replicate_scales(method: Method[Any], setup: StockAndSettings[Any], base: Estimate) -> dict[str, float] | None:
    """The size of a good step in each parameter, near the base fit of a method that is searched."""
    if not method.searched:
        return None
    bound = bind(method.point(setup))
    names = [name for block in bound.description.blocks for name in block.names]
    return dict(zip(names, step_scales(bound, start_near(bound, base)).tolist()))


def refit(
    method: Method[Any],
    setup: StockAndSettings[Any],
    near: Estimate,
    *,
    thorough: bool = False,
    scales: Mapping[str, float] | None = None,
) -> Estimate:
    """Fit from the base fit's values; with `thorough`, also from all the starts of a main fit.

    A bootstrap, whose data are much like the base fit's, gives that fit's `replicate_scales` to shorten the search.
    """
    with listening(None):
        if not method.searched:
            return method.solve(setup, near)
        bound = bind(method.point(setup))
        box = bound.lower, bound.upper
        names = [name for block in bound.description.blocks for name in block.names]
        steps = None if scales is None else np.array([scales.get(name, 0.3) for name in names])
        point = descend(bound.value_and_gradient, start_near(bound, near), *box, 1e-6, steps)
        for start in suggested(bound.description.legacy.rivals, bound, point.x):
            point = min(point, descend(bound.value_and_gradient, start, *box, 1e-6, steps), key=lambda end: end.value)
        if thorough:
            point = min(point, search(bound, np.random.default_rng(0)).best, key=lambda end: end.value)
        point, is_minimum = settle(bound.value_and_gradient, point, *box, FULL if steps is None else REPLICATE, steps)
        return estimate_at(bound, point.x, is_minimum)


def try_refit(method: Method[Any], setup: StockAndSettings[Any], near: Estimate, **options: Any) -> Estimate | str:
    """A refit, or the reason why there is none."""
    try:
        estimate = refit(method, setup, near, **options)
    except InputError as error:
        return str(error)
    if not all(np.isfinite(estimate.state[name]).all() for name in ("numbers", "f", "ssb")):
        return "the estimates are not finite"
    return estimate


def refit_each(
    method: Method[Any],
    setups: Sequence[StockAndSettings[Any]],
    near: Estimate,
    activity: str,
    workers: Workers | None = None,
    thorough: bool = False,
) -> list[Estimate | str]:
    """`try_refit` of each setup, through the workers."""
    return (workers or Workers()).map(_refit_task, (method.name, near, thorough), setups, activity)


def _refit_task(shared: tuple[str, Estimate, bool], setup: StockAndSettings[Any]) -> Estimate | str:
    name, near, thorough = shared
    return try_refit(get_method(name), setup, near, thorough=thorough)
