"""The MAP: the legacy answer."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from yearclass.common.errors import InputError
from yearclass.common.progress import announce
from yearclass.common.words import listed
from yearclass.inference.curvature import Curvature, curvature
from yearclass.inference.engine import bind
from yearclass.inference.minima import distinct_minima, lower_minimum, minima_table
from yearclass.inference.search import estimate_at, other_minimum, search
from yearclass.inference.stock_size import searched_range, size_warnings, solved_range
from yearclass.methods.base import Method, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.results.run import NO_SEARCH, AssessmentRun
from yearclass.results.series import labelled
from yearclass.results.tables import parameter_table, residual_table


@threadpool_limits.wrap(limits=1)  # The matrices are small, so more threads only wait for each other.
def fit(
    method: Method[Any],
    setup: StockAndSettings[Any],
    *,
    seed: int = 0,
    at: Mapping[str, float] | None = None,
    peel: bool = False,
) -> AssessmentRun:
    """Fit a method, or with `at`, which gives every parameter's value by name, evaluate it there.

    A `peel` does not ask how well the data fix the size of the stock, nor list the other minima.
    """
    began = time.perf_counter()
    announce("Fitting")
    errors, allowed, warnings = None, None, list(setup.warnings)
    minima = []
    if at is not None:
        estimate = _evaluate(method, setup, at)
        warnings += _moved_inside(estimate, at)
    elif method.searched:
        bound = bind(method.point(setup))
        found = search(bound, np.random.default_rng(seed))
        estimate = estimate_at(bound, found.best.x, found.converged, found.sentences())
        errors = curvature(bound, found.best.x, estimate.on_bound)
        warnings += other_minimum(bound, found)
        if len(found.best.x) and not peel:
            minima = distinct_minima(bound, found)
            warnings += lower_minimum(minima)
        allowed = None if peel else searched_range(bound, found.best.x, errors)
    else:
        estimate = method.solve(setup)
        allowed = None if peel else solved_range(method, setup, estimate)
    warnings = [*size_warnings(allowed, method, setup, estimate), *warnings]
    estimate = method.finish(setup, estimate)
    if estimate.covariance is not None:
        errors = Curvature(estimate.covariance, np.zeros(len(estimate.covariance), dtype=bool), False, True)
    parameters, tables = parameter_table(estimate), {name: pd.DataFrame(x) for name, x in estimate.tables.items()}
    warnings += estimate.warnings
    if minima:
        tables["minima"] = minima_table(minima)
    if errors is not None:
        tables["covariance"] = _add_standard_errors(parameters, estimate, errors)
        warnings += _parameter_warnings(parameters, errors)
    if (method.searched or method.has_own_search) and not estimate.converged and at is None:
        warnings.insert(0, f"The fit did not converge. {estimate.convergence}")
    summary = {
        "converged": bool(estimate.converged),
        "convergence": estimate.convergence,
        "objective": estimate.objective,
        "objective_parts": {name: float(value) for name, value in estimate.objective_parts.items()},
        "n_parameters": int(estimate.n_parameters),
        **({} if at is None else {"replay": True}),
        "seed": seed,
        "seconds": {"fit": time.perf_counter() - began},
    }
    return AssessmentRun(
        kind="fit",
        method=method.name,
        setup=setup,
        dynamics=method.dynamics(setup),
        point=labelled(estimate.state, setup),
        parameters=parameters,
        residuals=residual_table(estimate),
        summary=summary,
        warnings=tuple(dict.fromkeys(warnings)),
        tables=tables,
    )


def _evaluate(method: Method[Any], setup: StockAndSettings[Any], at: Mapping[str, float]) -> Estimate:
    if not method.searched:
        raise InputError(f"--at replays a VPA-2BOX estimates file, which the method '{method.name}' cannot use")
    bound = bind(method.point(setup))
    blocks = bound.description.blocks
    if missing := [name for block in blocks for name in block.names if name not in at]:
        raise InputError(f"--at gives no value for {listed(missing)}")
    x = bound.join({block.name: np.array([at[name] for name in block.names]) for block in blocks})
    estimate = estimate_at(bound, x, True, NO_SEARCH)  # Without a search, no test of convergence can fail.
    if not (np.isfinite(estimate.objective) and np.isfinite(estimate.state["ssb"]).all()):
        return replace(estimate, converged=False, convergence=f"{NO_SEARCH} The model has no finite answer there.")
    return estimate


def _moved_inside(estimate: Estimate, at: Mapping[str, float]) -> list[str]:
    """A warning, if a replay could not take the given values. They may have been rounded to four digits."""
    names = [name for name, x in estimate.by_name.items() if not np.isclose(at[name], x, rtol=1e-3, atol=1e-6)]
    return [f"These estimates are outside their bounds, and are moved inside: {listed(names)}."] if names else []


def _add_standard_errors(parameters: pd.DataFrame, estimate: Estimate, errors: Curvature) -> pd.DataFrame:
    """Fill in the table's standard errors and flags, and return the covariances of the natural values."""
    slopes = np.concatenate([np.empty(0), *(b.start if b.positive else np.ones_like(b.start) for b in estimate.blocks)])
    covariance = errors.covariance * np.outer(slopes, slopes)
    parameters["standard_error"] = sd = np.sqrt(np.diag(covariance))
    if errors.approximate:
        parameters.loc[np.isfinite(sd), "flag"] = "approximate standard error"
    parameters.loc[errors.undetermined, "flag"] = "not determined"
    names = parameters["name"].to_numpy()
    return pd.DataFrame({
        "first": np.repeat(names, len(names)),
        "second": np.tile(names, len(names)),
        "covariance": covariance.ravel(),
        "correlation": (covariance / np.outer(sd, sd)).ravel(),
    })  # fmt: skip


def _parameter_warnings(parameters: pd.DataFrame, errors: Curvature) -> list[str]:
    warnings = []
    if names := list(parameters["name"][parameters["flag"].str.endswith("bound")]):
        warnings.append(f"On a bound, so the bound and not the data decides the estimate: {listed(names)}.")
    if names := list(parameters["name"][errors.undetermined]):
        warnings.append(
            f"The data do not determine {listed(names)}, so any result that depends on those values is arbitrary."
        )
    if not errors.smooth:
        warnings.append(
            "The objective is not smooth at its minimum, so there are no standard errors. Sample the posterior to get "
            "intervals."
        )
    elif errors.approximate:
        warnings.append("The minimum lies on a kink of the objective, so the standard errors are approximate.")
    return warnings
