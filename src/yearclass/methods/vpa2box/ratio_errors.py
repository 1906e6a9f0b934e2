"""The part `shared_f_error` in VPA-2BOX and ADAPT: an F-ratio that is assumed, and not estimated, may be wrong.

    F-ratio(year) = its value × `f_ratio_error`(year) × `f_ratio_shared_error`

Each factor is lognormal about 1. A fixed ratio has both. One that has its own prior has only the shared factor, since
independent priors would add up to near certainty about the mean of the years.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.vpa2box.equations.population import Recursion
from yearclass.methods.vpa2box.names import by_zone, split_name
from yearclass.methods.vpa2box.rules import Rules, source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.model.blocks import apply_priors, lognormal_block
from yearclass.model.description import ModelDescription
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.values import Estimated

NAMES = _YEARLY, _SHARED = "f_ratio_error", "f_ratio_shared_error"
YEARLY_SD, SHARED_SD = 0.3, 0.5


def with_ratio_errors(
    description: ModelDescription, setup: StockAndSettings[Vpa2boxSettings], rules: Rules, priors: Priors
) -> ModelDescription:
    """The posterior with these factors, under the user's `priors` on them."""
    names = np.array(by_zone(setup.stock, setup.settings).ratio)
    rule = np.array([[rules[source_of(name, rules)].rule for name in row] for row in names])
    fixed, assumed = rule == "fixed", np.isin(rule, ("fixed", "prior"))
    zones = np.flatnonzero(assumed.any(axis=1))
    yearly = lognormal_block(_YEARLY, [split_name(name)[1] for name in names[fixed]], 1.0, YEARLY_SD)
    shared = lognormal_block(_SHARED, [zone + 1 if len(names) > 1 else "" for zone in zones], 1.0, SHARED_SD)
    places = np.cumsum(fixed).reshape(fixed.shape) - 1, np.cumsum(assumed.any(axis=1))[:, None] - 1
    errors = [
        (block, Estimated.or_constant(block, np.where(has, place, -1), 1.0))
        for block, has, place in zip((yearly, shared), (fixed, assumed), places)
        if block.labels
    ]
    equations = cast(PosteriorEquations, description.equations)
    dynamics = replace(cast(Recursion, equations.dynamics), ratio_errors=tuple(factor for _, factor in errors))
    blocks = (*description.blocks, *apply_priors([block for block, _ in errors], priors))
    added = ("shared_f_error",) if errors else ()
    return replace(description, equations=replace(equations, dynamics=dynamics), blocks=blocks, added_errors=added)
