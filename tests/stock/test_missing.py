"""A missing value stays missing in a stock, and stops a method only where the method needs it."""

import numpy as np
import pytest
from lowestoft_cases import NEEDED, simulated
from user_support import ALBACORE

import yearclass as yc
from yearclass.stock.discards import from_parts
from yearclass.stock.ranges import cut

METHODS = {**NEEDED, "vpa2box": {}, "adapt": {}, "tisvpa": {}}
NAN = np.nan


def with_gaps(cells, value=NAN, names=("catch",)):
    stock = simulated()[0]
    tables = {name: getattr(stock, name).copy() for name in names}
    for table in tables.values():
        table[0][cells] = value
    return stock.changed(**tables)


def prepared(stock, method, **options):
    return yc.Assessment(stock, method, **METHODS[method] | options)._plan.setup


@pytest.mark.parametrize("method", METHODS)
def test_a_missing_catch_is_refused_by_cell_unless_its_year_is_cut_off(method):
    stock = with_gaps(np.s_[1, 2:4])
    assert np.isnan(stock.catch).sum() == 2
    with pytest.raises(yc.InputError, match=r"missing in 2000 at ages 3 and 4\..*first_year = 2001.*state-space"):
        prepared(stock, method)
    found, wanted = (prepared(x, method, first_year=2001).stock for x in (stock, simulated()[0]))
    assert found.years[0] == 2001 and np.array_equal(found.catch, wanted.catch)


@pytest.mark.parametrize("method", ["xsa", "separable", "vpa2box", "adapt", "tisvpa"])
def test_missing_values_at_pooled_ages_add_nothing_to_the_plus_group(method):
    whole = simulated()[0]
    setup = prepared(with_gaps(np.s_[:3, -1], names=("catch", "stock_weight", "catch_weight")), method, last_age=7)
    np.testing.assert_allclose(setup.stock.catch[0, :3, -1], whole.catch[0, :3, 6:8].sum(axis=1))
    mean = np.average(whole.stock_weight[0, 0, 6:8], weights=whole.catch[0, 0, 6:8])
    assert setup.stock.stock_weight[0, 0, -1] == pytest.approx(mean)
    assert any("missing in 1999-2001 at age 9" in warning for warning in setup.warnings)


def test_a_plus_group_with_no_known_catch_is_missing():
    with pytest.raises(yc.InputError, match="missing in 2003 at age 8"):
        prepared(with_gaps(np.s_[4, -2:]), "xsa", last_age=8)


def test_missing_biology_is_refused_but_a_catch_weight_falls_back_on_the_stock_weight():
    with pytest.raises(yc.InputError, match="Natural mortality is missing in 2023 at age 1"):
        prepared(with_gaps(np.s_[-1, 0], names=["natural_mortality"]), "xsa")
    setup = prepared(with_gaps(np.s_[-1, 0], names=["catch_weight"]).changed(stock_weight=7), "xsa")
    assert setup.stock.catch_weight[0, -1, 0] == 7
    assert any("catch weight is missing in 2023 at age 1" in warning for warning in setup.warnings)


@pytest.mark.parametrize("method", [*NEEDED, "tisvpa"])
def test_a_missing_last_year_names_the_setting_that_leaves_it_out(method):
    stock = with_gaps(np.s_[-1, :])
    with pytest.raises(yc.InputError, match="end the data before them, with last_year = 2022"):
        prepared(stock, method)
    assert prepared(stock, method, last_year=2022).stock.years[-1] == 2022


def test_first_year_takes_the_rules_of_earlier_years_with_it():
    assessment = yc.read(ALBACORE)
    first = int(assessment.stock.years[3])
    rules = assessment.with_options(first_year=first).settings.parameters
    assert f"f_ratio[{first - 1}]" not in rules and f"f_ratio[{first}]" in rules
    blocks = [{"years": [1999, 2000], "value": 2}, {"years": [2001, 2023], "value": 0.8}]
    (block,) = prepared(simulated()[0], "adapt", first_year=2003, f_ratios=blocks).settings.f_ratios
    assert (block.years, block.value) == ((2003, 2023), 0.8)


def test_landings_and_discards_make_the_catch_and_are_pooled_by_their_own_numbers():
    landed, discarded = np.array([[1, 6, 2.0], [0, 4, 0]]), np.array([[3, 2, 0.0], [0, NAN, 0]])
    fields = from_parts(landed, discarded, np.array([2, 4, 8.0]), np.array([1, 2, NAN]))
    stock = yc.Stock(years=[2001, 2002], ages=[1, 2, 3], natural_mortality=0.2, stock_weight=1, maturity=1, **fields)
    np.testing.assert_array_equal(stock.catch[0], [[4, 8, 2], [0, NAN, 0]])
    assert stock.catch_weight[0, 0].tolist() == [1.25, 3.5, 8]
    pooled, _ = cut(stock, last_age=2)
    assert [x[0, 0, -1] for x in (pooled.landed_fraction, pooled.landed_weight, pooled.discard_weight)] == [0.8, 5, 2]
    with pytest.raises(yc.InputError, match="landed_fraction in 2001 at age 1: expected a number from 0 to 1"):
        stock.changed(landed_fraction=1.5)
