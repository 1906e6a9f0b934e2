"""A stock as Lowestoft files."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.stock_file import COLUMN, ROW, SCALAR, TABLE
from yearclass.stock import Index, Stock
from yearclass.stock.by_age import as_numbers_at_age
from yearclass.stock.discards import landed_fraction
from yearclass.stock.landings import sum_of_products

_NO_FILE = "****"
_NAMES = {
    c.LANDINGS: "landings", c.CATCH: "canum", c.CATCH_WEIGHT: "weca", c.STOCK_WEIGHT: "west", c.MORTALITY: "natmor",
    c.MATURITY: "matprop", c.F_BEFORE: "fprop", c.M_BEFORE: "mprop",
}  # fmt: skip
_LAYOUTS = {3: (ROW,), 4: (ROW,), 5: (SCALAR, ROW), 6: (ROW,), 7: (SCALAR, ROW), 8: (SCALAR, ROW)}
"""The short layouts that the legacy program accepts for each file."""
_NUMBERS = (c.CATCH, c.DISCARD_NUMBERS, c.TOTAL_NUMBERS)


def write(stock: Stock, folder: Path) -> tuple[str, ...]:
    """Write `index.dat` and the files that it names. Returns a warning for whatever the format cannot hold.

    The first eleven places are the Lowestoft program's, with the total catch. Landings and discards follow them,
    under the numbers that FLR gives them.
    """
    folder, warnings = Path(folder), losses_of(stock, "Lowestoft files")
    folder.mkdir(parents=True, exist_ok=True)
    tables = {content: getattr(stock, field) for content, field in c.FIELDS.items()}
    if stock.catch_weight is None:
        tables[c.CATCH_WEIGHT] = stock.stock_weight
    if stock.landings is None:  # FLR takes the years and ages from the first file, so there must be one.
        tables[c.LANDINGS] = sum_of_products(stock)
    parts = _parts(stock, tables[c.LANDINGS])
    names = [f"{name}.dat" for name in _NAMES.values()]
    for (content, table), name in zip(tables.items(), names):
        write_stock_file(folder / name, stock, c.TOTAL_OF.get(content, content) if parts else content, table[0])
    for name, (content, table) in parts.items():
        write_stock_file(folder / name, stock, content, table[0])
    fleets = "fleets.dat" if write_tuning_file(folder / "fleets.dat", stock, warnings) else _NO_FILE
    _save(folder / "index.dat", [_one_line(stock.name), "1", *names, _NO_FILE, _NO_FILE, fleets, *parts])
    return tuple(warnings)


def _parts(stock: Stock, total: Floats) -> dict[str, tuple[int, Floats]]:
    """The content and the values of each file of landings or discards, by its name. `total` is the catch in weight."""
    if (fraction := stock.landed_fraction) is None:
        return {}
    landings = total * _landed_share(stock, fraction)
    parts = {
        "laton.dat": (c.LANDINGS, landings),
        "lanum.dat": (c.CATCH, stock.catch * fraction),
        "weland.dat": (c.CATCH_WEIGHT, stock.landed_weight),
        "diston.dat": (c.DISCARDS, total - landings),
        "disnum.dat": (c.DISCARD_NUMBERS, stock.catch * (1 - fraction)),
        "wedis.dat": (c.DISCARD_WEIGHT, stock.discard_weight),
    }
    return {name: (content, table) for name, (content, table) in parts.items() if table is not None}


def _landed_share(stock: Stock, fraction: Floats) -> Floats:
    """The share of each year's catch in weight that was landed. With no weights of the parts, their fish are alike."""

    def weight_of(numbers: Floats, weight: Floats) -> Floats:
        products = np.where((numbers == 0) | (stock.catch == 0), 0.0, numbers * weight)
        return np.asarray(products.sum(axis=2) / stock.biomass_divisor)

    total = sum_of_products(stock)
    if stock.landed_weight is not None:
        landed = weight_of(stock.catch * fraction, stock.landed_weight)
    elif stock.discard_weight is not None:
        landed = total - weight_of(stock.catch * (1 - fraction), stock.discard_weight)
    else:
        landed = sum_of_products(stock.changed(catch=stock.catch * fraction))
    return np.clip(landed_fraction(landed, total), 0, 1)


