"""Without `legacy`, the formulas of the guide; with it, what the program does with mixtures of options."""

import numpy as np
import pytest
from scipy import stats
from vpa2box_cases import reading, setup_of

from yearclass.common.errors import InputError
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.methods.vpa2box.faults import ANOTHER_ANSWER
from yearclass.methods.vpa2box.parameter_blocks import PARTS


def at_start(setup):
    bound = bind(VPA2BOX.point(setup))
    state = bound.state(bound.start)
    return state | dict(zip(PARTS, state["objective_parts"]), series=bound.description.observations["series"])


def rows_of(state, name, *keys):
    return (state[key][state["series"] == name] for key in keys)


def with_index(case, position, **changes):
    stock = reading(case).stock
    indices = list(stock.indices)
    indices[position] = indices[position].changed(**changes)
    return stock.changed(indices=indices), indices[position]


def penalty(x, sd):
    return np.sum(0.5 * (x / sd) ** 2 + np.log(sd))


def faults(warnings):
    return " ".join(text for text in warnings if text.startswith(ANOTHER_ANSWER))


def test_the_guide_s_chi_square_has_a_half_and_a_variance_scale():
    setup = setup_of(
        "poisson-chisquare", legacy=False, rules={"variance_scale[index 2]": {"rule": "fixed", "value": 2}}
    )
    index, (predicted, misfit) = setup.stock.indices[1], rows_of(at_start(setup), "index 2", "predicted", "misfit")
    np.testing.assert_allclose(misfit, 0.5 * (index.values - predicted) ** 2 / ((2 * index.cv) ** 2 * (predicted + 1)))


def test_the_guide_divides_a_lognormal_sd_by_the_observation():
    setup = setup_of("lognormal-input-sd", legacy=False, scale_indices=False)
    index, (sd,) = setup.stock.indices[0], rows_of(at_start(setup), "index 1", "sd")
    np.testing.assert_allclose(sd, np.sqrt(np.log(1 + (index.sd / index.values) ** 2)))


def test_the_guide_scales_values_and_sds_by_the_arithmetic_mean():
    given = reading("lognormal-input-sd").stock.indices[0]
    scaled = setup_of("lognormal-input-sd", legacy=False, scale_indices=True).stock.indices[0]
    np.testing.assert_allclose([scaled.values, scaled.sd], np.array([given.values, given.sd]) / given.values.mean())


def test_the_guide_s_cv_of_zero_leaves_only_the_added_variance():
    stock, _ = with_index("basic", 0, cv=np.zeros(15))
    rules = {"variance_scale[index 1]": {"rule": "fixed", "value": 0.25}}
    setup = setup_of("basic", stock, rules, legacy=False, variance_scaling="add", index_cv=None)
    np.testing.assert_allclose(*rows_of(at_start(setup), "index 1", "sd"), 0.25)


def test_the_guide_s_largest_f_includes_the_plus_group():
    window = {"years": 3, "sd": 0.3, "first_age": 1, "last_age": 4}
    rules = {"f_ratio[2004]": {"rule": "fixed", "value": 3}}
    state = at_start(setup_of("basic", rules=rules, legacy=False, vulnerability_penalty=window))
    f = state["f"][0, -3:]
    assert f[1].argmax() == 5
    assert state["terminal"] == pytest.approx(penalty(np.diff(np.log(f / f.max(1, keepdims=True))[:, :4], axis=0), 0.3))


def test_the_guide_ties_recruits_only_in_the_years_asked_for():
    state = at_start(setup_of("diffusion", legacy=False))
    first, second = state["numbers"][:, -3:, 0]
    assert state["recruitment"] == pytest.approx(penalty(np.log(1.4 * second / first), 0.2))


def test_the_guide_counts_a_prior_on_the_stock_recruit_curve():
    def recruitment(legacy, rule):
        rules = {"recruit_alpha": {"value": 8e5, **rule}}
        return at_start(setup_of("sr-lognormal", rules=rules, legacy=legacy))["recruitment"]

    for legacy, wanted in ((False, np.log(0.2)), (True, 0)):
        gain = recruitment(legacy, {"rule": "prior", "sd": 0.2}) - recruitment(legacy, {"rule": "free"})
        assert gain == pytest.approx(wanted, abs=1e-9)


def test_the_guide_adds_the_time_of_year_to_the_age():
    stock, _ = with_index("mean-size", 3, first_age=6, last_age=6, timing=(0.5, 0.5))
    (length,) = rows_of(at_start(setup_of("mean-size", stock, legacy=False)), "index 4", "predicted")
    np.testing.assert_allclose(length, 120 * (1 - np.exp(-0.18 * (6.5 + 0.6))))


