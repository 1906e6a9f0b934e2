"""The cells of a sheet as its XML stores them, for what openpyxl does not pass on."""

import zipfile
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

from openpyxl.utils import coordinate_to_tuple, get_column_letter
from openpyxl.xml.functions import iterparse


class StoredCell(NamedTuple):
    """A cell's XML, and its place, counting from 1."""

    line: int
    column: int
    element: Element

    @property
    def address(self) -> str:
        """Its name in Excel."""
        return f"{get_column_letter(self.column)}{self.line}"


def special_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[StoredCell]:
    """The cells with a formula, or with text of their own in several fonts, on the sheet stored under this name."""
    line = 0
    with archive.open(sheet) as source:
        for _, row in iterparse(source):
            if not row.tag.endswith("}row"):
                continue
            line, column = int(float(row.get("r", line + 1))), 0
            for cell in row:
                column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
                if cell.find("{*}f") is not None or cell.find("{*}is/{*}r") is not None:
                    yield StoredCell(line, column, cell)
            row.clear()
