"""The fit against VPA-2BOX and PyMC's own search; the bootstrap; the posterior."""

import runpy
from dataclasses import replace

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from adapt_support import (
    EXAMPLE,
    SETTINGS,
    base_case,
    base_fit,
    evaluated,
    penalised,
    penalised_fit,
    prepared,
    with_index,
)  # fmt: skip
from scipy import stats
from user_support import ALBACORE, STARTER, command

import yearclass as yc
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.inference.refit import refit
from yearclass.methods.adapt import ADAPT
from yearclass.methods.base import BootstrapOptions
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.methods.vpa2box.settings import Vpa2boxSettings
from yearclass.model.priors import Prior
from yearclass.model.pymc_model import to_model
from yearclass.results.tables import estimate_of


def equivalent(weighting):
    """The base case as a user of VPA-2BOX would write it, with terminal F for parameters."""
    rules = {f"terminal_f[{age}]": {"rule": "free", "value": 0.2} for age in (2, 4, 6, 8)}
    for age, leader, value in ((1, 2, 0.318), (3, 2, 1), (5, 4, 1), (7, 6, 1), (9, 8, 1)):
        rules[f"terminal_f[{age}]"] = {"rule": "multiple", "value": value, "of": f"terminal_f[{leader}]"}
    rules |= {
        f"f_ratio[{y}]": {"rule": "same", "of": f"f_ratio[{1974 if y < 1982 else 1982}]"} for y in range(1974, 2000)
    }
    rules |= {
        "f_ratio[1974]": {"rule": "free", "value": 1},
        "f_ratio[1982]": {"rule": "prior", "value": 1.14, "sd": 0.25},
    }
    names = [f"variance_scale[{index.name}]" for index in base_case().stock.indices]
    for name in names if weighting in (2, 3, 5) else ():
        own = weighting == 2 or name == names[0]
        rules[name] = {"rule": "free", "value": 0.3} if own else {"rule": "same", "of": names[0]}
    options = {1: {}, 4: {"concentrate_variance": True}, 5: {"index_cv": 1.0}}.get(
        weighting, {"variance_scaling": "add"}
    )
    return VPA2BOX.prepare(base_case().stock, Vpa2boxSettings.parse({"parameters": rules, **options}))


@pytest.mark.parametrize("weighting", [1, 2, 3, 4, 5])
def test_each_weighting_gives_the_numbers_of_vpa2box(weighting):
    ours, theirs = fit(ADAPT, prepared(weighting=weighting)), fit(VPA2BOX, equivalent(weighting))
    assert ours.summary["converged"]
    np.testing.assert_allclose(ours.point["numbers"], theirs.point["numbers"], rtol=1e-4)
    assert ours.summary["objective"] + np.log(0.25) == pytest.approx(theirs.summary["objective"], abs=1e-4)


@pytest.mark.parametrize("recruitment", [None, "low", "high"])
def test_find_map_agrees_with_the_fit(recruitment):
    run = penalised_fit(recruitment) if recruitment else base_fit()
    with pytensor.config.change_flags(mode="FAST_COMPILE"), to_model(ADAPT.point(run.setup)):
        found = (
            pm.find_MAP(progressbar=False, jitter=False, return_inferencedata=True)
            .posterior.to_dataset()
            .squeeze(["chain", "draw"])
        )
    np.testing.assert_allclose(found["numbers"], run.point["numbers"], rtol=2e-3)
    assert float(found["objective"]) == pytest.approx(run.summary["objective"], abs=2e-3)


def test_exact_indices_give_back_the_simulated_stock(tmp_path):
    script = runpy.run_path(str(EXAMPLE / "simulate.py"))
    tables, truth = script["simulate"]()
    script["write"](tables, tmp_path)
    for name in tables:
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"{name}.csv"), pd.read_csv(EXAMPLE / f"{name}.csv"))
    script["write"](script["simulate"](index_error=False)[0], tmp_path)
    (tmp_path / "yearclass.toml").write_bytes((EXAMPLE / "yearclass.toml").read_bytes())
    estimate = refit(ADAPT, prepared(yc.read(tmp_path).stock), estimate_of(base_fit()))
    np.testing.assert_allclose(estimate.state["ssb"][0], truth["ssb"], rtol=2e-3)
    np.testing.assert_allclose(estimate.state["numbers"][0, :, 0], truth["recruits"], rtol=2e-3)


