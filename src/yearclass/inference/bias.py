"""The bias and the standard errors that a bootstrap shows.

Bias is the mean of the replicates less the fit to their mean data (Efron's estimator, equation 2.33 of the VPA-2BOX
guide). For a variance, and for a method that cannot take other data, it is that mean less the estimate.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from yearclass.common.arrays import Floats
from yearclass.inference.refit import try_refit
from yearclass.methods import get_method
from yearclass.methods.estimate import Estimate
from yearclass.results.run import AssessmentRun
from yearclass.results.series import DERIVED, labelled
from yearclass.results.tables import estimate_of

_QUANTITIES = ("numbers", "f", "ssb", *DERIVED)
_LABELS = ("zone", "year", "age")


def baseline(run: AssessmentRun, draws: xr.Dataset) -> tuple[Estimate, list[str]]:
    """The fit that bias is measured from, and a warning if the fit to the mean data failed."""
    method, base = get_method(run.method), estimate_of(run)
    observed = draws["observed"].to_numpy().mean(axis=0) if "observed" in draws else None
    catch = draws["catch"].to_numpy().mean(axis=0)
    setup = None if observed is None else method.with_observed(method.with_variances(run.setup, base), observed, catch)
    if setup is None:
        return base, []
    found = try_refit(method, setup, base)
    if isinstance(found, str) or not found.converged:
        return base, ["The fit to the replicates' mean data failed, so bias is measured from the point estimates."]
    return replace(found, blocks=tuple(x for x in found.blocks if x.name not in method.variance_blocks)), []


def summarised(estimate: Floats, replicates: Floats, reference: Floats) -> dict[str, Floats]:
    """The columns of the table, from `replicates[draw, ...]` and the baseline's value."""
    mean = replicates.mean(axis=0)
    return {
        "estimate": estimate,
        "mean": mean,
        "baseline": reference,
        "bias": mean - reference,
        "corrected": estimate - (mean - reference),
        "standard_error": replicates.std(axis=0, ddof=1),
    }


def bias_table(run: AssessmentRun, draws: xr.Dataset, reference: Estimate) -> pd.DataFrame:
    """A row for each parameter, whose name is its `quantity`, and for each value of the stock."""
    known = reference.by_name
    names, estimates = run.parameters["name"].tolist(), run.parameters["estimate"].to_numpy()
    at_baseline = np.array([known.get(name, value) for name, value in zip(names, estimates)])
    columns = summarised(estimates, draws["parameter_values"].to_numpy(), at_baseline)
    parts, state = [], labelled(reference.state, run.setup)
    for name in _QUANTITIES:
        labels = run.point[name].to_dataframe().index.to_frame(index=False)
        values = summarised(run.point[name].to_numpy(), draws[name].to_numpy(), state[name].to_numpy())
        parts.append(labels.assign(quantity=name, **{key: x.ravel() for key, x in values.items()}))
    parts += [pd.DataFrame({"quantity": names, **columns})] if names else []
    return pd.concat(parts, ignore_index=True)[["quantity", *_LABELS, *columns]]
