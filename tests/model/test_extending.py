"""A user's additions to the model are sampled, and the result is an ordinary posterior."""

import re
from functools import cache
from unittest import mock

import arviz as az
import matplotlib
import numpy as np
import pymc as pm
import pytest
from lowestoft_cases import EXAMPLE, NEEDED
from scipy import stats
from shared_cases import CASES, ROOT
from user_support import command

import yearclass as yc
from yearclass.front.plan import Plan

SHORT = {"draws": 300, "tune": 300, "chains": 2, "seed": 1, "jobs": 1}
TINY = {"draws": 20, "tune": 30, "chains": 2, "seed": 1, "jobs": 1}
BASIC = CASES / "vpa2box" / "basic" / "control.c1"
METHODS = {
    **{name: (EXAMPLE / "index.dat", {"method": name, **NEEDED[name]}) for name in NEEDED},
    "vpa2box": (BASIC, {}),
    "adapt": (ROOT / "examples" / "simulated-bluefin", {}),
    "tisvpa": (ROOT / "models" / "tisvpa" / "example", {}),
    "state-space": (ROOT / "examples" / "starter", {"method": "state-space"}),
}
PROCESSES = {"CustomDist_log_f", "CustomDist_log_numbers"}
OBSERVED = [name for name in METHODS if name not in ("vpa", "cohort")]


@cache
def assessment(method):
    source, options = METHODS[method]
    return yc.read(source, **options)


@cache
def plain():
    return assessment("vpa2box").sample(**SHORT)


def with_noise(catch):
    return catch * np.random.default_rng(1).lognormal(0, 0.2, catch.shape)


def last_log_ssb(posterior):
    return np.log(posterior.draws["ssb"].isel(zone=0, year=-1).to_numpy())


def with_eggs(method, log_ssb, sd):
    model = assessment(method).to_pymc()
    with model:
        bias = pm.Normal("egg_bias", 0, 0.01)
        pm.Normal("egg_survey", pm.math.log(model["ssb"][0, -1]) + bias, sd, observed=log_ssb)
    return model


def log_density(model):
    return float(model.compile_logp(mode="FAST_COMPILE")(model.initial_point()))


def test_an_egg_survey_moves_ssb_as_reweighting_the_plain_draws_does(tmp_path):
    before = last_log_ssb(plain())
    seen, sd = before.mean() + before.std(), before.std()
    posterior = assessment("vpa2box").sample(model=with_eggs("vpa2box", seen, sd), **SHORT)
    expected = np.average(before, weights=stats.norm.pdf(seen, before, np.hypot(sd, 0.01)))
    assert expected - before.mean() > 0.35 * sd
    assert last_log_ssb(posterior).mean() == pytest.approx(expected, abs=0.2 * sd)
    assert "egg_bias" in set(posterior.table("parameters")["name"])

    checked = posterior.diagnose(["retro", "mcmc", "prior", "predictive", "loo"], peels=1, jobs=1)
    says_so = {name: "cannot allow" in check.sentence for name, check in checked.checks.items()}
    assert says_so == {"retro": True, "mcmc": False, "prior": True, "predictive": True, "loo": True}
    checked.with_advice(yc.project(checked, f=[0.2], years=3)).save(tmp_path, report=True)
    assert "egg_survey" in (tmp_path / "report.html").read_text(encoding="utf-8")
    loaded = yc.load(tmp_path)
    np.testing.assert_array_equal(loaded.draws["egg_bias"], posterior.draws["egg_bias"])
    assert loaded.to_arviz()["posterior_predictive"]["egg_survey"].std() == pytest.approx(sd * 1.2, rel=0.25)
    assert loaded.diagnose("predictive").checks["predictive"].tables
    assert len(yc.compare({"plain": plain(), "eggs": loaded}).ensemble().draws["draw"]) == 1200


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_an_extension(method):
    fitted = float(assessment(method).fit().estimates["ssb"][0, -1])
    posterior = assessment(method).sample(model=with_eggs(method, np.log(1.1 * fitted), 0.01), **TINY | {"tune": 150})
    assert np.exp(np.median(last_log_ssb(posterior))) == pytest.approx(1.1 * fitted, rel=0.04)
    assert posterior.summary["extension"] == ["egg_bias", "egg_survey"]


