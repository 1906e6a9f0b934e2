"""Tables as working groups print them give the plain table's stock, with a warning of what was assumed."""

import numpy as np
import pytest
from shared_cases import ROOT
from table_support import ACROSS, CATCH, CLEAN, read_tables, said

import yearclass as yc

CASES = ROOT / "tests" / "cases" / "awkward"
NAN = np.nan


def with_years(table, *years):
    head, tail = table.split("1999")
    middle, tail = tail.split("2000")
    return head + years[0] + middle + years[1] + tail.replace("2001", years[2])


@pytest.mark.parametrize(
    ("case", "ssb"),
    [
        ("ages-down-years-across", 19_593),
        ("fishing-years", 154_106),
        ("plus-gp", 154_106),
        ("workbook-note", 154_106),
        ("workbook-text-cell", 154_106),
    ],
)
def test_a_case_gives_the_ssb_of_its_plain_form(case, ssb):
    assert yc.read(CASES / case).fit().estimates["ssb"].values[0, -1] == pytest.approx(ssb, abs=0.5)


FORMS = [
    (ACROSS, ""),
    (ACROSS.replace("age", ""), "rows are taken to be ages 1 to 3+"),
    (ACROSS.replace("age", "Age\\Year"), "ages 1 to 3+"),
    (ACROSS.replace("age,", "").replace(",", " "), "ages 1 to 3+"),
    (ACROSS.replace("age,1999,2000,2001", "Age,Year,,\n,1999,2000,2001"), "ages 1 to 3+"),
    (ACROSS.replace("age", "YEAR").replace("\n1,", "\nAGE\n1,").replace("3+", "+gp") + "TOTALNUM,60,63,66", "TOTALNUM"),
    (with_years(ACROSS, "X1999", "X2000", "X2001"), ""),
    (with_years(ACROSS, "X1999.00", "X2000.01", "X2001.02"), "fishing year"),
    ('"","age","X1999","X2000","X2001"\n' + "\n".join(f"{i},{x}" for i, x in enumerate(ACROSS.split()[1:])), ""),
    (ACROSS.replace("2001", "2001,Mean 1999-2001").replace("32", "32,31"), "'Mean 1999-2001' of catch.csv is not used"),
    (CLEAN.replace("year", "Age"), ""),
    (CLEAN.replace("year", "Fishing year"), ""),
    (CLEAN.replace("year,1,2,3+", "Year,Age group,,\n,1,2,3+"), ""),
    *(
        (with_years(table, *years.split()), "a fishing year such as 2005/06 is taken as its first year")
        for table in (CLEAN, ACROSS)
        for years in ("1999/00 2000/01 2001/02", "1999-2000 2000-2001 2001-2002", "1999–00 2000/1 2001/02*")
    ),
    *(
        (table.replace("3+", plus), "taken to be 3+")
        for table in (CLEAN, ACROSS)
        for plus in ("+gp", "gp", "plus", "Plus group", "+", "PG", "X.gp")
    ),
    *((CLEAN.replace("3+", plus), "") for plus in ("3+gp", "3 plus", "3 and over", "≥3", ">=3", "Age-3+")),
    *(
        (CLEAN.replace(cell, cell + mark), f"footnote marks are ignored in '{cell}{mark}' on line 4")
        for cell in ("2001", "22")
        for mark in ("*", "**", " (a)", "a", "¹", " 1)", "[2]", "†", " (prelim.)")
    ),
    (CLEAN.replace("3+", "3+*"), "'3+*' on line 1"),
    (CLEAN + "\n* Provisional\nSource: WGNSSK, 2002\n", "'* Provisional' on line 6 and 'Source: WGNSSK, 2002'"),
    (CLEAN + "2001 is provisional, as are, in part, its weights, too\n", "'2001 is provisional"),
    (CLEAN + "Note: ages 1, 2, and 3 are revised\n", "notes are skipped"),
    ("Season,Autumn\nPeriod,1999/00,2001/02\n" + CLEAN, ""),
    (CLEAN.replace("2000,", ",,,,,see table 4\n2000,"), "'see table 4' on line 3"),
    (CLEAN + "1) Revised in 2003.\n", "notes are skipped"),
    (CLEAN.replace("2000,", "# The gear changed\n2000,"), "'# The gear changed' on line 3"),
    (CLEAN.replace("1999,", ",thousands,thousands,thousands\n1999,"), "notes are skipped"),
    (CLEAN.replace("31", "31,revised, 2003"), "'revised, 2003' on line 3"),
    (CLEAN.replace("3+", "3+,,2003 notes").replace("31", "31,,low"), "'2003 notes' of catch.csv is not used"),
    ("".join(f",{line}\n" for line in CLEAN.split()) + "Source: logbooks\n", "notes are skipped"),
    ("year,age,value\n" + "".join(f"{1999 + i},1,1{i}\n,2,2{i}\n,3+,3{i}\n" for i in range(3)), "takes the one above"),
]


