"""A method's own bootstrap."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.common.progress import listening
from yearclass.inference.bias import baseline, bias_table
from yearclass.inference.refit import replicate_scales, try_refit
from yearclass.inference.workers import Workers
from yearclass.methods import get_method
from yearclass.methods.base import BootstrapOptions, StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.results.run import AssessmentRun
from yearclass.results.series import labelled
from yearclass.results.tables import estimate_of, with_quantiles


@dataclass(frozen=True, eq=False)
class _Job:
    method: str
    setup: StockAndSettings[Any]
    base: Estimate
    options: BootstrapOptions
    seed: int
    scales: dict[str, float] | None


def bootstrap(
    run: AssessmentRun, options: BootstrapOptions, *, seed: int, workers: Workers | None = None
) -> AssessmentRun:
    """Refit resampled data. A replicate that fails is counted and listed; one that ends on a bound is kept, marked."""
    began = time.perf_counter()
    limits.require_within(options.replicates * run.setup.stock.catch.size, limits.STORED_CELLS, "replicates × cells")
    method, base = get_method(run.method), estimate_of(run)
    job = _Job(run.method, run.setup, base, options, seed, replicate_scales(method, run.setup, base))
    outcomes = (workers or Workers()).map(_replicate, job, range(options.replicates), "Bootstrapping")
    kept = {number: outcome for number, outcome in enumerate(outcomes, 1) if not isinstance(outcome, str)}
    if len(kept) < 2:
        reason = next(outcome for outcome in outcomes if isinstance(outcome, str))
        raise InputError(f"{len(outcomes) - len(kept)} of {len(outcomes)} bootstrap replicates failed: {reason}")
    draws = _draws(kept, run)
    table = _replicate_table(outcomes, run.parameters["name"].to_numpy())
    counts = {
        "requested": len(outcomes),
        "failed": len(outcomes) - len(kept),
        "on_bound": int(draws["on_bound"].sum()),
        "not_converged": int((table["status"] == "not converged").sum()),
        "options": options.model_dump(mode="json"),
    }
    reference, doubts = baseline(run, draws)
    seconds = {**run.summary["seconds"], "bootstrap": time.perf_counter() - began}
    return replace(
        run,
        kind="bootstrap",
        draws=draws,
        parameters=with_quantiles(run.parameters, draws["parameter_values"]),
        tables={**run.tables, "replicates": table, "bias": bias_table(run, draws, reference)},
        summary={**run.summary, "seed": seed, "bootstrap": counts, "seconds": seconds},
        warnings=(*run.warnings, *_warnings(counts), *doubts, *filter(None, [method.bootstrap_warning])),
    )


def _replicate(job: _Job, number: int) -> dict[str, Any] | str:
    """Each replicate has its own child of the seed, so its data do not depend on who runs it."""
    method = get_method(job.method)
    rng = np.random.default_rng(np.random.SeedSequence(job.seed, spawn_key=(number,)))
    with listening(None):
        setup = method.resample(job.setup, job.base, job.options, rng)
    estimate = try_refit(method, setup, job.base, scales=job.scales)
    if isinstance(estimate, str):
        return estimate
    values = estimate.by_name
    bounded = dict(zip(values, estimate.on_bound))
    names = [name for block in job.base.blocks for name in block.names]
    state = {name: x for name, x in estimate.state.items() if np.shape(x) == np.shape(job.base.state.get(name, ()))}
    if len(observed := estimate.observations.get("observed", ())) == len(job.base.observations.get("observed", ())):
        state["observed"] = np.asarray(observed, dtype=float)
    return {
        "state": {"catch": setup.stock.catch, **state},
        "parameters": np.array([values.get(name, np.nan) for name in names]),
        "on_bound": np.array([bounded.get(name, False) for name in names], dtype=bool),
        "objective": estimate.objective,
        "converged": bool(estimate.converged),
    }


def _draws(kept: dict[int, dict[str, Any]], run: AssessmentRun) -> xr.Dataset:
    outcomes = list(kept.values())
    names = [name for name in outcomes[0]["state"] if all(name in outcome["state"] for outcome in outcomes)]
    draws = labelled({name: np.stack([x["state"][name] for x in outcomes]) for name in names}, run.setup, ("draw",))
    return draws.assign(
        parameter_values=(("draw", "parameter"), np.stack([x["parameters"] for x in outcomes])),
        objective=("draw", [x["objective"] for x in outcomes]),
        on_bound=("draw", [bool(x["on_bound"].any()) for x in outcomes]),
        replicate=("draw", list(kept)),
    ).assign_coords(parameter=np.array(run.parameters["name"], dtype=str))


def _replicate_table(outcomes: Sequence[dict[str, Any] | str], names: np.ndarray) -> pd.DataFrame:
    rows = []
    for number, outcome in enumerate(outcomes, 1):
        if isinstance(outcome, str):
            rows.append((number, "failed", np.nan, outcome))
            continue
        status = "not converged" if not outcome["converged"] else "on a bound" if outcome["on_bound"].any() else "ok"
        rows.append((number, status, outcome["objective"], ", ".join(names[outcome["on_bound"]])))
    return pd.DataFrame(rows, columns=["replicate", "status", "objective", "detail"])


def _warnings(counts: dict[str, Any]) -> list[str]:
    endings = {
        "failed": "failed and are left out",
        "not_converged": "did not converge; they are kept and marked",
        "on_bound": "have an estimate on a bound; they are kept and marked",
    }
    return [
        f"{counts[key]} of {counts['requested']} bootstrap replicates {ending} (see replicates.csv)."
        for key, ending in endings.items()
        if counts[key]
    ]
