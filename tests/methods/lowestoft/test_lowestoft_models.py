"""The PyMC models of the Lowestoft methods, and the settings files of their model cards."""

import numpy as np
import pymc as pm
import pytest
from lowestoft_cases import EXAMPLE, prepared, real_case, simulated
from scipy import stats
from shared_cases import ROOT, needs_reference

import yearclass as yc
from yearclass.inference.engine import bind
from yearclass.inference.fit import fit
from yearclass.inference.options import SampleOptions
from yearclass.inference.sample import sample
from yearclass.model.priors import Prior
from yearclass.model.pymc_model import to_model

METHODS = ("xsa", "laurec-shepherd", "hybrid", "separable", "vpa", "cohort")
POWER = {"first_constant_q_age": 2, "q_plateau_age": 5, "fleet_weights": {"Autumn survey": 0.5}}
UNCERTAIN_M = {"natural_mortality": Prior(distribution="lognormal", sd=0.2)}


def noisy_with_zeros():
    stock = simulated()[0]
    catch = stock.catch * np.random.default_rng(0).lognormal(0, 0.1, stock.shape)
    catch[0, [-1, -1, 8, 0], [0, 3, 7, 7]] = 0
    return stock.changed(catch=catch)


def assert_find_map_reaches_the_fixed_point(method, setup):
    tight = setup.settings.changed(max_iterations=5000, convergence_tolerance=1e-11)
    wanted = method.solve(method.prepare(setup.stock, tight)).state["numbers"]
    description, rng = method.point(setup), np.random.default_rng(0)
    start = {
        x.variable: x.working(x.start) + rng.normal(0, 0.2 if x.positive else 0.02, len(x.start))
        for x in description.blocks
    }
    found = pm.find_MAP(
        initvals=start, model=to_model(description), jitter=False, return_inferencedata=True, progressbar=False,
        options={"ftol": 1e-16, "gtol": 1e-10, "maxiter": 5000, "maxcor": 60}, compile_kwargs={"mode": "FAST_COMPILE"},
    )  # fmt: skip
    np.testing.assert_allclose(found["posterior"]["numbers"][0, 0], wanted, rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("xsa", POWER),
        ("hybrid", {"year_weights": np.linspace(1, 0.5, 25).tolist()}),
        ("separable", {"first_year": 2014}),
    ],
)
def test_find_map_reaches_the_fixed_point(name, settings):
    stock = simulated()[0]
    stock = stock.changed(catch=stock.catch * np.random.default_rng(0).lognormal(0, 0.1, stock.shape))
    assert_find_map_reaches_the_fixed_point(*prepared(name, stock, **settings))


@needs_reference
@pytest.mark.parametrize("name", ["sole-adriatic-xsa", "plaice-7e-laurec-shepherd"])
def test_find_map_reaches_the_fixed_point_of_a_real_stock(name):
    assert_find_map_reaches_the_fixed_point(*real_case(name)[:2])


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("xsa", POWER | {"student_t_df": 4}),
        ("hybrid", {"shrink_f": False, "last_year_f": [0.3] * 8}),
        ("separable", {}),
        ("cohort", {}),
    ],
)
def test_a_posteriors_gradient_with_zero_catches_and_uncertain_m(name, settings):
    method, setup = prepared(name, noisy_with_zeros(), **settings)
    bound = bind(method.posterior(setup, method.solve(setup), UNCERTAIN_M))
    x, step = bound.start + np.random.default_rng(0).normal(0, 0.02, (2, len(bound.start))) - [[0], [1]] * bound.start
    slope = (bound.value(x + 1e-5 * step) - bound.value(x - 1e-5 * step)) / 2e-5
    assert bound.value_and_gradient(x)[1] @ step == pytest.approx(slope, rel=1e-5)
    scale = bound.split(x)["natural_mortality"][0] / setup.stock.natural_mortality.mean()
    np.testing.assert_allclose(bound.state(x)["m"], scale * setup.stock.natural_mortality)


