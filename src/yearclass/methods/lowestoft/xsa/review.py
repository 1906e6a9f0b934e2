"""XSA's tuning diagnostics (user guide, sections 10.3 and 10.4) and warnings."""

from functools import partial
from typing import Any

import numpy as np

from yearclass.common.words import listed
from yearclass.dynamics.formulas import pope_f
from yearclass.methods.lowestoft.parameters import HIGHEST_F
from yearclass.methods.lowestoft.tables import as_columns
from yearclass.methods.lowestoft.tuned.review import (
    review_iteration,
    row_columns,
    series_columns,
    weighted_mean,
)
from yearclass.methods.lowestoft.xsa.iteration import OVERFLOW_SE, Step, population_means, regression_slope
from yearclass.methods.lowestoft.xsa.models import informed, run
from yearclass.methods.lowestoft.xsa.series import Tuning
from yearclass.model.description import Columns


def review(tuning: Tuning) -> tuple[dict[str, Columns], list[str]]:
    """The tables and warnings of a run."""
    cohorts, rows = tuning.cohorts, tuning.rows
    step, tables, warnings = review_iteration(partial(run, tuning), rows, tuning.settings)
    mean, sd = population_means(tuning, step.numbers)
    tables |= {
        "tuning_catchability": _catchability(tuning, step),
        "tuning_residuals": _residuals(tuning, step),
        "tuning_survivors": as_columns([x for k in range(cohorts.n_true) for x in _survivors(tuning, step, k)]),
        "tuning_population": {
            "age": cohorts.stock.ages[: cohorts.n_true],
            "survivors": np.exp(step.log_survivors[cohorts.at(cohorts.n_years - 1, np.arange(cohorts.n_true))]),
            "geometric_mean": np.exp(mean),
            "log_se": sd,
        },
    }
    return tables, warnings + _warnings(tuning, step)


def _warnings(tuning: Tuning, step: Step) -> list[str]:
    rows, fitted, warnings = tuning.rows, step.calibration, []
    if len(unknown := tuning.cohorts.year_classes[~informed(tuning, step)]):
        warnings.append(
            f"Neither tuning data nor shrinkage informs the year classes {listed(unknown)}. Their survivors keep XSA's "
            "starting value (about the size of a catch), so their numbers are arbitrary."
        )
    stock, f = tuning.cohorts.stock, step.f[:, : tuning.cohorts.n_true]
    if cells := [f"{stock.years[y]} at age {stock.ages[a]}" for y, a in np.argwhere(f > HIGHEST_F)]:
        warnings.append(
            f"F is above {HIGHEST_F:g}, and up to {f.max():.3g}, in {listed(cells)}, so those numbers are not "
            "credible. Old ages with few fish caught can cause this; a lower last_age pools them."
        )
    usual, span = np.median(f, axis=0), tuning.settings.shrink_ages
    if tuning.settings.shrink_f and span and (share := usual[-1 - span : -1].mean() / max(usual[-2], 1e-300)) < 0.8:
        warnings.append(
            f"F at the oldest true age is shrunk to the mean F over {span} ages. That mean is only {share:.0%} of the "
            "F at the second oldest true age. Unless selectivity really falls at the oldest age, lower shrink_ages. A "
            "lower value tends to lower SSB, but this warning alone does not show that SSB is too high."
        )
    if len(failed := rows.labels[rows.by_series(fitted.sigma) == OVERFLOW_SE]):
        warnings.append(f"The power model's regression fails, and gets almost no weight, for {listed(failed)}.")
    if len(falling := rows.labels[fitted.slope < 0]):
        warnings.append(f"In the power model the index falls as abundance rises for {listed(falling)}.")
    return warnings


def _catchability(tuning: Tuning, step: Step) -> Columns:
    """The model that each series uses, then the regression, which is fitted at every age."""
    fitted, moments = step.calibration, step.calibration.moments
    with np.errstate(all="ignore"):
        slope = regression_slope(moments, tuning.settings.regression)
        squares = np.maximum(slope**2 * moments.yy - 2 * slope * moments.xy + moments.xx, 0)
        se = np.where(moments.weight > 2, np.sqrt(squares / (moments.weight - 2)), np.nan)
        spread = moments.xx if tuning.settings.regression == "calibration" else moments.yy
        regression = {
            "regression_slope": slope,
            "regression_intercept": moments.x - slope * moments.y,
            "regression_se": se,
            "r_square": moments.xy**2 / (moments.xx * moments.yy),
            "t_value": (slope - 1) * np.sqrt(spread) / se,
        }
    model = np.where(tuning.power, "power", np.where(tuning.owner == np.arange(len(slope)), "constant", "plateau"))
    used = {"model": model, "log_q": fitted.log_q, "slope": fitted.slope, "se": fitted.se}
    return series_columns(tuning.rows) | used | regression


def _residuals(tuning: Tuning, step: Step) -> Columns:
    cohorts, rows, fitted = tuning.cohorts, tuning.rows, step.calibration
    cohort = cohorts.at(rows.year, rows.age)
    return row_columns(rows) | {
        "residual": fitted.residual,
        "index_at_start_of_year": rows.value / np.exp(fitted.log_share),
        "year_class": cohorts.year_classes[cohort],
        "survivors": np.exp(step.log_survivors[cohort] + fitted.residual),
        "raw_weight": step.precision * step.carried,
    }


def _survivors(tuning: Tuning, step: Step, age: int) -> list[dict[str, Any]]:
    """What each fleet, each shrinkage term and all together say of the survivors of one age in the last year."""
    cohorts, rows = tuning.cohorts, tuning.rows
    cohort = cohorts.at(cohorts.n_years - 1, age)
    own = (cohorts.at(rows.year, rows.age) == cohort) & (step.precision > 0)
    terms = {"population shrinkage": step.to_population, "F shrinkage": step.to_f}
    terms = {name: term for name, term in terms.items() if term.weight[cohort] > 0}
    source = np.array([*rows.names[own], *terms], dtype=str)
    logs = np.append(
        step.log_survivors[cohort] + step.calibration.residual[own], [x.target[cohort] for x in terms.values()]
    )
    weights = np.append((step.precision * step.carried)[own], [term.weight[cohort] for term in terms.values()])
    carried = np.append(step.carried[own], np.ones(len(terms)))
    groups = [(name, source == name) for name in dict.fromkeys(source)] + [("all", weights > 0)] * bool(len(source))
    records = []
    for name, members in groups:
        summary = weighted_mean(logs[members], weights[members], carried[members])
        survivors = np.exp(summary.pop("log_mean"))
        records.append({
            "age": cohorts.stock.ages[age],
            "year_class": cohorts.year_classes[cohort],
            "source": name,
            "survivors": survivors,
            **summary,
            "scaled_weight": weights[members].sum() / weights.sum(),
            "f": pope_f(cohorts.catch[-1, age], survivors, cohorts.m[-1, age]),
        })  # fmt: skip
    return records
