"""The measures of fit of section A.7, and the normalised weights of the indices."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from yearclass.common.arrays import Floats
from yearclass.methods.adapt.settings import AdaptSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box.statistics import lognormal_discrepancy


def aicc(objective: float, parameters: float, subsets: Sequence[tuple[float, float]]) -> float:
    """A.20b, from each subset's numbers of values and of parameters. With one subset it is A.20a."""
    if any(n - p - 1 <= 0 for n, p in subsets):
        return np.nan
    return 2 * objective + 2 * parameters + sum(2 * p * (p + 1) / (n - p - 1) for n, p in subsets)


def deviance(observed: Floats, median: Floats, sd: Floats) -> float:
    """A.21, for lognormal errors. It centres on the median, where VPA-2BOX's discrepancy centres on the mean."""
    return float(lognormal_discrepancy(observed, median, sd).sum())


def p_value(statistic: float, degrees_of_freedom: int) -> float:
    """The chance of a larger chi-square."""
    return float(special.chdtrc(degrees_of_freedom, statistic)) if degrees_of_freedom > 0 else np.nan


def normalised_weights(sds: Sequence[Floats]) -> Floats:
    """Equation 1: each index's mean precision, over the mean of those."""
    weights = np.array([np.mean(sd**-2.0) for sd in sds])
    return np.asarray(weights / weights.mean())


def with_statistics(estimate: Estimate, settings: AdaptSettings) -> Estimate:
    """The estimate with the table `statistics`, whose series is empty for the whole fit."""
    used = estimate.observations["used"]
    series, observed, log_scale = (estimate.observations[name][used] for name in ("series", "observed", "log_scale"))
    predicted, sd = estimate.state["predicted"][used], estimate.state["sd"][used]
    names = list(dict.fromkeys(series.tolist()))
    counts = [int((series == name).sum()) for name in names]
    n, p, warnings = len(observed), estimate.n_parameters, []
    values = {"observations": n, "parameters": p, "aicc": aicc(estimate.objective, p, [(n, p)])}
    if settings.aicc_parameters:
        own = [settings.aicc_parameters[name] for name in names]
        values["aicc_by_index"] = aicc(estimate.objective, p, list(zip(counts, own)))
        if abs(sum(own) - p) > 0.01:
            warnings.append(f"The numbers in aicc_parameters sum to {sum(own):g}, but {p} parameters are estimated.")
    if log_scale.all():
        statistic = deviance(observed, predicted, sd)
        values |= {"deviance": statistic, "degrees_of_freedom": n - p, "p_value": p_value(statistic, n - p)}
    if np.isnan(list(values.values())).any():
        warnings.append("There are too few index values for the parameters, so some statistics of the fit are missing.")
    weights = normalised_weights([sd[series == name] for name in names])
    rows = [("", statistic, float(value)) for statistic, value in values.items()]
    for name, count, weight in zip(names, counts, weights):
        rows += [(name, "observations", count), (name, "normalised_weight", weight)]
    table = {name: np.array(column) for name, column in zip(("series", "statistic", "value"), zip(*rows))}
    return replace(estimate, tables={"statistics": table}, warnings=tuple(warnings))