@pytest.mark.parametrize("method", ["vpa2box", "xsa"])
def test_catches_that_are_all_too_low_scale_the_stock(method):
    """Indices are relative, so they say nothing of a factor on every catch: its posterior is its prior."""
    model = assessment(method).to_pymc()
    with model:
        factor = pm.LogNormal("factor", np.log(2), 0.1)
    model = pm.do(model, {"data_catch": model["data_catch"].get_value() * factor})
    posterior = assessment(method).sample(model=model, **SHORT)
    drawn = np.log(posterior.draws["factor"].to_numpy())
    assert (drawn.mean(), drawn.std()) == pytest.approx((np.log(2), 0.1), abs=0.025)
    np.testing.assert_allclose(posterior.draws["catch"], np.exp(drawn)[:, None, None, None] * posterior.stock.catch)


@pytest.mark.parametrize("method", OBSERVED)
def test_set_data_on_the_observations_changes_the_likelihood(method):
    model = assessment(method).to_pymc()
    before, values = log_density(model), model["data_log_observed"].get_value()
    pm.set_data({"data_log_observed": values + np.resize([0.5, -0.5], len(values))}, model=model)
    assert log_density(model) < before - 1


@pytest.mark.parametrize("method", METHODS)
def test_the_model_reads_as_statistics(method):
    model = assessment(method).to_pymc()
    kinds = set(re.findall(r"~\s+(\w+)\(", model.str_repr()))
    assert kinds <= {"Uniform", "Normal", "TruncatedNormal", "StudentT", "Deterministic", "Potential"} | PROCESSES
    assert all(model.named_vars_to_dims[data.name] for data in model.data_vars)
    if method in OBSERVED:
        assert re.fullmatch(r".+, \d{4}(, age \d+)?", model.coords[model.named_vars_to_dims["data_log_observed"][0]][0])
        assert method == "separable" or "log_catchability" in model.named_vars
        heavy = assessment(method).with_options(student_t_df=3).to_pymc()
        assert "StudentT(3" in heavy.str_repr() and log_density(heavy) != log_density(model)


def test_the_earlier_names_of_the_data_still_work():
    model = assessment("vpa2box").to_pymc()
    before = log_density(model)
    pm.set_data({"data_m_known": 2 * model["data_m_known"].get_value()}, model=model)
    assert model["data_m_known"] is model["data_m"] and log_density(model) != before


def test_the_plain_model_is_no_extension():
    own = assessment("vpa2box")
    assert "extension" not in own.sample(**TINY, model=own.to_pymc()).summary


@pytest.mark.parametrize(
    "priors",
    [
        {"terminal_f": {"distribution": "log_uniform", "upper": 1.5}},
        {"terminal_f": {"distribution": "lognormal", "median": 0.1, "sd": 0.05}},
        {"terminal_f[2]": {"distribution": "normal", "median": 0.1, "sd": 0.05}},
        {"natural_mortality": {"distribution": "lognormal", "sd": 0.05}},
    ],
)
def test_the_model_of_an_assessment_with_other_priors_is_refused(priors):
    own = assessment("vpa2box")
    other = own.with_priors(priors)
    with pytest.raises(yc.InputError, match="assessment that it came from"):
        other.sample(**TINY, model=with_eggs("vpa2box", 10.0, 1.0))
    with pytest.raises(yc.InputError, match="assessment that it came from"):
        own.sample(**TINY, model=other.to_pymc())


@pytest.mark.parametrize("method", ["vpa2box", "xsa"])
@pytest.mark.parametrize("name", ["m", "sd", "ssb"])
def test_replacing_a_variable_that_only_reports_is_refused(method, name):
    with assessment(method).to_pymc() as model:
        level = pm.LogNormal("level", 0, 0.1)
    ones = np.ones([len(model.coords[dim]) for dim in model.named_vars_to_dims[name]])
    for replacement in (level * ones, 0.5 * ones):
        with pytest.raises(yc.InputError, match=f"its '{name}' is not what"):
            assessment(method).sample(**TINY, model=pm.do(model, {name: replacement}))


def test_a_variable_may_not_take_the_name_of_a_result():
    with assessment("vpa2box").to_pymc() as model:
        pm.Deterministic("catch", model["data_catch"] / 1000)
    with pytest.raises(yc.InputError, match="their own catch"):
        assessment("vpa2box").sample(**TINY, model=model)


