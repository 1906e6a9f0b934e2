"""The settings that vary any method. Each is held against the same change made to the data by hand."""

import numpy as np
import pytest
from shared_cases import CASES, REFERENCE, needs_reference

import yearclass as yc
from yearclass.front.converting import convert
from yearclass.methods import METHOD_NAMES, get_method

STOCK = yc.simulate(years=16, ages=8, seed=3).stock
FIRST, SECOND = (index.name for index in STOCK.indices)
NEEDED = {
    "hybrid": {"trend_fleets": [FIRST]},
    "separable": {"terminal_f": 0.3},
    "vpa": {"last_year_f": [0.3] * 7},
    "cohort": {"last_year_f": [0.3] * 7},
}
ALL_FIVE = {
    "first_year": 2003,
    "last_year": 2014,
    "last_age": 6,
    "drop_indices": [FIRST],
    "natural_mortality_scale": 1.5,
}


def assessment(method, stock=STOCK, **options):
    return yc.Assessment(stock, method, **NEEDED.get(method, {}) | options)


def case(name, **options):
    return yc.read(next((CASES / "vpa2box" / name).glob("*.c1")), **options)


def ssb(assessed):
    return assessed.fit().estimates["ssb"].values


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_every_method_takes_all_five_and_a_peel_does_not_apply_them_again(method):
    setup = assessment(method, **ALL_FIVE)._plan.setup
    again, peeled = get_method(method).prepare(setup.stock, setup.settings), get_method(method).peel(setup, 2)
    assert again.settings == setup.settings
    for stock, last_year in ((setup.stock, 2014), (again.stock, 2014), (peeled.stock, 2012)):
        assert stock.years.tolist() == list(range(2003, last_year + 1))
        assert stock.ages.tolist() == [1, 2, 3, 4, 5, 6]
        np.testing.assert_allclose(stock.natural_mortality, 0.3)
        np.testing.assert_allclose(stock.catch[0, 0, -1], STOCK.catch[0, 2, 5:].sum())
        assert not any(index.name.startswith(FIRST) for index in stock.active_indices)


@pytest.mark.parametrize("method", ["vpa2box", "adapt", "xsa", "separable"])
def test_the_fit_is_that_of_data_changed_by_hand(method):
    by_hand = STOCK.changed(natural_mortality=0.3, indices=STOCK.indices[1:]).until(2014)
    varied = assessment(method, last_year=2014, drop_indices=FIRST, natural_mortality_scale=1.5)
    np.testing.assert_allclose(ssb(varied), ssb(assessment(method, by_hand)), rtol=1e-4)


@pytest.mark.parametrize("method", METHOD_NAMES)
def test_another_method_keeps_them(method):
    other = (
        assessment("xsa").with_options(**ALL_FIVE).with_method("adapt").with_method(method, **NEEDED.get(method, {}))
    )
    assert other.settings.model_dump(mode="json", include=set(ALL_FIVE)) == ALL_FIVE


def test_another_method_keeps_those_of_a_settings_file_and_of_legacy_files(tmp_path):
    convert(assessment("xsa", shrink_se=1.0, **ALL_FIVE)._plan, "tables", tmp_path / "stock")
    other = yc.read(tmp_path / "stock", method="state-space")
    assert other.settings.model_dump(mode="json", include=set(ALL_FIVE)) == ALL_FIVE
    assert not any("last_age" in warning for warning in other.warnings)
    collapsed = case("plus-group-collapse")
    assert collapsed.with_method("adapt").settings.last_age == collapsed.settings.last_age < collapsed.stock.ages[-1]


@pytest.mark.parametrize(("method", "to"), [("vpa2box", "vpa2box"), ("adapt", "vpa2box"), ("xsa", "lowestoft")])
def test_converted_files_are_varied_once(method, to, tmp_path):
    convert(assessment(method, last_year=2014, natural_mortality_scale=1.5)._plan, to, tmp_path / "new")
    stock = yc.read(tmp_path / "new")._plan.setup.stock
    assert stock.years[-1] == 2014
    np.testing.assert_allclose(stock.natural_mortality, 0.3)


def test_a_saved_result_has_them_once(tmp_path):
    assessment("xsa", natural_mortality_scale=1.5, last_year=2014).fit().save(tmp_path / "out")
    peels = yc.load(tmp_path / "out").diagnose("retro", peels=1).table("retrospective")
    alone = ssb(assessment("xsa", STOCK.changed(natural_mortality=0.3).until(2013)))[0]
    np.testing.assert_allclose(peels.query("quantity == 'ssb' and last_year == 2013")["estimate"], alone, rtol=1e-6)


def test_the_scale_reaches_the_rules_that_fix_m_or_give_it_a_prior():
    def rules(scale):
        prior = {"rule": "prior", "value": 0.25 * scale, "sd": 0.1, "lower": 0.2 * scale, "upper": 0.28 * scale}
        return {
            "natural_mortality[1]": {"rule": "fixed", "value": 0.4 * scale},
            "natural_mortality[2]": prior,
            "natural_mortality[3]": {"rule": "same", "of": "natural_mortality[2]"},
        }

    scaled = assessment("vpa2box", parameters=rules(1), natural_mortality_scale=1.5)
    by_hand = assessment("vpa2box", STOCK.changed(natural_mortality=0.3), parameters=rules(1.5))
    fit = scaled.fit()
    np.testing.assert_allclose(fit.estimates["m"], by_hand.fit().estimates["m"], rtol=1e-4)
    assert fit.estimates["m"].values[0, 0, [0, 4]] == pytest.approx([0.6, 0.3])
    retyped = yc.Assessment(STOCK, "vpa2box", **scaled.settings.model_dump())
    assert retyped._plan.setup.stock.natural_mortality[0, 0, 0] == pytest.approx(0.6)


