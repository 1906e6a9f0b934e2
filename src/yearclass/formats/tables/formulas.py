"""Find the formulas that were never calculated. openpyxl cannot tell them from those that give 0 or empty text."""

import re
import zipfile
from collections.abc import Iterable

from yearclass.formats.tables.arithmetic import Lookup, is_not_zero
from yearclass.formats.tables.stored import StoredCell

_NOT_CALCULATED = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")


def unsaved_formulas(
    archive: zipfile.ZipFile, cells: Iterable[StoredCell], lookup: Lookup
) -> tuple[list[StoredCell], list[StoredCell]]:
    """Among the cells of a sheet, the formulas that have no value, and those whose value of 0 is in doubt.

    A program that cannot calculate saves no value, or else saves 0 and asks Excel to calculate on opening. If such a
    program has saved other values too, its zeros may be real. A 0 that arithmetic disproves was never calculated.
    """
    formulas = [cell for cell in cells if cell.element.find("{*}f") is not None]
    absent = [cell for cell in formulas if _saved(cell) is None]
    blank = [cell for cell in formulas if _saved(cell) in ("", "0", "0.0")]
    if not blank:
        return absent, []
    disproved = [cell for cell in blank if is_not_zero(cell.element.findtext("{*}f", ""), lookup)]
    if not (disproved or _left_to_excel(archive)):  # LibreOffice saves such zeros as they are, and drops the request.
        only_zeros = len(formulas) > 1 and all(_saved(cell) == "0" for cell in formulas)
        return absent, formulas if only_zeros else []
    if len(absent) + len(blank) == len(formulas):
        return formulas, []
    refused = set(disproved)
    return absent + disproved, [cell for cell in blank if _saved(cell) and cell not in refused]


def _saved(cell: StoredCell) -> str | None:
    """A formula's saved value. Only one that gives text can have an empty value."""
    saved = cell.element.findtext("{*}v", cell.element.findtext("{*}is/{*}t"))
    return saved if cell.element.get("t") in ("str", "inlineStr") else saved or None


def _left_to_excel(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook asks to be calculated, and lacks the order of calculation that Excel saves."""
    names = archive.namelist()
    if "xl/calcChain.xml" in names or "xl/workbook.xml" not in names:
        return False
    return bool(_NOT_CALCULATED.search(archive.read("xl/workbook.xml")))
