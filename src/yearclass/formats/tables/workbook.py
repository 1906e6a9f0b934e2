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
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.utils import coordinate_to_tuple

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.formats.tables.formulas import unsaved_formulas
from yearclass.formats.tables.stored import StoredCell, special_cells
from yearclass.formats.text import read_bytes
from yearclass.stock.tabular.labels import is_label
from yearclass.stock.tabular.spelling import Row, Uncalculated, is_number
from yearclass.stock.tabular.table import Table

_RAISED = str.maketrans("0123456789abcdef()", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠ⁽⁾", ",")


class Workbook:
    """A workbook whose sheets are read on demand. A formula gives the value that was saved with it."""

    def __init__(self, path: Path) -> None:
        self.path, data = path, read_bytes(path)
        self._saved: dict[str, list[Sequence[Any]]] = {}
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(member.file_size for member in self._archive.infolist())
            limits.require_within(size, limits.WORKBOOK_BYTES, "unpacked bytes", path)
            self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, rich_text=True)
            self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]

    def table(self, name: str, numeric: bool = True) -> Table:
        """The table on a sheet."""
        with self._reading():
            sheet = self._book[name]
            sheet.reset_dimensions()  # Some programs record them wrongly.
            special = list(special_cells(self._archive, sheet._worksheet_path))
            uncalculated, doubtful = unsaved_formulas(
                self._archive, special, lambda other, address: self._saved_value(other or name, address)
            )
            rows = _rows(sheet, _corrections(special, uncalculated))
            table = Table(rows, self.path, f"sheet '{name}'", usual_mark=None, grid=True, numeric=numeric)
        for cell in doubtful:
            table.remark("these formulas are saved as 0, and may never have been calculated: {}.", cell.address)
        return table

    def _saved_value(self, name: str, address: str) -> Any:
        """What a formula finds at an address; `None` if there is nothing, or no such sheet."""
        if name not in self._saved:
            self._saved[name] = list(_within_limit(self._book[name])) if name in self.sheets else []
        line, column = coordinate_to_tuple(address)
        rows = self._saved[name]
        return Row(line, rows[line - 1]).cell(column - 1) if line <= len(rows) else None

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


def _within_limit(sheet: Any) -> Iterator[Sequence[Any]]:
    """The saved values of as many rows as a table may have."""
    sheet.reset_dimensions()
    total = 0
    for values in sheet.iter_rows(values_only=True):
        if (total := total + len(values) + 1) > limits.TABLE_CELLS:
            return
        yield values


def _corrections(special: list[StoredCell], uncalculated: list[StoredCell]) -> dict[tuple[int, int], Any]:
    """By line and column, what to take in place of the value that openpyxl gives."""
    texts = {(cell.line, cell.column): cell.element.find("{*}is") for cell in special}
    in_fonts = {place: CellRichText.from_tree(text) for place, text in texts.items() if text is not None}
    return in_fonts | {(cell.line, cell.column): Uncalculated(cell.address) for cell in uncalculated}


def _rows(sheet: Any, corrections: Mapping[tuple[int, int], Any]) -> Iterator[Row]:
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        yield Row(line, [_plain(corrections.get((line, column), value)) for column, value in enumerate(values, 1)])


def _plain(value: Any) -> Any:
    """A cell without its fonts. A raised footnote mark stays apart from its number, so that 123¹ is never 1231."""
    if not isinstance(value, CellRichText):
        return value
    raised = [isinstance(part, TextBlock) and part.font.vertAlign == "superscript" for part in value]
    level = "".join(str(part) for part, is_raised in zip(value, raised) if not is_raised)
    if not (is_number(level) or is_label(level)):
        return str(value)
    return "".join(str(part).translate(_RAISED) if is_raised else str(part) for part, is_raised in zip(value, raised))


def write_workbook(path: Path, sheets: Mapping[str, Sequence[Sequence[Any]]]) -> None:
    """Write one sheet a table."""
    save_workbook(workbook_of(sheets), path)


def workbook_of(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> openpyxl.Workbook:
    """Text is stored as text, so it never becomes a formula."""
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
    return book


def save_workbook(book: openpyxl.Workbook, path: Path) -> None:
    """The file is not touched until the whole workbook is ready."""
    image = io.BytesIO()
    book.save(image)
    path.write_bytes(image.getbuffer())
