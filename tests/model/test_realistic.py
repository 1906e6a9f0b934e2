"""Each part of `[uncertainty]`, against a hand calculation or a simulated truth."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from diagnosed_stocks import stock
from posterior_support import at, bound_posterior, described
from scipy import stats
from shared_cases import CASES, ROOT

import yearclass as yc
from yearclass.inference.added_errors import drift_warning, idle_warning
from yearclass.model.pymc_model import Contents
from yearclass.model.walks import cosines

FLAT = {"f_over_m": {"distribution": "log_uniform"}}
EVERY_PART = {"preset": "realistic", "q_drift": True, "heavy_tails": True}


@cache
def posterior(method, *parts):
    uncertainty = dict.fromkeys(parts, True)
    return bound_posterior(yc.Assessment(stock(years=10), method, priors=FLAT, uncertainty=uncertainty))


def test_all_the_cosines_make_a_centred_random_walk():
    walk = np.tril(np.ones((12, 12)))[:, 1:]
    walk -= walk.mean(axis=0)
    np.testing.assert_allclose(cosines(12, 99) @ cosines(12, 99).T, walk @ walk.T, atol=1e-12)
    assert (cosines(300) ** 2).sum() > 0.9 * (cosines(300, 299) ** 2).sum()


@pytest.mark.parametrize("method", ["xsa", "vpa2box", "tisvpa"])
def test_each_part_changes_what_it_should_and_nothing_else(method):
    parts = ("sd_by_age", "m_drift", "q_drift") + ("year_effects",) * (method != "tisvpa")
    bound = posterior(method, *parts)
    rows, blocks = bound.description.observations, {block.name: block for block in bound.description.blocks}
    spring, (_, plain) = np.char.startswith(rows["series"], "spring"), at(bound)

    def moved(block, label, value, **others):
        values = np.where(np.array(blocks[block].labels) == label, value, blocks[block].start)
        return at(bound, {block: values, **others})[1]

    state = moved("age_sd_factor", "spring age 2", 1.5)
    np.testing.assert_allclose(state["sd"] / plain["sd"], np.where(spring & (rows["age"] == 2), 1.5, 1))
    first = np.sqrt(2 / 10) * np.cos(np.pi * (np.arange(10) + 0.5) / 10) / (2 * np.sin(np.pi / 20))
    state = moved("q_drift_cosine", "spring 1", 1.0, q_drift_sd=0.1)
    expected = np.where(spring, 0.1 * first[rows["year"] - 2001], 0)
    np.testing.assert_allclose(np.log(state["predicted"] / plain["predicted"]), expected, atol=1e-9)
    state = moved("m_drift_cosine", "1", 1.0, m_drift_sd=0.2)
    np.testing.assert_allclose(state["m_drift"], np.exp(0.2 * first))
    np.testing.assert_allclose(state["m"][0], 0.2 * state["m_drift"][:, None] * np.ones(6))
    survival = state["numbers"][0, 1:, 1] / state["numbers"][0, :-1, 0]
    np.testing.assert_allclose(survival, np.exp(-state["f"] - state["m"])[0, :-1, 0], rtol=1e-6)
    if "year_effects" in parts:
        state = moved("year_effect", "spring 2004", 2.0, year_effect_sd=0.3)
        expected = np.where(spring & (rows["year"] == 2004), 0.6, 0)
        np.testing.assert_allclose(np.log(state["predicted"] / plain["predicted"]), expected, atol=1e-9)


def test_heavy_tails_are_students_t():
    bound = posterior("vpa2box", "heavy_tails")
    _, state = at(bound)
    residual = np.log(bound.description.observations["observed"] / state["predicted"])
    np.testing.assert_allclose(state["log_likelihood:log_index"], stats.t.logpdf(residual, 4, scale=state["sd"]))
    assert "m_drift" not in state


def test_the_shared_error_in_last_year_f_is_integrated_out():
    def gain(f):
        (own, state), (shared, _) = (at(posterior("xsa", *x), {"last_year_f": f}) for x in ((), ("shared_f_error",)))
        departure = np.log(state["f"][0, -1, :4] / state["f"][0, -6:-1, :4].mean(axis=0))
        apart, together = (stats.multivariate_normal(cov=0.25 * np.eye(4) + x).logpdf(departure) for x in (0, 0.25))
        return shared - own - (together - apart)

    assert gain(0.1) == pytest.approx(gain(0.9))


def test_only_f_ratios_that_are_assumed_get_errors():
    rules = {"f_ratio[2001]": {"rule": "free", "value": 1, "lower": 0.1, "upper": 5}}
    rules["f_ratio[2002]"] = {"rule": "prior", "value": 1, "sd": 0.2}
    data, switch = stock(years=10), {"shared_f_error": True}
    bound = bound_posterior(yc.Assessment(data, "vpa2box", parameters=rules, uncertainty=switch))
    errors = {"f_ratio_error": 2.0, "f_ratio_error_sd": np.log(1.2) / 2, "f_ratio_shared_error": 0.5}
    f = at(bound, {"f_ratio": 1.1, **errors})[1]["f"][0]
    np.testing.assert_allclose(f[:, -1] / f[:, -2], [1.1, 0.55, *[0.6] * 8])


def test_a_prior_on_the_error_of_f_ratios_that_are_all_free_is_refused():
    rules = {f"f_ratio[{year}]": {"rule": "free", "value": 1, "lower": 0.1, "upper": 5} for year in range(2001, 2011)}
    assessment = yc.Assessment(stock(years=10), "vpa2box", parameters=rules, uncertainty="realistic")
    with pytest.raises(yc.InputError, match="f_ratio_error_sd"):
        described(assessment.with_priors({"f_ratio_error_sd": {"distribution": "lognormal", "median": 0.1, "sd": 0.5}}))


def test_an_index_of_one_age_has_year_effects_only_if_its_variance_is_fixed():
    data = stock(years=10)
    data = data.changed(indices=[x.changed(values=x.values[:, 2], first_age=3, last_age=3) for x in data.indices])

    assessment = yc.Assessment(data, "vpa2box", uncertainty="realistic")
    estimated = described(assessment)
    assert estimated.added_errors == ("shared_f_error", "m_drift")
    (said,) = idle_warning(["year_effects", "m_drift"], estimated.added_errors)
    assert "add nothing here: year_effects, as" in said and "m_drift" not in said
    fixed = described(assessment.with_options(parameters={"variance_scale[spring]": {"rule": "fixed", "value": 0.1}}))
    assert [block.labels for block in fixed.blocks if block.name == "year_effect_sd"] == [("spring",)]


def test_the_graph_does_not_depend_on_the_size_of_the_stock():
    large = stock(years=25, ages=8)
    stocks = stock(years=7), large.changed(indices=large.indices[:1])
    small, large = (described(yc.Assessment(x, "xsa", uncertainty=EVERY_PART)) for x in stocks)
    assert Contents.of(small).form == Contents.of(large).form


@pytest.mark.parametrize(
    "source",
    [CASES / "vpa2box" / "diffusion" / "control.c1", CASES / "vpa2box" / "mortality-indices" / "control.c1",
     ROOT / "examples" / "simulated-bluefin"],
    ids=["two zones", "indices of mortality", "adapt"],
)  # fmt: skip
def test_without_any_error_the_stock_is_the_methods_own(source):
    own, realistic = (bound_posterior(yc.read(source, uncertainty=x)) for x in ("default", EVERY_PART))
    for name in ("ssb", "predicted", "sd"):
        np.testing.assert_allclose(at(realistic)[1][name], at(own)[1][name])
    x, direction = realistic.start + 0.02, np.random.default_rng(0).normal(size=len(realistic.start))
    slope = (realistic.value(x + 1e-6 * direction) - realistic.value(x - 1e-6 * direction)) / 2e-6
    assert realistic.value_and_gradient(x)[1] @ direction == pytest.approx(slope, rel=1e-4)


def test_priors_name_the_added_parameters_only_when_they_exist():
    tight = {"m_drift_sd": {"distribution": "lognormal", "median": 0.02, "sd": 0.1}}
    assessment = yc.Assessment(stock(years=10), "xsa", priors=tight)
    blocks = described(assessment.with_options(uncertainty="realistic")).blocks
    assert [block.priors[0].median for block in blocks if block.name == "m_drift_sd"] == [0.02]
    with pytest.raises(yc.InputError, match=r"'m_drift_sd' is a parameter only if \[uncertainty\] adds m_drift"):
        bound_posterior(assessment)


def test_year_effects_and_a_rise_in_the_loss_of_fish_are_found():
    """The catch is half unreported from the 16th year, which at an F of 0.6 is a further loss of about 0.3."""
    truth = {"years": 25, "f": 0.6, "catch_reported": [1.0] * 15 + [0.5] * 10}
    data = stock(year_effect_sd=0.35, **truth)
    effects = [np.log(x.values / clean.values)[:, 0] for x, clean in zip(data.indices, stock(**truth).indices)]
    found = yc.Assessment(data, "vpa2box", uncertainty="realistic").sample(draws=150, tune=150, chains=1, jobs=1).draws
    low, high = found["year_effect_sd"].quantile([0.025, 0.975], "draw").values
    assert (low < np.std(effects, axis=1)).all() and (np.std(effects, axis=1) < high).all() and (low > 0.2).all()
    assert np.corrcoef(found["year_effect"].mean("draw"), np.ravel(effects))[0, 1] > 0.7
    rise = found["m_drift"][:, 17:].mean("year") / found["m_drift"][:, :10].mean("year")
    assert rise.quantile(0.05) > 1


@pytest.mark.parametrize(
    ("low", "high", "warned"), [(1.5, 3, True), (0.2, 0.6, True), (1.1, 1.5, False), (0.5, 9, False)]
)
def test_a_far_drift_is_warned_of(low, high, warned):
    draws = xr.Dataset({"m_drift": (("draw", "year"), np.geomspace(low, high, 101)[:, None])}, {"year": [2020]})
    assert bool(drift_warning(draws)) is warned
