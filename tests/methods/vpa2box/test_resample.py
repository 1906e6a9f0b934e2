import numpy as np
import pytest
from vpa2box_cases import fitted

from yearclass.common.errors import InputError
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.results.tables import estimate_of


def stocks(name, legacy=True, count=300, **options):
    run, rng = fitted(name, legacy), np.random.default_rng(1)
    estimate, options = estimate_of(run), VPA2BOX.bootstrap_options.parse(options)
    return [VPA2BOX.resample(run.setup, estimate, options, rng).stock for _ in range(count)]


def log_errors(name, legacy=True, **options):
    values = np.array([np.concatenate([x.values for x in stock.indices]) for stock in stocks(name, legacy, **options)])
    return np.log(values / fitted(name, legacy).residuals["predicted"].to_numpy())


@pytest.mark.parametrize(("stine", "factor"), [(False, 1), (True, np.sqrt(15 / 14))])
def test_residuals_are_redrawn_within_their_index(stine, factor):
    own = factor * fitted("basic").residuals["residual"].to_numpy()[:15]
    np.testing.assert_allclose(np.unique(log_errors("basic", stine=stine)[:, :15].round(9)), np.sort(own), atol=1e-8)


@pytest.mark.parametrize(("legacy", "mean"), [(True, -0.5 * np.log1p(np.log(1.04))), (False, 0)])
def test_parametric_draws_are_centred_on_the_mean_only_with_legacy(legacy, mean):
    errors = log_errors("basic", legacy, kind="parametric")
    assert errors.mean() == pytest.approx(mean, abs=0.005)
    assert errors.std() == pytest.approx(0.197, abs=0.004)


@pytest.mark.parametrize("distribution", ["lognormal", "normal", "uniform", "triangular"])
def test_catches_are_drawn_with_the_given_cv(distribution):
    drawn = stocks("basic", count=100, catch_errors=[{"distribution": distribution, "cv": 0.1}])
    ratios = np.array([stock.catch for stock in drawn]) / fitted("basic").setup.stock.catch
    assert (ratios.mean(), ratios.std()) == pytest.approx((1, 0.1), abs=0.004)


def test_a_distribution_that_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="cannot draw index 'index 4', which is laplace"):
        stocks("laplace", kind="parametric")
