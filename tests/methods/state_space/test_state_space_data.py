"""What the state-space model makes of each kind of data and of each setting."""

import json

import numpy as np
import pytest
from shared_cases import REFERENCE, ROOT, needs_case
from state_space_stocks import assess, awkward, plain_fit, simulation, with_catch

import yearclass as yc


def ssb(result):
    return result.estimates["ssb"].to_numpy()[0]


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_the_fit_finds_the_simulated_stock_and_its_errors():
    fit, truth = plain_fit(), simulation().truth
    estimates = fit.table("parameters").set_index("name")["estimate"]
    assert fit.converged
    np.testing.assert_allclose(ssb(fit), truth["ssb"][0], rtol=0.2)
    assert estimates["observation_sd[spring]"] == pytest.approx(0.15, rel=0.3)
    assert estimates["process_sd[survival]"] < 0.1
    np.testing.assert_array_equal(fit.estimates["f"][..., -1], fit.estimates["f"][..., -2])


def test_missing_catches_are_estimated():
    fit = assess(with_catch(simulation().stock, slice(5, 7), np.nan)).fit()
    estimated, taken = (x["catch"][0, 5:7].sum("age") for x in (fit.estimates, simulation().truth))
    np.testing.assert_allclose(estimated, taken, rtol=0.3)
    assert warned(fit, "missing or 0 in 2006 and 2007 at every age")


def test_a_single_zero_is_missing():
    zero, missing = (assess(with_catch(simulation().stock, (4, 0), value)).fit() for value in (0, np.nan))
    np.testing.assert_allclose(ssb(zero), ssb(missing))


def test_a_year_of_zeros_is_a_closure():
    closed = simulation(f=(0.5,) * 13 + (0.001, 0.001, 0.5))
    fit = assess(with_catch(closed.stock, slice(13, 15), 0)).fit()
    assert not fit.estimates["f"][0, 13:15].any() and warned(fit, "0 at every age in 2014 and 2015")
    assert ssb(fit)[-1] == pytest.approx(float(closed.truth["ssb"][0, -1]), rel=0.15)


def test_every_kind_of_index_is_fitted():
    fit = assess(awkward()).fit()
    rows = fit.table("residuals")
    january = rows[rows["series"] == "January"]
    assert (january["year"].max(), january["age"].max()) == (2017, 5)
    assert rows.query("series != 'catch'").groupby("series")["residual"].std().max() < 0.25
    assert not rows.query("series == 'spring' and year == 2010")["used"].any()
    assert ssb(fit)[-1] == pytest.approx(float(simulation().truth["ssb"][0, -1]), rel=0.15)


def test_a_survey_of_the_year_after_informs_the_last_year():
    stock = awkward().changed(indices=awkward().indices[1:2])
    (index,) = stock.indices
    doubled = index.changed(values=index.values * np.where(index.years == 2017, 2, 1)[:, None])
    assert ssb(assess(stock.changed(indices=[doubled])).fit())[-1] > 1.1 * ssb(assess(stock).fit())[-1]


def test_the_cv_of_an_index_adds_to_its_variance():
    stock = awkward().changed(indices=awkward().indices[2:3])
    for input_errors, given in ((True, np.log(1.01)), (False, 0)):
        fit = assess(stock, input_errors=input_errors).fit()
        own = fit.table("parameters").set_index("name")["estimate"]["observation_sd[eggs]"]
        np.testing.assert_allclose(fit.table("residuals").query("series == 'eggs'")["sd"] ** 2, own**2 + given)


def test_ages_past_the_plus_group_are_summed():
    (january,) = awkward().indices[1:2]
    split = january.changed(values=np.hstack([january.values[:, :4], january.values[:, 4:] * [0.7, 0.3]]), last_age=6)
    whole, parts = (assess(simulation().stock.changed(indices=[index])).fit() for index in (january, split))
    np.testing.assert_allclose(ssb(parts), ssb(whole), rtol=1e-4)
    assert warned(parts, "Ages 5-6 of the index 'January' are summed")


