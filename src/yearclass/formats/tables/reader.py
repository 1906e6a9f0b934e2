"""Find the tables of a folder or a workbook, and make a stock of them."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from yearclass.common.errors import InputError, unknown_name
from yearclass.common.words import encodable
from yearclass.formats.output.manifest import written_files
from yearclass.formats.reading import Reading
from yearclass.formats.settings import Choices
from yearclass.formats.tables.delimited import read_delimited
from yearclass.formats.tables.options import StockOptions
from yearclass.formats.text import find_file
from yearclass.stock import Stock
from yearclass.stock.stock import SPLIT
from yearclass.stock.tabular.assemble import OTHER_NAMES, TABLE_NAMES, assemble
from yearclass.stock.tabular.spelling import key
from yearclass.stock.tabular.split import PARTS
from yearclass.stock.tabular.table import Table


def read(path: Path, choices: Choices) -> Reading:
    """Read a folder of text tables, or a workbook. `choices.stock` is the table `[stock]`."""
    with choices.locating("stock"):
        given = StockOptions.parse(choices.stock).model_dump(exclude_none=True)
    named = {name: given.pop(name) for name in TABLE_NAMES if isinstance(given.get(name), str)}
    sources, opener = _sources(path)
    with choices.locating("stock"):
        chosen = _choose(path, sources, named, given)
    tables = {name: opener(source, name != "index_details") for name, source in chosen.items()}
    try:
        fields, warnings = assemble(tables, {"name": encodable(path.resolve().stem), **given})
        stock = Stock(**fields)
    except InputError as error:
        unused = _unused(sources, chosen)
        hint = f" (not recognised: {', '.join(unused)})" if unused and error.cause.endswith("found none") else ""
        raise error if error.file else InputError(error.cause + hint, path) from None
    for source in _unused(sources, chosen):
        nearest = get_close_matches(sources[source], [name for name in TABLE_NAMES if name not in chosen], n=1)
        warnings.append(f"The table '{source}' is not used" + (f"; should it be '{nearest[0]}'?" if nearest else "."))
    files = tuple(dict.fromkeys(table.file for table in tables.values() if table.file))
    return Reading(stock, _usual_method(stock), files, warnings=tuple(warnings))


def _sources(path: Path) -> tuple[dict[str, str], Callable[[str, bool], Table]]:
    """Each file or sheet with the table that its name suggests, and the function that opens one."""
    if not path.is_dir():
        from yearclass.formats.tables.workbook import Workbook

        book = Workbook(path)
        return {sheet: _kind(sheet) for sheet in book.sheets}, book.table
    results = written_files(path)
    files = [file for file in sorted(path.iterdir()) if file.name not in results and not file.name.startswith(".")]
    kept = [
        f
        for f in files
        if f.suffix.lower() in (".csv", ".tsv") or (f.suffix.lower() == ".txt" and _kind(f.stem) in TABLE_NAMES)
    ]
    sources = {file.name: _kind(file.stem) for file in kept}
    return sources, lambda name, numeric: read_delimited(find_file(path, name), numeric)


def _kind(name: str) -> str:
    """The table that a file or sheet of this name holds."""
    return OTHER_NAMES.get(key(name), key(name))


def _choose(
    path: Path, sources: Mapping[str, str], named: Mapping[str, str], given: Mapping[str, Any]
) -> dict[str, str]:
    """The file or sheet of each table."""
    chosen = {}
    for name, source in named.items():
        matches = [other for other in sources if other.casefold() == source.casefold()]
        if not matches and not path.is_dir():
            raise InputError(f"setting '{name}': {unknown_name('sheet', source, sources)}")
        try:
            chosen[name] = matches[0] if matches else str(find_file(path.resolve(), source))
        except InputError as error:
            raise InputError(f"setting '{name}': {error.cause}") from None
    taken = set(chosen.values())
    for name in TABLE_NAMES:
        matches = [source for source, kind in sources.items() if kind == name and name not in named]
        if name in ("landings", *PARTS, *SPLIT):  # A table that a setting gives another job is no part of the split.
            matches = [source for source in matches if source not in taken]
        if len(matches) > 1 or (matches and name in given):
            both = " and ".join([*matches, *(["a value in the settings"] if name in given else [])])
            raise InputError(f"expected '{name}' once, found {both}")
        chosen |= dict(zip([name], matches))
    return chosen


def _unused(sources: Mapping[str, str], chosen: Mapping[str, str]) -> list[str]:
    return [source for source in sources if source not in chosen.values()]


def _usual_method(stock: Stock) -> str:
    indices = stock.active_indices
    if len(stock.zones) > 1 or not all(index.by_age for index in indices):
        return "vpa2box"
    return "xsa" if indices else "separable"
