"""Each draw's selectivity, current F and landed fractions."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.projection.study import Study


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


def describe_fishery(study: Study, f: Floats) -> Fishery:
    """From F by `[draw, year, group, age]`."""
    span = study.options.selectivity_years
    years = study.rows(span, "selectivity_years") if span else slice(-1, None)
    counted = study.selectivity_rows[years]
    partial = f[:, years, :, None] * study.fleet_share[:, years]
    vulnerability = 1.0 if study.vulnerability is None else study.vulnerability
    if span:
        recent = _geometric_mean(partial * vulnerability, counted, study.conventions.traces) * _exists(study)
        current = _apical(study, recent)
        selectivity = ratio(recent, current[..., None])
    else:
        current = _apical(study, partial[:, 0])
        selectivity = np.broadcast_to(vulnerability * _exists(study), partial[:, 0].shape)
    total = (selectivity * current[..., None]).sum(axis=2)
    pooled_current = _apical(study, total)
    if not (pooled_current > 0).all():
        raise InputError(
            f"selectivity cannot be derived: expected some F in {_span(study, years)}, found none in "
            f"{study.zones[np.argwhere(pooled_current <= 0)[0, 1]]}; choose other selectivity_years"
        )
    retained = _geometric_mean(study.retained[None, years], counted, traces=False)
    pooled_retained = _geometric_mean(study.past.landed[:, years].sum(axis=3), counted, traces=False)
    return Fishery(selectivity, retained, current, total / pooled_current[..., None], pooled_retained, pooled_current)


def _span(study: Study, years: slice) -> str:
    return f"{study.years[years][0]}-{study.years[years][-1]}"


def _exists(study: Study) -> Floats:
    """1 for each `[group, fleet, age]` that is not padding."""
    fleets = np.arange(max(study.fleets)) < np.array(study.fleets)[:, None]
    ages = np.arange(len(study.ages)) <= study.rules.last[:, None]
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


def _apical(study: Study, f: Floats) -> Floats:
    """The maximum over ages, which two sexes share."""
    apical = f.max(axis=-1)
    return np.repeat(apical.max(axis=1, keepdims=True), 2, axis=1) if study.two_sexes else apical
