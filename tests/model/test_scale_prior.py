"""The prior on scale: its density, the runaway that it stops, and the warning that a result leans on it."""

import numpy as np
import pytest
import xarray as xr
from closed_fisheries import closed_stock
from diagnosed_stocks import check, stock
from lowestoft_cases import EXAMPLE, NEEDED
from posterior_support import at, bound_posterior, described

import yearclass as yc
from yearclass.inference.scale_use import LEANS_ON_SCALE, ScaleUse, scale_warning
from yearclass.model.scale_prior import ScalePrior

FLAT = {"f_over_m": {"distribution": "log_uniform"}}


@pytest.mark.parametrize("method", ["xsa", "laurec-shepherd"])
def test_it_is_all_that_the_default_posterior_adds_to_the_methods_assumptions(method):
    assessment = yc.read(EXAMPLE / "index.dat", method=method, **NEEDED[method])
    density, state = at(bound_posterior(assessment))
    back = np.arange(len(assessment.stock.years))[::-1]
    taper = np.where(back < 20, (1 - (back / 20) ** 3) ** 3, 0)
    ratio = np.log(taper @ state["f"][0, :, -2] / (taper @ state["m"][0, :, -2]))
    assert state["log_f_over_m"] == pytest.approx([ratio])
    without, flat_state = at(bound_posterior(assessment.with_priors(FLAT)))
    assert density - without == pytest.approx(-((ratio - 0.5) ** 2) / (2 * 0.8**2))
    assert "log_f_over_m" not in flat_state


def test_vpa2box_has_it_only_if_it_is_named():
    assessment = yc.Assessment(stock(years=8), "vpa2box")
    without, state = at(bound_posterior(assessment))
    assert "log_f_over_m" not in state
    named = assessment.with_priors({"f_over_m": {"distribution": "lognormal", "median": 0.5, "sd": 0.3}})
    ratio = state["f"][0, :, -2].mean() / 0.2
    assert at(bound_posterior(named))[0] - without == pytest.approx(-(np.log(ratio / 0.5) ** 2) / (2 * 0.3**2))


def test_an_age_or_a_zone_that_is_never_fished_and_an_m_of_0_leave_it_finite():
    data = stock(years=6, transfer=0.1)
    catch = data.catch.copy()
    catch[0, :, -2:], catch[1] = 0, 0
    prior = ScalePrior.of(data.changed(catch=catch))
    f = np.where(catch > 0, 0.1 * data.ages, 0.0)
    statistic = prior.statistic(f, np.full(f.shape, 0.2))
    assert prior.log_density(statistic) == pytest.approx(-((np.log(0.4 / 0.2) - 0.5) ** 2) / (2 * 0.8**2))
    assert np.isfinite(prior.log_density(prior.statistic(f, 0 * f)))


@pytest.mark.parametrize("prior", [{"distribution": "uniform"}, {"distribution": "lognormal", "sd": 1, "upper": 3}])
def test_other_kinds_of_prior_are_refused(prior):
    with pytest.raises(yc.InputError, match="'f_over_m' must be lognormal"):
        bound_posterior(yc.read(EXAMPLE).with_priors({"f_over_m": prior}))


@pytest.mark.parametrize(("mean", "sd", "warned"), [(0.5, 0.8, True), (0.5, 0.2, False), (-2.5, 0.2, True)])
def test_the_change_in_ssb_is_that_of_a_normal_posterior(mean, sd, warned):
    """If SSB is inverse to F and the data say nothing, half the ratio doubles it. Data cut that by (sd / 0.8)²."""
    s = mean + sd * np.tile([-1.0, 1.0], 50)[:, None]
    draws = xr.Dataset(
        {"log_f_over_m": (("draw", "zone"), s), "ssb": (("draw", "zone", "year"), np.exp(-s[..., None]))}
    )
    use, share = ScaleUse.of(draws, {}), (sd / 0.8) ** 2
    assert [use.if_halved, use.if_as_found] == pytest.approx([2**share - 1, np.exp((0.5 - mean) * share) - 1])
    assert bool(scale_warning(draws, {})) is warned


def test_the_years_of_a_closure_do_not_count():
    shares = described(yc.Assessment(closed_stock(np.s_[-4:]).stock, "xsa")).equations.scale.shares
    assert not shares[-4:].any() and shares[-5] == shares.max()


def test_a_lightly_fished_stock_is_held_and_said_to_be():
    light = yc.Assessment(stock(years=12, f=0.04, index_sd=0.5), "xsa")
    free, held = (x.sample(draws=200, tune=150, chains=1, jobs=1)._run for x in (light.with_priors(FLAT), light))
    spans = [np.ptp(np.log(run.draws["ssb"][:, 0, -1].quantile([0.05, 0.95]).values)) for run in (free, held)]
    assert spans[1] < np.log(20) < spans[0]
    assert [any(x.startswith(LEANS_ON_SCALE) for x in run.warnings) for run in (free, held)] == [False, True]
    found = check(held, "prior")
    assert found.passed is False and LEANS_ON_SCALE in found.sentence
    row = found.tables["prior_sensitivity"].set_index("parameter").loc["f_over_m"]
    assert row["prior_q95"] == pytest.approx(np.exp(0.5 + 1.645 * 0.8), rel=0.05) and row["ssb_correlation"] < -0.8
