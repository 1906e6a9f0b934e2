"""The estimates themselves: the point beside its uncertainty, the objective and the parameters."""

from collections.abc import Iterator

import numpy as np

from yearclass.methods import get_method
from yearclass.report import looks
from yearclass.report.fans import fan_columns
from yearclass.report.numerals import precise
from yearclass.report.parts import Axis, Chart, Item, Notes, Panel, Table
from yearclass.report.result_to_report import ResultToReport, evenly, quantiles
from yearclass.report.sections import errors, old_run
from yearclass.results.parameters import published_parameters

_MOST_UNFOLDED = 20
_TRACE_POINTS = 250


def items(reported: ResultToReport) -> Iterator[Item]:
    """The whole section. An ensemble has no parameters or objective of its own."""
    run = reported.run
    if why := posterior_differs(reported):
        yield Notes("Why the posterior is not centred on the legacy answer", [why])
    if run.draws is not None:
        yield _last_year(reported)
    yield from errors.items(reported)
    if reported.is_ensemble:
        return
    if "scan" in run.tables:
        yield _loss_profile(reported)
    if run.idata is not None:
        yield _trace(reported)
    parts = {name: x for name, x in run.summary["objective_parts"].items() if x} | {"Total": run.summary["objective"]}
    values = map(precise, parts.values())
    note = f"{run.summary['n_parameters']} parameters. {run.summary['convergence']}"
    yield Table.of("The objective", {"Part": parts, "Value (legacy scale, no units)": values}, note=note, half=True)
    yield from old_run.minima(reported)
    yield _parameters(reported)


def posterior_differs(reported: ResultToReport) -> str:
    """The method's reason, if this is a posterior of another model than the legacy one."""
    own = reported.run.kind == "posterior" and not reported.is_ensemble
    reasons = get_method(reported.run.method).posterior_differs, errors.added_sentence(reported)
    return " ".join(filter(None, reasons)) if own else ""


def _last_year(reported: ResultToReport) -> Chart:
    run, year, panels, rows = reported.run, reported.stock.years[-1], [], {}
    assert run.draws is not None
    for zone, where in reported.zones():
        for name in ("ssb", reported.status_f, "recruits"):
            draws, point = run.draws[name].values[:, zone, -1], run.point[name].values[zone, -1]
            levels = quantiles(draws)
            low, high = np.quantile(draws, [0.002, 0.99])
            counts, edges = np.histogram(draws, 24, (low, max(high, low * 1.001)))
            x, share = np.repeat(edges, 2)[1:-1], np.repeat(100 * counts / len(draws), 2)
            panel = Panel(reported.name(name) + where, Axis(reported.label(name), "linear"), Axis("Share of draws (%)"))
            panel.note = f"in {year}"
            panel.band(x, 0 * share, share, looks.MEDIAN.area(0.3, "Draws"))
            panels.append(panel.upright(levels[2], looks.MEDIAN).upright(point, looks.LEGACY))
            rows[reported.label(name) + where] = [point, *levels]
    columns = np.array(list(rows.values())).T
    table = Table.of(f"In {year}", {"Quantity": rows, **fan_columns(columns[0], columns[1:])})
    title = f"The point estimate beside the {run.kind} in {year}"
    return Chart("last_year", title, f"From {reported.source}. The highest 1% are not drawn.", panels, [table])


def _trace(reported: ResultToReport) -> Chart:
    assert reported.run.idata is not None
    ssb = reported.run.idata["posterior"].to_dataset()["ssb"].isel(year=-1).sum("zone").values
    label, shown = reported.label("ssb"), evenly(ssb.shape[1], _TRACE_POINTS)
    panel = Panel(f"SSB in {reported.stock.years[-1]}", Axis("Draw", "whole"), Axis(label, "linear"))
    chains = [f"Chain {chain + 1}" for chain in range(len(ssb))]
    for look, values in zip(looks.ordered(chains, 0.7), ssb):
        panel.plot(shown + 1, values[shown], look)
    table = Table.of(f"{label}, by chain", {"Chain": chains, **fan_columns(None, quantiles(ssb.T))})
    return Chart("trace", "The chains", "Chains that have mixed overlap, and show no trend.", [panel], [table])


def _loss_profile(reported: ResultToReport) -> Chart:
    """Each part of the loss along one parameter, with the other where the total is lowest."""
    scan, panels, tables = reported.run.tables["scan"], [], []
    totals = scan[(scan["part"] == "total") & np.isfinite(scan["loss"])]
    estimates = dict(zip(reported.run.parameters["name"], reported.run.parameters["estimate"]))
    labels = {"terminal_effort": "Terminal effort (relative units)", "natural_mortality": "M (per year)"}
    for name, label in labels.items():
        if totals[name].nunique() < 2:
            continue
        best = totals.loc[totals.groupby(name)["loss"].idxmin(), list(labels)]
        losses = scan.merge(best).pivot_table("loss", name, "part", sort=False).reindex(np.unique(scan[name]))
        losses = losses.loc[:, (losses.fillna(0) != 0).any() | (losses.columns == "total")]
        rises = losses - losses.min()
        panel = Panel(
            f"Along {name.replace('_', ' ')}", Axis(label, "linear"), Axis("Loss above its minimum (no units)")
        )
        parts = [part for part in rises if part != "total"]
        panel.plot(rises.index, rises["total"], looks.BASE.named("Total"))
        for look, part in zip(looks.distinct(parts), parts):
            panel.plot(rises.index, rises[part], look)
        panels.append(panel.upright(estimates.get(name, np.nan), looks.GUIDE.named("The estimate")))
        tables.append(Table.crossed("Weighted loss (no units)", losses.map(precise), label))
    caption = (
        "If two parts of the loss have their minima far apart, they disagree about the stock. A gap in a line means "
        "that there is no solution."
    )
    return Chart("loss_profile", "The loss profile", caption, panels, tables)


def _parameters(reported: ResultToReport) -> Table:
    table = published_parameters(reported.run)
    headings = {
        "name": "Parameter", "estimate": "Point estimate", "standard_error": "Standard error", "q05": "5%",
        "q50": "Median", "q95": "95%", "lower": "Lower bound", "upper": "Upper bound", "flag": "Note on the estimate",
        "posterior_flag": "Note on the posterior", "parameter_of": "Parameter of",
    }  # fmt: skip
    filled = [name for name in headings if name in table and (table[name].notna() & (table[name] != "")).any()]
    note = (
        f"F and M are per year, and numbers are in {reported.stock.number_unit}. Catchability is in units of the index "
        "for each unit of the stock; ratios and standard deviations of logarithms have no units."
    )
    columns = {headings[name]: table[name] for name in filled}
    return Table.of("The parameters", columns, note=note, folded=len(table) > _MOST_UNFOLDED)
