"""The part `shared_f_error` in VPA-2BOX and ADAPT: an F-ratio that is assumed, and not estimated, may be wrong.

    F-ratio(year) = its value × `f_ratio_shared_error` × exp(`f_ratio_error_sd` × `f_ratio_error`(year))

The shared factor is lognormal about 1, and the yearly errors are standard normal. A fixed ratio has both. One that has
its own prior has only the shared factor, since independent priors would add up to near certainty about the mean of the
years.

The standard deviation of the yearly errors is estimated. If it were fixed too high, the posterior would move to a high
F and a low SSB, where the F-ratios have least effect on the indices. It has an upper limit, because on real stocks it
would grow to about 1 to absorb other misfits, and SSB would then be several times too high.
"""

from dataclasses import replace
from typing import cast

import numpy as np

from yearclass.methods.base import Priors, StockAndSettings
from yearclass.methods.vpa2box.equations.population import RatioErrors, Recursion
from yearclass.methods.vpa2box.names import by_zone, split_name
from yearclass.methods.vpa2box.rules import Rules, source_of
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.model.blocks import apply_priors, lognormal_block
from yearclass.model.description import ModelDescription, ScaledEffects
from yearclass.model.posterior import PosteriorEquations
from yearclass.model.realistic import standard_normals
from yearclass.model.values import Estimated

NAMES = _YEARLY, _YEARLY_SD, _SHARED = "f_ratio_error", "f_ratio_error_sd", "f_ratio_shared_error"
YEARLY_SD = 0.2, 0.6
"""The median and the log standard deviation of its prior."""
MOST_YEARLY_SD, SHARED_SD = 0.3, 0.5


def with_ratio_errors(
    description: ModelDescription, setup: StockAndSettings[Vpa2boxSettings], rules: Rules, priors: Priors
) -> ModelDescription:
    """The posterior with these factors, under the user's `priors` on them."""
    names = np.array(by_zone(setup.stock, setup.settings).ratio)
    rule = np.array([[rules[source_of(name, rules)].rule for name in row] for row in names])
    fixed, assumed = rule == "fixed", np.isin(rule, ("fixed", "prior"))
    zones = np.flatnonzero(assumed.any(axis=1))
    if not len(zones):
        apply_priors([], priors)  # It refuses a prior on an error that the model does not have.
        return description

    shared = lognormal_block(_SHARED, [zone + 1 if len(names) > 1 else "" for zone in zones], 1.0, SHARED_SD)
    shared_place = np.where(assumed, np.cumsum(assumed.any(axis=1))[:, None] - 1, -1)
    errors = RatioErrors(Estimated.or_constant(shared, shared_place, 1.0))
    blocks, effects = [shared], []
    if fixed.any():
        yearly = standard_normals(_YEARLY, [split_name(name)[1] for name in names[fixed]])
        sd = replace(lognormal_block(_YEARLY_SD, [""], *YEARLY_SD), upper=np.array([MOST_YEARLY_SD]))
        yearly_place = np.where(fixed, np.cumsum(fixed).reshape(fixed.shape) - 1, -1)
        errors = replace(errors, yearly=Estimated.or_constant(yearly, yearly_place, 0.0), yearly_sd=Estimated.of(sd))
        blocks = [yearly, sd, shared]
        effects = [ScaledEffects(yearly, sd, np.zeros(fixed.sum(), dtype=np.int64))]

    equations = cast(PosteriorEquations, description.equations)
    dynamics = replace(cast(Recursion, equations.dynamics), ratio_errors=errors)
    return replace(
        description,
        equations=replace(equations, dynamics=dynamics),
        blocks=(*description.blocks, *apply_priors(blocks, priors)),
        scaled_effects=(*description.scaled_effects, *effects),
        added_errors=("shared_f_error",),
    )
