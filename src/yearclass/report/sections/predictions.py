"""Figures of the checks on residuals, predictions and priors."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from yearclass.report import looks
from yearclass.report.looks import Look
from yearclass.report.numerals import chance, number
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import ResultToReport
from yearclass.results.check import Check

_MOST_PANELS = 9
_VALUE = "Value (units of the series)"
_PREDICTED = Look("Predicted", looks.BLUE, "dot", 5)


def _table(title: str, rows: pd.DataFrame, headings: Mapping[str, str], **others: Any) -> Table:
    if "age" in rows:
        rows = rows.assign(age=["all" if pd.isna(age) else f"{age:g}" for age in rows["age"]])
    return Table.of(title, {heading: rows[name].tolist() for name, heading in headings.items()}, **others)


def _worst(summary: pd.DataFrame, rows: pd.DataFrame) -> list[tuple[pd.Series, pd.DataFrame]]:
    """The summary and the rows of each series that is drawn, with the failures first."""
    summary = summary[summary["series"].isin(rows["series"])]
    summary = summary.sort_values("passed", key=lambda passed: passed.ne(False), kind="stable")[:_MOST_PANELS]
    return [(x, rows[rows["series"] == x["series"]].sort_values("year")) for _, x in summary.iterrows()]


def _of(count: int, what: str = "series") -> str:
    return f" {_MOST_PANELS} of the {count} {what} are drawn, the most doubtful first." * (count > _MOST_PANELS)


def _mark(summary: pd.Series) -> str:
    return "" if pd.isna(summary["passed"]) else " ✓" if summary["passed"] else " ✕ failed"


def _against(panel: Panel, rows: pd.DataFrame, predicted: str) -> Panel:
    """Observed against predicted, for a series with several values a year."""
    rows = rows[(rows["observed"] > 0) & (rows[predicted] > 0)]
    panel.x, panel.y = (Axis(f"{word} (units of the series)", "log") for word in ("Predicted", "Observed"))
    ends = [rows[predicted].min(), rows[predicted].max()]
    return panel.plot(ends, ends, looks.GUIDE.named("Equality")).plot(rows[predicted], rows["observed"], looks.OBSERVED)


def runs(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """The residuals whose signs are tested."""
    summary, residuals, panels = check.tables["runs_test"], check.tables["runs_residuals"], []
    for x, rows in _worst(summary, residuals):
        y, values = Axis("Residual (standard deviations)", "linear"), rows["standardised"]
        panel = Panel(x["series"], YEARS, y, f"p = {number(x['p'])}{_mark(x)}").across(0, looks.GUIDE)
        panel.bars(rows["year"], values.clip(lower=0), Look("Observed above fitted", looks.BLUE, "area"))
        panels.append(panel.bars(rows["year"], values.clip(upper=0), Look("Observed below fitted", looks.RED, "area")))
    headings = {"series": "Series", "years": "Years", "runs": "Runs", "expected_runs": "Expected", "p": "p"}
    frame = residuals.pivot(index="year", columns="series", values="standardised")
    tables = [_table("Runs", summary, headings), Table.crossed("Residuals (standard deviations)", frame, "Year")]
    caption = "For an index by age, each year's mean over ages." + _of(residuals["series"].nunique())
    yield Chart("runs", "Residuals in order", caption, panels, tables)


def hindcast(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """Each prediction beside what was then observed."""
    summary, predictions, panels = check.tables["hindcast_mase"], check.tables["hindcast"], []
    for x, rows in _worst(summary, predictions):
        panel = Panel(x["series"], YEARS, Axis(_VALUE), f"MASE {x['mase']:.2f}{_mark(x)}")
        if rows["year"].duplicated().any():
            panels.append(_against(panel, rows, "predicted"))
            continue
        panel.plot(rows["year"], rows["observed"], Look("", looks.INK, size=0.9))
        panel.plot(rows["year"], rows["naive"], Look("No change", looks.GREY, "ring", 5))
        panel.plot(rows["year"], rows["observed"], looks.OBSERVED)
        panels.append(panel.plot(rows["year"], rows["predicted"], _PREDICTED))
    headings = {"series": "Series", "year": "Year", "age": "Age", "observed": "Observed", "predicted": "Predicted"}
    tables = [
        _table("MASE", summary, {"series": "Series", "predictions": "Predictions", "mase": "MASE (ratio)"}),
        _table("Predictions (units of each series)", predictions, headings | {"naive": "No change"}),
    ]
    caption = ("A MASE below 1 means that the model predicts better than a forecast of no change.") + _of(
        predictions["series"].nunique()
    )
    yield Chart("hindcast", "Predictions of values that were held back", caption, panels, tables)


def predictive(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """The data over their replicates."""
    summary, values, panels = check.tables["predictive_by_series"], check.tables["predictive"], []
    for x, rows in _worst(summary, values):
        y = Axis(_VALUE, "from zero" if rows["observed"].min() >= 0 else "linear")
        panel = Panel(x["series"], YEARS, y, f"{chance(x['inside_90'])} inside{_mark(x)}")
        if rows["year"].duplicated().any():
            panels.append(_against(panel, rows, "q50"))
            continue
        across = rows["year"] if len(rows) > 1 else rows["year"].iloc[0] + np.array([-0.2, 0.2])
        low, median, high = (np.resize(rows[name].to_numpy(), len(across)) for name in ("q05", "q50", "q95"))
        panel.band(across, low, high, looks.WIDE.named("90% of the replicates"))
        panel.plot(across, median, looks.MEDIAN)
        panels.append(panel.plot(rows["year"], rows["observed"], looks.OBSERVED))
    shares = {"inside_90": "Inside 90% (share)", "p_scatter": "p of the scatter", "p_trend": "p of the trend"}
    headings = {"series": "Series", "year": "Year", "age": "Age", "observed": "Observed"}
    tables = [
        _table("By series", summary, {"series": "Series", "values": "Values", **shares}),
        _table("Values (units of each series)", values, headings | {"q05": "5%", "q50": "Median", "q95": "95%"}),
    ]
    caption = "About 90% of the values should lie inside the replicates' range." + _of(values["series"].nunique())
    yield Chart("predictive", "The data beside their replicates", caption, panels, tables)


def loo(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """Which values the posterior leans on."""
    values, summary = check.tables["loo"], check.tables["loo_by_series"]
    panel = Panel("", YEARS, Axis("Pareto k (no units)", "linear"))
    panel.plot(values["year"], values["pareto_k"], Look("One observation", looks.BLUE, "dot", 3.8, 0.6))
    headings = {"series": "Series", "year": "Year", "age": "Age", "pareto_k": "Pareto k"}
    twin = _table("Pareto k (no units), highest first", values.sort_values("pareto_k", ascending=False), headings)
    yield Chart(
        "loo",
        "Influence of each observation",
        "An observation with a higher Pareto k has more influence on the posterior.",
        [panel],
        [twin],
    )
    headings = {"series": "Series", "values": "Values", "elpd": "ELPD (log density)", "elpd_se": "Standard error"}
    headings |= {"p_loo": "Effective parameters", "influential": "Influential values"}
    yield _table("Cross-validation by series", summary, headings, half=True, folded=len(summary) > 15)


def prior(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """Each prior under its posterior, for the parameters that are flagged or that matter most to SSB."""
    summary, densities, panels = check.tables["prior_sensitivity"], check.tables.get("prior_posterior"), []
    headings = {
        "parameter": "Parameter",
        "prior_q05": "Prior 5%",
        "prior_q50": "Prior median",
        "prior_q95": "Prior 95%",
    }
    headings |= {"q05": "5%", "q50": "Median", "q95": "95%", "prior_sensitivity": "Sensitivity to the prior"}
    headings |= {
        "likelihood_sensitivity": "Sensitivity to the likelihood",
        "ssb_correlation": "Correlation with SSB",
        "flag": "Note",
    }
    table = _table("Priors and posteriors, each in its parameter's units", summary, headings, folded=True)
    if densities is None:
        yield table
        return
    summary = summary[summary["parameter"].isin(densities["parameter"])]
    doubt = summary["ssb_correlation"].abs().fillna(0) + 0.3 * (summary["flag"] != "")
    for x in summary.loc[doubt.nlargest(_MOST_PANELS).index].to_dict("records"):
        rows = densities[densities["parameter"] == x["parameter"]]
        value, log = rows["value"], rows["log_scale"].iloc[0]
        across = Axis("Value (its own units" + ", log scale" * bool(log) + ")", "log" if log else "linear")
        panel = Panel(x["parameter"], across, Axis("Density (area of 1)"), x["flag"])
        panel.band(value, 0 * value, rows["posterior"], looks.MEDIAN.area(0.4, "Posterior"))
        panels.append(panel.plot(value, rows["prior"], Look("Prior", looks.RED, dashes=looks.DASHED)))
    caption = ("Where the prior and the posterior are alike, the data say little about the parameter.") + _of(
        len(summary), "parameters"
    )
    yield Chart("prior", "Priors and posteriors", caption, panels, [table])
