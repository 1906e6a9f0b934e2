"""How well a fit agrees with its data: likelihood, deviance, chi-square discrepancy and information criteria."""

from dataclasses import dataclass

import numpy as np

from yearclass.common.arrays import Floats, Integers
from yearclass.methods.base import StockAndSettings
from yearclass.methods.estimate import Estimate
from yearclass.methods.vpa2box.description import make_description
from yearclass.methods.vpa2box.equations.objective import LegacyObjective
from yearclass.methods.vpa2box.equations.tags import Multinomial, TagReturns
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.model.description import Columns
from yearclass.model.errors import Errors
from yearclass.model.likelihoods import cost, error_variance, input_variance
from yearclass.model.tensors import evaluated

_HALF_LOG_2PI = 0.5 * np.log(2 * np.pi)
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class RowStatistics:
    """One value for each observation; all but `spread` are 0 for one that is not fitted.

    Parameters
    ----------
    log_likelihood
        Without the constants that the objective drops. Less `constant`, it is the whole log density.
    deviance
        Twice the gain in log-likelihood if the prediction were the observation.
    chi_square
        The squared residual over its variance, on the scale of the data. Tags have none.
    spread
        The standard deviation behind `chi_square`; for a lognormal value, that of its logarithm.
    """

    log_likelihood: Floats
    constant: Floats
    deviance: Floats
    chi_square: Floats
    spread: Floats


def row_statistics(setup: StockAndSettings[Vpa2boxSettings], estimate: Estimate) -> RowStatistics:
    """The statistics of each observation."""
    used = np.asarray(estimate.observations.get("used", ()), dtype=bool)
    columns = np.zeros((4, len(used)))
    if not len(used):
        return RowStatistics(np.zeros(0), *columns)
    objective, fitted = make_description(setup).equations, _Fitted(setup.settings, estimate)
    assert isinstance(objective, LegacyObjective)
    kinds = estimate.observations["kind"]
    with np.errstate(all="ignore"):
        for errors in objective.indices.families if objective.indices else ():
            rows = errors.own(np.flatnonzero(kinds == "index"))
            columns[:, rows] = fitted.statistics(errors, rows)
        if (tags := objective.tags) is not None:
            rows = np.flatnonzero(kinds == "tag")
            if isinstance(tags.errors, Multinomial):
                misfit, precision = estimate.state["misfit"][rows], tags.errors.precision
                columns[:2, rows] = _multinomial(fitted.observed[rows], misfit, tags, precision, setup.settings.legacy)
            else:
                columns[:2, rows] = fitted.statistics(tags.errors, rows)[:2]
    constant, deviance, chi_square = np.where(used, columns[:3], 0.0)
    return RowStatistics(-estimate.state["misfit"], constant, deviance, chi_square, columns[3])


class _Fitted:
    def __init__(self, settings: Vpa2boxSettings, estimate: Estimate) -> None:
        self.settings, self.estimate = settings, estimate
        self.observed = np.where(estimate.observations["used"], estimate.observations["observed"], 1.0)

    def statistics(self, errors: Errors, rows: Integers) -> list[Floats]:
        """The constant, the deviance, the discrepancy and the spread of rows that share a likelihood."""
        assert errors.given is not None
        family, cv, sd = errors.family, errors.given.cv, errors.given.sd
        state, legacy, observed = self.estimate.state, self.settings.legacy, self.observed[rows]
        predicted, spread = state["predicted"][rows], state["sd"][rows]
        perfect = np.maximum(observed, _TINY) if family == "poisson" else observed
        at_fit, at_data = (evaluated(input_variance(family, cv, sd, observed, x, legacy)) for x in (predicted, perfect))
        variance = spread**2 / evaluated(error_variance(family, predicted, np.ones(len(rows)), legacy))
        if self.estimate.observations["kind"][rows[0]] == "index" and self.settings.concentrate_variance:
            saturated = variance
        elif self.settings.variance_scaling == "add":
            saturated = variance + at_data - at_fit
        else:
            saturated = variance * at_data / at_fit
        no_variance = (at_data == 0) | ((cv > 0) & (observed == 0))  # A CV gives an observation of 0 none.
        saturated = np.where(no_variance, variance, saturated)
        deviance = 2 * (state["misfit"][rows] - evaluated(cost(family, observed, perfect, saturated, legacy)))
        if legacy and family == "laplace":
            spread = np.sqrt(variance)
        return [_constant(family, observed), deviance, _discrepancy(family, observed, predicted, spread), spread]


