"""The fit beside an old run of the legacy program, and beside the other minima that its own search found."""

from collections.abc import Iterator

import pandas as pd

from yearclass.report import looks
from yearclass.report.looks import Look
from yearclass.report.numerals import change, precise
from yearclass.report.parts import YEARS, Axis, Chart, Item, Notes, Panel, Table
from yearclass.report.result_to_report import ResultToReport
from yearclass.results.tables import minimum_labels

_SERIES = {
    "fit": looks.ESTIMATE.named("This fit"),
    "printed": Look("The old run, as printed", looks.RED, size=1.6, dashes=looks.DASHED),
    "replayed": Look("This model at the old estimates", looks.INK, "ring", 4.5),
}


def items(reported: ResultToReport) -> Iterator[Item]:
    """The section on an old run, if one was found."""
    run = reported.run
    if "legacy_run" not in run.summary:
        return
    yield Notes("What the comparison found", [run.summary["legacy_run"]["account"]])
    if "legacy_run" in run.tables:
        yield _both_series(reported, run.tables["legacy_run"])
        yield _both_objectives(reported)


def minima(reported: ResultToReport) -> Iterator[Item]:
    """The distinct minima, if the method searches."""
    table = reported.run.tables.get("minima")
    if table is None:
        return
    columns = {
        "Where the starts ended": minimum_labels(table),
        "Objective": map(precise, table["objective"]),
        f"{reported.label('ssb')} in {reported.stock.years[-1]}": table["ssb"],
        "Largest change in any year": map(change, table["largest_ssb_change"]),
        "Starts": table["starts"],
    }
    yield Table.of("The minima that the search found", columns, note="The search may have missed others.")


def _both_series(reported: ResultToReport, series: pd.DataFrame) -> Chart:
    panels, tables = [], []
    for zone, rows in series.groupby("zone"):
        title = "SSB" + f", zone {zone}" * (series["zone"].nunique() > 1)
        shown = {name: look for name, look in _SERIES.items() if rows[name].notna().any()}
        panel = Panel(title, YEARS, Axis(reported.label("ssb")))
        for name, look in shown.items():
            is_only_old_series = name == "replayed" and "printed" not in shown
            panel.plot(rows["year"], rows[name], _SERIES["printed"].named(look.label) if is_only_old_series else look)
        panels.append(panel)
        columns = {look.label: rows[name] for name, look in shown.items()}
        tables.append(Table.of(f"{title} ({reported.unit('ssb')})", {"Year": rows["year"], **columns}))
    caption = "The old run is reproduced where this model, at the old estimates, gives the series that it printed."
    return Chart("legacy_run", "SSB in this fit and in the old run", caption, panels, tables)


def _both_objectives(reported: ResultToReport) -> Table:
    run, year = reported.run, int(reported.stock.years[-1])
    old = run.summary["legacy_run"]
    fit = {"objective": run.summary["objective"], "ssb": float(run.point["ssb"].isel(year=-1).sum())}
    found = {
        _SERIES["printed"].label: old if run.tables["legacy_run"]["printed"].notna().any() else None,
        _SERIES["replayed"].label: old["replay"],
        "After a search from there": old["descent"],
        _SERIES["fit"].label: fit,
    }
    rows = {label: row for label, row in found.items() if row}
    columns = {
        "Run": rows,
        "Objective": [precise(row["objective"]) for row in rows.values()],
        "Last year": [row.get("year", year) for row in rows.values()],
        reported.label("ssb"): [row["ssb"] for row in rows.values()],
    }
    note = "Of two runs on the same data and settings, the one with the lower objective fits better."
    return Table.of("The objectives", columns, note=note, half=True)
