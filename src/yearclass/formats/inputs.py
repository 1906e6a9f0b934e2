"""Recognise an INPUT, and read it with the settings that come with it."""

from dataclasses import replace
from pathlib import Path

from yearclass.common.errors import InputError
from yearclass.common.words import listed
from yearclass.formats.reading import Reading
from yearclass.formats.settings import FILE_NAME, Choices, read_settings
from yearclass.formats.text import find_file
from yearclass.stock.tabular.spelling import key

_CATCH_TABLES = ("catch", "landings_at_age", "landings")
_WORKBOOKS = (".xlsx", ".xlsm")
_EXPECTED = (
    "a VPA-2BOX control file, a Lowestoft index file, a folder of SAM's files, a workbook, a settings file or a folder "
    f"with {FILE_NAME}"
)


def read_input(path: Path, settings: Choices | None = None) -> tuple[Reading, Choices]:
    """The data of an INPUT, and its own settings. `settings` may describe the stock of plain tables."""
    path = existing(path)
    own = Choices()
    if path.is_dir():
        try:
            path = find_file(path, FILE_NAME)
        except InputError:
            if not _holds_lowestoft_files(path):
                raise InputError(f"expected {_EXPECTED}, found a folder without one", path) from None
    if path.suffix.lower() == ".toml":
        own = read_settings(path)
        path = _named_input(own, path)
        own = _with_description(own, path)
    elif path.suffix.lower() in _WORKBOOKS:
        own = _settings_beside(path)
    return _read_data(path, own.overridden(settings or Choices())), replace(own, input=None)


def existing(path: Path) -> Path:
    """The path as it is on disk, in any letter case."""
    try:
        return path if path.exists() else find_file(path.parent, path.name)
    except (InputError, OSError, ValueError):
        raise InputError("no such file or folder", path) from None


def _named_input(choices: Choices, file: Path) -> Path:
    if choices.input is None:
        return file.parent
    if (folder := file.parent / choices.input.replace("\\", "/")).is_dir():
        return folder
    with choices.locating():
        try:
            return find_file(file.parent, choices.input)
        except InputError as error:
            raise InputError(f"setting 'input': {error.cause}") from None


def _with_description(choices: Choices, data: Path) -> Choices:
    """Tables are incomplete without the `[stock]` in their folder, so a settings file that names them gets it too."""
    if choices.input is None or not data.is_dir():
        return choices
    try:
        file = find_file(data, FILE_NAME)
    except InputError:
        return choices
    theirs = read_settings(file)
    if theirs.input is not None:
        return choices
    return replace(choices, stock={**theirs.stock, **choices.stock}, files=(file, *choices.files))


def _settings_beside(workbook: Path) -> Choices:
    """A workbook does not describe itself, so a settings file beside it that names it belongs to it."""
    try:
        file = find_file(workbook.parent, FILE_NAME)
    except InputError:
        return Choices()
    choices = read_settings(file)
    return choices if Path(choices.input or "").name.casefold() == workbook.name.casefold() else Choices()


def _read_data(path: Path, choices: Choices) -> Reading:
    """Each reader is imported only when it is needed, which keeps `check` quick."""
    if path.is_dir() and "format" in choices.stock:
        from yearclass.formats import tisvpa

        return tisvpa.read(path, choices)
    if path.is_dir() and not _holds_tables(path, choices) and _holds_lowestoft_files(path):
        from yearclass.formats.lowestoft.folder import read_folder
        from yearclass.formats.lowestoft.options import ListOptions

        with choices.locating("stock"):
            return read_folder(path, ListOptions.parse(choices.stock))
    if path.is_dir() or path.suffix.lower() in _WORKBOOKS:
        from yearclass.formats import tables

        return tables.read(path, choices)
    if path.suffix.lower() in (".xls", ".ods"):
        raise InputError(f"expected a workbook saved as .xlsx, found {path.suffix}", path)
    if path.suffix.lower() == ".csv":
        raise InputError(f"expected the folder of the tables, with {FILE_NAME} in it, found one table", path)
    from yearclass.formats import vpa2box

    if vpa2box.recognise(path):
        _refuse_description(choices)
        return vpa2box.read(path)
    from yearclass.formats import lowestoft
    from yearclass.formats.lowestoft.options import ListOptions

    if lowestoft.recognise(path):
        _refuse_description(choices, *ListOptions.model_fields)
        with choices.locating("stock"):
            return lowestoft.read(path, ListOptions.parse(choices.stock))
    raise InputError(f"expected {_EXPECTED}, found none of these", path)


def _holds_lowestoft_files(folder: Path) -> bool:
    from yearclass.formats.lowestoft.folder import holds_files

    return holds_files(folder)


def _holds_tables(folder: Path, choices: Choices) -> bool:
    """Whether a folder is meant as plain tables, whatever else lies in it."""
    has_table = any(
        path.suffix.lower() in (".csv", ".tsv", ".txt") and key(path.stem) in _CATCH_TABLES for path in folder.iterdir()
    )
    return bool(choices.files) and (
        has_table or bool(choices.stock.keys() & {"catch", "natural_mortality", "maturity"})
    )


def _refuse_description(choices: Choices, *allowed: str) -> None:
    if others := [name for name in choices.stock if name not in allowed]:
        but = f", but for {listed(allowed)}" if allowed else ""
        cause = f"[stock] describes plain tables; these legacy files describe themselves{but}. Remove '{others[0]}'"
        raise InputError(cause, choices.files[-1])
