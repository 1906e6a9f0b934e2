"""Formulas, text, merged cells and notes in a workbook."""

import zipfile
from datetime import datetime

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from shared_cases import ROOT
from table_support import said

import yearclass as yc
from yearclass.formats.inputs import read_input

SHEETS = {
    "catch": [["year", 1, "2+"], [2005, 1100, 0.9], [2006, 1300, 1.4]],
    "indices": [["index", "year", 1], ["A", 2005, 5], [None, 2006, 6]],
    **{name: [[1, 2], [0.2, 0.5]] for name in ("natural_mortality", "stock_weight", "maturity")},
}


def read(folder, saved=None, calculated=False, **cells):
    """Read the workbook with these cells in its catches. `saved` are the values of its formulas, in order."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in SHEETS.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book["indices"].merge_cells("A2:A3")
    for address, value in cells.items():
        book["catch"][address] = value
    book.calculation.fullCalcOnLoad = None if calculated else True
    book.save(folder / "draft.xlsx")
    with zipfile.ZipFile(folder / "draft.xlsx") as draft, zipfile.ZipFile(folder / "stock.xlsx", "w") as archive:
        for name in draft.namelist():
            content = draft.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for value in saved or ():
                content = content.replace("<v></v>", f"<v>{value}</v>", 1)
            archive.writestr(name, content)
    return read_input(folder / "stock.xlsx")[0]


def test_formulas_that_r_wrote_are_refused():
    with pytest.raises(yc.InputError, match=r"sheet 'indices', cell D2: .*never calculated"):
        yc.read(ROOT / "tests" / "cases" / "awkward" / "workbook-formulas")


@pytest.mark.parametrize("address", ["B3", "A3", "B1"])
def test_a_formula_saved_as_zero_for_excel_to_calculate_is_refused(tmp_path, address):
    with pytest.raises(yc.InputError, match=f"cell {address}: .*never calculated"):
        read(tmp_path, saved=[0], **{address: "=B2+1"})


@pytest.mark.parametrize("formula", ["=100*2", "=$B$2", "=-(B2-1200)/4", "=indices!C2+0", "='indices'!C2*1e3"])
def test_a_zero_that_the_formula_cannot_give_is_refused(tmp_path, formula):
    with pytest.raises(yc.InputError, match=r"cell B3: .*never calculated"):
        read(tmp_path, saved=[0, 1.8], calculated=True, B3=formula, C3="=2*C2")


@pytest.mark.parametrize(
    "formula", ["=B2-1100", "=0.1+0.2-0.3", "=2-1-1", "=6-2*3", "=B2*Z99", "=ROUND(0.2,0)", "=1-100%", "=gone!A1"]
)
def test_a_formula_that_was_calculated_as_zero_is_read(tmp_path, formula):
    reading = read(tmp_path, saved=[0], calculated=True, B3=formula)
    assert reading.stock.catch[0, 1, 0] == 0
    assert "formula" not in said(reading)


def test_a_zero_among_saved_values_is_read_with_a_warning(tmp_path):
    reading = read(tmp_path, saved=[0, 1.8], B3="=B2-1100", C3="=2*C2")
    assert reading.stock.catch[0, 1].tolist() == [0, 1.8]
    assert "may never have been calculated: B3" in said(reading)


def test_formulas_that_all_give_zero_are_read_with_a_warning(tmp_path):
    reading = read(tmp_path, saved=[0, 0], calculated=True, B3="=MAX(B2,0)", C3="=MAX(C2,0)")
    assert "may never have been calculated: B3 and C3" in said(reading)


def test_a_formula_that_is_not_used_needs_no_value(tmp_path):
    assert "'Total' of sheet 'catch' is not used" in said(read(tmp_path, saved=[0], D1="Total", D2="=B2+C2"))


def test_text_is_read_to_match_the_numbers_of_its_age(tmp_path):
    reading = read(tmp_path, B3="1.250", C3="1.250")
    assert reading.stock.catch[0, 1].tolist() == [1250, 1.25]
    assert "'1.250' as 1250 on line 3 and '1.250' as 1.25 on line 3" in said(reading)


def test_a_raised_digit_is_a_footnote_mark(tmp_path):
    marked = CellRichText("1300", TextBlock(InlineFont(vertAlign="superscript"), "1"))
    assert read(tmp_path, B3=marked).stock.catch[0, 1, 0] == 1300


def test_a_fishing_year_that_excel_made_a_date_is_read(tmp_path):
    assert read(tmp_path, A2=datetime(2005, 6, 1), A3=datetime(2006, 7, 1)).stock.years.tolist() == [2005, 2006]


def test_a_merged_name_covers_its_rows(tmp_path):
    assert read(tmp_path).stock.indices[0].values.tolist() == [[5], [6]]


def test_a_figure_apart_from_the_table_is_a_note_but_one_next_to_it_is_not(tmp_path):
    assert "notes are skipped: '42' on line 2" in said(read(tmp_path, E2=42))
    with pytest.raises(yc.InputError, match=r"line 2: .*give the last column a header"):
        read(tmp_path, D2=42)
