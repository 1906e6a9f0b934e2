"""Tables that are laid out for printing, as one Excel workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl.styles import Alignment, Border, Font, Side
from openpyxl.utils import get_column_letter

from yearclass.formats.output.plain import cells
from yearclass.formats.tables.workbook import save_workbook, workbook_of

WHOLE, RATE, SHARE, TEXT = "#,##0", "0.000", "0%", "General"
_HEADER_ROW = 4
_NARROWEST, _WIDEST = 10, 110
_RULE = Side(style="thin")


@dataclass(frozen=True, eq=False)
class Sheet:
    """One table under its title and its note. `formats` are Excel's, one a column. The values are not rounded."""

    name: str
    title: str
    note: str
    table: pd.DataFrame
    formats: Sequence[str]


def amounts(values: Any) -> str:
    """The format for numbers of fish or for biomass: whole numbers, unless that would leave too few digits."""
    typical = pd.Series(values, dtype=float).abs().loc[lambda x: x > 0].median()
    return WHOLE if not typical < 100 else "0.00" if typical >= 1 else "0.00E+00" if typical < 0.01 else "0.0000"


def write_sheets(path: Path, sheets: Sequence[Sheet]) -> None:
    """Each sheet has a rule above and below its headings, which stay in view, and fits the width of a page."""
    book = workbook_of({sheet.name: _rows(sheet) for sheet in sheets})
    for sheet, page in zip(sheets, book.worksheets):
        page["A1"].font, page["A2"].font = Font(bold=True, size=12), Font(italic=True)
        columns = page.iter_cols(min_row=_HEADER_ROW, max_col=len(sheet.formats))
        for number, ((heading, *body), number_format) in enumerate(zip(columns, sheet.formats), 1):
            longest = max((len(cell.value) for cell in body if isinstance(cell.value, str)), default=0)
            side = "left" if longest else "right"
            heading.font, heading.border = Font(bold=True), Border(top=_RULE, bottom=_RULE)
            heading.alignment = Alignment(horizontal=side, vertical="bottom", wrap_text=True)
            for cell in body:
                cell.number_format = number_format
                cell.alignment = Alignment(horizontal=side, vertical="top", wrap_text=longest > _WIDEST)
            digits = max((len(f"{cell.value:,.0f}") for cell in body if isinstance(cell.value, float)), default=0)
            word = max(map(len, str(heading.value).split()), default=0)
            width = min(max(_NARROWEST, longest + 2, digits + 3, word + 3), _WIDEST)
            page.column_dimensions[get_column_letter(number)].width = width
        page.freeze_panes = page.cell(_HEADER_ROW + 1, 2)
        page.sheet_properties.pageSetUpPr.fitToPage = True
        page.page_setup.fitToHeight, page.page_setup.orientation = 0, "landscape"
        page.print_title_rows = f"{_HEADER_ROW}:{_HEADER_ROW}"
    save_workbook(book, path)


def _rows(sheet: Sheet) -> list[Sequence[Any]]:
    body = zip(*(cells(column) for _, column in sheet.table.items()))
    finite = ([None if value in (float("inf"), float("-inf")) else value for value in row] for row in body)
    return [[sheet.title], [sheet.note], [], list(sheet.table.columns), *finite]
