"""One row a run: the table `runs.csv` of a grid or a comparison."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from yearclass.methods.base import VARIATIONS
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections.checks import verdicts
from yearclass.results.aic import comparable_aic
from yearclass.results.grid_run import GridRun
from yearclass.results.run import AssessmentRun

OK, NOT_CONVERGED, FAILED = "ok", "not converged", "failed"
_LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
_FINDINGS = (
    "year", "ssb", "ssb_units", "f_mean", "f_apical", "f_mean_ages", "objective", "aic", "aic_group", "delta_aic",
    "mohn_rho", "mohn_rho_f", "hindcast_mase", "status", "failed_checks", "reason",
)  # fmt: skip
_LONGEST_SETTING = 60


def run_table(results: Mapping[str, ResultToReport], grid: Sequence[GridRun] = ()) -> pd.DataFrame:
    """`run`, `method`, the settings that vary, and the findings. A grid's failed runs have a row too."""
    settings = {name: _settings(x.run) for name, x in results.items() if not x.run.is_ensemble}
    varied = [key for run in grid for key in run.varied if key != "method"] if grid else _differing(settings)
    aic, rows = comparable_aic({name: reported.run for name, reported in results.items()}), []
    for run in grid or [GridRun(name, reported.run.method) for name, reported in results.items()]:
        values = {**settings.get(run.name, {}), **run.varied}
        row = {"run": run.name, "method": run.method, **{key: _cell(values.get(key)) for key in varied}}
        if run.reason:
            row |= {"status": FAILED, "reason": run.reason}
        else:
            row |= _findings(results[run.name]) | aic.get(run.name, {})
            if run.folder:
                row["folder"] = run.folder
        rows.append(row)
    return _frame(rows, first=("run", "method", *varied, *_FINDINGS))


def _frame(rows: list[dict[str, Any]], first: Sequence[str]) -> pd.DataFrame:
    """A column of whole numbers stays whole where a row has no value."""
    columns = list(dict.fromkeys((*first, *(key for row in rows for key in row))))
    whole = [key for key in columns if {type(row.get(key)) for row in rows} - {type(None)} == {int}]
    return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(whole, "Int64"))


def _settings(run: AssessmentRun) -> dict[str, Any]:
    """With the years and the last age that were assessed, whether or not a setting chose them."""
    stock = run.setup.stock
    limits = {"first_year": int(stock.years[0]), "last_year": int(stock.years[-1]), "last_age": int(stock.ages[-1])}
    settings = run.setup.settings.model_dump(mode="json")
    return dict(settings) | limits


def _differing(settings: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """The settings that all runs have, in which they differ, and that are short enough for a column."""
    every = list(settings.values())
    if not every:
        return []
    shared = [key for key in every[0] if all(key in own for own in every) and key != "f_mean_ages"]
    differing = [key for key in shared if any(own[key] != every[0][key] for own in every)]
    return [k for k in differing if k in VARIATIONS or all(len(str(own[k])) <= _LONGEST_SETTING for own in every)]


def _cell(value: Any) -> Any:
    if isinstance(value, list | tuple) and all(isinstance(item, str) for item in value):
        return "; ".join(value)
    return json.dumps(value) if isinstance(value, list | tuple | Mapping) else value


def _findings(reported: ResultToReport) -> dict[str, Any]:
    run = reported.run
    failed = [verdict.anchor.removeprefix("check-") for verdict in verdicts(reported) if verdict.passed is False]
    converged = run.summary["converged"] and not {"convergence", "mcmc"} & set(failed)
    return {
        "year": int(run.setup.stock.years[-1]),
        **_last_year(run),
        "ssb_units": run.setup.stock.biomass_unit,
        "f_mean_ages": "{} to {}".format(*run.point.attrs["f_mean_ages"]),  # Excel would read 3-7 as a date.
        "objective": run.summary["objective"],
        **_skill(reported),
        "status": OK if converged else NOT_CONVERGED,
        "failed_checks": "; ".join(failed),
    }


def _last_year(run: AssessmentRun) -> dict[str, float]:
    """SSB is summed over two zones. F is not, so each zone has its own columns."""
    point, found = run.point.isel(year=-1), {}
    found["ssb"] = float(point["ssb"].sum("zone"))
    if run.draws is not None:
        found |= _quantiles("ssb", run.draws["ssb"].isel(year=-1).sum("zone").values)
    for zone in range(point.sizes["zone"]):
        suffix = _suffix(zone + 1, run)
        found |= {f"{name}{suffix}": float(point[name].isel(zone=zone)) for name in ("ssb", "f_mean", "f_apical")}
        if run.draws is not None:
            for name in ("ssb", "f_mean"):
                found |= _quantiles(f"{name}{suffix}", run.draws[name].isel(year=-1, zone=zone).values)
    return found


def _quantiles(name: str, draws: np.ndarray) -> dict[str, float]:
    return {f"{name}_{label}": float(np.quantile(draws, level)) for label, level in _LEVELS.items()}


def _suffix(zone: int, run: AssessmentRun) -> str:
    return f"_zone_{zone}" if len(run.setup.stock.zones) > 1 else ""


def _skill(reported: ResultToReport) -> dict[str, float]:
    tables = {name: table for check in reported.checks for name, table in check.tables.items()}
    columns, found = {"ssb": "mohn_rho", "f_mean": "mohn_rho_f"}, {}
    for row in tables["mohn_rho"].to_dict("records") if "mohn_rho" in tables else ():
        if row["quantity"] in columns:
            found[columns[row["quantity"]] + _suffix(row["zone"], reported.run)] = float(row["rho"])
    if "hindcast_mase" in tables:
        found["hindcast_mase"] = float(tables["hindcast_mase"]["mase"].iloc[-1])
    return found
