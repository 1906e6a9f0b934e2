"""Rows that are cut short, and values that are missing. Neither may turn into 0 without a word."""

import re

import numpy as np
import pytest
from shared_cases import CASES
from user_support import assert_same, command
from vpa2box_cases import reading
from vpa2box_files import copy_case, edit, prepared

import yearclass as yc
from yearclass.common.errors import InputError
from yearclass.formats.vpa2box import read

CATCH = "1993 22236 45097 45047 29711 18832 37352"
VALUE = "1 1993 2.38056 0.17"
VULNERABILITIES, WEIGHTS = "# vulner", "# index weights"


@pytest.fixture
def control(tmp_path):
    return copy_case("basic", tmp_path)


def edit_data(control, old, new):
    return edit(control.parent / "data.d1", old, new)


def set_rows(control, block, *rows):
    """Add rows at the end of a block, where they replace any for the same year."""
    text = (control.parent / "data.d1").read_text()
    whole = re.search(rf"(?s){block}.*?\n(?=-1\n)", text)[0]
    return edit_data(control, whole, whole + "".join(f"{row}\n" for row in rows)) + whole.count("\n")


def test_a_fishing_year_is_refused_with_its_line():
    message = command("check", CASES / "awkward" / "vpa2box-fishing-year", status=2).stderr
    assert "albacore.d1, line 11: " in message
    assert "found '1975/76'; write a fishing year as its first year alone" in message


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2000 24813", "2000-01 24813", "found '2000-01'"),
        ("1999 30895", "1999-2000 30895", "found '1999-2000'"),
        (VALUE, "1 1993/1994 2.38056 0.17", "found '1993/1994'"),
        (VALUE, "1 1993 2.38056 1/6", "found '1/6'"),
        ("1 6 6 6", "1 6 6 8/9", "found '8/9'"),
        (CATCH, CATCH.replace("1993", "1993 / 94"), "a slash cuts off values for the ages of 1993"),
        (VALUE, "1 1993 2.38056 / 0.17", "a slash cuts off values for the value and its CV"),
        (f"{VALUE}\n1 1994 3.46123 0.129", "1 1993\n1 1994", "short row"),
        ("-1\n# vulner", "3 2005 1.5\n-1\n# vulner", "short row"),
        ("-1\n# vulner", "3 2005\n-1\n# vulner", "short row"),
        (f"{CATCH}\n1994 45893", f"{CATCH[:-6]}\n1994 NA", "short row"),
        ("1991 2005", "1991 NA", "expected a number for the last year, found 'NA'"),
    ],
)
def test_a_row_that_would_lose_values_is_refused(control, old, new, cause):
    line = edit_data(control, old, new)
    with pytest.raises(InputError, match=rf"data.d1, line {line}: .*{cause}"):
        read(control)


def test_two_short_rows_that_add_up_to_one_are_refused(control):
    edit_data(control, "1 6 6 6", "1 13 6 6")
    with pytest.raises(InputError, match="short row: expected 13 values for the ages of 1991, found 6"):
        read(control)


@pytest.mark.parametrize(
    "row", ["1993 22236 45097 45047 29711 18832 / none older", "1993,22236,45097,45047,29711,18832,,"]
)
def test_the_zeros_that_fortran_leaves_are_kept_and_named(control, row):
    line = edit_data(control, CATCH, row)
    found = read(control)
    assert found.stock.catch[0, 2].tolist() == [22236, 45097, 45047, 29711, 18832, 0]
    assert found.warnings[0].startswith(f"data.d1, line {line}: values that are left empty or cut off by a slash")


def test_a_slash_after_a_whole_row_changes_nothing(control):
    edit_data(control, CATCH, f"{CATCH} / 2 fleets in 1993/94")
    assert read(control).warnings == ()
    assert_same(read(control).stock, reading("basic").stock)


def test_a_negative_catch_is_named(control):
    edit_data(control, "45097", "-9")
    assert "The catch is negative in 1993 at age 2" in read(control).warnings[0]


@pytest.mark.parametrize("row", ["1 1993 NA 0.17", "1 1993 NA NA", "1 1993 NaN n/a"])
def test_na_for_an_index_value_is_missing(control, row):
    edit_data(control, VALUE, row)
    wanted = reading("basic").stock.indices[0].values.copy()
    wanted[2] = np.nan
    np.testing.assert_array_equal(read(control).stock.indices[0].values, wanted)
    assert read(control).warnings == ()


@pytest.mark.parametrize(("weighting", "warned"), [("0", True), ("0.2", False)])
def test_a_missing_cv_is_named_if_it_would_be_used(tmp_path, weighting, warned):
    control = copy_case("basic", tmp_path, **{"index weighting": weighting})
    edit_data(control, VALUE, "1 1993 2.38056 NA")
    found = read(control)
    assert found.stock.indices[0].values[2] == 2.38056
    assert np.isnan(found.stock.indices[0].cv[2])
    assert any("The CV of index 'index 1' is missing in 1993" in text for text in found.warnings) == warned


@pytest.mark.parametrize(("row", "cells"), [("1993 NA 5*100", "age 1"), ("1993 6*NA", "every age")])
def test_a_missing_catch_stays_missing_and_is_refused_unless_cut_off(control, row, cells):
    whole = yc.read(control).with_options(first_year=1994).fit()
    edit_data(control, CATCH, row)
    assert np.isnan(read(control).stock.catch[0, 2, 0])
    with pytest.raises(InputError, match=f"the catch is missing in 1993 at {cells}.*first_year = 1994"):
        prepared(control)
    cut = yc.read(control).with_options(first_year=1994).fit()
    np.testing.assert_allclose(cut.estimates["ssb"], whole.estimates["ssb"], rtol=1e-9)


def test_a_missing_spawning_weight_is_not_zero(control):
    set_rows(control, "# spawning weights", "1997 1 2 NA 4 5 6")
    with pytest.raises(InputError, match="The stock weight is missing in 1997 at age 3"):
        prepared(control)


def test_a_missing_vulnerability_matters_only_where_the_index_counts_fish(control):
    set_rows(control, VULNERABILITIES, "3 1993 NA NA 1 1 0.5 0.5")
    assert read(control).stock.indices[2].selectivity_at_age[2].tolist() == [0, 0, 1, 1, 0.5, 0.5]
    line = set_rows(control, VULNERABILITIES, "3 1994 0 0 1 NA 1 1")
    with pytest.raises(InputError, match=rf"line {line}: index 'index 3' needs .* in 1994 at age 4, found NA"):
        read(control)
    edit_data(control, "-1\n# vulner", "3 1994 NA NA\n-1\n# vulner")
    assert np.isnan(read(control).stock.indices[2].values[3])


def test_a_partial_catch_has_no_share_of_a_missing_catch(control):
    edit_data(control, "3 1 1 1 -1 3 6", "3 1 1 4 -1 3 6")
    edit_data(control, CATCH, "1993 4*100 NA 100")
    set_rows(control, VULNERABILITIES, "3 1993 0 0 50 50 50 50")
    found = read(control)
    assert found.stock.indices[2].selectivity_at_age[2].tolist() == [0, 0, 0.5, 0.5, 0, 0.5]
    assert "The catch is missing in 1993 at age 5, so index 'index 3'" in found.warnings[0]


def test_a_missing_index_weight_is_named(control):
    edit_data(control, "3 1 1 1 -1 3 6", "3 1 2 1 -1 3 6")
    set_rows(control, WEIGHTS, "3 1993 NA NA 3 NA 5 6")
    assert "The weight of index 'index 3' is missing in 1993 at age 4," in " ".join(read(control).warnings)
