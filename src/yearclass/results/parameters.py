"""The parameters as they are published, where a fit and its posterior describe the stock by different ones."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.methods import get_method
from yearclass.results.run import QUANTILES, AssessmentRun
from yearclass.results.tables import QUANTILE_COLUMNS

_STATE = ("numbers", "f", "m")


def published_parameters(run: AssessmentRun) -> pd.DataFrame:
    """The table, with quantiles for the fit's own parameters and estimates for the posterior's own.

    A formula fills one side of a row only if it gives the other side, which it may not do for a closed fishery.
    """
    if run.kind != "posterior" or run.draws is None or run.parameters.empty:
        return run.parameters
    implied = get_method(run.method).implied_parameters
    at_fit = implied(run.setup, {name: run.point[name].to_numpy()[None] for name in _STATE})
    if not at_fit:
        return run.parameters
    by_draw = implied(run.setup, {name: run.draws[name].to_numpy() for name in _STATE})
    return _filled(run.parameters, at_fit, by_draw)


def _filled(parameters: pd.DataFrame, at_fit: Mapping[str, Floats], by_draw: Mapping[str, Floats]) -> pd.DataFrame:
    table, columns = parameters.set_index("name"), list(QUANTILE_COLUMNS)
    is_fitted, is_sampled = table["estimate"].notna(), table["q50"].notna()
    for name in (name for name in table.index if name in at_fit):
        estimate, quantiles = at_fit[name][0], np.quantile(by_draw[name], QUANTILES)
        if not is_sampled[name] and np.isclose(estimate, table["estimate"][name], atol=0):
            table.loc[name, columns] = quantiles
        if not is_fitted[name] and np.allclose(quantiles, table[columns].loc[name], atol=0):
            table.loc[name, "estimate"] = estimate
    owners = np.select([is_fitted & is_sampled, is_fitted], ["both", "fit"], "posterior")
    return table.assign(parameter_of=owners).reset_index()
