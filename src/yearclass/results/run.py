"""The result of an assessment: the legacy answer, and any draws or replicates around it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from yearclass.common.arrays import Floats
from yearclass.methods.base import Dynamics, Priors, StockAndSettings

QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
NO_SEARCH = "No search was made: the model was evaluated at the given estimates."


@dataclass(frozen=True, eq=False, kw_only=True)
class AssessmentRun:
    """A fit, a posterior or a bootstrap, from any method.

    Parameters
    ----------
    method
        The method's name.
    setup
        The stock and settings that were fitted.
    point
        The MAP. `numbers`, `f` and `m` by `zone`, `year`, `age`; `ssb`, `recruits`, `biomass`, `f_apical` and `f_mean`
        by `zone`, `year`; with two zones `transfer`; and whatever else the method's model names.
    draws
        The same with a first dimension `draw`, and `parameter_values` by `draw`, `parameter`. A bootstrap also has
        `catch`, `observed`, `objective`, `on_bound` and `replicate`, which counts from 1; failed replicates are
        left out and listed in the table `replicates`. `None` for a fit.
    idata
        A posterior for ArviZ, with the groups `posterior`, `sample_stats`, `log_likelihood` and `observed_data`.
    parameters
        Columns `name`, `estimate`, `lower`, `upper`, `standard_error` and `flag`.
    residuals
        The columns of `ModelDescription.observations`, then `predicted`, `sd`, `residual`, `standardised` and `misfit`.
    tables
        Further tables, by file name without `.csv`.
    summary
        `converged`, `convergence` (sentences), `objective`, `objective_parts`, `n_parameters`, `seed`, `seconds` by
        stage, and `sampler` or `bootstrap`; `replay` and `legacy_run` where they apply. All of it is JSON.
    warnings
        Whole sentences.
    extension
        The user's model, an `inference.extension.Extension`, for as long as it is at hand. It is not saved; `summary`
        then has the list `extension`, and `idata` has the groups that need the model.
    """

    kind: Literal["fit", "posterior", "bootstrap"]
    method: str
    setup: StockAndSettings[Any]
    dynamics: Dynamics
    point: xr.Dataset
    parameters: pd.DataFrame
    residuals: pd.DataFrame
    summary: Mapping[str, Any]
    warnings: tuple[str, ...] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    priors: Priors = field(default_factory=dict)
    draws: xr.Dataset | None = None
    idata: xr.DataTree | None = None
    extension: Any = None

    def quantiles(self, quantity: str, levels: Sequence[float]) -> Floats | None:
        """By level and then as the point is. They come from the draws, or else from lognormal standard errors."""
        point = self.point[quantity]
        if self.draws is not None:
            drawn = self.draws.get(quantity)
            return (
                None if drawn is None else np.quantile(drawn.transpose("draw", *point.dims).to_numpy(), levels, axis=0)
            )
        if (table := self.tables.get("standard_errors")) is None or not (rows := table["quantity"] == quantity).any():
            return None
        log_errors = table["log_standard_error"][rows].to_numpy().reshape(point.shape)
        return np.asarray(point.to_numpy() * np.exp(np.multiply.outer(special.ndtri(levels), log_errors)))

    @property
    def is_ensemble(self) -> bool:
        """Whether the draws come from several posteriors."""
        return "ensemble" in self.summary

    @property
    def is_replay(self) -> bool:
        """Whether the model was evaluated at given estimates, so that convergence does not apply."""
        return "replay" in self.summary and bool(self.summary["converged"])

    @property
    def is_extended(self) -> bool:
        """Whether the draws come from a model that the user extended."""
        return "extension" in self.summary
