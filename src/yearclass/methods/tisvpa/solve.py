"""The legacy answer."""

from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.tisvpa.findings import convergence, fit_warnings
from yearclass.methods.tisvpa.observations import observation_columns, part_names
from yearclass.methods.tisvpa.parameters import outer_blocks
from yearclass.methods.tisvpa.search import downhill, local_minima, point_at, refine
from yearclass.methods.tisvpa.settings import TisvpaSettings
from yearclass.methods.tisvpa.state import state_of
from yearclass.methods.tisvpa.surface import Surface
from yearclass.methods.tisvpa.tables import factor_table, scan_table


def solve(setup: StockAndSettings[TisvpaSettings], near: Estimate | None = None) -> Estimate:
    """Scan and refine. A refit, which is `near` a base fit, goes without warnings and tables."""
    surface = Surface(setup)
    best = _minimum(surface, setup.settings, near)
    inner = surface.inner_fit(best)
    estimate = Estimate(
        state=state_of(surface.inputs, inner) | {"ssb": surface.ssb(inner)},
        blocks=outer_blocks(setup.settings, dict(zip(surface.names, best))),
        observations=observation_columns(setup.stock, surface.surveys),
        objective_parts=dict(zip(part_names(setup), inner.parts.tolist())),
        n_parameters=len(best) + sum(surface.inputs.parameter_counts()),
        converged=inner.status == "converged",
    )
    if near is not None:
        return estimate
    factors = factor_table(setup, inner, estimate.state["separable_effort"][0])
    return replace(
        estimate,
        convergence=convergence(surface, setup.settings, inner),
        warnings=tuple(fit_warnings(surface, setup, best, inner)),
        tables={"scan": scan_table(surface, setup), "separable_factors": factors},
    )


def _minimum(surface: Surface, settings: TisvpaSettings, near: Estimate | None) -> Floats:
    """A median has many minima, so even its refits scan the whole range; a sum of squares goes downhill."""
    inputs = surface.inputs
    rough = any(kind != "sse" and weight > 0 for kind, weight in zip(inputs.options.losses, inputs.part_weight))
    start = None
    if settings.terminal_effort_guess is not None:
        start = [settings.terminal_effort_guess, settings.natural_mortality_guess, 1.0]
    elif near is not None and not rough:
        start = [near.parameters.get(name, axis)[0] for name, axis in zip(surface.names, surface.axes)]
    for surface.accepted in (("converged",), ("converged", "not converged")):
        if start is not None:
            place = downhill(surface.loss, surface.axes, np.array(start[: len(surface.axes)]))
            if np.isfinite(surface.loss(point_at(surface.axes, place))):
                return refine(surface.loss, surface.axes, [place], rough)
        if settings.terminal_effort_guess is None and (places := local_minima(surface.scan())):
            return refine(surface.loss, surface.axes, places, rough)
    where = "in the scan" if settings.terminal_effort_guess is None else "near terminal_effort_guess"
    raise InputError(
        f"no terminal effort {where} keeps every fraction caught between 0 and 1: "
        "try a lower effort, a higher smoother, or another version or procedure"
    )