def losses_of(stock: Stock, files: str) -> list[str]:
    """A warning for each thing that these files cannot hold. Two zones are refused."""
    if len(stock.zones) > 1:
        raise InputError(f"{files} hold one zone, but the stock has {len(stock.zones)}")
    losses = {
        f"{files} hold no tags, so they are left out.": stock.tags,
        f"{files} cannot say that spawning lasts all year, so SSB will differ.": stock.spawning_all_year[0],
        f"{files} cannot say that the last age is a true age: set plus_group = false.": not stock.plus_group,
        f"Catch numbers are divided by {stock.biomass_divisor:g}, which keeps biomass in the same units.": (
            stock.biomass_divisor != 1
        ),
    }
    off = [
        f"The index '{index.name}' is switched off, so it is left out." for index in stock.indices if not index.active
    ]
    return [sentence for sentence, applies in losses.items() if applies] + off


def write_stock_file(path: Path, stock: Stock, content: int, values: Floats, short: bool = True) -> None:
    """Write one quantity. With `short`, a table that repeats itself takes a shorter layout."""
    values = values / stock.biomass_divisor if content in _NUMBERS else values
    layout, rows = (COLUMN, values[:, None]) if content in c.ONE_VALUE_A_YEAR else (TABLE, values)
    for shorter in reversed(_LAYOUTS.get(content, ()) if short else ()):
        if (values == (part := values[:1, :1] if shorter == SCALAR else values[:1])).all():
            layout, rows = shorter, part
    header = [
        f"{_one_line(stock.name)}: {c.CONTENTS[content]}",
        f"1 {max(content, 1)}",
        f"{stock.years[0]} {stock.years[-1]}",
        f"{stock.ages[0]} {stock.ages[-1]}",
        str(layout),
    ]
    _save(path, header + [_numbers(row) for row in rows])


def write_tuning_file(path: Path, stock: Stock, warnings: list[str], for_sam: bool = False) -> bool:
    """Write the indices that the format can hold, and say whether there were any."""
    fleets = [lines for index in stock.active_indices if (lines := _fleet(index, stock, warnings, for_sam))]
    if fleets:
        rows = [line for fleet in fleets for line in fleet]
        _save(path, [f"{_one_line(stock.name)}: tuning data", str(100 + len(fleets)), *rows])
    return bool(fleets)


def _fleet(index: Index, stock: Stock, warnings: list[str], for_sam: bool) -> list[str]:
    is_ssb = index.measure == "ssb" and not index.by_age
    fleet = index if is_ssb else as_numbers_at_age(index, stock)
    if isinstance(fleet, str) or not len(fleet.years):
        warnings.append(f"The index '{index.name}' is left out: {fleet if isinstance(fleet, str) else 'it is empty'}.")
        return []
    if fleet.cv is not None or fleet.sd is not None:
        warnings.append(f"A tuning file holds no standard errors, so those of '{index.name}' are left out.")
    if (fleet.values <= 0).any():
        warnings.append(f"The index '{index.name}' has values of 0 or less, which count as missing in a tuning file.")
    name = _one_line(fleet.name).lstrip("# ") or "Fleet"
    if for_sam and not (name[0].isascii() and name[0].isalpha()):
        warnings.append(f"SAM needs a fleet's name to start with a letter, so '{name}' becomes 'Fleet {name}'.")
        name = f"Fleet {name}"
    values, missing = fleet.values.reshape(len(fleet.years), -1), -1.0 if for_sam else 0.0
    effort = np.ones(len(values)) if fleet.effort is None else np.nan_to_num(fleet.effort, nan=1.0)
    catch = np.nan_to_num(values * effort[:, None], nan=missing)
    table = np.full((fleet.years[-1] - fleet.years[0] + 1, 1 + values.shape[1]), missing)
    table[:, 0] = 1
    table[fleet.years - fleet.years[0]] = np.column_stack([effort, catch])
    return [
        name,
        f"{fleet.years[0]} {fleet.years[-1]}",
        f"1 1 {_numbers(fleet.timing)}",
        "-1 -1" if is_ssb else f"{fleet.first_age} {fleet.last_age}",
        *(_numbers(row) for row in table),
    ]


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _numbers(values: Iterable[float]) -> str:
    return " ".join("NA" if np.isnan(value) else f"{value:.15g}" for value in values)


def _save(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
