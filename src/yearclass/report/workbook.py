"""A result's main tables, laid out as assessment reports print them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from yearclass.formats.output.excel import RATE, SHARE, TEXT, Sheet, amounts
from yearclass.formats.output.stored_result import StoredResult
from yearclass.projection.advice import Advice
from yearclass.projection.ices.points import NAMES as ICES_POINTS
from yearclass.report.advice_card import advice_lines
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections import options, outlook, status
from yearclass.report.sections.checks import verdicts
from yearclass.stock.units import assumption_of

_INTERVAL = {"5%": 0.05, "Median": 0.5, "95%": 0.95}
_KOBE_SHEETS = {"p_green": "Kobe green", "p_not_overfishing": "Kobe F", "p_not_overfished": "Kobe SSB"}


def sheets(record: StoredResult) -> list[Sheet]:
    """The first sheet says what the result is, and what a reader must know of it."""
    found: list[Sheet] = []
    if record.run is not None:
        result = ResultToReport(record.run, record.advice, record.checks)
        for zone, where in result.zones():
            found += _in_zone([_stock_summary(result, zone), *_at_age(result, zone)], zone, where)
    if record.advice is not None:
        advice = AdviceToReport(record.advice)
        for zone, where in advice.zones():
            of_zone = [_catch_options(advice, zone), _reference_points(advice, zone), *_kobe(record.advice, zone)]
            found += _in_zone(of_zone, zone, where)
    return [_about(record, found), *found]


def _in_zone(found: Sequence[Sheet], zone: int, where: str) -> list[Sheet]:
    """A sheet's name has the zone's number, since Excel allows it few letters."""
    suffix = f" {zone + 1}" if where else ""
    return [Sheet(x.name + suffix, x.title + where, x.note, x.table, x.formats) for x in found]


def _about(record: StoredResult, found: Sequence[Sheet]) -> Sheet:
    rows: list[tuple[str, str]] = []
    if (run := record.run) is not None:
        result, name, unit = (
            ResultToReport(run, record.advice, record.checks),
            run.setup.stock.name,
            run.setup.stock.biomass_unit,
        )
        rows += [("Method", result.method_title), ("From", result.source)]
        rows += [(f"Failed: {x.title}", x.sentence) for x in verdicts(result) if x.passed is False]
    else:
        assert record.advice is not None
        name, unit = record.advice.name, record.advice.biomass_unit
    rows += [("Units", assumption_of(unit))] if assumption_of(unit) else []
    if record.advice is not None:
        rows += [("Advice", line) for line in advice_lines(record.advice)]
        rows += [("The projection assumes", line) for line in record.advice.assumptions]
    rows += [("Warning", warning) for warning in record.warnings]
    rows += [(f"Sheet: {sheet.name}", sheet.title) for sheet in found]
    table = pd.DataFrame(rows, columns=["Subject", "Text"])
    return Sheet("About", name, "Cells show rounded figures, and hold the exact ones.", table, [TEXT, TEXT])


def _format(quantity: str, values: Any) -> str:
    return RATE if quantity.startswith("f_") or quantity == "f" else amounts(values)


def _stock_summary(result: ResultToReport, zone: int) -> Sheet:
    run, columns, formats = result.run, {"Year": result.stock.years}, [TEXT]
    for quantity in ("recruits", "ssb", "biomass", "f_mean", "f_apical"):
        label, point = result.label(quantity), run.point[quantity].to_numpy()[zone]
        if (levels := run.quantiles(quantity, list(_INTERVAL.values()))) is None:
            own = {label: point}
        else:
            low, middle, high = levels[:, zone]
            own = {label: middle, f"{result.name(quantity)}, 5%": low, f"{result.name(quantity)}, 95%": high}
            own |= {} if run.draws is None else {f"{result.name(quantity)}, the fit": point}
        columns |= own
        formats += [_format(quantity, point)] * len(own)
    columns[result.label("yield")] = caught = result.caught()[zone]
    centre = "" if run.draws is None else " The first column of each quantity is the median."
    note = f"From {result.source}.{centre}"
    return Sheet("Stock summary", "Stock summary", note, pd.DataFrame(columns), [*formats, amounts(caught)])


def _at_age(result: ResultToReport, zone: int) -> Iterator[Sheet]:
    """With draws, each table is given as their medians and as the fit."""
    run, stock = result.run, result.stock

    def sheet(name: str, title: str, note: str, quantity: str, values: np.ndarray) -> Sheet:
        table = pd.DataFrame(values, columns=[f"Age {age}" for age in result.age_names()])
        table.insert(0, "Year", stock.years)
        return Sheet(name, title, note, table, [TEXT, *[_format(quantity, values.ravel())] * len(stock.ages)])

    titles = {"numbers": f"Numbers at age on 1 January ({stock.number_unit})", "f": "F at age (per year)"}
    for quantity, name in (("numbers", "N at age"), ("f", "F at age")):
        if run.draws is not None:
            medians = run.draws[quantity].isel(zone=zone).median("draw").to_numpy()
            yield sheet(name, titles[quantity], f"Medians of {result.source}, cell by cell.", quantity, medians)
        name += "" if run.draws is None else ", fit"
        yield sheet(name, titles[quantity], "The point estimate.", quantity, run.point[quantity].to_numpy()[zone])
    yield sheet("Catch at age", f"Catch at age ({stock.number_unit})", "The data.", "catch", stock.catch[zone])


def _catch_options(reported: AdviceToReport, zone: int) -> Sheet:
    advice = reported.advice
    rows = advice.catch_options[advice.catch_options["zone"] == zone + 1]
    columns, formats, headings = {"Basis": rows["basis"]}, [TEXT], options.headings(reported)
    for name in options.shown_columns(reported, rows):
        is_change = name.endswith("_change")
        own = {headings[name]: rows[name] / 100 if is_change else rows[name]}
        if name in ("catch", "ssb_next") and f"{name}_q05" in rows and advice.draws:
            what = headings[name].partition(" (")[0]
            own |= {f"{what}, 5%": rows[f"{name}_q05"], f"{what}, 95%": rows[f"{name}_q95"]}
        columns |= own
        shares = {"p_below_blim": "0.0%"}.get(name, "+0%;-0%;0%" if is_change else "")
        formats += [shares or _format(name, rows[name])] * len(own)
    if "note" in rows and rows["note"].any():
        columns["Note"], formats = rows["note"], [*formats, TEXT]
    title = f"Catch options for {advice.advice_year}"
    return Sheet("Catch options", title, options.table_note(reported), pd.DataFrame(columns), formats)


def _reference_points(reported: AdviceToReport, zone: int) -> Sheet:
    advice = reported.advice
    table = advice.tables()["reference_points"].query(f"zone == {zone + 1}").set_index("name")
    labels = {name: status.described(advice, name) for name in status.key_point_names(advice)}
    if reported.is_ices:
        units = {
            name: reported.unit("f_mean" if name.startswith("fbar") else "ssb") for name, _ in ICES_POINTS.values()
        }
        labels = {name: f"{title} ({units[name]})" for name, title in ICES_POINTS.values()} | labels
    table, levels = table.loc[list(labels)], {"q05": "5%", "q50": "Median", "q95": "95%"}
    columns = {"Reference point": list(labels.values()), "Point estimate": table["estimate"].to_numpy()}
    if status.past_draws(advice) is not None:
        columns |= {heading: table[name].to_numpy() for name, heading in levels.items()}
    formats = [TEXT, *["[>=100]#,##0;0.000"] * (len(columns) - 1), TEXT]
    note = ("The ICES reference points come first, and then those of the Kobe tables.") if reported.is_ices else ""
    return Sheet(
        "Reference points",
        "Reference points",
        note,
        pd.DataFrame(columns).assign(Note=table["flag"].to_numpy()),
        formats,
    )


def _kobe(advice: Advice, zone: int) -> Iterator[Sheet]:
    for probability, name in _KOBE_SHEETS.items():
        table = advice.kobe_matrix(probability, zone + 1).rename_axis("Scenario").reset_index()
        title, note = outlook.KOBE_TITLES[probability], outlook.kobe_note(advice, probability)
        yield Sheet(name, title, note, table, [TEXT, *[SHARE] * (table.shape[1] - 1)])
