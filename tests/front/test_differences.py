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


def test_a_survey_s_new_plus_group_is_not_told_as_a_change_of_its_values():
    stock = STOCK.changed(
        indices=[FIRST.changed(first_age=1, last_age=8, values=base().estimates["numbers"][0].values)]
    )
    whole = yc.Assessment(stock, "xsa", q_plateau_age=4, shrink_ages=3, f_mean_ages=(3, 5))
    found = yc.compare({"base": whole.fit(), "other": whole.with_options(last_age=6).fit()}).differences
    assert found["other"] == ["The ages are 1-6+, not 1-8+."]


def test_a_run_whose_cut_empties_an_index_is_compared_and_projected():
    ended = with_index(SECOND.select(SECOND.years <= 2006)).with_options(f_mean_ages=(3, 5))
    late = ended.with_options(first_year=2007).fit()
    found = yc.compare({"base": ended.fit(), "late": late}).differences["late"]
    assert found == ["The years are 2007-2016, not 2001-2016.", f"It does not use '{SECOND.name}'."]
    without = ended.with_options(first_year=2007, drop_indices=[SECOND.name]).fit()
    ours, theirs = (yc.project(fit, framework="iccat", tac=[100], years=2) for fit in (late, without))
    assert ours.catch_options.equals(theirs.catch_options)


def test_a_setting_that_two_methods_share_is_compared():
    other = XSA.with_method("laurec-shepherd", shrink_se=1.5).fit()
    found = yc.compare({"base": base(), "other": other}).differences["other"]
    assert found == ["The method is laurec-shepherd, not xsa.", "The setting shrink_se is 1.5, not 0.5."]


def test_the_figure_of_the_last_shared_year_names_that_year():
    figure = yc.compare([base(), XSA.with_options(last_year=2014).fit()]).figure("last_year")
    assert figure.axes[0].get_title("left") == "SSB · in 2014"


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
