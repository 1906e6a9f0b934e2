"""Growth curves, weights and the plus group's mean age, by the control file's weight method."""

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.forward.engine import Past
from yearclass.dynamics.forward.equations import GOMPERTZ, RICHARDS, weight_at, years_in_plus_group
from yearclass.formats.pro2box.control import Control
from yearclass.projection.growth import age_at_weight

ALL_FROM_CURVE, PLUS_GROUP_FROM_CURVE, ALL_FROM_FILE = range(3)


def growth_curves(control: Control) -> Floats:
    """The engine's `[group, spawners and then each fleet, 8]`. A missing fleet repeats the last."""
    curves = np.zeros((len(control.groups), 1 + max(control.fleets), 8))
    for g, column in np.ndindex(curves.shape[:2]):
        group = control.groups[g]
        *parameters, month, offset = group.growth[min(column, group.fleets)]
        curves[g, column] = *parameters, (month - offset) / 12
        form, asymptote, k, _, skew, a, b = parameters
        valid = min(asymptote, k) > 0 and (form == GOMPERTZ or (form == RICHARDS and skew != 0 and min(a, b) > 0))
        if control.weight_method != ALL_FROM_FILE and not valid:
            raise InputError(
                f"growth curve {column + 1} of group {g + 1}: expected the type 1 or 2, a size, K, a and b above 0, "
                f"and an m that is not 0, found {' '.join(f'{value:g}' for value in parameters)}",
                control.path,
            )
    return curves


def past_weights(control: Control, curves: Floats, from_file: Floats) -> Floats:
    """`[year, group, spawners and then each fleet, age]`."""
    if control.weight_method != ALL_FROM_CURVE:
        return from_file
    weights = np.zeros_like(from_file)
    for g, column, a in np.ndindex(weights.shape[1:]):
        weights[:, g, column, a] = weight_at(curves[g, column], float(control.ages[a]))
    return weights


def plus_ages(control: Control, curves: Floats, past: Past) -> Floats:
    """The mean age of each plus group on 1 January of the last data year, `[run, group]`."""
    ages = np.zeros((len(past.f), len(control.groups)))
    for g, (group, last, width) in enumerate(zip(control.groups, control.last_ages, control.widths)):
        if group.plus_age >= last or control.weight_method == ALL_FROM_FILE:
            ages[:, g] = max(group.plus_age, last)
        elif control.weight_method == ALL_FROM_CURVE:
            z = past.f[:, -1, g, width - 1] + past.m[:, -1, g, width - 1]
            ages[:, g] = last + years_in_plus_group.py_func(z)  # type: ignore[attr-defined]
        else:
            try:
                ages[:, g] = max(age_at_weight(curves[g, 1], past.weight[-1, g, 1, width - 1]), last)
            except InputError as error:
                raise InputError(error.cause, control.path, group.line) from None
    return ages
