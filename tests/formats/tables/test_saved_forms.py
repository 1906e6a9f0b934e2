"""Tables as people save them give the clean table's stock, or a message that names the cause."""

import codecs
import zipfile

import numpy as np
import openpyxl
import pytest

import yearclass as yc
from yearclass.common import limits
from yearclass.formats.inputs import read_input

CATCH = [[1200.5, 300999.876, 30], [1500, 2100000, 0.25], [900, 410, 55]]
CLEAN = "year,6,7,8+\n2001,1200.5,300999.876,30\n2002,1500,2100000,0.25\n2003,900,410,55\n"
SETTINGS = "[stock]\nnatural_mortality = 0.2\nstock_weight = [1, 2, 3]\nmaturity = 1\n"
LONG = "".join(f"{2001 + y},{('6', '7', '8+')[a]},{CATCH[y][a]}\n" for a in (2, 0, 1) for y in range(3))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(folder, settings=SETTINGS, **files):
    (folder / "yearclass.toml").write_text(settings, encoding="utf-8")
    for name, content in ({"catch": CLEAN} | files).items():
        if content is not None:
            (folder / f"{name}.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_input(folder)[0]


FORMS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows code page": ("Capturas por edad, año a año\n" + CLEAN.replace("year", "Año")).encode("cp1252"),
    "CRLF and Ctrl-Z": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old Macintosh": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": EUROPEAN,
    "semicolons and decimal points": CLEAN.replace(",", ";"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "thousands points": EUROPEAN.replace("2100000", "2.100.000").replace("1500", "1.500"),
    "thousands spaces": EUROPEAN.replace("2100000", "2\xa0100\u202f000"),
    "quoted thousands commas": CLEAN.replace("300999.876", '"300,999.876"').replace("1500", '"1,500"'),
    "quoted decimal commas": "\n".join(",".join(f'"{x}"' for x in row.split(";")) for row in EUROPEAN.split()),
    "titles": 'sep=,\n"Catch at age, 2001-2003",,,\nTable 3 "draft\n,Age,,\n' + CLEAN,
    "a title with a comma, over semicolons": "Catch by year, age, and zone\n" + EUROPEAN,
    "empty rows and columns": "\n,,,\n" + CLEAN.replace("\n", ",,\n,,,,,\n\n"),
    "an empty first column": "".join(f",{line}\n" for line in CLEAN.replace("year", "").split()),
    "headers in other forms": CLEAN.replace("year,6,7,8+", " YEAR , Age 6,age_7, AGE 8 +"),
    "a header over two rows": CLEAN.replace("year,6,7,8+", "Year,Age,,\n,6,7,8+"),
    "a corner label": CLEAN.replace("year", "Year/Age"),
    "R's write.csv": '"","year","X6","X7","X8."\n' + "".join(f'"{i}",{x}\n' for i, x in enumerate(CLEAN.split()[1:])),
    "R's write.table": CLEAN.replace("year,", "").replace(",", "  "),
    "descending years": "\n".join([CLEAN.split()[0], *CLEAN.split()[:0:-1]]),
    "long": "Year,Age,Number\n" + LONG,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_stock(tmp_path, form):
    reading = read(tmp_path, catch=FORMS[form])
    assert reading.stock.catch.tolist() == [CATCH]
    assert (reading.stock.years.tolist(), reading.stock.ages.tolist()) == ([2001, 2002, 2003], [6, 7, 8])
    assert reading.stock.plus_group
    assert reading.warnings == ()


@pytest.mark.parametrize(
    ("catch", "message"),
    [
        (CLEAN.replace("300999.876", "300,999.876"), "line 2: expected 4 cells.*found 5; a thousands comma"),
        (CLEAN.replace(",410", ""), "line 4: expected a number of 0 or more for year 2003, age 8, found none"),
        (CLEAN.replace("410", "many"), "line 4: expected a number under '7', found 'many'"),
        (CLEAN.replace("410", "-1"), "line 4: .*year 2003, age 7, found -1"),
        (CLEAN.replace("410", "1e999"), "line 4: expected a number"),
        (CLEAN.replace("2003", "2004"), "found none for year 2003"),
        (CLEAN.replace("2003", "2002"), "line 4: expected one value for year 2002, age 6, found a second"),
        (CLEAN.replace("2003", "2900"), "at most 300 years, found 2001-2900"),
        (CLEAN + "Total,1,2,3\n", "line 5: expected a year, found 'Total'"),
        (CLEAN.replace("7,", "7+,", 1), "only the last age, 8, as a plus group, found 7\\+"),
        (CLEAN.replace("8+", "8 to 12"), "line 1: expected an age such as 3 or 8\\+ .*'8 to 12'"),
        (CLEAN.replace("8+", "9+"), "line 1: expected a header with consecutive ages, found 6, 7, 9"),
        (CLEAN.partition("\n")[2], "expected a header"),
        ("age,1,2,3\n1,5,6,7\n2,8,9,9\n", "line 1: expected calendar years across or down, found ages both ways"),
        ('year,1,2\n2001,"1,500",2\n2002,3,4\n', "line 2: '1,500' may be 1500 or 1.5"),
        ("year;1;2\n2001;1.500;2\n2002;3;4\n", "line 2: '1.500' may be 1.5 or 1500"),
        ("year\t1\t2\n2001\t979\t3.890\n2002\t1.121\t3.425\n", "line 2: '3.890' may be 3.89 or 3890"),
        ("year;1;2\n2001;979;3,890\n2002;1,121;3,425\n", "line 2: '3,890' may be 3890 or 3.89"),
        ("year;1;2\n2001;0.5;2\n2002;0,5;4\n", "one decimal mark"),
        ("year,age,value\n" + LONG.partition("\n")[2], "year 2001, age 8, found no row"),
        (b"\x00\x01\x02\xff" * 9, "expected (text|a header)"),
        ("", "expected a header"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, catch, message):
    with pytest.raises(yc.InputError, match=f"catch.csv.*{message}"):
        read(tmp_path, catch=catch)


def test_a_table_of_other_years_is_refused_with_both_shapes(tmp_path):
    wanted = r"3 years \(2001-2003\) by 3 ages \(6-8\), as for the catches, found 2 years \(2001-2002\) by 3 ages"
    with pytest.raises(yc.InputError, match=f"catch_weight.csv: expected {wanted}"):
        read(tmp_path, catch_weight="\n".join(CLEAN.split()[:3]))


@pytest.mark.parametrize("table", ["6,7,8+\n0.1,0.5,1\n", "age,proportion\n8+,1\n7,0.5\n6,0.1\n"])
def test_a_table_by_age_alone_holds_for_every_year(tmp_path, table):
    stock = read(tmp_path, SETTINGS.replace("maturity = 1\n", ""), maturity=table).stock
    assert stock.maturity.tolist() == [[[0.1, 0.5, 1]] * 3]


def test_names_may_have_any_case_accents_and_spaces(tmp_path):
    (folder := tmp_path / "Évaluation du stock").mkdir()
    (folder / "Catch Weight.CSV").write_text(CLEAN)
    (folder / "Captures à l'âge.csv").write_text(CLEAN)
    (folder / "YearClass.TOML").write_bytes((SETTINGS + 'catch = "CAPTURES à l\'âge.csv"\n').encode("cp1252"))
    stock = yc.read(folder).stock
    assert stock.catch.tolist() == stock.catch_weight.tolist() == [CATCH]
    assert stock.name == "Évaluation du stock"


def test_whatever_is_unused_or_assumed_is_reported(tmp_path):
    catch = CLEAN.replace("8+", "8,Total").replace("55", "55,1365")
    warnings = " ".join(read(tmp_path, catch=catch, indexes="year,A\n2001,1\n").warnings)
    assert "The column 'Total' of catch.csv is not used" in warnings
    assert "Age 8 is taken to be a plus group" in warnings
    assert "'indexes.csv' is not used; should it be 'indices'?" in warnings


def test_a_table_and_a_value_for_one_thing_are_refused(tmp_path):
    with pytest.raises(yc.InputError, match=r"'maturity' once, found maturity\.csv and a value in the settings"):
        read(tmp_path, maturity=CLEAN)


def test_indices_wide_by_age_with_effort_a_zero_and_a_placeholder(tmp_path):
    rows = "fleet,year,effort,6,7,8+\n1st trawl,2001,2,10,0,\n1st trawl,2002,0,5,5,\n1st trawl,2004,4,-1,2,\n"
    reading = read(tmp_path, indices=rows, index_details="index,start,end\n1st trawl,0.25,0.5\n")
    (index,) = reading.stock.indices
    assert (index.name, index.first_age, index.last_age, index.timing) == ("1st trawl", 6, 7, (0.25, 0.5))
    assert index.years.tolist() == [2001, 2002, 2004]
    np.testing.assert_array_equal(index.values, [[5, 0], [np.nan, np.nan], [np.nan, 0.5]])
    assert reading.warnings == (
        "The index '1st trawl' has no effort, and so no value, in 2002.",
        "The index '1st trawl' is negative, which counts as missing, in 2004 at age 6.",
    )
    assert reading.method == "xsa"


def test_indices_one_a_column(tmp_path):
    details = "index,first_age,last_age,measure,start,end\nLarvae,7,8+,SSB,0,0\n"
    reading = read(tmp_path, indices="Year,Larvae,Trap\n2001,1.5,NA\n2002,,7\n", index_details=details)
    larvae, trap = reading.stock.indices
    np.testing.assert_array_equal([larvae.values, trap.values], [[1.5, np.nan], [np.nan, 7]])
    assert (larvae.measure, larvae.first_age, larvae.last_age) == ("ssb", 7, 8)
    assert "'Trap', so it is taken to measure numbers at ages 6-8, from 0 to 1 of the year" in reading.warnings[0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"indices": "year,A,A\n2001,1,2\n"}, "indices.csv, line 2: expected one value of 'A' for year 2001"),
        ({"indices": "year,6,7\n2001,1,2\n"}, "line 1: expected a column 'index'"),
        ({"index_details": "index,start,end\nSurvy,0,1\n"}, "details.csv, line 2: .*did you mean 'Survey'"),
        ({"index_details": "index,mesure\nSurvey,ssb\n"}, "line 1: unknown column 'mesure'; did you mean 'measure'"),
        ({"index_details": "index,start,end\nSurvey,6,9\n"}, "details.csv, line 2: .*between 0 and 1"),
        ({"index_weight": "index,year,6,7,8\nSurvey,2002,1,2,3\n"}, "a row for 'Survey' in 2001"),
    ],
)
def test_a_fault_in_the_indices_is_named(tmp_path, files, message):
    with pytest.raises(yc.InputError, match=message):
        read(tmp_path, **{"indices": "year,Survey\n2001,1\n"} | files)


def workbook(folder, corner=30):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    rows = [["Catch at age"], [], ["YEAR", 6, 7.0, "8+"], [2001, *CATCH[0][:2], corner], ["2002", *CATCH[1]], []]
    sheets = {"Catch": [*rows, [2003, " 900", 410, 55]]}
    sheets |= {name: [[6, 7, 8], [0.2, 0.5, 1]] for name in ("Natural mortality", "stock-weight", "MATURITY")}
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(folder / "Mon stock.XLSX")
    return folder / "Mon stock.XLSX"


def test_a_workbook_needs_no_settings(tmp_path):
    stock = yc.read(workbook(tmp_path)).stock
    assert stock.catch.tolist() == [CATCH]
    assert stock.natural_mortality[0, 2].tolist() == [0.2, 0.5, 1]


@pytest.mark.parametrize(
    ("cell", "message"), [("=10+20", "cell D4: .*never calculated"), (True, "found 'True'"), ("1.121", "1.121 or 1121")]
)
def test_a_cell_without_a_number_is_refused(tmp_path, cell, message):
    with pytest.raises(yc.InputError, match=f"line 4: sheet 'Catch'.*{message}"):
        yc.read(workbook(tmp_path, cell))


def test_text_in_a_workbook_may_have_no_break_spaces_between_thousands(tmp_path):
    assert yc.read(workbook(tmp_path, "3\xa0890")).stock.catch[0, 0, 2] == 3890


def test_an_accent_stored_apart_from_its_letter_is_the_same_name(tmp_path):
    files = {"indices": "year,Oton\u0303o\n2001,1\n", "index_details": "index,measure\nOtoño,ssb\n"}
    (index,) = read(tmp_path, **files).stock.indices
    assert (index.name, index.measure) == ("Otoño", "ssb")


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1_000_000)
    with zipfile.ZipFile(path := workbook(tmp_path), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(1_000_000))
    with pytest.raises(yc.InputError, match="unpacked bytes is over the limit of 1,000,000"):
        yc.read(path)
