"""Files that lie in a folder without being named."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.lowestoft.tuning_file import is_tuning_file, read_tuning_file
from yearclass.formats.reading import Reading
from yearclass.formats.text import find_file, read_bytes

_LARGEST = 2_000_000
"""Bytes. A larger file is not opened merely to see what it is."""
_NOT_DATA = (".toml", ".csv", ".json", ".html", ".nc", ".xlsx", ".bak", ".old", ".orig")


def files_that(are: Callable[[Path], bool], folder: Path) -> list[Path]:
    """The files of a folder that pass a test of their content."""
    files = [path for path in sorted(folder.iterdir()) if path.is_file() and path.suffix.lower() not in _NOT_DATA]
    visible = [path for path in files if not path.name.startswith(".") and not path.name.endswith("~")]
    return [path for path in visible if path.stat().st_size < _LARGEST and are(path)]


def named_tuning_file(folder: Path, name: str) -> Path:
    """The file that the setting `tuning_file` names."""
    try:
        return find_file(folder, name)
    except InputError as error:
        raise InputError(f"setting 'tuning_file': {error.cause}") from None


def tuned(reading: Reading, path: Path, any_count: bool = False) -> Reading:
    """The reading with the fleets of a tuning file, and so meant for XSA."""
    indices, warnings = read_tuning_file(path, reading.stock.ages.tolist(), any_count)
    more = {"stock": reading.stock.changed(indices=indices), "files": (*reading.files, path)}
    reading = replace(reading, warnings=(*reading.warnings, *warnings), **more)  # type: ignore[arg-type]
    return replace(reading, method="xsa", options={}) if indices else reading


def with_spare_tuning(reading: Reading, folder: Path, catch: Path, source: str) -> Reading:
    """Offer the tuning file that lies in the folder to a run that cannot go on without one."""
    if not (found := tuning_files_in(folder, catch)):
        return reading
    if len(found) > 1:
        return replace(reading, spare=InputError(several_tuning_files(f"{source} none", found), folder))
    try:
        spare = tuned(reading, found[0])
    except InputError as error:
        return replace(reading, spare=error)
    note = (
        f"{source} no tuning file, so {found[0].name}, which lies in the same folder, is used. To choose another, set "
        "tuning_file in [stock]."
    )
    return replace(reading, spare=replace(spare, warnings=(note, *spare.warnings)))


def several_tuning_files(situation: str, paths: Collection[Path]) -> str:
    """The cause of the error for a choice between tuning files."""
    names = listed(f"'{path.name}'" for path in paths)
    return f"the tuning file is ambiguous. {situation}, and it could be any of {names}: set tuning_file in [stock]"


def tuning_files_in(folder: Path, catch: Path) -> list[Path]:
    """The distinct ones. Where several stocks share a folder, only those with the prefix of this one's catches."""
    paths = files_that(is_tuning_file, folder)
    distinct = list({read_bytes(path): path for path in reversed(paths)}.values())[::-1]
    prefix = re.sub(r"(cn|canum|lanum)$", "", catch.stem.lower())
    return [path for path in distinct if path.name.lower().startswith(prefix)] or distinct
