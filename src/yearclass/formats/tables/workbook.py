"""Excel workbooks."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.formats.text import read_bytes
from yearclass.stock.tabular.table import Row, Table


class Workbook:
    """A workbook whose sheets are read on demand. A formula gives the value that was saved with it."""

    def __init__(self, path: Path) -> None:
        self.path, data = path, read_bytes(path)
        with self._reading():
            size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
            limits.require_within(size, limits.WORKBOOK_BYTES, "unpacked bytes", path)
            self._books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=x) for x in (True, False)]
            self.sheets: list[str] = [sheet.title for sheet in self._books[0].worksheets]

    def table(self, sheet: str) -> Table:
        """The table on a sheet."""
        with self._reading():
            return Table(self._rows(sheet), self.path, f"sheet '{sheet}'", usual_mark=None)

    def _rows(self, name: str) -> Iterator[Row]:
        sheets = [book[name] for book in self._books]
        for sheet in sheets:
            sheet.reset_dimensions()  # Some programs record them wrongly.
        for line, (cells, formulas) in enumerate(zip(sheets[0].iter_rows(), sheets[1].iter_rows(values_only=True)), 1):
            for cell, formula in zip(cells, formulas):
                if cell.value is None and formula and cell.data_type == "n":
                    cause = "expected a value, found a formula that was never calculated: open and save the workbook"
                    raise InputError(f"sheet '{name}', cell {cell.coordinate}: {cause}", self.path, line)
            yield Row(line, [cell.value for cell in cells])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Damage surfaces as any of a dozen errors from zipfile, zlib, XML and openpyxl.
            raise InputError(
                f"expected an .xlsx workbook, found a damaged or protected file ({error})", self.path
            ) from None


def write_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> None:
    """Write one sheet a table. Text is stored as text, so it never becomes a formula."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if isinstance(value, str):
                    cell = sheet.cell(line, column, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                    cell.data_type, cell.quotePrefix = "s", value.startswith(("=", "+", "-", "@"))
                elif value is not None and value == value:
                    sheet.cell(line, column, value)
    image = io.BytesIO()
    book.save(image)
    path.write_bytes(image.getbuffer())
