import numpy as np
import pandas as pd
import pytest

import yearclass as yc

WIDE = pd.DataFrame([[10.0, 20, 30], [11, 21, 31]], index=[2001, 2002], columns=[3, 4, "5+"])
LONG = WIDE.rename_axis(index="Year", columns="Age").stack().rename("n")
BIOLOGY = {"natural_mortality": 0.2, "stock_weight": [1, 2, 3], "maturity": 1}


@pytest.mark.parametrize(
    "catch", [WIDE, WIDE.iloc[::-1, ::-1], WIDE.reset_index(names="year"), LONG, LONG.reset_index()]
)
def test_wide_and_long_frames_give_one_stock(catch):
    stock = yc.Stock.from_pandas(catch, **BIOLOGY)
    assert stock.catch.tolist() == [[[10, 20, 30], [11, 21, 31]]]
    assert (stock.years.tolist(), stock.ages.tolist(), stock.plus_group) == ([2001, 2002], [3, 4, 5], True)


def test_series_and_indices_are_aligned_by_label():
    stock = yc.Stock.from_pandas(
        WIDE,
        **BIOLOGY | {"maturity": pd.Series({5: 1.0, 3: 0.1, 4: 0.5})},
        landings=pd.Series({2002: 7, 2001: 6}),
        indices=pd.DataFrame({"Trap": [1.5, np.nan]}, index=[2002, 2001]),
        index_details=pd.DataFrame(
            {"first_age": 4, "last_age": 5, "measure": "biomass", "start": 0.5, "end": 0.5}, ["Trap"]
        ),
    )
    assert stock.maturity[0, 0].tolist() == [0.1, 0.5, 1]
    assert stock.landings.tolist() == [[6, 7]]
    np.testing.assert_array_equal(stock.indices[0].values, [np.nan, 1.5])
    assert (stock.indices[0].measure, stock.indices[0].first_age) == ("biomass", 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"catch": WIDE.replace(21, -1)}, "catch: .*year 2002, age 4, found -1"),
        ({"discards": WIDE, "discards_at_age": WIDE}, "'discards_at_age' once"),
        ({"stock_weight": WIDE.set_axis([2002, 2003])}, r"stock_weight: .*\(2001-2002\).*\(2002-2003\)"),
        ({"maturty": 1}, "did you mean 'maturity'"),
        ({"catch": np.ones((2, 3))}, "expected a table 'catch'"),
    ],
)
def test_a_fault_is_named(changes, message):
    with pytest.raises(yc.InputError, match=message):
        yc.Stock.from_pandas(**{"catch": WIDE, **BIOLOGY, **changes})


def test_ages_may_run_down_and_a_catch_may_be_missing():
    with pytest.warns(UserWarning, match="the rows are taken to be ages 3 to 5"):
        stock = yc.Stock.from_pandas(WIDE.replace(21, np.nan).T, **BIOLOGY)
    np.testing.assert_array_equal(stock.catch, [[[10, 20, 30], [11, np.nan, 31]]])


def test_landings_and_discards_make_the_catch():
    stock = yc.Stock.from_pandas(
        None, landings=3 * LONG, discards=WIDE, landings_weight=[2, 2, 6], discard_weight=1, **BIOLOGY
    )
    assert stock.catch.tolist() == [[[40, 80, 120], [44, 84, 124]]]
    assert (stock.landed_fraction == 0.75).all()
    assert stock.catch_weight[0, 1].tolist() == [1.75, 1.75, 4.75]


def test_a_column_of_years_under_a_number_is_not_an_age():
    unlabelled = pd.DataFrame([[2001, 5, 6], [2002, 7, 8], [2003, 9, 9]])
    with pytest.raises(yc.InputError, match="expected values under '0', found the years 2001-2003"):
        yc.Stock.from_pandas(unlabelled, **BIOLOGY)


def test_the_constructor_does_not_ignore_labels():
    frame = WIDE.set_axis([3, 4, 5], axis=1)
    assert yc.Stock(years=frame.index, ages=frame.columns, catch=frame, **BIOLOGY).catch[0, 1, 2] == 31
    with pytest.raises(yc.InputError, match="catch: its labels are not the stock's"):
        yc.Stock(years=frame.index, ages=frame.columns, catch=frame.iloc[::-1], **BIOLOGY)