def test_an_index_that_is_off_or_held_out_is_as_good_as_deleted():
    stock = base_case().stock
    deleted = evaluated(prepared(stock.changed(indices=stock.indices[1:])))
    assert evaluated(prepared(with_index(stock, "Larvae", active=False)))["objective"] == deleted["objective"]
    shorter = stock.changed(indices=[index.select(index.years < 1999) for index in stock.indices[:3]])
    held_out = stock.changed(indices=[index.changed(held_out=(1999,)) for index in stock.indices[:3]])
    short, held = evaluated(prepared(shorter)), evaluated(prepared(held_out))
    assert held["objective"] == pytest.approx(short["objective"]) and len(held["sd"]) == len(short["sd"]) + 3


@pytest.mark.parametrize("errors", ["lognormal", "normal"])
def test_holding_the_variances_keeps_the_objective(errors):
    setup = prepared(weighting=2, errors=errors)
    state = evaluated(setup)
    held = ADAPT.with_variances(setup, replace(estimate_of(base_fit()), state=state))
    assert evaluated(held)["objective"] == pytest.approx(state["objective"])
    assert [block.name for block in ADAPT.point(held).blocks] == ["survivors", "f_ratio"]


def test_a_peel_cuts_every_span_of_years():
    peeled = ADAPT.peel(penalised("low"), 5)
    curve = peeled.settings.stock_recruit
    assert (curve.years, curve.critical_years) == ((1976, 1994), (1991, 1994))
    assert [block.years for block in peeled.settings.f_ratios] == [(1970, 1973), (1974, 1981), (1982, 1994)]
    assert refit(ADAPT, peeled, estimate_of(penalised_fit("low"))).converged
    assert ADAPT.peel(prepared(), 19).settings.f_ratios[-1].years == (1974, 1980)


def test_the_bootstrap_draws_indices_around_the_median_and_fixed_ratios_around_their_input():
    blocks = [{"years": [1970, 1979], "value": 0.8}, {"years": [1980, 1999], "rule": "estimated"}]
    setup, estimate, rng = prepared(f_ratios=blocks), estimate_of(base_fit()), np.random.default_rng(1)
    replicates = [ADAPT.resample(setup, estimate, BootstrapOptions(), rng) for _ in range(800)]
    eta = np.log([[block.value / 0.8 for block in x.settings.f_ratios[:10]] for x in replicates])
    assert stats.kstest((eta / np.repeat([0.4, 0.25], 5)).ravel(), "norm").pvalue > 0.01
    assert [eta[:, :5].std(), eta[:, 5:].std()] == pytest.approx([0.4, 0.25], rel=0.05)
    assert np.abs(np.corrcoef(eta.T) - np.eye(10)).max() < 0.25
    values = np.array([np.concatenate([index.values for index in x.stock.indices]) for x in replicates])
    assert (
        stats.kstest((np.log(values / estimate.state["predicted"]) / estimate.state["sd"]).ravel(), "norm").pvalue
        > 0.01
    )
    state = refit(ADAPT, replicates[0], estimate).state
    f = state["f"][0]
    assert f[:10, -1] / f[:10, -2] == pytest.approx(0.8 * np.exp(eta[0]))
    np.testing.assert_allclose(state["numbers"] * f / (f + 0.14) * -np.expm1(-f - 0.14), setup.stock.catch, rtol=1e-8)


def posterior_blocks(run, setup=None, **priors):
    description = ADAPT.posterior(setup or run.setup, estimate_of(run), {k: Prior.parse(x) for k, x in priors.items()})
    return description, {name: prior for block in description.blocks for name, prior in zip(block.names, block.priors)}