def test_units_change_nothing():
    stock = simulation().stock
    rescaled = stock.changed(catch=stock.catch * 1e4, indices=[x.changed(values=x.values / 1e6) for x in stock.indices])
    np.testing.assert_allclose(ssb(assess(rescaled).fit()), 1e4 * ssb(plain_fit()), rtol=1e-3)


def test_an_index_that_is_off_or_unusable_counts_as_absent():
    stock, (spring, autumn) = simulation().stock, simulation().stock.indices
    alone = ssb(assess(stock.changed(indices=[spring])).fit())
    for other in (autumn.changed(active=False), autumn.changed(measure="z"), autumn.changed(years=autumn.years + 40)):
        fit = assess(stock.changed(indices=[spring, other])).fit()
        np.testing.assert_allclose(ssb(fit), alone)
        assert warned(fit, "'autumn'")


def test_catches_alone_are_fitted_with_a_warning():
    assert warned(assess(simulation().stock.changed(indices=())).fit(), "No index is fitted")


def test_the_words_name_the_parameters():
    words = {"shared_catch_sd": "2+", "shared_index_sd": {"spring": "3+"}, "shared_catchability": {"autumn": "all"}}
    fit = assess(shared_f="3+", shared_f_sd="2+", **words).fit()
    assert set(fit.table("parameters")["name"]) >= {
        "process_sd[f age 1]", "observation_sd[catch age 1]", "observation_sd[catch ages 2-5]",
        "observation_sd[spring ages 3-4]", "observation_sd[autumn]", "log_catchability[autumn]",
        "log_catchability[spring ages 3-4]",
    }  # fmt: skip
    assert (fit.estimates["f"].sel(age=3) == fit.estimates["f"].sel(age=5)).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shared_f": "oldest"}, "shared_f.*expected 'all', 'none', 'last two' or groups"),
        ({"shared_f": "2-4, 4+"}, "an age in two groups"),
        ({"shared_f": "4-2"}, "run backwards"),
        ({"shared_f": "7+"}, "shared_f: expected ages from 1 to 5, found 7"),
        ({"shared_f_sd": "1-4, 5+"}, "shared_f_sd: .* separates ages 4-5, which have one F"),
        ({"shared_catchability": {"sprnig": "all"}}, "did you mean 'spring'"),
        ({"shared_index_sd": {"spring": "5+"}}, "of 'spring': expected ages from 1 to 4"),
        ({"legacy": True}, "no legacy program"),
        ({"uncertainty": "realistic"}, "uncertainty"),
        ({"last_year": 2003}, "5 years or more"),
        ({"priors": {"log_f": {"distribution": "normal", "median": 0, "sd": 1}}}, "follows a process"),
    ],
)
def test_bad_settings_are_refused_by_name(options, message):
    with pytest.raises(yc.InputError, match=message):
        assess(**options).to_pymc()


def test_two_zones_are_refused():
    with pytest.raises(yc.InputError, match="one zone"):
        assess(yc.simulate(transfer=0.1).stock).fit()


@pytest.mark.parametrize("path", sorted((ROOT / "models" / "state-space").glob("*.toml")), ids=lambda path: path.stem)
def test_the_settings_files_of_the_model_card_run(path):
    assert yc.read(path).fit().converged


@pytest.mark.parametrize(
    "name", [pytest.param(x, marks=needs_case("panel", x)) for x in ("cod-north-sea", "pollock-us")]
)
def test_a_real_stock_is_within_the_interval_of_sam(name):
    low, _, high = json.loads((REFERENCE / "panel" / name / "sam.json").read_text())["ssb"]["0"]["2016"]
    fit = yc.read(REFERENCE / "panel" / name, method="state-space").fit()
    assert fit.converged and low < ssb(fit)[-1] < high


@needs_case("vpa2box", "real-bfte-2017")
def test_every_index_of_eastern_bluefin_is_fitted():
    fit = yc.read(REFERENCE / "vpa2box" / "real-bfte-2017" / "bfte2017.c1", method="state-space").fit()
    assert fit.converged and fit.table("residuals").query("kind == 'index'")["series"].nunique() == 10
