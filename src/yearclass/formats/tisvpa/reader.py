"""A stock from the files that `[stock]` names."""

from pathlib import Path

import numpy as np

from yearclass.common import limits
from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.reading import Reading
from yearclass.formats.settings import Choices
from yearclass.formats.text import find_file
from yearclass.formats.tisvpa.options import IndexFile, StockFiles
from yearclass.formats.tisvpa.table import read_table
from yearclass.stock import Index, Stock

_NO_MORTALITY = "No file gives M, so it is 0 for any method that does not estimate it."


def read(folder: Path, choices: Choices) -> Reading:
    """Read the files of `choices.stock`, whose names are relative to `folder`."""
    with choices.locating("stock"):
        given = StockFiles.parse(choices.stock)
        names = {
            key: name
            for key in ("catch", "stock_weight", "maturity", "natural_mortality")
            if (name := getattr(given, key)) is not None
        }
        paths = {key: find_file(folder, name) for key, name in names.items()}
        index_paths = [find_file(folder, index.file) for index in given.indices]
    catch = _catches(paths["catch"], given)
    n_years = len(catch) - (not catch[-1].any())
    biology = {key: _biology(path, catch.shape) for key, path in paths.items() if key != "catch"}
    warnings = [] if "natural_mortality" in biology else [_NO_MORTALITY]
    if n_years < len(catch):
        warnings.append(
            f"The last row of {paths['catch'].name} is all zeros, so {given.first_year + n_years} counts as the year "
            "after the catches: its indices are used, with the weights and maturity of the year before."
        )
    indices = [_index(path, index, given, catch.shape, warnings) for path, index in zip(index_paths, given.indices)]
    with choices.locating("stock"):
        stock = Stock(
            name=given.name or folder.resolve().name,
            years=given.first_year + np.arange(n_years),
            ages=given.first_age + np.arange(catch.shape[1]),
            plus_group=given.plus_group,
            catch=catch[:n_years],
            stock_weight=biology["stock_weight"][:n_years],
            maturity=biology["maturity"][:n_years],
            natural_mortality=biology.get("natural_mortality", np.zeros_like(catch))[:n_years],
            indices=tuple(indices),
        )
    options = {} if "natural_mortality" in biology else {"mortality_model": "constant"}
    return Reading(stock, "tisvpa", (*paths.values(), *index_paths), options, warnings=tuple(warnings))


def _catches(path: Path, given: StockFiles) -> Floats:
    catch = read_table(path)
    limits.require_within(catch.shape[1], limits.AGES, "ages", path)
    if min(catch.shape) < 3:
        raise InputError(f"expected 3 or more rows of years and columns of ages, found {_shape(catch.shape)}", path)
    for labels, first, what in ((catch[:, 0], given.first_year, "years"), (catch[0], given.first_age, "ages")):
        if (np.diff(labels[1:]) == 1).all() and first in labels[:2]:
            raise InputError(f"expected catches alone, found the {what} as labels: remove them", path)
    return catch


def _biology(path: Path, shape: tuple[int, ...]) -> Floats:
    table = read_table(path)
    if table.shape not in (shape, (1, shape[1]), (shape[1], 1)):
        expected = f"{_shape(shape)} like the catches, or one value for each of {shape[1]} ages"
        raise InputError(f"expected {expected}, found {_shape(table.shape)}", path)
    return table if table.shape == shape else np.broadcast_to(table.ravel(), shape)


def _index(path: Path, index: IndexFile, given: StockFiles, shape: tuple[int, ...], warnings: list[str]) -> Index:
    table, ssb = read_table(path, signed=True), index.measure == "ssb"
    if ssb and index.first_age is not None:
        raise InputError("an index of SSB takes no 'first_age'", path)
    table = table.T if ssb and len(table) == 1 else table
    rows = shape[0] if index.first_year is None else len(table)
    columns = 1 if ssb else shape[1] if index.first_age is None else table.shape[1]
    if table.shape != (rows, columns):
        hint = "; give its 'first_year' or 'first_age' if it covers less than the catches"
        raise InputError(f"expected {_shape((rows, columns))}, found {_shape(table.shape)}{hint}", path)
    years = (given.first_year if index.first_year is None else index.first_year) + np.arange(rows)
    first_age = given.first_age if index.first_age is None else index.first_age
    if (missing := table <= 0).any():
        warnings.append(
            f"{path.name} holds {missing.sum()} values of 0 or less, in {listed(years[missing.any(axis=1)])}. "
            "These count as missing."
        )
    values = np.where(missing, np.nan, table)
    return Index(
        index.name or path.stem,
        years,
        values[:, 0] if ssb else values,
        first_age=first_age,
        last_age=first_age + (shape[1] if ssb else columns) - 1,
        measure=index.measure,
        timing=(index.time, index.time),
    )


def _shape(shape: tuple[int, ...]) -> str:
    return f"{shape[0]} rows by {shape[1]} columns"
