"""The figure of the check `coverage`."""

from collections.abc import Iterator

import pandas as pd

from yearclass.report import looks
from yearclass.report.looks import Look
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.result_to_report import ResultToReport
from yearclass.results.check import Check

_YEARS_BEFORE_PEELS = 6
_HELD = Look("A peel whose interval held", looks.BLUE, size=1.1)
_MISSED = Look("A peel whose interval missed", looks.RED, size=1.1, dashes=looks.DASHED)
_RING = Look("", looks.RED, "ring", 6)
_TODAY = looks.BASE.named("Today's median")


def peels(reported: ResultToReport, check: Check) -> Iterator[Item]:
    """Each peel's median, which ends in its interval, beside today's; and each interval over today's median."""
    table, series = check.tables["coverage"], check.tables["coverage_series"]
    if series.empty:
        return
    recent = series[series["year"] >= series["last_year"].min() - _YEARS_BEFORE_PEELS]
    panels, tables = [], []
    for zone, where in reported.zones():
        rows = table[table["zone"] == zone + 1]
        ends = rows[rows["outcome"] != "failed"]
        panels += [_history(reported, zone, where, ends, recent[recent["zone"] == zone + 1]), _ratios(where, ends)]
        tables.append(_twin(f"SSB{where}: {reported.label('ssb')}", rows))
    caption = (
        "Each peel's line is its median, and ends in a bar: the 90% interval for its last year. The interval held if "
        "the bar crosses the black line."
    )
    yield Chart("coverage", "Intervals made without the last years", caption, panels, tables, in_pairs=True)


def _history(reported: ResultToReport, zone: int, where: str, ends: pd.DataFrame, series: pd.DataFrame) -> Panel:
    panel = Panel(f"SSB{where}", YEARS, Axis(reported.label("ssb"), "log" if ends["too_wide"].any() else "from zero"))
    years, (_, levels) = reported.stock.years, reported.spread("ssb", zone)
    assert levels is not None
    shown = years >= series["year"].min()
    panel.band(years[shown], levels[0, shown], levels[-1, shown], _TODAY.area(0.09, "Today's 90% interval"))
    for year, outcome in zip(ends["last_year"], ends["outcome"]):
        line = series[series["last_year"] == year]
        panel.plot(line["year"], line["q50"], _HELD if outcome == "held" else _MISSED)
    return _with_bars(panel.plot(years[shown], levels[2, shown], _TODAY), ends)


def _ratios(where: str, ends: pd.DataFrame) -> Panel:
    x = Axis("Year", "whole", (ends["last_year"].min() - 0.6, ends["last_year"].max() + 0.6))
    panel = Panel(f"Against today{where}", x, Axis("Relative to today's SSB (ratio)", "log"))
    panel.note = f"{(ends['outcome'] == 'held').sum()} of {len(ends)} held"
    ratios = {name: ends[name] / ends["today"] for name in ("q05", "q50", "q95")}
    return _with_bars(panel.across(1, _TODAY), ends.assign(**ratios))


def _with_bars(panel: Panel, ends: pd.DataFrame) -> Panel:
    """A miss has a ring in place of a dot, so that colour alone does not tell it."""
    held = ends["outcome"] == "held"
    for rows, look, marker in ((ends[held], _HELD, _HELD.dot(6)), (ends[~held], _MISSED, _RING)):
        panel.spans(rows["last_year"], rows["q05"], rows["q95"], Look("", look.colour, size=2.2))
        panel.plot(rows["last_year"], rows["q50"], marker)
    return panel


def _twin(title: str, rows: pd.DataFrame) -> Table:
    headings = {
        "last_year": "Last year of data", "q05": "5%", "q50": "Median", "q95": "95%", "today": "Today's median",
        "outcome": "Outcome", "too_wide": "Too wide to count", "mixed": "Chains mixed",
    }  # fmt: skip
    return Table.of(title, {heading: rows[name] for name, heading in headings.items()})
