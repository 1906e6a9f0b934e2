"""The age of a plus group, from its weight."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.equations import weight_at
from yearclass.projection.search import first_true

_OLDEST = 500.0


def age_at_weight(growth: Floats, weight: float) -> float:
    """The age on 1 January at which the engine's curve `growth` gives `weight`."""
    heaviest = weight_at(growth, _OLDEST)
    if not weight < heaviest:
        raise InputError(
            f"the plus group's mean age cannot be found from its weight: expected a weight below the growth curve's "
            f"limit of {heaviest:.6g}, found {weight:.6g}; give the mean age instead"
        )
    return float(first_true(lambda age: np.array(weight_at(growth, float(age)) >= weight), np.array(_OLDEST)))
