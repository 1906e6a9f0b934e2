"""Each check of a posterior passes on a sound stock, and fails on a planted problem."""

from dataclasses import replace

import arviz as az
import numpy as np
import pytest
from diagnosed_stocks import check, sampled, sound_posterior, stock
from lowestoft_cases import EXAMPLE

import yearclass as yc
from yearclass.inference.mixing import mixing_summary


@pytest.mark.parametrize("name", ["mcmc", "prior", "predictive", "loo"])
def test_a_sound_stock_passes_quietly(name, caplog, recwarn):
    run = sound_posterior()
    recwarn.clear()
    found = check(run, name)
    assert found.passed is True, found.sentence
    assert not caplog.records and not recwarn


def test_chains_that_disagree_fail():
    run = sound_posterior()
    idata = run.idata.copy(deep=True)
    idata["posterior"]["parameter_values"].values[0] *= 1.2
    found = check(replace(run, idata=idata, summary={**run.summary, "sampler": mixing_summary(idata)}), "mcmc")
    assert found.passed is False and not found.tables["mcmc"].set_index("criterion").loc["R-hat", "passed"]


def test_an_uninformed_parameter_is_named():
    data = stock()
    early = data.changed(indices=[x.select(x.years < 2018) for x in data.indices])
    free = {
        f"terminal_f[{a}]": {"rule": "prior", "value": 0.3, "sd": 0.5, "lower": 1e-3, "upper": 5} for a in (1, 2, 3)
    }
    found = check(sampled(early, draws=600, parameters=free), "prior")
    assert found.passed is False and "do not inform terminal_f[1], terminal_f[2] and terminal_f[3]." in found.sentence
    row = found.tables["prior_sensitivity"].set_index("parameter").loc["terminal_f[3]"]
    assert row["prior_q95"] == pytest.approx(0.3 * np.exp(1.645 * 0.5), rel=0.03)
    assert row["prior_sensitivity"] > 0.05


def test_a_wrong_and_confident_prior_on_m_fails():
    run = sampled(stock(), priors={"natural_mortality": {"distribution": "lognormal", "median": 0.7, "sd": 0.1}})
    found = check(run, "prior")
    assert found.passed is False and "is sensitive" in found.sentence


def test_a_trend_in_q_fails_the_predictive_check():
    found = check(sampled(stock(q_trend=(0, 0.06))), "predictive")
    assert found.passed is False and "a trend that the model lacks" in found.sentence
    assert found.tables["predictive_by_series"].set_index("series").loc["autumn", "p_trend"] < 0.005


def test_errors_that_are_understated_fail_the_predictive_check_and_loo():
    run = sampled(stock(years=8, index_sd=0.4), index_cv=0.05, parameters={
        f"variance_scale[{x} age {a}]": {"rule": "fixed", "value": 1} for x in ("spring", "autumn") for a in range(1, 6)
    })  # fmt: skip
    assert "more scatter than the model allows in 'spring' and 'autumn'" in check(run, "predictive").sentence
    assert check(run, "loo").passed is False


def test_replicated_intervals_hold_nine_values_in_ten():
    table = check(sound_posterior(), "predictive").tables["predictive"]
    assert 0.85 < table["observed"].between(table["q05"], table["q95"]).mean() < 0.96


def test_loo_is_that_of_arviz():
    run = sound_posterior()
    expected, tables = az.loo(run.idata, reff=1.0, pointwise=True), check(run, "loo").tables
    np.testing.assert_allclose(tables["loo"]["pareto_k"], expected.pareto_k)
    assert tables["loo_by_series"][["elpd", "p_loo"]].sum().tolist() == pytest.approx([expected.elpd, expected.p])


def test_leaving_out_a_value_that_has_almost_no_weight_changes_almost_nothing():
    weights = [1e-4] * 15 + [1.0] * 10
    run = yc.read(EXAMPLE, year_weights=weights).sample(draws=150, tune=100, chains=1, jobs=1)._run
    table = check(run, "loo").tables["loo"]
    faint = table[table["year"] < 2014]
    assert len(faint) > 50 and faint["p_loo"].abs().max() < 0.01
