"""The stock and the loss at one terminal effort and M. The search and the point model both evaluate this."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.dynamics.separable.backward import back_calculate
from yearclass.dynamics.separable.direct import least_squares
from yearclass.dynamics.separable.iteration import iterate, separable_fraction
from yearclass.dynamics.separable.surveys import surveyed
from yearclass.methods.tisvpa.closures import carry_survivors
from yearclass.methods.tisvpa.inner_inputs import InnerInputs
from yearclass.methods.tisvpa.losses import compare, loss
from yearclass.model.population import Population

type Status = Literal["converged", "not converged", "impossible"]
"""`impossible` means that a fraction caught is not between 0 and 1."""

_PROCEDURES = ("arithmetic", "weighted", "logarithmic")
"""In the order of the codes that `iterate` takes."""


@dataclass(frozen=True, eq=False)
class InnerFit:
    """The solution at one terminal effort and M.

    Parameters
    ----------
    parts
        The weighted loss of the catches, then of each index. They mean nothing if the status is `impossible`.
    effort, selectivity, factors
        f by year, s by period and true age, and g, as the inner loop left them.
    fraction, numbers, f, m
        By `[year, age]`, with any plus group.
    predicted, residuals
        For the catches by `[year, age]`, then for each index. An index has residuals only where it is fitted.
    """

    status: Status
    parts: Floats
    effort: Floats
    selectivity: Floats
    factors: Floats
    fraction: Floats
    numbers: Floats
    f: Floats
    m: Floats
    predicted: list[Floats]
    residuals: list[Floats]

    @property
    def population(self) -> Population:
        """The stock. An impossible fit has no F, which is then given as 0 so that the scan still shows an SSB."""
        return Population(self.numbers[None], np.where(np.isfinite(self.f), self.f, 0.0)[None], self.m[None])


@np.errstate(all="ignore")
def fit_inner(inputs: InnerInputs, terminal_effort: float, m: Floats) -> InnerFit:
    """Run the inner loop from its flat start, so that the result depends on nothing but the arguments."""
    catch, n_true = inputs.catch, inputs.generation.shape[1]
    raised = catch * np.exp(inputs.catch_time * m)
    tables = raised[:, :n_true].copy(), np.exp(m[:, :n_true])
    converged, f, s, g = _factors(inputs, *tables, terminal_effort)
    fraction, numbers, ratio = np.empty((3, len(catch), n_true))
    separable_fraction(f, s, g, inputs.period, inputs.generation, inputs.options.redistribute, fraction)
    back_calculate(*tables, fraction, float(inputs.control), numbers, ratio)
    fraction, numbers, mortality = _with_plus_group(fraction, numbers, raised, m)
    plus_group = n_true < catch.shape[1]
    if inputs.unfished.any():
        carry_survivors(numbers, mortality, m, inputs.unfished.astype(bool), plus_group)
    predicted, residuals = _indices(inputs, numbers, mortality, m, plus_group)
    predicted.insert(0, fraction * numbers * np.exp(-inputs.catch_time * m))
    residuals.insert(0, np.log(ratio).ravel())
    k = int(inputs.central_elements)
    parts = inputs.part_weight * [loss(r, kind, k) for r, kind in zip(residuals, inputs.options.losses)]
    possible = ((fraction > 0) & (fraction < 1)).all() and np.isfinite(parts).all() and np.isfinite(numbers).all()
    status: Status = "impossible" if not possible else "converged" if converged else "not converged"
    return InnerFit(status, parts, f, s, g, fraction, numbers, mortality, m, predicted, residuals)


def _factors(inputs: InnerInputs, raised: Floats, growth: Floats, effort: float) -> tuple[bool, Floats, Floats, Floats]:
    period, generation, control = inputs.period, inputs.generation, float(inputs.control)
    f, g = np.full(len(raised), effort), np.ones(generation.max() + 1)
    s = np.full((period[-1] + 1, raised.shape[1]), 1 / raised.shape[1])
    stop = float(inputs.tolerance), int(inputs.max_iterations)
    direct = inputs.options.procedure == "direct"
    procedure = _PROCEDURES.index("logarithmic" if direct else inputs.options.procedure)
    options = inputs.options.redistribute, control, procedure, float(inputs.smoother)
    # The direct search needs only a rough start.
    converged = iterate(raised, growth, period, generation, *options, *((1e-3, 200) if direct else stop), f, s, g)
    if direct:
        converged = bool(np.isfinite(np.log(s.sum() * f).sum())) and least_squares(
            raised, growth, period, control, *stop, f, s
        )
    return converged, f, s, g


def _with_plus_group(fraction: Floats, numbers: Floats, raised: Floats, m: Floats) -> tuple[Floats, Floats, Floats]:
    """P, N and F at all ages. F is what the numbers imply, or else -ln(1 - P) where a cohort's calculation starts."""
    oldest = fraction.shape[1] - 1
    fraction = fraction[:, np.minimum(np.arange(m.shape[1]), oldest)]
    numbers = np.hstack([numbers, (raised / fraction)[:, oldest + 1 :]])
    f = -np.log1p(-fraction)
    survivors = numbers[1:, 1 : oldest + 1]
    implied = np.where(raised[:-1, :oldest] > 0, np.log(numbers[:-1, :oldest] / survivors) - m[:-1, :oldest], 0.0)
    f[:-1, :oldest] = np.where(survivors > 0, implied, f[:-1, :oldest])
    return fraction, numbers, np.ascontiguousarray(f)


def _indices(
    inputs: InnerInputs, numbers: Floats, f: Floats, m: Floats, plus_group: bool
) -> tuple[list[Floats], list[Floats]]:
    year, options = inputs.survey_year, inputs.options
    seen = surveyed(numbers, f, m, year, inputs.survey_time, inputs.survey_weight, float(inputs.catch_time), plus_group)
    observed, used, series = inputs.survey_observed, inputs.survey_used.astype(bool), inputs.survey_series
    results = [
        compare(observed[own], seen[own], used[own], year[own], series[own], relative, comparison)
        for own, relative, comparison in zip(inputs.fleet_rows, options.relative, options.comparisons)
    ]
    return [predicted for predicted, _ in results], [residuals for _, residuals in results]
