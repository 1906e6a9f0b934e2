"""A stock as Lowestoft files."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.formats.lowestoft.index_file import CATCH, FIELDS, LANDINGS
from yearclass.formats.lowestoft.stock_file import COLUMN, CONTENTS, ROW, SCALAR, TABLE
from yearclass.stock import Index, Stock
from yearclass.stock.by_age import as_numbers_at_age

_NO_FILE = "****"
_NAMES = ("landings", "canum", "weca", "west", "natmor", "matprop", "fprop", "mprop")
_LAYOUTS = {3: (ROW,), 4: (ROW,), 5: (SCALAR, ROW), 6: (ROW,), 7: (SCALAR, ROW), 8: (SCALAR, ROW)}
"""The short layouts that the legacy program accepts for each file."""


def write(stock: Stock, folder: Path) -> tuple[str, ...]:
    """Write `index.dat` and the files that it names. Returns a warning for whatever the format cannot hold."""
    if len(stock.zones) > 1:
        raise InputError(f"Lowestoft files hold one zone, but the stock has {len(stock.zones)}")
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    title, names, warnings = _one_line(stock.name), [], _losses(stock)
    for (place, field), name in zip(FIELDS.items(), _NAMES):
        table = getattr(stock, field)
        names.append(_NO_FILE if table is None else f"{name}.dat")
        if table is not None:
            values = table[0] / stock.biomass_divisor if place == CATCH else table[0]
            _save(folder / names[-1], [f"{title}: {CONTENTS[place]}", *_stock_file(stock, place, values)])
    fleets = [lines for index in stock.active_indices if (lines := _fleet(index, stock, warnings))]
    if fleets:
        rows = [line for fleet in fleets for line in fleet]
        _save(folder / "fleets.dat", [f"{title}: tuning data", str(100 + len(fleets)), *rows])
    _save(folder / "index.dat", [title, "1", *names, _NO_FILE, _NO_FILE, "fleets.dat" if fleets else _NO_FILE])
    return tuple(warnings)


def _losses(stock: Stock) -> list[str]:
    losses = {
        "Lowestoft files hold no tags, so they are left out.": stock.tags,
        "Lowestoft files cannot say that spawning lasts all year, so SSB will differ.": stock.spawning_all_year[0],
        "Lowestoft files cannot say that the last age is a true age: set plus_group = false.": not stock.plus_group,
        f"Catch numbers are divided by {stock.biomass_divisor:g}, which keeps biomass in the same units.": (
            stock.biomass_divisor != 1
        ),
    }
    off = [
        f"The index '{index.name}' is switched off, so it is left out." for index in stock.indices if not index.active
    ]
    return [sentence for sentence, applies in losses.items() if applies] + off


def _stock_file(stock: Stock, place: int, values: Floats) -> list[str]:
    layout, rows = (COLUMN, values[:, None]) if place == LANDINGS else (TABLE, values)
    for short in reversed(_LAYOUTS.get(place, ())):
        if (values == (part := values[:1, :1] if short == SCALAR else values[:1])).all():
            layout, rows = short, part
    header = [f"1 {place}", f"{stock.years[0]} {stock.years[-1]}", f"{stock.ages[0]} {stock.ages[-1]}", str(layout)]
    return header + [_numbers(row) for row in rows]


def _fleet(index: Index, stock: Stock, warnings: list[str]) -> list[str]:
    is_ssb = index.measure == "ssb" and not index.by_age
    fleet = index if is_ssb else as_numbers_at_age(index, stock)
    if isinstance(fleet, str) or not len(fleet.years):
        warnings.append(f"The index '{index.name}' is left out: {fleet if isinstance(fleet, str) else 'it is empty'}.")
        return []
    if fleet.cv is not None or fleet.sd is not None:
        warnings.append(f"Lowestoft files hold no standard errors, so those of '{index.name}' are left out.")
    if (fleet.values <= 0).any():
        warnings.append(f"The index '{index.name}' has values of 0 or less, which Lowestoft files count as missing.")
    values = fleet.values.reshape(len(fleet.years), -1)
    effort = np.ones(len(values)) if fleet.effort is None else np.nan_to_num(fleet.effort, nan=1.0)
    table = np.zeros((fleet.years[-1] - fleet.years[0] + 1, 1 + values.shape[1]))
    table[:, 0] = 1
    table[fleet.years - fleet.years[0]] = np.column_stack([effort, np.nan_to_num(values * effort[:, None])])
    return [
        _one_line(fleet.name).lstrip("# ") or "Fleet",
        f"{fleet.years[0]} {fleet.years[-1]}",
        f"1 1 {_numbers(fleet.timing)}",
        "-1 -1" if is_ssb else f"{fleet.first_age} {fleet.last_age}",
        *(_numbers(row) for row in table),
    ]


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _numbers(values: Iterable[float]) -> str:
    return " ".join(f"{value:.15g}" for value in values)


def _save(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
