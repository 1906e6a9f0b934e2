"""Landings and discards at age, in each layout, give one total."""

import numpy as np
import pytest
from table_support import CLEAN, read_tables, said

import yearclass as yc
from yearclass.stock.missing import complete


def table(young, old):
    return f"year,1,2,3+\n1999,{young},{old},0\n2000,{young},{old},{old}\n"


TOTAL, LANDED, DISCARDED = table(40, 20), table(10, 20), table(30, 0)


@pytest.mark.parametrize(
    "tables",
    [
        {"catch": None, "landings": LANDED, "discards": DISCARDED},
        {"catch": None, "landings_at_age": LANDED, "discards_at_age": DISCARDED},
        {"landings": LANDED, "discards": DISCARDED},
        {"landings_at_age": LANDED},
        {"discards": DISCARDED},
        {"landed_fraction": "1,2,3+\n0.25,1,1\n"},
        {"settings": "landed_fraction = [0.25, 1, 1]\n"},
    ],
)
def test_each_layout_gives_the_total_its_split_and_its_mean_weight(tmp_path, tables):
    weights = {"landings_weight": table(2, 3), "discards_weight": table(1, "NA")}
    reading = read_tables(tmp_path, **{"catch": TOTAL} | weights | tables)
    assert reading.stock.catch.tolist() == [[[40, 20, 0], [40, 20, 20]]]
    assert reading.stock.landed_fraction.tolist() == [[[0.25, 1, 1]] * 2]
    assert reading.stock.catch_weight[0, 1].tolist() == [1.25, 3, 3]
    assert reading.stock.landings is None
    assert bool(reading.warnings) == (list(tables) == ["discards"])


def test_tonnes_by_year_are_no_part_of_the_split(tmp_path):
    tonnes = "year,value\n1999,7\n2000,8\n"
    reading = read_tables(tmp_path, catch=TOTAL, landings=tonnes, discards=tonnes, landings_weight=tonnes)
    stock = reading.stock
    assert (stock.landings.tolist(), stock.landed_fraction, stock.landed_weight) == ([[7, 8]], None, None)
    assert "There are no ages in discards.csv, so it is not used" in said(reading)


@pytest.mark.parametrize(
    ("tables", "young", "warning"),
    [
        ({"catch": table(50, 20)}, 50, "not the sum of the landings and discards in 1999 at age 1 and 2000 at age 1"),
        ({"catch": LANDED}, 10, "'catch' seems to hold only the landings"),
        ({"catch": None, "discards": None}, 10, "the landings are taken to be the catch"),
        ({"catch": None, "landed_weight": table(2, 3)}, 40, "a discarded fish is taken to weigh as a landed one"),
        (
            {"landed_weight": table(2, 3), "discard_weight": table(1, 1), "catch_weight": table(2, 3)},
            40,
            "not the mean",
        ),
        ({"landings": None, "landed_fraction": table(1, 1)}, 40, "'landed_fraction' is not used"),
    ],
)
def test_an_assumption_or_a_disagreement_is_reported(tmp_path, tables, young, warning):
    reading = read_tables(tmp_path, **{"catch": TOTAL, "landings": LANDED, "discards": DISCARDED} | tables)
    assert reading.stock.catch[0, 0, 0] == young
    assert warning in said(reading)


def test_rounding_is_no_disagreement(tmp_path):
    assert not read_tables(tmp_path, catch=table(41, 20), landings=table(10.4, 20), discards=table(30.2, 0)).warnings


def test_discards_that_are_not_given_are_missing_and_not_zero(tmp_path):
    reading = read_tables(tmp_path, catch=None, landings=LANDED, discards="year,2,3+\n2000,30,0\n")
    assert np.isnan(reading.stock.catch[0]).tolist() == [[True, True, True], [True, False, False]]
    assert "missing, and not 0: 4 of 6, the first being year 1999, age 1" in said(reading)
    with pytest.raises(yc.InputError, match="write 0 where no fish were discarded"):
        complete(reading.stock, "XSA")


def test_no_fish_older_than_the_table_of_discards_are_discarded(tmp_path):
    reading = read_tables(tmp_path, catch=None, landings=CLEAN, discards="year,1,2\n2000,30,4\n2001,50,0\n")
    np.testing.assert_array_equal(reading.stock.catch[0], [[np.nan] * 3, [41, 25, 31], [62, 22, 32]])
    assert "the ages end at 2, so no older fish are taken to be discarded" in said(reading)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"catch": LANDED, "discards": DISCARDED}, "include the discards, found it less in 1999 at age 1"),
        ({"catch": None, "discards": DISCARDED}, "expected a table 'catch', or 'landings_at_age'"),
        ({"catch": None, "landings": LANDED, "landed_fraction": table(1, 1)}, "to complete the landings"),
        ({"landings": LANDED, "landings_at_age": LANDED}, "the landings at age once"),
        ({"discards": DISCARDED, "discards_at_age": DISCARDED}, "'discards_at_age' once"),
        ({"landed_fraction": table(25, 100)}, "expected a number from 0 to 1, found 25"),
    ],
)
def test_parts_that_cannot_be_joined_are_refused(tmp_path, tables, message):
    with pytest.raises(yc.InputError, match=message):
        read_tables(tmp_path, **{"catch": TOTAL} | tables)
