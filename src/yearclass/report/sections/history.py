"""The stock's history: the standard graphs, the ages, and stock and recruitment."""

from collections.abc import Iterator

from yearclass.report import looks
from yearclass.report.fans import fan, fan_columns
from yearclass.report.parts import YEARS, Axis, Chart, Item, Panel, Table
from yearclass.report.subject import Subject, quantiles


def items(subject: Subject) -> Iterator[Item]:
    """The whole section."""
    yield _standard_graphs(subject)


def _standard_graphs(subject: Subject) -> Chart:
    run, stock, panels, tables = subject.run, subject.stock, [], []
    weight = stock.stock_weight if stock.catch_weight is None else stock.catch_weight
    caught = (stock.catch * weight).sum(axis=-1) / stock.biomass_divisor
    for name in ("ssb", "f_mean", "recruits", "yield"):
        for zone, where in subject.zones():
            panel = Panel(subject.name(name) + where, YEARS, Axis(subject.label(name)))
            if name == "yield":
                panel.bars(stock.years, caught[zone], looks.GUIDE.area(0.6))
                columns = {"Catch at age times weight": caught[zone]}
            else:
                point = run.point[name].values[zone]
                levels = None if run.draws is None else quantiles(run.draws[name][:, zone])
                fan(panel, stock.years, point, levels)
                columns = fan_columns(point, levels)
            panels.append(panel)
            tables.append(Table.of(subject.label(name) + where, {"Year": stock.years, **columns}))
    return Chart("summary", "The standard graphs", f"From {subject.source}.", panels, tables)
