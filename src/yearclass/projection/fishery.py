"""Each draw's selectivity, current F and landed fractions."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.projection.inputs import ProjectionInputs


@dataclass(frozen=True, eq=False)
class Fishery:
    """How the fleets fish in the future.

    Parameters
    ----------
    selectivity, retained
        `[draw, group, fleet, age]`: F for each unit of effort, and the fraction of it that is landed.
    current
        `[draw, group, fleet]`: recent effort.
    pooled, pooled_retained, pooled_current
        The same for all fleets together, with a selectivity whose maximum is 1.
    """

    selectivity: Floats
    retained: Floats
    current: Floats
    pooled: Floats
    pooled_retained: Floats
    pooled_current: Floats


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, and 0 where `bottom` is not positive."""
    return np.where(bottom > 0, top, 0.0) / np.where(bottom > 0, bottom, 1.0)


def describe_fishery(inputs: ProjectionInputs, f: Floats) -> Fishery:
    """From F by `[draw, year, group, age]`."""
    span = inputs.options.selectivity_years
    years = inputs.rows(span, "selectivity_years") if span else slice(-1, None)
    counted = inputs.selectivity_rows[years]
    partial = f[:, years, :, None] * inputs.fleet_share[:, years]
    vulnerability = 1.0 if inputs.vulnerability is None else inputs.vulnerability
    if span:
        recent = _geometric_mean(partial * vulnerability, counted, inputs.conventions.traces) * _exists(inputs)
        current = _apical(inputs, recent)
        selectivity = ratio(recent, current[..., None])
    else:
        current = _apical(inputs, partial[:, 0])
        selectivity = np.broadcast_to(vulnerability * _exists(inputs), partial[:, 0].shape)
    total = (selectivity * current[..., None]).sum(axis=2)
    pooled_current = _apical(inputs, total)
    if not (pooled_current > 0).all():
        raise InputError(
            f"selectivity cannot be derived: expected some F in {_span(inputs, years)}, found none in "
            f"{inputs.zones[np.argwhere(pooled_current <= 0)[0, 1]]}; choose other selectivity_years"
        )
    retained = _geometric_mean(inputs.retained[None, years], counted, traces=False)
    pooled_retained = _geometric_mean(inputs.past.landed[:, years].sum(axis=3), counted, traces=False)
    return Fishery(selectivity, retained, current, total / pooled_current[..., None], pooled_retained, pooled_current)


def _span(inputs: ProjectionInputs, years: slice) -> str:
    return f"{inputs.years[years][0]}-{inputs.years[years][-1]}"


def _exists(inputs: ProjectionInputs) -> Floats:
    """1 for each `[group, fleet, age]` that is not padding."""
    fleets = np.arange(max(inputs.fleets)) < np.array(inputs.fleets)[:, None]
    ages = np.arange(len(inputs.ages)) <= inputs.rules.last[:, None]
    return (fleets[:, :, None] & ages[:, None]).astype(float)


def _geometric_mean(values: Floats, counted: Booleans, traces: bool) -> Floats:
    """Of `[draw, year, group, ...]`, over the years that are `counted` for each group.

    A zero would wipe out the rest, so the mean of the others is scaled by their share of the years.
    """
    counted = counted.reshape(*counted.shape, *(1,) * (values.ndim - 3))
    positive, years = (values > 0) & counted, counted.sum(axis=0)
    logs = np.log(np.where(positive, values, 1.0))
    if traces:
        return np.exp(np.where(positive, logs, -10.0 * counted).sum(axis=1) / years)
    return np.exp(ratio(logs.sum(axis=1), positive.sum(axis=1, dtype=float))) * (positive.sum(axis=1) / years)


def _apical(inputs: ProjectionInputs, f: Floats) -> Floats:
    """The maximum over ages, which two sexes share."""
    apical = f.max(axis=-1)
    return np.repeat(apical.max(axis=1, keepdims=True), 2, axis=1) if inputs.two_sexes else apical
