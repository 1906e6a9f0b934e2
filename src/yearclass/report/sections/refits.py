"""Figures of the checks that fit the model again."""

from collections.abc import Iterator

from yearclass.report import looks
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.subject import Subject
from yearclass.results.check import Check

_QUANTITIES = ("ssb", "f_mean", "recruits")
_YEARS_BEFORE_PEELS = 15


def retrospective(subject: Subject, check: Check) -> Iterator[Item]:
    """Each peel over the base fit."""
    series, rho = check.tables["retrospective"], check.tables["mohn_rho"].set_index(["quantity", "zone"])["rho"]
    base, *peels = sorted(series["last_year"].unique(), reverse=True)
    series = series[series["year"] >= series["last_year"].min() - _YEARS_BEFORE_PEELS]
    styles, panels, tables = looks.ordered([f"To {year}" for year in peels]), [], []
    for zone, where in subject.zones():
        for name in _QUANTITIES:
            rows = series[(series["quantity"] == name) & (series["zone"] == zone + 1)]
            frame = rows.pivot(index="year", columns="last_year", values="estimate")[[base, *peels]]
            note = f"Mohn's rho {rho[name, zone + 1]:+.2f}" if (name, zone + 1) in rho.dropna().index else ""
            panel = Panel(subject.name(name) + where, YEARS, Axis(subject.label(name)), note)
            panel.plot(frame.index, frame[base], looks.BASE)
            for look, year in zip(styles, peels):
                panel.plot(frame.index, frame[year], look).plot(year, frame.at[year, year], look.dot())
            panels.append(panel)
            tables.append(Table.crossed(subject.label(name) + where, frame, "Year \\ last year of data"))
    caption = "Point estimates. Dots that keep to one side of the black line are a retrospective pattern."
    yield Chart("retro", "Refits without the last years", caption, panels, tables)
