"""The Lowestoft or SAM files of a folder that is given as INPUT."""

from dataclasses import replace
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.lowestoft import index_file, sam
from yearclass.formats.lowestoft.beside import files_that
from yearclass.formats.lowestoft.listing import Listing, recognise
from yearclass.formats.lowestoft.options import ListOptions
from yearclass.formats.reading import Reading


def holds_files(folder: Path) -> bool:
    """Whether a folder has SAM's files or an index file."""
    return bool(sam.file_sets(folder) or files_that(recognise, folder))


def read_folder(folder: Path, options: ListOptions) -> Reading:
    """SAM's files, if its survey file is among them or there is no index file; otherwise the one index file."""
    sets, index_files = sam.file_sets(folder), files_that(recognise, folder)
    if any(sam.SURVEY in files for files in sets.values()) or not index_files:
        reading = sam.read(folder, options)
        notes = [note for path in index_files for note in _passed_over(path, reading)]
        return replace(reading, warnings=(*reading.warnings, *notes))
    if len(index_files) > 1:
        names = listed(f"'{path.name}'" for path in index_files)
        raise InputError(f"expected one index file, found {names}: give one of them as INPUT", folder)
    return index_file.read(index_files[0], options)


def _passed_over(index: Path, reading: Reading) -> list[str]:
    """A warning if an index file beside SAM's files describes the stock with other files."""
    try:
        others = [x.path.name for x in Listing.read(index).entries if x.path and x.path not in reading.files]
    except InputError:
        return []
    if not others:
        return []
    return [
        f"The folder is read as SAM's files, without {listed(others)}, which {index.name} lists. To use that list, "
        f"give {index.name} as INPUT."
    ]