def _constant(family: str, observed: Floats) -> Floats:
    """What the objective drops from minus the log density."""
    from scipy.special import gammaln

    if family == "lognormal":
        return np.asarray(_HALF_LOG_2PI + np.log(observed))
    if family == "poisson":
        return np.asarray(gammaln(observed + 1))
    constants = {"normal": _HALF_LOG_2PI, "standard_normal": _HALF_LOG_2PI, "laplace": 0.5 * np.log(2)}
    return np.full(len(observed), constants.get(family, 0.0))


def _discrepancy(family: str, observed: Floats, predicted: Floats, spread: Floats) -> Floats:
    if family != "lognormal":
        return ((observed - predicted) / spread) ** 2
    return lognormal_discrepancy(observed, predicted * np.exp(spread**2 / 2), spread)


def lognormal_discrepancy(observed: Floats, centre: Floats, sd: Floats) -> Floats:
    """Each squared departure from the centre, in units of the CV that goes with a log-scale `sd`."""
    return np.asarray((observed / centre - 1) ** 2 / np.expm1(sd**2))


def _multinomial(counts: Floats, misfit: Floats, tags: TagReturns, by_release: Floats, legacy: bool) -> list[Floats]:
    """The constant and the deviance. A release's own constant is shared among its cells.

    VPA-2BOX takes the factorial of one less than the number released, which shifts every model's criteria alike.
    """
    from scipy.special import gammaln, xlogy

    release = tags.release
    released, precision = tags.releases.released[release], by_release[release]
    constant = gammaln(counts + 1) - gammaln(released + (not legacy)) / np.bincount(release)[release]
    return [precision * constant, 2 * (misfit + precision * xlogy(counts, counts / released))]


def overall(setup: StockAndSettings[Vpa2boxSettings], estimate: Estimate, rows: RowStatistics) -> dict[str, float]:
    """The statistics of the whole fit. With `legacy` the criteria count priors and penalties as if they were data."""
    count, parameters = int(np.sum(estimate.observations.get("used", ()))), estimate.n_parameters
    log_likelihood = float((rows.log_likelihood - rows.constant).sum())
    with_constants = estimate.objective + float(rows.constant.sum())
    misfit = 2 * (with_constants if setup.settings.legacy else -log_likelihood)
    freedom = count - parameters - 1
    return {
        "observations": count,
        "parameters": parameters,
        "log_likelihood": log_likelihood,
        "objective_with_constants": with_constants,
        "deviance": float(rows.deviance.sum()),
        "chi_square": float(rows.chi_square.sum()),
        "aic": misfit + 2 * parameters,
        "aicc": misfit + 2 * parameters * count / freedom if freedom > 0 else np.nan,
        "bic": misfit + parameters * np.log(count) if count else np.nan,
    }


def statistics_table(setup: StockAndSettings[Vpa2boxSettings], estimate: Estimate) -> Columns:
    """Columns `series`, `statistic` and `value`. The series is empty for the whole fit."""
    rows, observations = row_statistics(setup, estimate), estimate.observations
    table = [("", name, value) for name, value in overall(setup, estimate, rows).items()]
    groups = {index.name: observations["series"] == index.name for index in setup.stock.active_indices}
    columns = {
        "observations": observations.get("used", np.zeros(0)),
        "log_likelihood": rows.log_likelihood - rows.constant,
        "deviance": rows.deviance,
    }
    for series, own in groups.items():
        table += [(series, name, x[own].sum()) for name, x in (columns | {"chi_square": rows.chi_square}).items()]
    if setup.settings.tag_likelihood:
        table += [("all tags", name, x[observations["kind"] == "tag"].sum()) for name, x in columns.items()]
    return {name: np.array(column) for name, column in zip(("series", "statistic", "value"), zip(*table))}
