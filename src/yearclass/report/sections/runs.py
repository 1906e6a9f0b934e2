"""The table of runs, as the page and the terminal show it."""

from collections.abc import Iterator

import pandas as pd

from yearclass.report.numerals import MISSING, interval, number
from yearclass.report.parts import Item, Notes, Table
from yearclass.report.run_table import FAILED, OK

type Columns = dict[str, list[str]]
_ZONES = {"": "", "_zone_1": ", zone 1", "_zone_2": ", zone 2"}
"""The end of a column's name, and that of its heading."""


def items(table: pd.DataFrame) -> Iterator[Item]:
    """The findings, and why any run failed."""
    columns = shown(table)
    tones = {(row, len(columns) - 1): "w bad" for row, status in enumerate(table["status"]) if status != OK}
    yield Table.of("Each run in its last year", columns, note=_note(table), tones=tones)
    yield Notes("Runs that failed", failures(table))


def failures(table: pd.DataFrame) -> list[str]:
    """A sentence for each run that has no result."""
    failed = table[table["status"] == FAILED]
    return [f"The run '{name}' failed: {why.rstrip('.')}." for name, why in zip(failed["run"], failed["reason"])]


def varied(table: pd.DataFrame) -> Columns:
    """The settings that vary, for the runs that have a result. Their columns lie between `method` and `year`."""
    settings = table[table["status"] != FAILED].loc[:, "method":"year"].iloc[:, 1:-1]
    return {str(name): [MISSING if pd.isna(x) else str(x) for x in column] for name, column in settings.items()}


def units(table: pd.DataFrame) -> list[str]:
    """A sentence on the units of SSB, if all runs share them."""
    found = table["ssb_units"].dropna().unique()
    return [f"SSB is in {found[0]}."] if len(found) == 1 else []


def shown(table: pd.DataFrame) -> Columns:
    """The findings as text, by heading, without the columns that are empty."""
    columns = {"Run": list(table["run"]), "Year": _text(table, "year", "d")}
    columns |= _stock(table) | _fit(table) | {"Status": list(table["status"])}
    return {heading: values for heading, values in columns.items() if set(values) != {MISSING}}


def _stock(table: pd.DataFrame) -> Columns:
    columns = {}
    if table["ssb_units"].nunique() > 1:
        columns["Units of SSB"] = list(table["ssb_units"].fillna(MISSING))
    for suffix, zone in _ZONES.items():
        columns[f"SSB{zone}"] = _text(table, f"ssb{suffix}")
        columns[f"SSB in draws{zone}"] = _spread(table, f"ssb{suffix}")
        columns[f"Mean F{zone}"] = _text(table, f"f_mean{suffix}")
        columns[f"Mean F in draws{zone}"] = _spread(table, f"f_mean{suffix}")
        columns[f"Apical F{zone}"] = _text(table, f"f_apical{suffix}")
    if table["f_mean_ages"].nunique() > 1:
        columns["Ages of mean F"] = list(table["f_mean_ages"].fillna(MISSING))
    return columns


def _fit(table: pd.DataFrame) -> Columns:
    columns = {"Objective": _text(table, "objective", ".6g"), "AIC": _text(table, "aic", ".1f")}
    if _has_groups(table):
        columns["AIC group"] = _text(table, "aic_group", "d")
    for suffix, zone in _ZONES.items():
        columns[f"Rho of SSB{zone}"] = _text(table, f"mohn_rho{suffix}", "+.2f")
        columns[f"Rho of F{zone}"] = _text(table, f"mohn_rho_f{suffix}", "+.2f")
    return columns | {"MASE": _text(table, "hindcast_mase", ".2f")}


def _has_groups(table: pd.DataFrame) -> bool:
    return table["aic_group"].nunique() > 1


def _text(table: pd.DataFrame, column: str, form: str = "") -> list[str]:
    if column not in table:
        return [MISSING] * len(table)
    return [MISSING if pd.isna(x) else format(x, form) if form else number(x) for x in table[column]]


def _spread(table: pd.DataFrame, name: str) -> list[str]:
    if f"{name}_q50" not in table:
        return [MISSING] * len(table)
    levels = zip(*(table[f"{name}_{level}"] for level in ("q05", "q50", "q95")))
    return [MISSING if pd.isna(mid) else f"{number(mid)} ({interval(low, high)})" for low, mid, high in levels]


def _note(table: pd.DataFrame) -> str:
    sentences, ages = ["SSB and F are point estimates.", *units(table)], table["f_mean_ages"].dropna().unique()
    if len(ages) == 1:
        sentences.append(f"Mean F is over ages {ages[0]}.")
    if "ssb_q50" in table:
        sentences.append("Draws are given as their median and 90% interval.")
    sentences.append("An objective or an AIC ranks only runs of one method on the same data and penalties.")
    if _has_groups(table):
        sentences.append("Such runs share a group.")
    if table["mohn_rho"].notna().any():
        sentences.append("Rho is Mohn's rho.")
    if table["hindcast_mase"].notna().any():
        sentences.append("A hindcast has skill if its MASE is below 1.")
    return " ".join(sentences)
