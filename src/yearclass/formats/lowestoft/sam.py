"""A folder of SAM's files. They have the Lowestoft layouts, and their names, not their headers, say what they hold."""

from dataclasses import replace
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.common.words import encodable, listed
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.beside import named_tuning_file, tuned, with_spare_tuning
from yearclass.formats.lowestoft.options import ListOptions
from yearclass.formats.lowestoft.stock_tables import METHODS, StockTables
from yearclass.formats.lowestoft.writer import losses_of, write_stock_file, write_tuning_file
from yearclass.formats.reading import Reading
from yearclass.stock import Stock

_NAMES = {
    c.CATCH: "cn", c.CATCH_WEIGHT: "cw", c.STOCK_WEIGHT: "sw", c.MORTALITY: "nm", c.MATURITY: "mo", c.F_BEFORE: "pf",
    c.M_BEFORE: "pm",
}  # fmt: skip
_SPLIT = {
    "landed_fraction": ("lf", c.LANDED_FRACTION),
    "landed_weight": ("lw", c.CATCH_WEIGHT),
    "discard_weight": ("dw", c.DISCARD_WEIGHT),
}
SURVEY = "survey"
_ENDINGS = (*_NAMES.values(), *(ending for ending, _ in _SPLIT.values()), SURVEY)
_SOURCE = "The folder has"


def file_sets(folder: Path) -> dict[str, dict[str, Path]]:
    """For each prefix that has a file of catches, its files by the ends of their names, such as `cn`."""
    files = {path.name.lower(): path for path in sorted(folder.iterdir()) if path.is_file()}
    prefixes = [name.removesuffix("cn.dat") for name in files if name.endswith("cn.dat") and not name.startswith(".")]
    sets = {
        prefix: {ending: files[name] for ending in _ENDINGS if (name := f"{prefix}{ending}.dat") in files}
        for prefix in prefixes
    }
    return {prefix: found for prefix, found in sets.items() if len(found) > 1} or sets


def read(folder: Path, options: ListOptions | None = None) -> Reading:
    """Read the files. The catches are the total, and `lf`, `lw` and `dw` split them."""
    options, sets = options or ListOptions(), file_sets(folder)
    if options.add_discards is not None:
        raise InputError("setting 'add_discards' is for an index file; SAM's catches already hold the discards")
    if len(sets) > 1:
        names = listed(f"'{found['cn'].name}'" for found in sets.values())
        raise InputError(f"expected the files of one stock, found {names}: give each stock its own folder", folder)
    ((prefix, files),) = sets.items()
    if "nm" not in files:
        raise InputError(f"expected natural mortality in '{prefix}nm.dat', which every run needs, found none", folder)
    paths = {content: files[ending] for content, ending in _NAMES.items() if ending in files}
    tables = StockTables(paths[c.CATCH])
    catches = {c.FIELDS[x]: tables.read(paths[x], x) for x in (c.CATCH, c.CATCH_WEIGHT) if x in paths}
    catches |= {field: tables.read_if_sound(files.get(ending), content) for field, (ending, content) in _SPLIT.items()}
    stock = tables.stock(encodable(folder.resolve().name), catches, paths, _SOURCE)
    used = tuple(path for ending, path in files.items() if ending != SURVEY)
    reading = Reading(stock, "separable", used, legacy_for=METHODS, warnings=tuple(dict.fromkeys(tables.warnings)))
    survey = files.get(SURVEY) if options.tuning_file is None else named_tuning_file(folder, options.tuning_file)
    if survey is None:
        return with_spare_tuning(reading, folder, paths[c.CATCH], _SOURCE)
    return tuned(reading, survey, any_count=True)


def write(stock: Stock, folder: Path) -> tuple[str, ...]:
    """Write all eleven files, each in the full layout. Returns a warning for whatever they cannot hold."""
    warnings = losses_of(stock, "SAM's files")
    if stock.landings is not None:
        warnings.append("SAM's files hold no reported weight of the catch, so the landings by year are left out.")
    weight = stock.stock_weight if stock.catch_weight is None else stock.catch_weight
    stand_ins = {"catch_weight": weight, "landed_fraction": 1.0, "landed_weight": weight, "discard_weight": weight}
    stock = replace(stock, **{name: x for name, x in stand_ins.items() if getattr(stock, name) is None})  # type: ignore[arg-type]
    folder.mkdir(parents=True, exist_ok=True)
    for content, ending in _NAMES.items():
        write_stock_file(folder / f"{ending}.dat", stock, content, getattr(stock, c.FIELDS[content])[0], short=False)
    for field, (ending, content) in _SPLIT.items():
        write_stock_file(folder / f"{ending}.dat", stock, content, getattr(stock, field)[0], short=False)
    write_tuning_file(folder / f"{SURVEY}.dat", stock, warnings, for_sam=True)
    return tuple(warnings)
