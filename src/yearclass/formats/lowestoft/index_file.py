"""The index file, and the stock that its files make up."""

from pathlib import Path
from typing import Any

import numpy as np

from yearclass.common.arrays import Floats
from yearclass.common.errors import InputError
from yearclass.formats.lowestoft.lines import PADDING, Lines, span_text
from yearclass.formats.lowestoft.stock_file import CONTENTS, NO_DATA, TABLE, StockFile, read_number, read_stock_file
from yearclass.formats.lowestoft.tuning_file import read_tuning_file
from yearclass.formats.reading import Reading
from yearclass.formats.text import find_file
from yearclass.stock import Stock

LANDINGS, CATCH, CATCH_WEIGHT, STOCK_WEIGHT, MORTALITY, MATURITY, F_BEFORE, M_BEFORE = range(1, 9)
OLDEST_F, LAST_YEAR_F, TUNING = range(9, 12)

FIELDS = {
    LANDINGS: "landings",
    CATCH: "catch",
    CATCH_WEIGHT: "catch_weight",
    STOCK_WEIGHT: "stock_weight",
    MORTALITY: "natural_mortality",
    MATURITY: "maturity",
    F_BEFORE: "f_before_spawning",
    M_BEFORE: "m_before_spawning",
}
"""The field of a stock that each file fills."""

_ALIKE = ({CATCH_WEIGHT, STOCK_WEIGHT}, {F_BEFORE, M_BEFORE})


def recognise(path: Path) -> bool:
    """Whether a file looks like an index file: a title, the sex code, and then file names."""
    try:
        lines = Lines(Path(path))
    except InputError:
        return False
    code, *names = (lines.peek(ahead) for ahead in range(6))
    return code is not None and code.values in ([1], [2]) and sum(bool(x and not x.values) for x in names) >= 3


def read(path: Path) -> Reading:
    """Read an index file and the files that it names. `****` stands for a file that there is not."""
    lines = Lines(Path(path))
    names = _read_names(lines)
    paths = {
        place: find_file(lines.path.parent, name, lines.path, line)
        for place, (name, line) in names.items()
        if place not in (OLDEST_F, LAST_YEAR_F)
    }
    warnings = _check_order(lines, names, paths)
    files = {place: read_stock_file(paths[place]) for place in FIELDS if place in paths}
    fields = _fields(files, warnings)
    catch = files[CATCH]
    if TUNING in paths:
        fields["indices"], more = read_tuning_file(paths[TUNING], catch.ages)
        warnings += more
    try:
        stock = Stock(years=np.array(catch.years), ages=np.array(catch.ages), name=lines.title or "Stock", **fields)
    except InputError as error:
        raise InputError(error.cause, catch.path) from None
    given_f = _terminal_f(lines.path, names, catch, paths, warnings)
    tuned = {name: values for name, values in given_f.items() if name == "oldest_f"}
    by_method = {"vpa": given_f, "cohort": given_f, "laurec-shepherd": tuned, "hybrid": tuned}
    method = "xsa" if stock.indices else "vpa" if "last_year_f" in given_f else "separable"
    return Reading(
        stock,
        method,
        tuple(dict.fromkeys([lines.path, *paths.values()])),
        options=by_method.get(method, {}),
        legacy_for=("xsa", "separable", *by_method),
        warnings=tuple(dict.fromkeys(warnings)),
        options_by_method=by_method,
    )


def _read_names(lines: Lines) -> dict[int, tuple[str, int]]:
    (sexes,), line = lines.integers(1, "the sex code, 1")
    if sexes != 1:
        raise lines.error(f"expected the sex code 1, as the sexes are not kept apart, found {sexes}", line.number)
    names = {}
    for place, content in CONTENTS.items():
        if place > MORTALITY and lines.peek() is None:
            break
        line = lines.take(f"the name of the file of {content}")
        if (name := line.text.strip().strip(PADDING).strip("\"'")).strip("*") and not name.startswith("**"):
            names[place] = (name, line.number)
        elif place in (CATCH, MORTALITY):
            raise lines.error(f"expected the file of {content}, which every run needs, found '{name}'", line.number)
    return names


def _check_order(lines: Lines, names: dict[int, tuple[str, int]], paths: dict[int, Path]) -> list[str]:
    """A file's place decides what it is read as, so say when its own number claims otherwise."""
    numbers = {place: read_number(Lines(paths[place])) for place in FIELDS if place in paths}
    warnings = []
    for place, number in numbers.items():
        if number == place or number not in CONTENTS:
            continue
        name, line = names[place]
        if place in numbers.values() and {place, number} not in _ALIKE:
            raise lines.error(
                f"the files are out of order: expected file {place}, {CONTENTS[place]}, found '{name}', whose header "
                f"says that it is file {number}, {CONTENTS[number]}",
                line,
            )
        warnings.append(
            f"{name} is read as {CONTENTS[place]}, for its place in the index file, but its header gives the number "
            f"of {CONTENTS[number]}."
        )
    return warnings