def test_the_xsa_posterior_density_by_hand():
    method, setup = prepared("xsa", q_plateau_age=5, shrink_se=0.7)
    description = method.posterior(setup, method.solve(setup), {})
    bound, rows = bind(description), description.observations
    year, age = rows["year"] - 1999, rows["age"].astype(int) - 1
    start, end = np.where(rows["series"] == "Spring survey", [[0.1], [0.2]], [[0.75], [0.85]])
    owner = 5 * (rows["series"] == "Autumn survey") + np.minimum(age, 4)

    def by_hand(x):
        state, values = bound.state(x), bound.split(x)
        f, z = state["f"][0], (state["f"] + state["m"])[0, year, age]
        present = state["numbers"][0, year, age] * (np.exp(-start * z) - np.exp(-end * z)) / ((end - start) * z)
        sd = values["index_sd"][owner // 5]
        indices = stats.norm.logpdf(np.log(rows["observed"] / present / values["catchability"][owner]), 0, sd)
        last_year, oldest = np.log(f[-1, :7] / f[-6:-1, :7].mean(axis=0)), np.log(f[:, 7] / f[:, 2:7].mean(axis=1))
        priors = stats.norm.logpdf(last_year, 0, 0.7).sum()
        priors += stats.multivariate_normal.logpdf(oldest, cov=0.5**2 * np.eye(25) + 0.5**2)
        priors += stats.norm.logpdf(np.log(values["index_sd"] / 0.4), 0, 0.5).sum()
        taper = np.maximum(1 - ((24 - np.arange(25)) / 20) ** 3, 0) ** 3
        priors += stats.norm.logpdf(np.log((taper @ f[:, 7]) / (taper @ state["m"][0, :, 7])), 0.5, 0.8)
        jacobian = (stats.logistic.logpdf(x)).sum()
        return taper[year] @ indices + priors + jacobian

    first, second = bound.start + np.random.default_rng(0).normal(0, 0.03, (2, len(bound.start)))
    assert bound.value(first) - bound.value(second) == pytest.approx(by_hand(second) - by_hand(first), rel=1e-7)


def test_the_xsa_posterior_finds_the_true_stock():
    method, setup = prepared("xsa", q_plateau_age=5, first_year=2012)
    run = sample(fit(method, setup), SampleOptions(chains=1, draws=100, tune=100), {}, seed=1)
    low, high = np.quantile(run.draws["ssb"][:, 0, -1], [0.02, 0.98])
    assert low < np.loadtxt(EXAMPLE / "truth.csv", delimiter=",", skiprows=1)[-1, 2] < high < 2 * low


@pytest.mark.parametrize(
    "path", [path for name in METHODS for path in sorted((ROOT / "models" / name).glob("*.toml"))], ids=lambda x: x.stem
)
def test_each_settings_file_gives_about_the_true_ssb(path):
    assessment = yc.read(path)
    run = assessment.fit()._run
    true_ssb = np.loadtxt(EXAMPLE / "truth.csv", delimiter=",", skiprows=1)[-1, 2]
    assert run.summary["converged"] and float(run.point["ssb"][0, -1]) == pytest.approx(true_ssb, rel=0.25)
    assert "ssb" in assessment.to_pymc().named_vars


def test_the_output_folder_holds_the_tables_as_text_and_csv(tmp_path):
    result = yc.read(EXAMPLE).fit()
    result.save(tmp_path)
    text = (tmp_path / "tables.txt").read_text(encoding="utf-8")
    assert all(f"Table {number}  " in text for number in range(1, 18)) and len(list(tmp_path.glob("table_[01]*"))) == 17
    last_f = text.split("Table 9")[0].split("\n9+")[-2].splitlines()[0].split()[-1]
    assert float(last_f) == pytest.approx(float(result._run.point["f"][0, -1, -1]), abs=5e-5)
    assert "Fleet: Autumn survey" in (tmp_path / "tuning.txt").read_text(encoding="utf-8")
