"""The sheets of `tables.xlsx` for a comparison or a grid."""

from collections.abc import Iterator, Sequence

import pandas as pd

from yearclass.formats.output.excel import RATE, TEXT, Sheet, amounts

_HISTORIES = {"ssb": "SSB", "f_mean": "Mean F", "recruits": "Recruits"}
_RATES = ("f_mean", "f_apical", "objective", "aic", "delta_aic", "mohn_rho", "hindcast_mase")
"""How the names of the columns with three decimals start."""


def sheets(runs: pd.DataFrame, series: pd.DataFrame, caveats: Sequence[str]) -> list[Sheet]:
    """The table of runs, and each history with a row a year and a column a run."""
    formats = [_format(str(name), column) for name, column in runs.items()]
    note = "SSB and F are point estimates in each run's last year, and mean F is over each run's own ages."
    return [Sheet("Runs", "The runs", note, runs, formats), *_histories(series, caveats)]


def _format(name: str, column: pd.Series) -> str:
    if column.dtype != float:
        return TEXT
    if name.startswith("ssb"):
        return amounts(column)
    return RATE if name.startswith(_RATES) else TEXT


def _histories(series: pd.DataFrame, caveats: Sequence[str]) -> Iterator[Sheet]:
    note = " ".join(["Values are medians, or the point estimates of a fit.", *caveats])
    series = series.assign(centre=series["q50"].fillna(series["estimate"]))
    zones = series["zone"].unique()
    for zone in zones:
        for quantity, words in _HISTORIES.items():
            rows = series[(series["quantity"] == quantity) & (series["zone"] == zone)]
            wide = rows.pivot(index="year", columns="run", values="centre")[rows["run"].unique()]
            name = f"{words}, zone {zone}" if len(zones) > 1 else words
            units = rows["units"].iloc[0] if rows["units"].nunique() == 1 else "each run's own units"
            number_format = RATE if quantity == "f_mean" else amounts(rows["centre"])
            table = wide.reset_index(names="Year", allow_duplicates=True)
            yield Sheet(name, f"{name} ({units})", note, table, [TEXT, *[number_format] * wide.shape[1]])
