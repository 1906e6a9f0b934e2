"""Standard errors of a Laplace fit, by the delta method.

    covariance of the effects = precision⁻¹ + shift × covariance of the hyperparameters × shiftᵀ

The second term is there because the most probable effects move with the hyperparameters.
"""

from dataclasses import replace

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.methods.estimate import Estimate
from yearclass.methods.state_space.laplace_fit import LaplaceFit
from yearclass.methods.yearly import mean_f_ages, yearly
from yearclass.model.description import Columns
from yearclass.model.spawning import Spawning
from yearclass.model.values import with_arrays

_STEP = 1e-6
_NO_MINIMUM = (
    "The objective does not curve upwards in every direction at the fit, so there are no standard errors and the fit "
    "may not be a minimum. Let more ages share a standard deviation, or sample the posterior."
)


def with_standard_errors(estimate: Estimate, fit: LaplaceFit) -> Estimate:
    """The estimate with the covariance of its parameters, and the table `standard_errors` of the yearly series."""
    if (hyper := fit.marginal.covariance(fit.free)) is None:
        return replace(estimate, converged=False, warnings=(*estimate.warnings, _NO_MINIMUM))
    shift, precision = fit.marginal.shift, fit.mode.precision
    listed = np.arange(fit.problem.n_states, len(shift))
    units = np.zeros((len(shift), len(listed)))
    units[listed, np.arange(len(listed))] = 1
    with_hyper = np.vstack([np.eye(len(hyper)), shift[listed]])
    covariance = with_hyper @ hyper @ with_hyper.T
    covariance[len(hyper) :, len(hyper) :] += precision.solve(units)[listed]
    held = np.flatnonzero(~fit.free)
    covariance[held] = covariance[:, held] = np.nan
    return replace(estimate, covariance=covariance, tables={"standard_errors": _yearly_errors(fit, hyper)})


def _yearly_errors(fit: LaplaceFit, hyper: Floats) -> Columns:
    """Each series with the standard error of its logarithm."""
    series, years = _series(fit, fit.mode.effects), fit.problem.model.setup.stock.years
    estimates = np.concatenate(list(series.values()))
    slopes = _log_slopes(fit, estimates)
    through_hyper = fit.marginal.shift.T @ slopes
    variances = (slopes * fit.mode.precision.solve(slopes)).sum(axis=0) + (through_hyper * (hyper @ through_hyper)).sum(
        axis=0
    )
    return {
        "quantity": np.repeat(list(series), len(years)),
        "year": np.tile(years, len(series)),
        "estimate": estimates,
        "log_standard_error": np.sqrt(variances),
    }


def _log_slopes(fit: LaplaceFit, estimates: Floats) -> Floats:
    """By effect and estimate. A year's values depend on that year's states alone, so one step serves all the years."""
    table, n_years = fit.problem.table, len(fit.problem.model.setup.stock.years)
    slopes, columns = np.zeros((len(fit.mode.effects), len(estimates))), np.arange(len(estimates))
    for states in np.unique(np.hstack([table.log_numbers[:n_years], table.log_f]), axis=1).T:
        moved = fit.mode.effects.copy()
        moved[states] += _STEP
        change = np.concatenate(list(_series(fit, moved).values())) - estimates
        slopes[states[columns % n_years], columns] = change / np.where(estimates > 0, estimates, 1.0) / _STEP
    return slopes


def _series(fit: LaplaceFit, effects: Floats) -> dict[str, Floats]:
    setup = fit.problem.model.setup
    population = fit.problem.log_sums(effects, fit.marginal.hyperparameters).population
    others = yearly({"numbers": population.numbers, "f": population.f}, setup.stock, mean_f_ages(setup))
    ssb = with_arrays(Spawning.of(setup.stock), {}).biomass(population)
    return {"ssb": ssb[0], **{name: others[name][0] for name in ("recruits", "biomass", "f_mean", "f_apical")}}
