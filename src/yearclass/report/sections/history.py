"""The stock's history: the standard graphs, the ages, and stock and recruitment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from yearclass.common.arrays import Floats
from yearclass.projection import curves
from yearclass.report import looks
from yearclass.report.fans import fan, fan_columns
from yearclass.report.looks import Look
from yearclass.report.numerals import number
from yearclass.report.parts import AGES, YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import ResultToReport, quantiles

_RECENT_YEARS = 3
_PERIODS = 4


def items(reported: ResultToReport) -> Iterator[Item]:
    """The whole section."""
    stock, point = reported.stock, reported.run.point
    yield _standard_graphs(reported)
    yield _bubbles(reported, "catch_at_age", "Catch at age", stock.number_unit, stock.catch)
    yield _bubbles(reported, "numbers_at_age", "Numbers at age", stock.number_unit, point["numbers"].values)
    yield _bubbles(reported, "f_at_age", "F at age", "per year", point["f"].values)
    yield _stock_and_recruitment(reported)
    yield _selectivity(reported)


def _standard_graphs(reported: ResultToReport) -> Chart:
    stock, point, panels, tables = reported.stock, reported.run.point, [], []
    caught = reported.caught()
    for name in ("ssb", reported.status_f, "recruits", "yield"):
        for zone, where in reported.zones():
            panel = Panel(reported.name(name) + where, YEARS, Axis(reported.label(name)))
            if name == "yield":
                panel.bars(stock.years, caught[zone], looks.GUIDE.area(0.6))
                columns = {"Numbers caught times weight": caught[zone]}
                if "catch" in point:
                    columns["Fitted"] = reported.caught(point["catch"].values)[zone]
                    panel.plot(stock.years, columns["Fitted"], Look("Fitted catch", looks.INK, size=1.1))
            else:
                spread = reported.spread(name, zone)
                fan(panel, stock.years, *spread)
                columns = fan_columns(*spread)
            panels.append(panel)
            tables.append(Table.of(reported.label(name) + where, {"Year": stock.years, **columns}))
    return Chart("summary", "The standard graphs", f"From {reported.source}.", panels, tables, in_pairs=True)


def _bubbles(reported: ResultToReport, name: str, title: str, unit: str, values: Floats) -> Chart:
    stock, panels, tables = reported.stock, [], []
    years, ages = np.meshgrid(stock.years, stock.ages, indexing="ij")
    diameter = min(17, 600 / len(stock.years), 200 / len(stock.ages))
    look = Look("", looks.GREY if name == "catch_at_age" else looks.BLUE, "dot", diameter, opacity=0.55)
    for zone, where in reported.zones():
        largest = np.nanmax(values[zone])
        y = Axis(AGES.label, "whole", (stock.ages[0] - 0.8, stock.ages[-1] + 0.6))
        panel = Panel(where.removeprefix(", "), YEARS, y, f"Largest circle: {number(largest)} ({unit})")
        panels.append(panel.bubbles(years.ravel(), ages.ravel(), values[zone].ravel() / (largest or 1), look))
        frame = pd.DataFrame(values[zone], stock.years, reported.age_names())
        tables.append(Table.crossed(f"{title}{where} ({unit})", frame, "Year \\ age"))
    caption = {
        "catch_at_age": "The catches that were fitted. A strong year class runs up a diagonal.",
        "numbers_at_age": "The point estimate on 1 January. Area is in proportion to numbers.",
        "f_at_age": "The point estimate. Area is in proportion to F.",
    }[name]
    return Chart(name, title, caption, panels, tables)


def _stock_and_recruitment(reported: ResultToReport) -> Chart:
    stock, lag, panels, tables = reported.stock, int(reported.stock.ages[0]), [], []
    born = stock.years[: max(len(stock.years) - lag, 0)]
    for zone, where in reported.zones():
        spreads = reported.spread("ssb", zone), reported.spread("recruits", zone)
        ssb, recruits = (point if levels is None else levels[2] for point, levels in spreads)
        ssb, recruits = ssb[: len(born)], recruits[lag:]
        panel = Panel("Recruits against SSB" + where, Axis(reported.label("ssb")), Axis(reported.label("recruits")))
        columns = {"Year class": born, reported.label("ssb"): ssb, reported.label("recruits"): recruits}
        if (levels := spreads[1][1]) is not None:
            panel.spans(ssb, levels[0, lag:], levels[4, lag:], Look("90% interval", looks.BLUE, size=1.2, opacity=0.3))
            columns |= {"Recruits, 5%": levels[0, lag:], "Recruits, 95%": levels[4, lag:]}
        if (curve := _curve(reported, zone, ssb.max(initial=0))) is not None:
            panel.plot(*curve[1:], Look(f"Projected with {curve[0]}", looks.INK, size=1.2))
            headings = {reported.label("ssb"): curve[1], reported.label("recruits"): curve[2]}
            tables.append(Table.of(f"The projection's curve{where}", headings))
        panel.plot(ssb[:-_RECENT_YEARS], recruits[:-_RECENT_YEARS], looks.MEDIAN.dot(label="Year class"))
        latest = Look(f"The last {_RECENT_YEARS}", looks.RED, "ring", 5.5)
        panels.append(panel.plot(ssb[-_RECENT_YEARS:], recruits[-_RECENT_YEARS:], latest))
        tables.append(Table.of(panel.title, columns))
    what = "Point estimates" if reported.run.draws is None else "Medians"
    caption = f"{what}, with SSB in the year of spawning." + " The line is the point estimate's." * (curve is not None)
    return Chart("stock_recruit", "Stock and recruitment", caption, panels, tables)


def _curve(reported: ResultToReport, zone: int, highest: float) -> tuple[str, Floats, Floats] | None:
    """The name, SSB and recruits of the projection's curve, if the zone has one of its own."""
    if reported.advice is None:
        return None
    fitted = reported.advice.point.stock_recruit
    if len(names := fitted.attrs.get("curves", "").split()) != len(reported.stock.zones):
        return None
    form, alpha, beta = curves.NAMES.index(names[zone]), fitted["alpha"].values[[zone]], fitted["beta"].values[[zone]]
    ssb = np.linspace(0, highest, 41)
    if names[zone] == "hockey_stick":
        ssb = np.unique([0, min(beta[0], highest), highest])
    return curves.TITLES[form], ssb, curves.predicted(form, alpha, beta, ssb[None])[0]


