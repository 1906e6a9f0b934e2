"""Several runs on the same axes, from the table that `side_by_side` makes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from yearclass.report import looks
from yearclass.report.looks import Look
from yearclass.report.numerals import shortened
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import ResultToReport
from yearclass.stock.units import short_unit

_MOST_BANDS = 4
_COLUMNS = {"estimate": "Point estimate", "q05": "5%", "q25": "25%", "q50": "Median", "q75": "75%", "q95": "95%"}


def members(reported: ResultToReport) -> Iterator[Item]:
    """The section on an ensemble's members."""
    if reported.is_ensemble:
        shares, series = reported.run.tables["ensemble"], reported.run.tables["comparison"]
        headings = {"run": "Member", "method": "Method", "weight": "Weight (share of 1)", "draws": "Draws kept"}
        yield Table.of("Weights", {heading: shares[name] for name, heading in headings.items()})
        names = {name: reported.name(name) for name in ("ssb", "f_mean", "recruits")}
        yield histories("members", series, names)
        yield last_years("members_last_year", series, names)


def _slices(series: pd.DataFrame, names: Mapping[str, str]) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The title, the label of the axis and the rows of each quantity in each zone."""
    zones = series["zone"].unique()
    for zone in zones:
        for quantity, name in names.items():
            rows = series[(series["quantity"] == quantity) & (series["zone"] == zone)]
            unit = short_unit(rows["units"].iloc[0]) if rows["units"].nunique() == 1 else "each run's own units"
            yield name + f", zone {zone}" * (len(zones) > 1), f"{name} ({unit})", rows


def _looks(series: pd.DataFrame) -> dict[str, Look]:
    return {look.label: look for look in looks.distinct(list(series["run"].unique()), 1.8)}


def histories(name: str, series: pd.DataFrame, names: Mapping[str, str]) -> Chart:
    """Each run's median or point estimate by year, with its interval if there are few."""
    styles, panels, tables = _looks(series), [], []
    banded = 0 < series.dropna(subset="q50")["run"].nunique() <= _MOST_BANDS
    for title, label, rows in _slices(series, names):
        panel, rows = Panel(title, YEARS, Axis(label)), rows.assign(centre=rows["q50"].fillna(rows["estimate"]))
        runs = {str(run): x for run, x in rows.groupby("run", sort=False)}
        for run, x in runs.items() if banded else ():
            panel.band(x["year"], x["q05"], x["q95"], styles[run].area(0.1))
            edge = replace(styles[run], label="", size=0.6, dashes=())
            panel.plot(x["year"], x["q05"], edge).plot(x["year"], x["q95"], edge)
        for run, x in runs.items():
            panel.plot(x["year"], x["centre"], styles[run])
        panels.append(panel)
        frame = rows.pivot(index="year", columns="run", values=["centre", "q05", "q95"])
        headings = {"centre": "{}", "q05": "{}, 5%", "q95": "{}, 95%"}
        columns = {text.format(run): frame[key, run].to_numpy(float) for run in runs for key, text in headings.items()}
        shown = pd.DataFrame(columns, frame.index).dropna(axis=1, how="all")
        tables.append(Table.crossed(f"{title}: {label}", shown, "Year"))
    caption = "Lines are medians, or the point estimate of a fit." + " Bands are 90% intervals." * banded
    return Chart(name, "Histories", caption, panels, tables)


def last_years(name: str, series: pd.DataFrame, names: Mapping[str, str]) -> Chart:
    """Each run's point estimate beside its intervals, in the last year that all have, or else each in its own."""
    styles, ends = _looks(series), series.groupby("run")["year"].transform("max")
    shared = series[series["year"] == ends.min()]
    series = shared if shared["run"].nunique() == len(styles) else series[series["year"] == ends]
    when = str(series["year"].iloc[0]) if series["year"].nunique() == 1 else "each run's last year"
    panels, tables = [], []
    for title, label, rows in _slices(series, names):
        y = Axis("", limits=(len(rows) - 0.4, -0.6), names=[shortened(run) for run in rows["run"]])
        panel = Panel(title, Axis(label), y, f"in {when}")
        for place, x in enumerate(rows.to_dict("records")):
            stroke = replace(styles[x["run"]], label="", dashes=())
            panel.plot([x["q05"], x["q95"]], [place] * 2, stroke)
            panel.plot([x["q25"], x["q75"]], [place] * 2, replace(stroke, size=5))
        panel.plot(rows["estimate"], range(len(rows)), Look("Point estimate", looks.INK, "ring", 8))
        if rows["q50"].notna().any():
            panel.plot(rows["q50"], range(len(rows)), looks.BASE.dot(5, "Median"))
        panels.append(panel)
        columns = {heading: rows[key] for key, heading in _COLUMNS.items() if rows[key].notna().any()}
        tables.append(Table.of(f"{title}: {label}", {"Run": rows["run"], "Year": rows["year"], **columns}))
    caption = "Thick bars are 50% intervals, and thin bars 90%." if series["q50"].notna().any() else "No run has draws."
    return Chart(name, f"In {when}: point estimates and intervals", caption, panels, tables)
