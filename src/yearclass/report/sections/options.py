"""The catch options, and what they start from."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from yearclass.projection.words import ices_rounded
from yearclass.report.advice_to_report import AdviceToReport
from yearclass.report.numerals import MISSING, chance, change, interval, number
from yearclass.report.parts import Item, Table
from yearclass.stock.units import short_unit

_INTERVALS = ("catch", "landings", "discards", "f_mean", "ssb", "ssb_next", "ssb_change")


def items(reported: AdviceToReport) -> Iterator[Item]:
    """The interim year's table under ICES, and the options of each zone."""
    advice = reported.advice
    if "interim" in advice.further_tables:
        yield _interim(reported, advice.further_tables["interim"])
    for zone, where in reported.zones():
        rows = advice.catch_options[advice.catch_options["zone"] == zone + 1]
        yield options_table(reported, rows, f"Catch options for {advice.advice_year}{where}")
        if advice.draws and "catch_q05" in rows:
            yield _intervals(reported, rows, f"90% intervals of the catch options{where}")


def headings(reported: AdviceToReport) -> dict[str, str]:
    """By column of the catch options, in the order that they are shown."""
    year, unit = reported.advice.advice_year, short_unit(reported.advice.biomass_unit)
    in_year = ("catch", "landings", "discards", "f_apical", "f_mean", "ssb")
    return {name: f"{reported.name(name)} in {year} ({reported.unit(name)})" for name in in_year} | {
        "ssb_next": f"SSB in {year + 1} ({unit})",
        "ssb_change": f"SSB change, {year} to {year + 1}",
        "catch_change": f"Catch change from {year - 1}",
        "tac_change": "TAC change",
        "advice_change": "Advice change",
        "p_below_blim": f"Chance of SSB below Blim in {year + 1}",
    }


def formatted(reported: AdviceToReport, name: str) -> Callable[[float], str]:
    """How a column is printed. ICES has its own rounding of F and of percentages."""

    def text(value: float) -> str:
        if math.isnan(value):
            return MISSING
        if name == "p_below_blim":
            return chance(value)
        if name.endswith("_change"):
            value = round(value, 4)
            return f"{'+' * (value > 0)}{ices_rounded(value)}%" if reported.is_ices else change(value / 100)
        return ices_rounded(value) if reported.is_ices and name.startswith("f_") else number(value)

    return text


def shown_columns(reported: AdviceToReport, rows: pd.DataFrame) -> list[str]:
    """The columns that say something."""
    hidden = ["f_apical"] if reported.is_ices else []
    if "discards" not in rows or not (rows["discards"] > 0).any():
        hidden += ["landings", "discards"]
    elif rows["landings"].equals(rows["catch"]):  # A TAC is for landings, as in PRO-2BOX.
        hidden.append("catch")
    return [name for name in headings(reported) if name in rows and name not in hidden and rows[name].notna().any()]


def options_table(reported: AdviceToReport, rows: pd.DataFrame, title: str) -> Table:
    """Some rows of the catch options. A column `member` comes second."""
    columns = {"Basis": rows["basis"], **({"Member": rows["member"]} if "member" in rows else {})}
    stub, titles = len(columns), headings(reported)
    columns |= {titles[name]: rows[name].map(formatted(reported, name)) for name in shown_columns(reported, rows)}
    if "note" in rows and rows["note"].any():
        columns["Note"] = rows["note"]
    return Table.of(title, columns, note=table_note(reported), stub=stub)


def table_note(reported: AdviceToReport) -> str:
    """What the figures of the catch options are."""
    note = "Medians over the draws." if reported.advice.draws else "The deterministic run."
    if reported.advice.draws:
        note += (
            " The change in SSB is calculated in each draw, and its median is shown. It can differ from the change in "
            "the medians."
        )
    if reported.is_ices and reported.advice.draws:
        note += (
            " In an option that sets F, the catch varies between draws. In an option that sets a TAC, F varies "
            "between draws."
        )
    return note


def _intervals(reported: AdviceToReport, rows: pd.DataFrame, title: str) -> Table:
    columns, titles = {"Basis": list(rows["basis"])}, headings(reported)
    for name in (name for name in shown_columns(reported, rows) if name in _INTERVALS):
        text, ends = formatted(reported, name), zip(rows[f"{name}_q05"], rows[f"{name}_q95"])
        columns[titles[name]] = [MISSING if math.isnan(low) else f"{text(low)} to {text(high)}" for low, high in ends]
    return Table.of(title, columns, folded=True)


def _interim(reported: AdviceToReport, rows: pd.DataFrame) -> Table:
    if not (rows.loc[rows["quantity"] == "discards", "estimate"] > 0).any():
        rows = rows[~rows["quantity"].isin(["landings", "discards"])]
    centre = "q50" if "q50" in rows else "estimate"
    columns = {
        "Quantity": [reported.label(name) for name in rows["quantity"]],
        "Year": list(rows["year"]),
        "Median" if "q50" in rows else "Value": [
            formatted(reported, x)(y) for x, y in zip(rows["quantity"], rows[centre])
        ],
    }
    if "q50" in rows:
        columns["90% interval"] = [*map(interval, rows["q05"], rows["q95"])]
    return Table.of("What the catch options assume", columns, half=True)