@pytest.mark.parametrize(("table", "warning"), FORMS)
def test_each_form_gives_the_plain_stock(tmp_path, table, warning):
    reading = read_tables(tmp_path, catch=table)
    assert reading.stock.catch.tolist() == [CATCH]
    assert (reading.stock.years.tolist(), reading.stock.ages.tolist()) == ([1999, 2000, 2001], [1, 2, 3])
    assert warning in said(reading) if warning else not reading.warnings
    assert "Age 3 is taken" not in said(reading)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (CLEAN.replace("2001", "2001-03"), "line 4: expected a year, found '2001-03'"),
        (CLEAN.replace("2001", "01/02"), "line 4: expected a year"),
        (CLEAN.replace("2001", "provisional"), "line 4: expected a year"),
        (CLEAN + "2002;13;23;33\n", "line 5: expected a year"),
        (CLEAN + "Year 2002 13 23 33\n", "line 5: expected a year"),
        (CLEAN + "# 2002,13,23,33\n", "line 5: expected a year"),
        (CLEAN + "2002,few,few,few\n", "line 5: expected a number"),
        (CLEAN.replace("2000,", "Discards\n2000,"), "line 3: expected a year, found 'Discards'"),
        (CLEAN.replace("31", "31,5,revised"), "line 3: expected 4 cells"),
        (CLEAN.replace("31", "31,500 fish"), "line 3: expected 4 cells"),
        (CLEAN.replace(",21", ""), "line 3: .*the row is too short"),
        *((CLEAN.replace("22", x), "line 4: expected a number") for x in ("22k", "10³", "22 (4.5)", "(22)", "<1", "+")),
        (ACROSS.replace("2001", "2OO1"), "line 1: expected a year over column 4"),
        (ACROSS.replace("3+", "oldest"), "line 4: expected an age"),
        (ACROSS.replace("21", "-21"), "line 3: .*year 2000, age 2, found -21"),
        ("year,age,value\n1,1999,5\n", "line 2: .*the column of ages seems to hold years"),
        (",0,1,2\n0,1999,5,6\n1,2000,5,6\n2,2001,5,6\n", "line 1: expected values under '0', found the years"),
    ],
)
def test_what_may_be_data_is_never_skipped(tmp_path, table, message):
    with pytest.raises(yc.InputError, match=message):
        read_tables(tmp_path, catch=table)


@pytest.mark.parametrize("word", ["", "NA", "-", "–", "—", "−", "--", ".", "..", "n/a", "n.d.", "#N/A"])
def test_a_missing_catch_stays_missing(tmp_path, word):
    reading = read_tables(tmp_path, catch=CLEAN.replace("31", word))
    np.testing.assert_array_equal(reading.stock.catch[0, 1], [11, 21, NAN])
    warning = f"In catch.csv, these cells are taken to be missing, and not 0: '{word}' under '3+' on line 3."
    assert reading.warnings == (() if word in ("", "NA") else (warning,))


BY_AGE = [
    "index,year,1,2\nA,1999,1,2\n,2000,-,4\nB,1999,5,6\n,2000,7,8\n",
    "index,year,1,2\nA\n,1999,1,2\n,2000,–,4\nB,,,\n,1999,5,6\n,2000,7,8\nSource: cruise reports, 2001\n",
    "Survey,Year,Age,\n,,1,2\nA,1999/00,1,2\nA*,2000/01,NA,4\nB,1999/00,5,6\nB,2000/01,7,8 (a)\n",
    "index,age,1999,2000\nA,1,1,-\n,2,2,4\nB,1,5,7\n,2,6,8\n",
    ",,X1999,X2000\nA,1,1,\nA,2,2,4\nB,1,5,7\nB,2,6,8\n",
    "index,age,1999,2000\nA,effort,2,10\n,1,2,-\n,2,4,40\nB,1,5,7\n,2,6,8\n",
]


@pytest.mark.parametrize("table", BY_AGE)
def test_indices_by_age_in_each_form(tmp_path, table):
    a, b = read_tables(tmp_path, indices=table).stock.indices
    assert (a.name, b.name, a.years.tolist(), b.ages.tolist()) == ("A", "B", [1999, 2000], [1, 2])
    np.testing.assert_array_equal([a.values, b.values], [[[1, 2], [NAN, 4]], [[5, 6], [7, 8]]])


@pytest.mark.parametrize(
    "table",
    [
        "year,Survey,B,Notes\n1999,1,3,\n2000,-,4,storm\n",
        ",Survey,B\n1999,1,3\n2000,,4\n",
        "Season,Survey,B\n1999-00,1,3\n2000-01,-,4*\n* One vessel\n",
        "index,1999,2000\nSurvey,1,-\nB,3,4\n",
        "Year,1999,2000\nSurvey,1,-\nB,3,4\n",
    ],
)
def test_indices_of_one_value_a_year_in_each_form(tmp_path, table):
    a, b = read_tables(tmp_path, indices=table).stock.indices
    assert (a.name, b.name, b.years.tolist()) == ("Survey", "B", [1999, 2000])
    np.testing.assert_array_equal([a.values, b.values], [[1, NAN], [3, 4]])