def _fields(files: dict[int, StockFile], warnings: list[str]) -> dict[str, Any]:
    catch = files[CATCH]
    if catch.layout != TABLE:
        raise InputError(f"expected catches by year and age (format 1), found format {catch.layout}", catch.path)
    fields: dict[str, Any] = {"number_unit": "thousands", "biomass_unit": "tonnes"}
    for place, file in files.items():
        warnings += file.warnings
        if file.layout != NO_DATA:
            fields[FIELDS[place]] = _values(file, place, catch, warnings)
        elif place == STOCK_WEIGHT and CATCH_WEIGHT in files:
            fields["stock_weight"] = fields["catch_weight"]
        else:
            cause = f"expected {CONTENTS[place]}, found format 4, which is for stock weights that repeat catch weights"
            raise InputError(cause, file.path)
    if empty := [str(year) for year, row in zip(catch.years, catch.values) if not row.any()]:
        warnings.append(f"{catch.path.name} has no catch at any age in {', '.join(empty)}; F is 0 there.")
    return fields | _stand_ins(fields, warnings)


def _stand_ins(fields: dict[str, Any], warnings: list[str]) -> dict[str, Any]:
    stand_ins: dict[str, Any] = {}
    if "stock_weight" not in fields and "catch_weight" in fields:
        stand_ins["stock_weight"] = fields["catch_weight"]
        warnings.append("The index file names no stock weights, so the catch weights are used.")
    elif "stock_weight" not in fields:
        stand_ins |= {"stock_weight": 1.0, "biomass_unit": "thousands of fish (no weights given)"}
        warnings.append("The index file names no weights, so SSB, biomass and yield are numbers of fish.")
    if "maturity" not in fields:
        stand_ins["maturity"] = 1.0
        warnings.append("The index file names no proportions mature, so SSB counts every fish.")
    warnings += [
        f"The index file names no {CONTENTS[place]}, so it is 0."
        for place in (F_BEFORE, M_BEFORE)
        if FIELDS[place] not in fields
    ]
    return stand_ins


def _values(file: StockFile, place: int, catch: StockFile, warnings: list[str]) -> Floats:
    """A file's values over the years and ages of the catches."""
    by_year_alone = place in (LANDINGS, OLDEST_F)
    if by_year_alone and file.values.shape[1] > 1:
        raise InputError(f"expected one value a year (format 5), found format {file.layout}", file.path)
    covers = file.years[0] == catch.years[0] and file.years[-1] >= catch.years[-1]
    if (file.by_year and not covers) or (file.by_age and file.ages != catch.ages):
        raise InputError(f"expected {catch.shape_text}, as in {catch.path.name}, found {file.shape_text}", file.path)
    if file.years != catch.years:
        warnings.append(
            f"{file.path.name} is headed {span_text(file.years)}; it is used for the years of the catches, "
            f"{span_text(catch.years)}."
        )
    values = file.values[: len(catch.years)]
    fraction = place in (F_BEFORE, M_BEFORE)
    if (bad := (values < 0) | (fraction & (values > 1))).any():
        row, column = np.argwhere(bad)[0]
        cell = (f" in {file.years[row]}" if file.by_year else "") + (f" at age {file.ages[column]}" * file.by_age)
        expected = f"{CONTENTS[place]} {'from 0 to 1' if fraction else 'of 0 or more'}"
        raise InputError(f"expected {expected}{cell}, found {values[row, column]:g}", file.path, file.lines[row])
    if place == MATURITY and values.max() > 1:
        warnings.append(f"{file.path.name} has proportions mature of up to {values.max():g}, which is above 1.")
    spread = np.broadcast_to(values, (len(catch.years), len(catch.ages)))
    return spread[:, 0] if by_year_alone else spread


def _terminal_f(
    index: Path, names: dict[int, tuple[str, int]], catch: StockFile, paths: dict[int, Path], warnings: list[str]
) -> dict[str, list[float]]:
    """Files 9 and 10. Most methods do without them, so a fault in one is a warning."""
    given = {}
    for place, setting in ((OLDEST_F, "oldest_f"), (LAST_YEAR_F, "last_year_f")):
        if place not in names:
            continue
        try:
            paths[place] = find_file(index.parent, names[place][0], index, names[place][1])
            if (file := read_stock_file(paths[place])).layout == NO_DATA:
                raise InputError("expected values of F, found format 4", file.path)
            values = _values(file, place, catch, warnings)
        except InputError as error:
            warnings.append(f"The file of {CONTENTS[place]} is not used: {error}.")
        else:
            warnings += file.warnings
            given[setting] = (values if place == OLDEST_F else values[-1]).tolist()
    return given
