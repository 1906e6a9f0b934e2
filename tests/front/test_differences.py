"""What a comparison says about runs whose data and settings were changed by hand."""

from functools import cache

import numpy as np
import pytest

import yearclass as yc

STOCK = yc.simulate(years=16, ages=8, seed=3).stock
FIRST, SECOND = STOCK.indices
XSA = yc.Assessment(STOCK, "xsa")


@cache
def base():
    return XSA.fit()


def times(table, factor, year, ages=slice(None)):
    changed = np.array(table)
    changed[:, year - STOCK.years[0], ages] *= factor
    return changed


def with_index(index):
    return XSA.with_stock(STOCK.changed(indices=[FIRST, index]))


def revised_index():
    values = np.array(SECOND.values)
    values[SECOND.years == 2010] *= 2
    return with_index(SECOND.changed(values=values))


@pytest.mark.parametrize(
    ("other", "sentence"),
    [
        (lambda: XSA, "No difference was found"),
        (lambda: XSA.with_options(natural_mortality_scale=1.5), "M is 0.3, not 0.2, at every age, in every year."),
        (
            lambda: XSA.with_stock(STOCK.changed(natural_mortality=times(STOCK.natural_mortality, 2, 2005, 0))),
            "M is 0.4, not 0.2, at age 1, in 2005.",
        ),
        (
            lambda: XSA.with_stock(STOCK.changed(catch=times(STOCK.catch, 1.1, 2012))),
            "The catch is 1.1 times as high at every age, in 2012.",
        ),
        (lambda: XSA.with_options(drop_indices=[FIRST.name]), f"It does not use '{FIRST.name}'."),
        (revised_index, f"The values of '{SECOND.name}' differ in 2010."),
        (lambda: XSA.with_options(shrink_se=1.5), "The setting shrink_se is 1.5, not 0.5."),
    ],
)
def test_one_change_is_told_in_one_sentence(other, sentence):
    (found,) = yc.compare({"base": base(), "other": other().fit()}).differences["other"]
    assert found.startswith(sentence)


def test_a_cut_or_another_method_is_not_told_as_a_change_of_the_data():
    other = XSA.with_method("adapt", last_year=2014, last_age=6).fit()
    found = yc.compare({"base": base(), "other": other}).differences["other"]
    assert found == [
        "The method is adapt, not xsa.",
        "The years are 2001-2014, not 2001-2016.",
        "The ages are 1-6+, not 1-8+.",
    ]


def test_indices_that_are_divided_by_their_means_do_not_differ_for_a_cut():
    scaled = yc.Assessment(STOCK, "vpa2box", scale_indices=True, f_mean_ages=(3, 5))
    found = yc.compare({"base": scaled.fit(), "other": scaled.with_options(last_year=2014).fit()}).differences
    assert found["other"] == ["The years are 2001-2014, not 2001-2016."]


def test_a_comparison_has_a_grid_s_columns_and_words_in_place_of_hashes():
    other = XSA.with_options(natural_mortality_scale=1.5, last_year=2014).fit()
    comparison = yc.compare({"base": base(), "other": other})
    rows = comparison.runs()
    assert rows[["natural_mortality_scale", "last_year"]].to_numpy().tolist() == [[1, 2016], [1.5, 2014]]
    assert rows["ssb"].tolist() == [fit.estimates["ssb"].values[0, -1] for fit in (base(), other)]
    page = comparison.report()
    assert "M is 0.3, not 0.2" in page
    assert "M is 0.3, not 0.2" in repr(comparison)
    assert "SHA-256" not in page
