"""The data of TISVPA's model have the names, and the meaning, that they have in the other methods."""

import numpy as np
import pymc as pm
import pytest
from shared_cases import ROOT

import yearclass as yc

EXAMPLE = ROOT / "models" / "tisvpa" / "example"


def at_start(model, name):
    (value,) = model.replace_rvs_by_values([model[name]])
    function = model.compile_fn(value, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE")
    return function(model.initial_point())


def test_a_catch_a_quarter_above_its_report_is_expected_to_be_reported_at_four_fifths():
    assessment = yc.read(EXAMPLE)
    model, stock = assessment.to_pymc(), assessment.stock
    before, later = at_start(model, "predicted"), stock.years >= 2010
    np.testing.assert_array_equal(model["data_catch"].get_value(), stock.catch[0])
    pm.set_data({"data_catch": stock.catch[0] * (1 + 0.25 * later[:, None])}, model=model)
    expected, of_catches = np.ones(len(before)), np.where(later, 0.8, 1)[np.nonzero(stock.catch[0])[0]]
    expected[: len(of_catches)] = of_catches
    np.testing.assert_allclose(at_start(model, "predicted") / before, expected)


def test_catches_that_are_all_too_low_scale_the_stock():
    """The indices are relative, so twice the catch is twice the stock."""
    assessment, short = yc.read(EXAMPLE), {"draws": 100, "tune": 150, "chains": 1, "seed": 1, "jobs": 1}
    model = assessment.to_pymc()
    with model:
        factor = pm.LogNormal("factor", np.log(2), 0.02)
    model = pm.do(model, {"data_catch": model["data_catch"].get_value() * factor})
    plain, doubled = assessment.sample(**short), assessment.sample(model=model, **short)
    ratio = doubled.draws["ssb"].median("draw") / plain.draws["ssb"].median("draw")
    assert float(ratio.median()) == pytest.approx(2, rel=0.05)
    factors = doubled.draws["factor"].to_numpy()
    np.testing.assert_allclose(doubled.draws["catch"], factors[:, None, None, None] * doubled.stock.catch)
    assert len(yc.project(doubled, f=[0.2], years=3).kobe_matrix())


@pytest.mark.parametrize("kind", ["posterior", "point"])
@pytest.mark.parametrize("name", ["data_m", "data_m_pattern"])
def test_m_can_be_replaced_under_either_name(kind, name):
    model = yc.read(EXAMPLE).to_pymc(kind)
    pm.set_data({name: np.full_like(model[name].get_value(), 0.31)}, model=model)
    np.testing.assert_allclose(at_start(model, "m"), 0.31)


def test_under_a_prior_the_data_give_the_pattern_of_m():
    assessment = yc.read(EXAMPLE).with_priors({"natural_mortality": {"distribution": "lognormal", "sd": 0.2}})
    model = assessment.to_pymc()
    np.testing.assert_array_equal(model["data_m"].get_value(), assessment.stock.natural_mortality[0])
    mean, rising = at_start(model, "m").mean(), np.linspace(0.5, 1.5, len(assessment.stock.ages))
    pm.set_data({"data_m": np.tile(3 * rising, (len(assessment.stock.years), 1))}, model=model)
    np.testing.assert_allclose(at_start(model, "m")[0, -1], mean * rising)