@pytest.mark.filterwarnings("ignore:Intervention expression references")
def test_a_replacement_may_refer_to_the_data_that_it_replaces_and_runs_in_other_processes():
    with assessment("vpa2box").to_pymc() as model:
        factor = pm.LogNormal("factor", np.log(2), 0.1)
    model = pm.do(model, {"data_catch": model["data_catch"] * factor})
    here, there = (assessment("vpa2box").sample(**TINY | {"jobs": jobs}, model=model) for jobs in (1, 2))
    np.testing.assert_array_equal(here.draws["ssb"], there.draws["ssb"])
    drawn = here.draws["factor"].to_numpy()[:, None, None, None]
    np.testing.assert_allclose(here.draws["catch"], drawn * here.stock.catch)
    assert any("extended model" in warning for warning in yc.project(here, f=[0.2], years=2).warnings)
    assert any("extended model" in warning for warning in yc.compare({"plain": plain(), "more": here}).warnings)


def test_a_parameter_that_is_replaced_by_its_common_name_is_not_reported_by_its_legacy_name():
    model = assessment("vpa2box").to_pymc()
    fixed = np.log(np.full(len(model.coords["last_year_f_label"]), 0.2))
    posterior = assessment("vpa2box").sample(**TINY, model=pm.do(model, {"log_last_year_f": fixed}))
    assert posterior.summary["extension"] == ["log_terminal_f"]
    assert not any(str(name).startswith("terminal_f") for name in posterior.draws["parameter"].values)
    ages = [int(age) for age in model.coords["last_year_f_label"]]
    np.testing.assert_allclose(posterior.draws["f"].isel(year=-1).sel(age=ages), 0.2)


def test_draws_of_another_model_are_noticed():
    own, idata = assessment("vpa2box"), plain().idata
    assert own.posterior_from(idata).warnings == plain().warnings
    with pytest.raises(yc.InputError, match="only one of the two observes egg_survey"):
        with own.to_pymc() as model:
            pm.Normal("egg_survey", pm.math.log(model["ssb"][0, -1]), 0.1, observed=10)
        own.posterior_from(idata, model=model)
    tight = own.with_priors({"terminal_f": {"distribution": "lognormal", "median": 0.1, "sd": 0.3}})
    assert "may be of another model" in tight.posterior_from(idata).warnings[0]
    free = idata["posterior"].to_dataset()[[x.name for x in own.to_pymc().free_RVs]]
    with pytest.raises(yc.InputError, match="outside its bounds"):
        own.posterior_from(free.assign(log_terminal_f=free["log_terminal_f"] + 5))


def test_a_model_of_something_else_is_refused():
    vpa2box = assessment("vpa2box")
    for model, cause in (
        (vpa2box.to_pymc("point"), "found that of to_pymc"),
        (assessment("xsa").to_pymc(), "other labels"),
        (pm.Model(), "found no numbers"),
    ):
        with pytest.raises(yc.InputError, match=cause):
            vpa2box.sample(model=model)
    with vpa2box.to_pymc() as model:
        pm.Poisson("count", 3)
    with pytest.raises(yc.InputError, match=r"discrete count.*posterior_from"):
        vpa2box.sample(model=model)


def test_draws_from_elsewhere_need_only_the_free_variables():
    names = [x.name for x in assessment("vpa2box").to_pymc().free_RVs]
    again = assessment("vpa2box").posterior_from(plain().idata["posterior"].to_dataset()[names])
    np.testing.assert_allclose(again.draws["ssb"], plain().draws["ssb"], rtol=1e-9)
    np.testing.assert_allclose(again.idata["log_likelihood"]["log_index"], plain().idata["log_likelihood"]["log_index"])
    assert "extension" not in again.summary and again.report()
    with pytest.raises(yc.InputError, match="not of this model"):
        assessment("vpa2box").with_stock(plain().stock.changed(natural_mortality=0.5)).posterior_from(plain().idata)
    with pytest.raises(yc.InputError, match=f"expected draws of '{names[0]}'"):
        assessment("vpa2box").posterior_from(plain().idata["posterior"].to_dataset()[names[1:]])


