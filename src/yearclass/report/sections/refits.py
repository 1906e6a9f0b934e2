"""Figures of the checks that fit the model again."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from yearclass.report import looks
from yearclass.report.looks import Look
from yearclass.report.numerals import change, precise
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import ResultToReport
from yearclass.results.check import Check

_YEARS_BEFORE_PEELS = 15
_MOST_LINES = 7
_OBJECTIVE = "Objective (no units)"


def _by_refit(
    reported: ResultToReport, series: pd.DataFrame, key: str, quantities: tuple[str, ...]
) -> Iterator[tuple[Panel, pd.DataFrame, tuple[str, int]]]:
    """For each quantity and zone, an empty panel and the estimates by year and refit."""
    for zone, where in reported.zones():
        for name in quantities:
            rows = series[(series["quantity"] == name) & (series["zone"] == zone + 1)]
            frame = rows.pivot(index="year", columns=key, values="estimate")[rows[key].unique()]
            yield Panel(reported.name(name) + where, YEARS, Axis(reported.label(name))), frame, (name, zone + 1)


def _twin(panel: Panel, frame: pd.DataFrame, corner: str) -> Table:
    return Table.crossed(f"{panel.title}: {panel.y.label}", frame, corner)


def retrospective(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """Each peel over the base fit."""
    series, rho = check.tables["retrospective"], check.tables["mohn_rho"].set_index(["quantity", "zone"])["rho"]
    base, *peels = sorted(series["last_year"].unique(), reverse=True)
    series = series[series["year"] >= series["last_year"].min() - _YEARS_BEFORE_PEELS]
    styles, panels, tables = looks.ordered([f"To {year}" for year in peels]), [], []
    for panel, frame, key in _by_refit(reported, series, "last_year", ("ssb", "f_mean", "recruits")):
        panel.note = f"Mohn's rho {rho[key]:+.2f}" if key in rho.dropna().index else ""
        for look, year in zip(styles, peels):
            panel.plot(frame.index, frame[year], look).plot(year, frame[year][year], look.dot())
        panels.append(panel.plot(frame.index, frame[base], looks.BASE))
        tables.append(_twin(panel, frame, "Year \\ last year of data"))
    caption = "Point estimates. Dots that are all on one side of the black line show a retrospective pattern."
    yield Chart("retro", "Refits without the last years", caption, panels, tables)


def leave_out(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """The fit without each index. Of many, those that move SSB most are named."""
    refits, panels = check.tables["leave_out_refits"], []
    ranked = refits.dropna(subset="ssb_change").sort_values("ssb_change", key=abs, ascending=False)["without"].tolist()
    named = ranked[: _MOST_LINES - 1]
    styles = dict.fromkeys(ranked[len(named) :], Look("Without another", "#aab3bc", size=1))
    styles |= dict(zip(named, looks.distinct([f"Without {name}" for name in named])))
    columns = {"Without": refits["without"], "Change in terminal SSB": map(change, refits["ssb_change"])}
    tables = [Table.of("The refits", columns | {"Status": refits["status"], "Reason": refits["reason"]})]
    for panel, frame, _ in _by_refit(reported, check.tables["leave_out"], "without", ("ssb", "f_mean")):
        for name in filter(frame.columns.__contains__, styles):
            panel.plot(frame.index, frame[name], styles[name])
        panels.append(panel.plot(frame.index, frame["none"], looks.BASE))
        tables.append(_twin(panel, frame, "Year \\ without"))
    caption = "Point estimates. If a line is far from the black one, the result depends on the index that was left out."
    yield Chart("leave_out", "Refits without each index", caption, panels, tables)


def self_test(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """Refits to simulated data, over the truth."""
    panels, tables = [], []
    for panel, frame, _ in _by_refit(reported, check.tables["self_test"], "replicate", ("ssb", "f_mean")):
        for replicate in frame.columns.drop(0):
            panel.plot(
                frame.index, frame[replicate], Look("Refit to simulated data", looks.BLUE, size=0.9, opacity=0.4)
            )
        panels.append(panel.plot(frame.index, frame[0], looks.BASE.named("The truth: this fit")))
        tables.append(_twin(panel, frame.rename(columns={0: "truth"}), "Year \\ replicate"))
    yield Chart("self_test", "Refits to simulated data", "They should lie on both sides of the truth.", panels, tables)


def _terminal_ssb(reported: ResultToReport) -> str:
    both = ", both zones" * (len(reported.stock.zones) > 1)
    return f"SSB in {reported.stock.years[-1]}{both} ({reported.unit('ssb')})"


def jitter(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """Where each start ended. If all agree, a figure would be one dot."""
    starts, label = check.tables["jitter"], _terminal_ssb(reported)
    columns = {"Start (0 is the fit)": starts["start"], _OBJECTIVE: map(precise, starts["objective"])}
    table = Table.of("The starts", columns | {label: starts["terminal_ssb"], "Outcome": starts["outcome"]}, folded=True)
    if not starts["outcome"].isin(["lower", "higher"]).any():
        yield table
        return
    panel, rise = Panel("", Axis(label), Axis("Objective minus the fit's (no units)", "linear")), starts["objective"]
    rise, ssb = rise - rise.iloc[0], starts["terminal_ssb"]
    panel.plot(ssb.iloc[:1], [0], Look("The fit", looks.INK, "ring", 10))
    panel.plot(ssb.iloc[1:], rise.iloc[1:], Look("Another start", looks.BLUE, "dot", 5.5, 0.7))
    yield Chart("jitter", "Where the starts ended", "A dot below the ring is a better fit.", [panel], [table])


def profile(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """The objective along terminal SSB, in total and by component."""
    rows, found = check.tables["profile"], check.tables["profile_interval"].iloc[0]
    rises = rows.pivot_table("rise", "terminal_ssb", "component", sort=False).sort_index()
    x, y = Axis(_terminal_ssb(reported), "linear"), Axis("Rise in the objective (no units)")
    total = Panel("In total", x, y).plot(rises.index, rises["total"], looks.BASE.named("Total"))
    total.across(found["threshold"], looks.REFERENCE.named("Limit of the 95% interval"))
    ranked = rises.drop(columns="total").max().sort_values(ascending=False)
    parts, names = Panel("By component", x, y), ranked[ranked > 1e-6].index.tolist()
    for name in names[_MOST_LINES:]:
        parts.plot(rises.index, rises[name], Look("Another component", "#aab3bc", size=1))
    for name, look in zip(names, looks.distinct(names[:_MOST_LINES])):
        parts.plot(rises.index, rises[name], look)
    panels = [
        panel.upright(found["best"], Look("Minimum of the total", looks.GREY, size=0.8, dashes=looks.DASHED))
        for panel in (total, parts)
    ]
    caption = (
        "Each line is measured from its own minimum. If two components have their minima far apart, they disagree "
        "about SSB."
    )
    table = Table.crossed(y.label, rises.replace(np.inf, np.nan), x.label)
    yield Chart("profile", "The objective along terminal SSB", caption, panels, [table])