def test_the_guide_sums_a_fleet_s_catches_into_the_plus_group():
    given = reading("plus-group-collapse").stock
    shares = np.tile(np.linspace(0.1, 0.9, 9), (15, 1))
    stock, _ = with_index("plus-group-collapse", 0, selectivity="catch_share_pooled", selectivity_at_age=shares)
    summed = setup_of("plus-group-collapse", stock, legacy=False).stock
    partial = summed.indices[0].selectivity_at_age[:, -1] * summed.catch[0, :, -1]
    np.testing.assert_allclose(partial, (shares * given.catch[0])[:, 5:].sum(axis=1))


def test_the_guide_gives_each_index_of_relative_mortality_its_own_reference_year():
    given = reading("mortality-indices").stock
    values = np.where(np.arange(15) == 2, 0.0, 0.1)
    other = given.indices[3].changed(name="other", values=values, sd=np.full(15, 0.05))
    state = at_start(setup_of("mortality-indices", given.changed(indices=[*given.indices, other]), legacy=False))
    for index in (given.indices[3], other):
        (predicted,) = rows_of(state, index.name, "predicted")
        np.testing.assert_array_equal(predicted == 0, index.values[np.isfinite(index.values)] == 0)


def relative_f(likelihood):
    """An index whose reference year has neither the highest F nor the lowest."""
    values = np.where(np.arange(15) == 3, 0.0, 0.1)
    changes = {"values": values, "cv": np.full(15, 0.4), "sd": None, "likelihood": likelihood}
    return with_index("mortality-indices", 3, **changes)[0]


@pytest.mark.parametrize("legacy", [True, False])
def test_a_cv_on_relative_mortality_falls_back_on_the_observation_and_then_on_one(legacy):
    setup = setup_of("mortality-indices", relative_f("normal"), legacy=legacy, index_cv=None)
    bound = bind(VPA2BOX.point(setup))
    predicted, sd = rows_of(at_start(setup), "index 4", "predicted", "sd")
    assert set(np.sign(predicted)) == {-1, 0, 1}
    wanted = np.select([predicted > 0, predicted < 0], [0.4 * predicted, 0.4 * 0.1], 1.0)
    np.testing.assert_allclose(sd, wanted**2 if legacy else wanted)
    assert np.isfinite(bound.value_and_gradient(bound.start)[1]).all()


@pytest.mark.parametrize("likelihood", ["poisson", "gamma"])
def test_relative_mortality_cannot_have_a_likelihood_of_positive_values(likelihood):
    with pytest.raises(InputError, match="difference of rates"):
        setup_of("mortality-indices", relative_f(likelihood))


@pytest.mark.parametrize(("legacy", "wanted"), [(True, np.log(0.5)), (False, 0)])
def test_only_legacy_counts_the_prior_of_a_scale_that_a_poisson_index_does_not_use(legacy, wanted):
    rules = {"variance_scale[index 1]": {"rule": "prior", "value": 1, "sd": 0.5}}
    state = at_start(setup_of("poisson-chisquare", rules=rules, legacy=legacy))
    assert state["variance_scaling"] == pytest.approx(wanted)


def evaluated(setup):
    blocks = VPA2BOX.point(setup).blocks
    return fit(VPA2BOX, setup, at={name: x for block in blocks for name, x in zip(block.names, block.start)})


def test_a_negative_prediction_in_a_chi_square_is_warned_of():
    assert "drops the sign" in faults(evaluated(setup_of("mortality-indices", relative_f("chi_square"))).warnings)
    assert not faults(evaluated(setup_of("poisson-chisquare")).warnings)


def test_a_gamma_shape_below_a_half_is_exact_and_warned_of():
    stock, index = with_index("gamma", 0, cv=np.full(15, 2.0))
    rules = {"variance_scale[index 1]": {"rule": "fixed", "value": 1}}
    run = evaluated(setup_of("gamma", stock, rules, index_cv=None, scale_indices=False))
    predicted = run.residuals.query("series == 'index 1'")["predicted"]
    found = run.tables["statistics"].query("series == 'index 1' and statistic == 'log_likelihood'")["value"].item()
    assert found == pytest.approx(stats.gamma.logpdf(index.values, 0.25, scale=4 * predicted).sum())
    assert "gamma function fails" in faults(run.warnings)
    assert not faults(evaluated(setup_of("gamma")).warnings)


def test_a_stock_composition_of_zero_is_warned_of():
    values = reading("overlap-composition").stock.indices[3].values
    stock, _ = with_index("overlap-composition", 3, values=np.r_[0.0, values[1:]])
    assert "predicts an abundance" in faults(setup_of("overlap-composition", stock).warnings)
    assert not faults(setup_of("overlap-composition").warnings)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("sr-lognormal", "stock-recruit penalty keeps"), ("tags-overlap-satellite", "never seen"), ("basic", None)],
)
def test_a_peel_warns_of_the_faults_that_it_would_meet(name, cause):
    found = faults(VPA2BOX.peel(setup_of(name), 1).warnings)
    assert cause in found if cause else not found
