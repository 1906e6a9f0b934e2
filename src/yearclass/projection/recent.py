"""Changes to the last years of data: random errors in N and F, and recruitments replaced from the curve."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Booleans, Floats
from yearclass.common.errors import InputError
from yearclass.dynamics.catch import caught_fraction
from yearclass.dynamics.forward.cohort import HIGHEST_F, replay
from yearclass.dynamics.forward.engine import Past
from yearclass.dynamics.forward.year import SSB
from yearclass.projection.curves import Curve, predicted
from yearclass.projection.deviations import Deviation, first_deviation, next_deviation
from yearclass.projection.fishery import ratio
from yearclass.projection.inputs import ProjectionInputs

_REDRAWS = 100
_LARGEST_ERROR = 0.9


@dataclass(frozen=True, eq=False)
class Replaced:
    """The past with its new cohorts, each stock's last deviation, and the draws whose recruits were too few."""

    past: Past
    last: list[Deviation]
    redrawn: Booleans
    raised: Booleans


def with_errors(inputs: ProjectionInputs, rng: np.random.Generator) -> Past:
    """A copy of the past, with any errors of N and F in its last year. After an error in F, N keeps the catch."""
    past = inputs.past._replace(numbers=inputs.past.numbers.copy(), f=inputs.past.f.copy())
    numbers, f = past.numbers[1:, -1], past.f[1:, -1]

    def perturbed(values: Floats, sd: Floats) -> Floats:
        bound = _LARGEST_ERROR * values
        return values + np.clip(sd * rng.standard_normal(values.shape), -bound, bound)

    if inputs.numbers_sd is not None:
        numbers[:] = perturbed(numbers, inputs.numbers_sd)
    if inputs.f_sd is not None:
        f[:] = perturbed(f, inputs.f_sd)
        m, catch = (np.broadcast_to(x[:, -1], past.f[:, -1].shape)[1:] for x in (past.m, inputs.catch))
        implied = ratio(catch, np.vectorize(caught_fraction, otypes=[float])(f, m))
        numbers[:] = np.where((implied > 0) & (inputs.f_sd > 0), implied, numbers)
    return past


def replace_recruits(
    inputs: ProjectionInputs, past: Past, curves: list[Curve], ssb: Floats, rng: np.random.Generator
) -> Replaced:
    """Replace the latest recruitments in `past`, and refit F to their catches. `ssb` is `[draw, year, group]`."""
    years, rule = len(inputs.years), inputs.options.too_few_recruits
    margin = 1.0 if inputs.conventions.traces else 0.0
    last = [first_deviation(curve) for curve in curves]
    redrawn, raised = np.zeros((2, inputs.draws), dtype=bool)
    for born in range(years - (inputs.options.replace_recruits or 0), years):
        parents = ssb[:, born - inputs.rules.first_age] @ inputs.parents.T
        short, now = np.ones(inputs.draws, dtype=bool), last
        for attempt in range(1 if rule == "raise" else _REDRAWS):
            redrawn |= short & (attempt > 0)
            fresh = [next_deviation(inputs, curve, before, rng) for curve, before in zip(curves, last)]
            now = [new.where(short, old) for new, old in zip(fresh, now)]
            past.numbers[short, born, :, 0] = _recruits(inputs, curves, now, parents)[short]
            replay(inputs.rules, past, inputs.catch, born, margin, False, short)
            if not short[1:].any():
                break
        if rule == "redraw_only" and short.any():
            raise InputError(
                f"the replaced recruitment of {inputs.years[born]} cannot supply its cohort's catches with an F up to "
                f"{HIGHEST_F:g} in {'the deterministic run' if short[0] else f'{short.sum()} draws'}; replace fewer "
                "recruitments, or set too_few_recruits to 'redraw'"
            )
        raised |= short
        replay(inputs.rules, past, inputs.catch, born, margin, True, short)
        last = now
        if not inputs.conventions.stale_parents and born + 1 < years:
            ssb = inputs.measure(past)[0][..., SSB]
    redrawn[0] = False
    return Replaced(past, last, redrawn, raised)


def _recruits(inputs: ProjectionInputs, curves: list[Curve], deviations: list[Deviation], parents: Floats) -> Floats:
    """By `[draw, group]`."""
    by_stock = [
        predicted(curve.form, curve.alpha, curve.beta, parents[:, [stock]])[:, 0] * deviation.factor + deviation.added
        for stock, (curve, deviation) in enumerate(zip(curves, deviations))
    ]
    return np.maximum(np.stack(by_stock, axis=1), 0.0) @ inputs.share