def _relative(f: Floats) -> Floats:
    """The mean over years of `f[..., year, age]`, over its highest value."""
    mean = f.mean(axis=-2)
    return mean / np.maximum(mean.max(axis=-1, keepdims=True), 1e-300)


def _span(years: np.ndarray) -> str:
    return f"{years[0]}–{years[-1]}" if len(years) > 1 else f"{years[0]}"


def _selectivity(reported: ResultToReport) -> Chart:
    stock, run, panels, tables = reported.stock, reported.run, [], []
    y, recent = Axis("Selectivity (share of apical F)"), slice(-_RECENT_YEARS, None)
    periods = np.array_split(np.arange(len(stock.years)), min(_PERIODS, len(stock.years)))
    for zone, where in reported.zones():
        f = run.point["f"].values[zone]
        levels = None if run.draws is None else quantiles(_relative(run.draws["f"].values[:, zone, recent]))
        spread = _relative(f[recent]), levels
        latest = fan(Panel(f"In {_span(stock.years[recent])}{where}", AGES, y), stock.ages, *spread)
        earlier = Panel(f"By period{where}", AGES, y, "point estimate")
        by_period = {_span(stock.years[period]): _relative(f[period]) for period in periods}
        for look, values in zip(looks.ordered(list(by_period), 1.8), by_period.values()):
            earlier.plot(stock.ages, values, look)
        panels += [latest, earlier]
        for panel, columns in ((latest, fan_columns(*spread)), (earlier, by_period)):
            tables.append(Table.of(f"{panel.title}: share of apical F", {"Age": reported.age_names(), **columns}))
    return Chart(
        "selectivity", "Selectivity", "Mean F at each age, divided by the highest of those means.", panels, tables
    )