def test_the_posterior_gives_fixed_ratios_the_bootstraps_error():
    setup = prepared(f_ratio_error={"break_year": 1972})
    ratios = {name: (x.median, x.sd) for name, x in posterior_blocks(base_fit(), setup)[1].items() if "f_ratio" in name}
    wanted = {1970: (1, 0.4), 1971: (1, 0.4), 1972: (1, 0.25), 1973: (1, 0.25), 1974: (None, None), 1982: (1.14, 0.25)}
    assert ratios == {f"f_ratio[{year}]": prior for year, prior in wanted.items()}
    assert "f_ratio[1970]" not in posterior_blocks(base_fit(), prepared(f_ratio_error={"sd_before": 0}))[1]


def test_the_posterior_carries_the_stock_recruit_penalty():
    run = penalised_fit("high")
    description, priors = posterior_blocks(run, recruit_beta={"distribution": "log_uniform"})
    default = posterior_blocks(run)[1]["recruit_beta"]
    assert (default.median, default.sd, priors["recruit_beta"].sd) == (run.point["ssb"].max(), 1.8, None)
    bound, point = bind(description), estimate_of(run).parameters
    start = {block.name: block.start for block in description.blocks} | {"recruit_alpha_fraction": np.array([0.9])}
    betas = [np.array([2e4]), np.array([4e4])]
    xs = [bound.join(start | {"recruit_beta": beta}) for beta in betas]
    without_jacobian = [bound.value(x) + stats.logistic.logpdf(x).sum() for x in xs]
    point["recruit_alpha_fraction"] = np.array([0.9])
    objectives = [evaluated(run.setup, **point | {"recruit_beta": beta})["objective"] for beta in betas]
    assert np.diff(without_jacobian) == pytest.approx(np.diff(objectives)) and abs(np.diff(objectives)) > 0.1


def test_a_prior_on_m_and_student_errors():
    setup = prepared(student_t_df=4)
    description, priors = posterior_blocks(
        base_fit(), setup, natural_mortality={"distribution": "lognormal", "sd": 0.2}
    )
    assert priors["natural_mortality"].median == pytest.approx(0.14)
    bound = bind(description)
    state = bound.state(bound.join(bound.split(bound.start) | {"natural_mortality": np.array([0.2])}))
    assert state["m"] == pytest.approx(0.2)
    wanted = stats.t.logpdf(bound.observed["log_index"], 4, np.log(state["predicted"]), state["sd"])
    assert state["log_likelihood:log_index"] == pytest.approx(wanted)


@pytest.mark.parametrize("folder", [ALBACORE, STARTER])
def test_default_settings_fit_other_stocks(folder):
    assessment = yc.read(folder, method="adapt")
    result = assessment.fit()
    assert result.converged and not result.warnings
    again = ADAPT.prepare(result.stock, assessment.settings)
    assert again.settings == assessment.settings
    assert evaluated(again)["objective"] == evaluated(assessment._plan.setup)["objective"]


def test_the_example_is_the_base_case_under_low_recruitment():
    assert yc.read(EXAMPLE).settings == base_case("low").settings
    assert base_case("high").settings.changed(stock_recruit=None) == base_case("low").settings.changed(
        stock_recruit=None
    )
    assert base_case("high").stock.biomass_divisor == 1000


@pytest.mark.parametrize(("recruitment", "curve"), [("low", "hockey stick"), ("high", "Beverton-Holt")])
@pytest.mark.parametrize("kind", ["bootstrap", "sample"])
def test_the_settings_files_run(recruitment, curve, kind, tmp_path):
    sizes = ["--replicates", 5] if kind == "bootstrap" else ["--draws", 10, "--chains", 1]
    (tmp_path / "short.toml").write_text("[sample]\ntune = 30")
    command(
        kind,
        SETTINGS[recruitment],
        *sizes,
        "--jobs",
        1,
        "--settings",
        tmp_path / "short.toml",
        "--out",
        tmp_path / "run",
    )
    advice = yc.project(yc.load(tmp_path / "run"))
    assert advice.basis == "Fmsy" and len(advice.scenarios) == 5
    assert any(curve in sentence for sentence in advice.assumptions)
    assert advice.draws.reference_points["msy"].std() > 0