@pytest.mark.parametrize("with_model", [False, True])
def test_draws_of_an_extension_by_pymcs_own_sampler(with_model, tmp_path):
    model = with_eggs("vpa2box", last_log_ssb(plain()).mean(), 0.1)
    model = pm.do(model, {"data_catch": model["data_catch"].get_value() * pm.math.exp(1 + model["egg_bias"])})
    quick = {"compile_kwargs": {"mode": "FAST_COMPILE"}, "progressbar": False, "compute_convergence_checks": False}
    with model:
        step = pm.Metropolis(compile_kwargs=quick["compile_kwargs"])
        idata = pm.sample(20, tune=0, chains=2, cores=1, step=step, random_seed=1, **quick)
    posterior = assessment("vpa2box").posterior_from(idata, model=model if with_model else None)
    np.testing.assert_allclose(posterior.idata["posterior"]["ssb"], idata["posterior"]["ssb"])
    assert {"egg_bias", "egg_survey", "data_catch"} <= set(posterior.summary["extension"])
    factor = np.exp(1 + posterior.draws["egg_bias"].to_numpy())[:, None, None, None]
    np.testing.assert_allclose(posterior.draws["catch"], factor * posterior.stock.catch)
    done = posterior.diagnose(["mcmc", "prior", "predictive", "loo"])
    done.with_advice(yc.project(done, f=[0.2], years=2)).save(tmp_path, report=True)
    assert "egg_bias" in yc.load(tmp_path).draws


@pytest.mark.parametrize("method", ["vpa2box", "xsa", "separable", "tisvpa"])
def test_arviz_works_on_the_whole_tree(method):
    matplotlib.use("agg")
    model = assessment(method)
    if method == "separable":  # The example's catches are exactly separable, and would leave no error to predict.
        model = model.with_stock(model.stock.changed(catch=with_noise(model.stock.catch)))
    posterior = plain() if method == "vpa2box" else model.sample(**SHORT | {"draws": 100, "tune": 150})
    data = posterior.to_arviz()
    (name,) = data["observed_data"].data_vars
    observed, rows = data["observed_data"][name], posterior.table("residuals").query("used")
    assert observed["year"].values.tolist() == rows["year"].tolist()
    assert observed["index"].values.tolist() == rows["series"].tolist()
    assert np.isfinite(az.loo(data).elpd)
    assert 0.35 < float(az.loo_pit(data)[name].mean()) < 0.65
    low, high = data["posterior_predictive"][name].quantile([0.05, 0.95], ("chain", "draw"))
    assert 0.8 < float(((observed > low) & (observed < high)).mean()) < 0.99
    parameter = next(iter(data["log_prior"].data_vars)) if method == "vpa2box" else "ssb"
    one_year = {} if method == "vpa2box" else {"coords": {"year": [int(posterior.stock.years[-1])]}}
    assert len(az.psense_summary(data, var_names=[parameter], **one_year))
    az.plot_ppc_dist(data)
    az.plot_prior_posterior(data, var_names=[parameter], **one_year)
    matplotlib.pyplot.close("all")


def test_the_page_on_extending_runs(tmp_path, monkeypatch):
    """Each example is really sampled and projected. Our own draws stand in for `pm.sample`, which must compile."""
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    options = Plan.sample_options
    few = {"draws": 150, "chains": 1, "tune": 200}
    monkeypatch.setattr(Plan, "sample_options", lambda plan, **given: options(plan, **given).changed(**few))
    command("init", "albacore", "--example", "albacore")
    without = yc.read("albacore").sample(seed=1)
    page = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    with mock.patch("pymc.sample", return_value=without.idata):
        exec("\n".join(re.findall(r"^```python\n(.*?)^```", page, re.M | re.S)), names := {})
    matplotlib.pyplot.close("all")
    distance = [np.abs(last_log_ssb(x) - np.log(40_000)).mean() for x in (names["with_eggs"], without)]
    assert distance[0] < distance[1]
    log_q = names["pooled"].draws["log_catchability"]
    assert float(names["pooled"].draws["mean_log_q"].mean()) == pytest.approx(float(log_q.mean()), abs=1.5)
    assert float(names["with_misreporting"].draws["catch"].isel(year=-1).sum()) > 150 * without.stock.catch[0, -1].sum()
    for name in ("with_eggs", "pooled", "with_misreporting"):
        assert yc.project(names[name], tac=[25_000], years=3).kobe_matrix().shape == (1, 3)
