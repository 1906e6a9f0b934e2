"""How the point estimate fits the indices, the catches and the tags."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from yearclass.report import looks
from yearclass.report.looks import Look
from yearclass.report.numerals import shortened
from yearclass.report.parts import AGES, YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import ResultToReport

_Z90 = 1.645
_LARGEST_BUBBLE = 4.0
_MOST_ROWS = 20
_FITTED = Look("Fitted", looks.BLUE, size=1.7)
_ABOVE = Look("Observed above fitted", looks.BLUE, "dot", opacity=0.75)
_BELOW = Look("Observed below fitted", looks.RED, "ring", opacity=0.75)
_MEASURES = {
    "share_of_numbers": "Share of numbers (ratio)",
    "share_of_biomass": "Share of biomass (ratio)",
    "mean_length": "Mean length (units of the data)",
    "mean_weight": "Mean weight (units of the data)",
    "f": "F (per year)",
    "z": "Z (per year)",
}


def items(reported: ResultToReport) -> Iterator[Item]:
    """The whole section."""
    rows = reported.run.residuals
    rows = rows.assign(used=rows["used"].astype(bool), log_scale=rows["log_scale"].astype(bool))
    rows = rows.assign(year=rows["year"].astype(int))
    indices, catches, tags = (_series(rows[rows["kind"] == kind]) for kind in ("index", "catch", "tag"))
    single = {name: x for name, x in indices.items() if not x["year"].duplicated().any()}
    by_age = {name: x for name, x in indices.items() if name not in single}
    yield _index_fits(reported, single)
    yield _fits_at_age(by_age)
    yield _residuals(single, by_age | catches, len(reported.stock.years))
    if "survival_error" in reported.run.point:
        yield _survival_errors(reported)
    if tags:
        yield _tags(reported, rows[rows["kind"] == "tag"])


def _series(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(name): x.sort_values(["age", "year"]) for name, x in rows.groupby("series", sort=False)}


def _index_fits(reported: ResultToReport, indices: dict[str, pd.DataFrame]) -> Chart:
    measures, panels, tables = {index.name: index.measure for index in reported.stock.indices}, [], []
    for name, rows in indices.items():
        label = _MEASURES.get(measures.get(name, ""), "Index (relative units)")
        rows = rows.sort_values("year")
        years, predicted, used = rows["year"], rows["predicted"], rows["used"]
        with np.errstate(all="ignore"):
            low, high = (
                np.where(rows["log_scale"], predicted * np.exp(z * rows["sd"]), predicted + z * rows["sd"])
                for z in (-_Z90, _Z90)
            )
        panel = Panel(name, YEARS, Axis(label, "from zero" if rows["observed"].min() >= 0 else "linear"))
        panel.band(years, low, high, _FITTED.area(label="90% range of an observation")).plot(years, predicted, _FITTED)
        panel.plot(years[used], rows["observed"][used], looks.OBSERVED)
        panels.append(panel.plot(years[~used], rows["observed"][~used], looks.UNUSED))
        columns = {"Year": years, "Observed": rows["observed"], "Fitted": predicted, "5%": low, "95%": high}
        tables.append(Table.of(f"{name}: {label}", columns | ({} if used.all() else {"In the fit": used})))
    caption = "The point estimate's predictions. The range is 1.645 standard deviations on the scale of the errors."
    return Chart("index_fits", "Indices", caption, panels, tables)


def _crossed(title: str, rows: pd.DataFrame, column: str) -> Table:
    frame = rows.assign(age=rows["age"].fillna(-1).astype(int)).groupby(["year", "age"])[column].mean().unstack()
    return Table.crossed(title, frame.rename(columns={-1: "all"}), "Year \\ age")


def _fits_at_age(indices: dict[str, pd.DataFrame]) -> Chart:
    ages = sorted({int(age) for rows in indices.values() for age in rows["age"].dropna()})
    styles, panels, tables = dict(zip(ages, looks.ordered([f"Age {age}" for age in ages], 1.2))), [], []
    for name, rows in indices.items():
        panel = Panel(name, YEARS, Axis("Index (relative units, log scale)", "log"))
        for age, look in styles.items():
            some = rows[rows["age"] == age]
            observed, predicted = (some[column].where(some[column] > 0) for column in ("observed", "predicted"))
            panel.plot(some["year"], predicted, look).plot(some["year"], observed, look.dot(3.2))
        panels.append(panel)
        tables += [_crossed(f"{name}: {column} (relative units)", rows, column) for column in ("observed", "predicted")]
    caption = "Dots are observed, and lines are the point estimate's predictions."
    return Chart("index_fits_at_age", "Indices at age", caption, panels, tables, in_pairs=True)


def _add_bubbles(
    panel: Panel, rows: pd.DataFrame, y: pd.Series, diameter: float, above: Look = _ABOVE, below: Look = _BELOW
) -> Panel:
    size = rows["standardised"].where(rows["used"])
    for look, side in ((above, size > 0), (below, size <= 0)):
        panel.bubbles(
            rows["year"][side], y[side], size[side].abs().clip(upper=_LARGEST_BUBBLE), replace(look, size=diameter)
        )
    return panel


def _residuals(single: dict[str, pd.DataFrame], by_age: dict[str, pd.DataFrame], years: int) -> Chart:
    panels, tables, unit = [], [], "standard deviations"
    diameter = _diameter(years)
    for start in range(0, len(single), _MOST_ROWS):
        names = list(single)[start : start + _MOST_ROWS]
        rows = pd.concat([single[name].assign(row=row) for row, name in enumerate(names)])
        y = Axis("", limits=(len(names) - 0.4, -0.6), names=[shortened(name) for name in names])
        panels.append(_add_bubbles(Panel("Indices with one value a year", YEARS, y), rows, rows["row"], diameter))
        frame = rows[rows["used"]].pivot(index="year", columns="series", values="standardised").reindex(columns=names)
        tables.append(Table.crossed(f"Residuals ({unit})", frame, "Year"))
    for name, rows in by_age.items():
        y = Axis(AGES.label, "whole", (rows["age"].min() - 0.7, rows["age"].max() + 0.7))
        panels.append(_add_bubbles(Panel(name, YEARS, y), rows, rows["age"], diameter))
        tables.append(_crossed(f"{name}: residuals ({unit})", rows[rows["used"]], "standardised"))
    caption = (
        f"Area is in proportion to the residual, up to {_LARGEST_BUBBLE:g} standard deviations; the legend's circles "
        "are 1. Look for runs of one sign along a row, a year or a year class."
    )
    return Chart("residuals", "Residuals", caption, panels, tables, in_pairs=True)


def _diameter(years: int) -> float:
    return float(np.clip(220 / years, 4, 7))


def _survival_errors(reported: ResultToReport) -> Chart:
    point, ages = reported.run.point, reported.stock.ages
    errors = point["survival_error"].isel(zone=0, year=slice(1, None), age=slice(1, None))
    rows = (errors / point["survival_sd"]).to_dataframe("standardised").reset_index().assign(used=True)
    more, fewer = replace(_ABOVE, label="More fish than survived"), replace(_BELOW, label="Fewer fish than survived")
    at_age = Panel("At age", YEARS, Axis(AGES.label, "whole", (ages[1] - 0.7, ages[-1] + 0.7)))
    _add_bubbles(at_age, rows, rows["age"], _diameter(len(reported.stock.years)), more, fewer)
    mean = Panel("Mean over ages", YEARS, Axis("Error in ln N (no units)", "linear"))
    mean.bars(errors["year"].to_numpy(), errors.mean("age").to_numpy(), looks.GUIDE.area(0.6))
    table = _crossed("Errors in survival (standard deviations)", rows, "standardised")
    caption = (
        "How far the point estimate's numbers are from the survivors of the year before. The legend's circles are 1 "
        f"standard deviation, which is {float(point['survival_sd']):.2f}. A block of errors of one sign suggests a "
        "wrong M, unreported catch or migration."
    )
    return Chart("survival_errors", "Errors in survival", caption, [at_age, mean], [table], in_pairs=True)


def _tags(reported: ResultToReport, rows: pd.DataFrame) -> Chart:
    rows, panels, tables = rows[rows["used"] & ~rows["series"].str.endswith("never seen")], [], []
    for zone, where in reported.zones():
        totals = rows[rows["zone"] == zone + 1].groupby("year")[["observed", "predicted"]].sum()
        panel = Panel("Tags recovered" + where, YEARS, Axis("Recoveries (fish)"))
        panel.plot(totals.index, totals["predicted"], _FITTED).plot(totals.index, totals["observed"], looks.OBSERVED)
        panels.append(panel)
        tables.append(Table.crossed(f"{panel.title} (fish)", totals.set_axis(["Observed", "Fitted"], axis=1), "Year"))
    return Chart("tags", "Tags", "Summed over the releases, by the year and zone of recovery.", panels, tables)
