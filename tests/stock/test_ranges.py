"""Cutting years and ages, and restating an index as numbers at age."""

import numpy as np
import pytest

from yearclass.common.errors import InputError
from yearclass.stock import Index, Stock
from yearclass.stock.by_age import as_numbers_at_age
from yearclass.stock.ranges import cut

YEARS = [2000, 2001, 2002]
STOCK = Stock(
    years=YEARS, ages=[1, 2, 3, 4], catch=[[9, 8, 3, 1], [9, 8, 0, 0], [9, 8, 1, 1]], natural_mortality=0.2,
    stock_weight=[1, 2, 4, 8], maturity=1, landings=[1, 2, 3],
    indices=[
        Index("all", YEARS, np.ones((3, 4)), first_age=1, last_age=4),
        Index("young", YEARS, np.ones((3, 3)), first_age=1, last_age=3),
        Index("old", YEARS, np.ones(3), first_age=4, last_age=4),
    ],
)  # fmt: skip


def test_a_new_plus_group_sums_catches_and_weights_the_rest_by_them():
    stock, warnings = cut(STOCK, last_age=3)
    assert stock.catch[0, :, -1].tolist() == [4, 0, 2]
    assert stock.stock_weight[0, :, -1].tolist() == [5, 6, 6]
    assert [index.values[0].tolist() for index in stock.indices] == [[1, 1, 2], [1, 1]]
    assert "'old'" in warnings[0]
    assert cut(stock, last_age=3) == (stock, ())


def test_without_a_plus_group_older_ages_are_dropped():
    stock, _ = cut(STOCK, last_age=3, plus_group=False)
    assert stock.catch[0, :, -1].tolist() == [3, 0, 1] and not stock.plus_group


def test_years_are_cut_in_every_table():
    stock, _ = cut(STOCK, first_year=2001)
    assert stock.landings.tolist() == [[2, 3]] and stock.indices[0].years.tolist() == [2001, 2002]
    assert cut(STOCK, last_year=2001)[0].years.tolist() == [2000, 2001]


@pytest.mark.parametrize("limit", [{"first_year": 1999}, {"last_year": 2003}, {"last_age": 5}, {"last_age": 1}])
def test_a_limit_outside_the_data_is_refused(limit):
    with pytest.raises(InputError, match=f"found {next(iter(limit.values()))}"):
        cut(STOCK, **limit)


def test_an_index_that_selects_one_age_is_numbers_at_that_age():
    index = Index("one", YEARS, [2, 2, 2], first_age=1, last_age=4, selectivity_at_age=[[0, 0.5, 0, 0]] * 3)
    restated = as_numbers_at_age(index, STOCK)
    assert restated.ages.tolist() == [2] and restated.values.tolist() == [[4]] * 3
    assert as_numbers_at_age(index.changed(selectivity_at_age=None), STOCK) == "it pools ages 1-4"
    assert "biomass" in as_numbers_at_age(index.changed(measure="biomass"), STOCK)
