"""A record as tidy tables, and as the summary."""

from typing import Any

import numpy as np
import pandas as pd

from yearclass.formats.output.stored_result import FORMAT_VERSION, StoredResult
from yearclass.results.parameters import published_parameters
from yearclass.results.run import QUANTILES, AssessmentRun
from yearclass.results.tables import QUANTILE_COLUMNS

_BY_AGE = ("zone", "year", "age")
_BY_YEAR = ("zone", "year")


def tables(record: StoredResult) -> dict[str, pd.DataFrame]:
    """Every table, by file name without `.csv`."""
    found: dict[str, pd.DataFrame] = {}
    if (run := record.run) is not None:
        yearly = [str(name) for name, values in run.point.items() if values.dims == _BY_YEAR]
        found = {
            "by_age": _series(run, ["numbers", "f"], _BY_AGE),
            "by_year": _series(run, yearly, _BY_YEAR),
            "parameters": published_parameters(run),
            "residuals": run.residuals,
            **run.tables,
        }
    for check in record.checks:
        found |= check.tables
    if record.advice is not None:
        found |= record.advice.tables()
    return {name: table for name, table in found.items() if len(table.columns)}


def summary(record: StoredResult) -> dict[str, Any]:
    """The content of `summary.json`, but for the list of files."""
    run, provenance = record.run, dict(record.provenance)
    content: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if run is None:
        is_pooled = record.advice is not None and record.advice.source != "pro2box"
        content |= {"method": "pool" if is_pooled else "pro2box", "kind": "projection", "converged": record.converged}
        content |= {"objective": None, "objective_parts": {}, "n_parameters": 0}
    else:
        stock = run.setup.stock
        content |= {"method": run.method, "kind": run.kind, "stock": stock.name, **run.summary}
        content["converged"] = record.converged
        content["units"] = {"numbers": stock.number_unit, "biomass": stock.biomass_unit}
    if (advice := record.advice) is not None and (advised := advice.headline) is not None:
        content["advice"] = {
            "framework": advice.framework,
            "year": advised.year,
            "catch": advised.catch,
            "basis": advised.basis,
        }
    content["warnings"] = record.warnings
    if record.checks:
        content["checks"] = {c.name: {"passed": c.passed, "sentence": c.sentence} for c in record.checks}
    content["seconds"] = {**content.get("seconds", {}), **provenance.pop("seconds", {})}
    content |= provenance
    if run is not None:
        content["priors"] = {name: prior.model_dump(exclude_none=True) for name, prior in run.priors.items()}
        content["settings"] = run.setup.settings.model_dump(mode="json")
    return content


def _series(run: AssessmentRun, quantities: list[str], dimensions: tuple[str, ...]) -> pd.DataFrame:
    labels = np.meshgrid(*(run.point[name].values for name in dimensions), indexing="ij")
    parts = []
    for name in quantities:
        columns = {"quantity": name, **{key: grid.ravel() for key, grid in zip(dimensions, labels)}}
        columns["estimate"] = run.point[name].transpose(*dimensions).values.ravel()
        if (quantiles := run.quantiles(name, QUANTILES)) is not None:
            columns |= dict(zip(QUANTILE_COLUMNS, quantiles.reshape(len(QUANTILES), -1)))
        parts.append(pd.DataFrame(columns | {"units": _units(run, name)}))
    return pd.concat(parts, ignore_index=True)


def _units(run: AssessmentRun, quantity: str) -> str:
    stock = run.setup.stock
    if quantity in ("numbers", "recruits"):
        return stock.number_unit
    if quantity in ("ssb", "biomass", "yield"):
        return stock.biomass_unit
    return "per year" if quantity == "f" or quantity.startswith("f_") else ""