@pytest.mark.parametrize("names", ["3a,4b", "0-group,1-group", "GP,PG", "A,A*", "SD 25,SD 26", "2001,2002"])
def test_a_name_that_resembles_a_label_is_still_a_name(tmp_path, names):
    stock = read_tables(tmp_path, indices=f"year,{names}\n1999,1,2\n2000,3,4\n").stock
    assert [index.name for index in stock.indices] == names.split(",")


@pytest.mark.parametrize("details", [None, "index,last_age\nA,+gp\n"])
@pytest.mark.parametrize("label", ["2+", "+gp"])
def test_a_younger_plus_group_of_an_index_is_left_out(tmp_path, label, details):
    reading = read_tables(tmp_path, indices=f"index,year,1,{label}\nA,1999,7,8\n", index_details=details)
    assert reading.stock.indices[0].values.tolist() == [[7]]
    assert "Age 2+ of the index 'A' is not used" in said(reading)


@pytest.mark.parametrize(
    ("table", "remedy"),
    [("index,year,2+\nA,1999,1\n", "the ages 2 to 3 in index_details"), ("index,year,3,4+\nA,1999,1,2\n", "from 3 up")],
)
def test_any_other_plus_group_of_an_index_is_refused_with_a_remedy(tmp_path, table, remedy):
    with pytest.raises(yc.InputError, match=remedy):
        read_tables(tmp_path, indices=table)


BLOCKS = "age,1999,2000\n1,10,11\n2,20,21\n3+,30,31\n\nage,2001\n1,12\n2,22\n3+,32\n"
FLR_FRAME = '"","age","year","unit","season","area","iter","data"\n' + "".join(
    f'"{3 * y + a + 1}",{a + 1},{1999 + y},"unique","all","unique","1",{CATCH[y][a]}\n' for y, a in np.ndindex(3, 3)
)


@pytest.mark.parametrize(
    "table",
    [
        BLOCKS,
        BLOCKS.replace("age", ""),
        FLR_FRAME,
        CLEAN.replace("2001", "Year,1,2,3+\n2001"),
        CLEAN.replace("1,2,3+", "1 wr,2 wr,3+ wr"),
        CLEAN.replace("3+", ">2"),
    ],
)
def test_blocks_rings_and_flr_frames_give_the_same_catches(tmp_path, table):
    stock = read_tables(tmp_path, catch=table).stock
    assert (stock.years.tolist(), stock.ages.tolist()) == ([1999, 2000, 2001], [1, 2, 3])
    assert stock.catch[0].tolist() == CATCH


def test_each_survey_may_repeat_the_header(tmp_path):
    indices = read_tables(tmp_path, indices="index,year,1\nA,1999,7\n\nindex,year,1\nB,1999,8\n").stock.indices
    assert [(index.name, index.values.item()) for index in indices] == [("A", 7), ("B", 8)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (BLOCKS.replace("2,22\n", ""), "line 6: expected the same rows in each block"),
        (BLOCKS.replace("2,22", "2,22,5"), "line 8: expected 2 cells"),
        (BLOCKS.replace("2,20,21", "2,20"), "line 3: expected 3 cells"),
        (BLOCKS.replace("2,22", "2,22k"), "line 8: expected a number under '2001'"),
        (BLOCKS.replace("2001", "2000"), "line 7: .*found a second"),
        (CLEAN.replace("2001", "year,2,3,4+\n2001"), "line 4: .*put all the rows under one header"),
        (CLEAN.replace("3+", ">3"), "consecutive ages"),
        (CLEAN.replace("1999", "99/00"), "line 2: .*write the first year in full"),
        (FLR_FRAME.replace('"all"', '"2"', 1), "expected one season, found 2"),
    ],
)
def test_blocks_and_labels_with_no_one_meaning_are_refused(tmp_path, table, message):
    with pytest.raises(yc.InputError, match=message):
        read_tables(tmp_path, catch=table)


def test_index_details_may_have_notes_and_dashes(tmp_path):
    details = "index,first_age,last_age,measure\nA,2,+gp,-,from the cruise report\nSource: WGNSSK, 2002\n"
    reading = read_tables(tmp_path, indices="year,A\n1999,1\n", index_details=details)
    assert (reading.stock.indices[0].ages.tolist(), reading.stock.indices[0].measure) == ([2, 3], "numbers")
    assert "'from the cruise report' on line 2 and 'Source: WGNSSK, 2002' on line 3" in said(reading)


def test_an_index_with_units_in_its_cells_is_no_column_of_notes(tmp_path):
    with pytest.raises(yc.InputError, match="line 2: expected a number under 'B', found '3 kg'"):
        read_tables(tmp_path, indices="year,A,B\n1999,1,3 kg\n")


def test_years_of_two_digits_do_not_pass_quietly_for_ages(tmp_path):
    assert "read as ages from 97" in said(read_tables(tmp_path, catch=",97,98,99\n1,5,6,7\n2,5,6,7\n"))


def test_a_second_column_of_years_is_named(tmp_path):
    reading = read_tables(tmp_path, indices="year,A,Year B\n1999,1,1999\n2000,2,2000\n2001,3,2001\n")
    assert "'Year B' of indices.csv is read as values, but it seems to hold the years 1999-2001" in said(reading)
