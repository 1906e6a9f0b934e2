"""The output tables and the diagnostics of a Lowestoft method, as text."""

from pathlib import Path

import pandas as pd

from yearclass.results.run import AssessmentRun

_YEARS_ACROSS = 10
_TITLES = {
    1: "Catch numbers at age ({numbers})",
    2: "Catch weights at age",
    3: "Stock weights at age",
    4: "Natural mortality (M) at age",
    5: "Proportion mature at age",
    6: "Proportion of M before spawning",
    7: "Proportion of F before spawning",
    8: "Fishing mortality (F) at age",
    9: "Relative F at age",
    10: "Stock numbers at age, start of year ({numbers})",
    11: "Spawning stock numbers at age, spawning time ({numbers})",
    12: "Stock biomass at age, start of year ({biomass})",
    13: "Spawning stock biomass at age, spawning time ({biomass})",
    14: "Stock biomass at age, start of year, with SOP correction ({biomass})",
    15: "Spawning stock biomass at age, spawning time, with SOP correction ({biomass})",
    16: "Summary, without SOP correction (recruits in {numbers}; weights in {biomass})",
    17: "Summary, with SOP correction (recruits in {numbers}; weights in {biomass})",
}
_SUMMED = (1, 10, 11, 12, 13, 14, 15)
_SUMMARY = "table_16_summary"


def has_printout(run: AssessmentRun) -> bool:
    """Whether a run has the Lowestoft tables."""
    return _SUMMARY in run.tables


def write_printout(run: AssessmentRun, folder: Path) -> None:
    """Write `tables.txt`, and for a method that has diagnostics, `tuning.txt`."""
    stock = run.setup.stock
    heading = f"{stock.name}\nMethod: {run.method}. {run.summary['convergence']}"
    by_number = {int(name[6:8]): x for name, x in run.tables.items() if name[:6] == "table_" and name[6:8].isdigit()}
    parts = [heading]
    for number, title in _TITLES.items():
        parts.append(f"Table {number}  {title.format(numbers=stock.number_unit, biomass=stock.biomass_unit)}")
        if (table := by_number.get(number)) is None:
            parts.append("Not made: it needs catch weights" + (" and landings." if number > 2 else "."))
        else:
            parts += _at_age(run, number, table) if "age" in table else [_plain(table)]
    _save(folder / "tables.txt", parts)
    if diagnostics := [name for name in run.tables if name.startswith(("tuning_", "separable_"))]:
        settings = run.setup.settings.model_dump(mode="json", exclude_none=True, exclude={"uncertainty"})
        parts = [heading, "\n".join(f"{name} = {value}" for name, value in settings.items())]
        for name in diagnostics:
            parts += [name.replace("_", " ").capitalize(), *_diagnostic(name, run.tables[name])]
        _save(folder / "tuning.txt", parts)


def _at_age(run: AssessmentRun, number: int, table: pd.DataFrame) -> list[str]:
    """Ages down and years across, with the table's totals or means."""
    wide = table.pivot(index="age", columns="year", values="value").rename(index=str, columns=str)
    if run.setup.stock.plus_group:
        wide = wide.rename(index={wide.index[-1]: f"{wide.index[-1]}+"})
    below = {"total": wide.sum().to_numpy()} if number in _SUMMED else {}
    if number == 8:
        below = {str(name): x.to_numpy() for name, x in run.tables[_SUMMARY].items() if str(name).startswith("fbar")}
    beside = {}
    if len(means := run.tables["table_means"]):
        for (kind, first, last), x in means[means["table"] == number].groupby(["mean", "first_year", "last_year"]):
            beside[f"{kind} {first}-{last}"] = x["value"].to_numpy()[: len(wide)]
    blocks = _in_blocks(pd.concat([wide, pd.DataFrame(below, index=wide.columns).T]) if below else wide)
    return blocks + (_in_blocks(pd.DataFrame(beside, index=wide.index)) if beside else [])


def _diagnostic(name: str, table: pd.DataFrame) -> list[str]:
    if name != "tuning_residuals":
        return [_plain(table)]
    parts = []
    for fleet, own in table.groupby("fleet", sort=False):
        parts += [f"Fleet: {fleet}", *_in_blocks(own.pivot(index="age", columns="year", values="residual"))]
    return parts


def _in_blocks(wide: pd.DataFrame) -> list[str]:
    wide = wide.rename_axis(index=None, columns="age")
    return [
        wide.iloc[:, start : start + _YEARS_ACROSS].to_string(float_format=_number, na_rep="-", col_space=9)
        for start in range(0, wide.shape[1], _YEARS_ACROSS)
    ]


def _plain(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format=_number, na_rep="-") if len(table) else "None."


def _number(value: float) -> str:
    size = abs(value)
    return f"{value:.0f}" if size >= 1000 else f"{value:.1f}" if size >= 100 else f"{value:.4f}"


def _save(path: Path, parts: list[str]) -> None:
    path.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