def test_a_scale_that_cannot_act_is_refused_or_warned_of():
    with pytest.raises(yc.InputError, match=r"natural_mortality_scale.*estimates M"):
        _ = assessment("tisvpa", mortality_model="constant", natural_mortality_scale=1.2).settings
    free = {"natural_mortality[1]": {"rule": "free", "lower": 0.1, "upper": 1}}
    assert "only the start" in " ".join(assessment("vpa2box", parameters=free, natural_mortality_scale=2).warnings)
    prior = {"natural_mortality": yc.Prior(distribution="lognormal", median=0.2, sd=0.1)}
    warnings = assessment("xsa", natural_mortality_scale=2).with_priors(prior).warnings
    assert "does not change the priors on natural_mortality" in " ".join(warnings)
    assert not any("no effect" in x for x in assessment("tisvpa", natural_mortality_scale=1.2).warnings)


@pytest.mark.parametrize(
    "name", ["overlap", "tags-diffusion-poisson", "q-random-walk", "free-ratio-and-m", "terminal-n"]
)
def test_the_rules_of_legacy_files_go_with_what_is_cut(name):
    whole = case(name)
    last_year, last_age = int(whole.stock.years[-3]), int(whole.stock.ages[-3])
    peel = get_method("vpa2box").peel(whole._plan.setup, 2)
    assert whole.with_options(last_year=last_year).settings.parameters == peel.settings.parameters
    rules = whole.with_options(last_age=last_age).settings.parameters
    ages = [int(x[:-1].replace("[", " ").split()[-1]) for x in rules if x.startswith(("terminal_f", "survivors"))]
    assert max(ages) == last_age - 1


def test_ages_that_followed_a_lost_age_keep_their_proportions():
    rules = {
        "terminal_f[7]": {"rule": "free", "value": 0.4},
        "terminal_f[5]": {"rule": "multiple", "value": 0.5, "of": "terminal_f[7]"},
        "terminal_f[4]": {"rule": "multiple", "value": 0.2, "of": "terminal_f[7]"},
    }
    cut = assessment("vpa2box", parameters=rules, last_age=6).settings.parameters
    assert (cut["terminal_f[5]"].rule, cut["terminal_f[5]"].value) == ("free", 0.2)
    assert (cut["terminal_f[4]"].of, cut["terminal_f[4]"].value) == ("terminal_f[5]", 0.4)
    group = {"ages": [4, 5, 6, 7], "selectivity": [0.2, 0.5, 1, 1]}
    adapt = assessment("adapt", terminal_ages=[2, 3, 4, 8], linked_ages=[group], last_age=6).settings
    assert adapt.terminal_ages == (2, 3, 4, 6)
    assert [(x.ages, x.selectivity) for x in adapt.linked_ages] == [((4, 5), (0.2, 0.5))]


def test_maturity_inside_the_plus_group_stays_with_its_ages():
    whole = case("plus-group-expanded")
    plus = int(whole._plan.setup.stock.ages[-1])
    below = whole.stock.maturity[0, -1, plus - 1 - whole.stock.ages[0]]
    lower = whole.with_options(last_age=plus - 1).settings
    assert lower.expanded_maturity == ((below, *whole.settings.expanded_maturity[0]),)


def test_settings_that_name_years_or_ages_are_cut_with_the_data():
    weights = [x / 16 for x in range(3, 17)]
    given = {"tuning_years": (2003, 2016), "year_weights": weights, "q_plateau_age": 6, "f_mean_ages": (3, 7)}
    xsa = assessment("xsa", **given, first_year=2004, last_year=2014, last_age=6).settings
    assert (xsa.tuning_years, xsa.q_plateau_age, xsa.f_mean_ages) == ((2004, 2014), 4, (3, 6))
    assert xsa.year_weights == tuple(weights[1:-2])
    blocks = [{"years": (2001, 2010), "value": 0.8}, {"years": (2011, 2016), "value": 1.2}]
    assert [x.years for x in assessment("adapt", f_ratios=blocks, last_year=2009).settings.f_ratios] == [(2001, 2009)]
    assert assessment("state-space", shared_f="3-4, 7+", last_age=6).settings.shared_f == "3-4"
    assert assessment("tisvpa", selectivity_break_year=2012, last_year=2011).settings.selectivity_break_year is None


def test_priors_go_with_what_is_cut():
    prior = yc.Prior(distribution="lognormal", median=1, sd=0.5)
    names = ["f_ratio[2016]", "f_ratio[2014]", "terminal_f[6]", "terminal_f[5]", f"variance_scale[{FIRST} age 1]"]
    varied = assessment("vpa2box", **ALL_FIVE).with_priors(dict.fromkeys(names, prior))
    assert list(varied.priors) == ["f_ratio[2014]", "terminal_f[5]"]
    assert "The priors on f_ratio[2016], terminal_f[6] and" in " ".join(varied.warnings)


@pytest.mark.parametrize(
    "bad", [{"drop_indices": ["Nobody"]}, {"natural_mortality_scale": 0}, {"last_year": 2030}, {"first_year": 1990}]
)
@pytest.mark.parametrize("method", ["vpa2box", "adapt", "xsa"])
def test_a_bad_value_is_refused_by_name(method, bad):
    with pytest.raises(yc.InputError, match=next(iter(bad))):
        _ = assessment(method, **bad).settings


@needs_reference
def test_haddock_keeps_its_plus_group_under_another_method():
    haddock = yc.read(REFERENCE / "panel" / "haddock-northeast-arctic", last_age=10)
    assert haddock.with_method("state-space")._plan.setup.stock.ages[-1] == 10 < haddock.stock.ages[-1]
