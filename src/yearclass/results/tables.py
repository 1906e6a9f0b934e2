"""The tables of parameters and residuals."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.methods.estimate import Estimate
from yearclass.model.blocks import Block
from yearclass.results.run import QUANTILES, AssessmentRun
from yearclass.results.series import DERIVED

QUANTILE_COLUMNS = tuple(f"q{round(100 * p):02}" for p in QUANTILES)
_OBSERVATION_COLUMNS = ("series", "kind", "zone", "year", "age", "observed", "log_scale", "used")
_FITTED_COLUMNS = ("predicted", "sd", "residual", "standardised", "misfit")


def _block_table(blocks: Sequence[Block]) -> pd.DataFrame:
    rows = [row for block in blocks for row in zip(block.names, block.start, block.lower, block.upper)]
    table = pd.DataFrame(rows, columns=["name", "estimate", "lower", "upper"])
    return table.astype({"name": str, "estimate": float, "lower": float, "upper": float})


def parameter_table(estimate: Estimate) -> pd.DataFrame:
    """The estimates with their bounds and flags, and an empty column for standard errors."""
    table = _block_table(estimate.blocks)
    nearer_lower = table["estimate"] - table["lower"] < table["upper"] - table["estimate"]
    flags = np.where(estimate.on_bound, np.where(nearer_lower, "on the lower bound", "on the upper bound"), "")
    return table.assign(standard_error=np.nan, flag=pd.Series(flags, dtype=str))


def with_quantiles(parameters: pd.DataFrame, values: xr.DataArray) -> pd.DataFrame:
    """The table with the quantiles of `values[draw, parameter]` after its estimates."""
    quantiles = np.quantile(values.to_numpy(), QUANTILES, axis=0).T.reshape(-1, len(QUANTILES))
    by_name = pd.DataFrame(quantiles, values["parameter"].to_numpy(), list(QUANTILE_COLUMNS))
    table = parameters.drop(columns=list(QUANTILE_COLUMNS), errors="ignore")
    for position, column in enumerate(QUANTILE_COLUMNS, 2):
        table.insert(position, column, table["name"].map(by_name[column]).astype(float))
    return table


def posterior_parameter_table(
    parameters: pd.DataFrame, blocks: Sequence[Block], values: xr.DataArray, flags: Mapping[str, str]
) -> pd.DataFrame:
    """The fit's table, with rows for what only the posterior estimates, quantiles, and `posterior_flag`."""
    sampled = _block_table(blocks).assign(estimate=np.nan, flag="")
    added = [name for name in values["parameter"].to_numpy().tolist() if name not in set(sampled["name"])]
    if added:
        sampled = pd.concat([sampled, pd.DataFrame({"name": added, "flag": ""})], ignore_index=True)
    table = pd.concat([parameters, sampled[~sampled["name"].isin(parameters["name"])]], ignore_index=True)
    return with_quantiles(table, values).assign(posterior_flag=[flags.get(name, "") for name in table["name"]])


def residual_table(estimate: Estimate) -> pd.DataFrame:
    """Each observation beside its prediction. A residual on a log scale is ln(observed / predicted)."""
    if not len(estimate.observations.get("observed", ())):
        return pd.DataFrame({name: np.empty(0) for name in (*_OBSERVATION_COLUMNS, *_FITTED_COLUMNS)})
    table = pd.DataFrame(estimate.observations)
    observed, predicted, sd = table["observed"].to_numpy(), estimate.state["predicted"], estimate.state["sd"]
    with np.errstate(all="ignore"):
        residual = np.where(table["log_scale"], np.log(observed / predicted), observed - predicted)
        fitted = predicted, sd, residual, residual / sd, estimate.state.get("misfit", np.nan)
    return table.assign(**dict(zip(_FITTED_COLUMNS, fitted)))


def minimum_labels(minima: pd.DataFrame) -> list[str]:
    """A name for each row of the table `minima`."""
    others = minima.iloc[1:].to_dict("records")
    return ["This fit", *(f"Minimum {x['minimum']}" + " (not confirmed)" * (not x["confirmed"]) for x in others)]


def estimate_of(run: AssessmentRun) -> Estimate:
    """The base fit of a result, which may have been loaded from a folder. Its blocks hold values and bounds only."""
    fitted = run.parameters[run.parameters["estimate"].notna()]
    blocks = []
    for name, group in groupby(fitted.to_dict("records"), lambda row: row["name"].partition("[")[0]):
        rows = list(group)
        labels = [row["name"].partition("[")[2][:-1] for row in rows]
        start, lower, upper = (np.array([row[key] for row in rows]) for key in ("estimate", "lower", "upper"))
        blocks.append(Block.of(name, labels, start, lower, upper, positive=bool((lower > 0).all())))
    observations = run.residuals.drop(columns=list(_FITTED_COLUMNS))
    return Estimate(
        state={str(name): x.to_numpy() for name, x in run.point.data_vars.items() if name not in DERIVED},
        blocks=tuple(blocks),
        observations={str(name): np.array(column.tolist()) for name, column in observations.items()},
        objective_parts=dict(run.summary["objective_parts"]),
        n_parameters=run.summary["n_parameters"],
        converged=run.summary["converged"],
    )
