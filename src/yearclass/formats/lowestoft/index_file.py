"""The stock that an index file's files make up."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from yearclass.common.errors import InputError
from yearclass.formats.lowestoft import contents as c
from yearclass.formats.lowestoft.beside import (
    named_tuning_file,
    several_tuning_files,
    tuned,
    tuning_files_in,
    with_spare_tuning,
)
from yearclass.formats.lowestoft.discards import catch_fields
from yearclass.formats.lowestoft.listing import Entry, Listing
from yearclass.formats.lowestoft.options import ListOptions
from yearclass.formats.lowestoft.placing import Placing, place
from yearclass.formats.lowestoft.stock_tables import METHODS, StockTables
from yearclass.formats.reading import Reading

_SOURCE = "The index file names"


def read(path: Path, options: ListOptions | None = None) -> Reading:
    """Read an index file and the files that it names. `****` stands for a file that there is not."""
    options, listing = options or ListOptions(), Listing.read(Path(path))
    placing = place(listing)
    paths = {content: entry.path for content, entry in placing.files.items() if entry.path}
    tables = StockTables(paths.get(c.CATCH) or paths[c.TOTAL_NUMBERS])
    file_2_in_place = placing.as_lowestoft and c.CATCH in paths and placing.files[c.CATCH].place == c.CATCH
    catches = catch_fields(tables, paths, file_2_in_place, options.add_discards)
    given_f = _terminal_f(tables, paths)
    stock = tables.stock(listing.title or "Stock", catches, paths, _SOURCE)
    oldest_f = {name: values for name, values in given_f.items() if name == "oldest_f"}
    by_method = {"vpa": given_f, "cohort": given_f, "laurec-shepherd": oldest_f, "hybrid": oldest_f}
    method = "vpa" if "last_year_f" in given_f else "separable"
    used = [path for content, path in sorted(paths.items()) if content not in (c.FITTED_F, c.FITTED_NUMBERS)]
    reading = Reading(
        stock,
        method,
        tuple(dict.fromkeys([listing.path, *used])),
        options=by_method.get(method, {}),
        legacy_for=METHODS,
        warnings=tuple(dict.fromkeys([*listing.warnings, *placing.warnings, *tables.warnings])),
        options_by_method=by_method,
    )
    if options.tuning_file is not None:
        return tuned(reading, named_tuning_file(listing.path.parent, options.tuning_file))
    if placing.tuning:
        return _with_listed_tuning(reading, listing, placing)
    if placing.lost_tuning:
        return _with_renamed_tuning(reading, listing, placing.lost_tuning, tables.catch.path)
    return with_spare_tuning(reading, listing.path.parent, tables.catch.path, _SOURCE)


def _with_renamed_tuning(reading: Reading, listing: Listing, lost: Entry, catch: Path) -> Reading:
    """The list asks for a tuned run, but its tuning file is not there. One that lies beside it takes its place."""
    if not (found := tuning_files_in(listing.path.parent, catch)):
        raise listing.not_found(lost)
    situation = f"{_SOURCE} '{lost.name}', which is not there"
    if len(found) > 1:
        raise listing.error(several_tuning_files(situation, found), lost)
    note = (
        f"{situation}, so the tuning file {found[0].name}, which lies in the same folder, is used. To choose another, "
        "set tuning_file in [stock]."
    )
    return tuned(replace(reading, warnings=(note, *reading.warnings)), found[0])


def _with_listed_tuning(reading: Reading, listing: Listing, placing: Placing) -> Reading:
    """A tuning file out of its place does not change the method of a list that the Lowestoft program could run."""
    in_place = [entry for entry in placing.tuning if entry.place == c.TUNING and placing.as_lowestoft]
    every = list(dict.fromkeys(entry.path for entry in placing.tuning if entry.path))
    chosen = [entry.path for entry in in_place if entry.path] or every
    notes = [
        f"{path.name} is not used, as the tuning file is {chosen[0].name}. To use it, set tuning_file in [stock]."
        for path in every
        if path not in chosen
    ]
    try:
        if len(chosen) > 1:
            raise listing.error(several_tuning_files(f"{_SOURCE} more than one", chosen))
        with_fleets = tuned(replace(reading, warnings=(*reading.warnings, *notes)), chosen[0])
    except InputError as error:
        if in_place or not placing.as_lowestoft:
            raise
        return replace(reading, spare=error)
    if in_place or not placing.as_lowestoft:
        return with_fleets
    return replace(with_fleets, method=reading.method, options=reading.options, spare=with_fleets)


def _terminal_f(tables: StockTables, paths: Mapping[int, Path]) -> dict[str, list[float]]:
    """Files 9 and 10. Most methods do without them, so a fault in one is a warning."""
    given = {}
    for content, setting in ((c.OLDEST_F, "oldest_f"), (c.LAST_YEAR_F, "last_year_f")):
        if (table := tables.read_if_sound(paths.get(content), content)) is None:
            continue
        values = table if content == c.OLDEST_F else table[-1]
        catches = tables.catch.values if content == c.OLDEST_F else tables.catch.values[-1]
        if np.isnan(values).any():
            tables.warnings.append(f"The file of {c.CONTENTS[content]} is not used, as it has missing values.")
        elif not values.any() and (catches > 0).any():
            tables.warnings.append(
                f"The file of {c.CONTENTS[content]} is not used, as it is all 0 and fish were caught."
            )
        else:
            given[setting] = values.tolist()
    return given
