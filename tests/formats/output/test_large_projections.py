"""Of a large projection, `result.nc` keeps the recipe. What is loaded must be what was saved, to the last bit."""

import pickle
from dataclasses import fields, replace

import h5py
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pro2box_cases import advice_of
from projected_stocks import simulated_run
from user_support import albacore_posterior

import yearclass as yc
from yearclass.formats.output import advice_groups, store
from yearclass.formats.output.stored_result import StoredResult
from yearclass.projection import at_age_on_demand, recipe
from yearclass.projection.options import ProjectionOptions
from yearclass.projection.project import project

SCENARIOS = {"tac": [20_000, 60_000], "f": ["f0.1"], "years": 6, "replace_recruits": 2}


@pytest.fixture(autouse=True)
def every_projection_is_large(monkeypatch):
    monkeypatch.setattr(advice_groups, "WHOLE_BYTES", 0)


@pytest.fixture(scope="module")
def result():
    return albacore_posterior().with_advice(yc.project(albacore_posterior(), **SCENARIOS))


def assert_same_advice(found, wanted):
    for part in fields(wanted.draws):
        xr.testing.assert_equal(getattr(found.draws, part.name), getattr(wanted.draws, part.name))
    for name, table in wanted.tables().items():
        pd.testing.assert_frame_equal(found.tables()[name], table, check_exact=True)


def simulated(settings, **stock):
    options = ProjectionOptions.parse({"years": 4, "replace_recruits": 1} | settings)
    return lambda: project(simulated_run(draws=8, **stock), options, seed=4)


ADVICE = {
    "overlap under a rule": simulated({"rules": [{"max_change": 0.2}], "m_noise": 0.1}, mixing="overlap"),
    "two sexes": simulated({"tac": [500]}, mixing="sexes"),
    "recruits of age 0": simulated({"recruitment": "beverton_holt"}, first_age=0),
    "recruits of age 3": simulated({"recruitment": "ricker"}, first_age=3),
    "a fit": simulated({"replicates": 5}, kind="fit"),
    "two fleets": simulated({"fleets": [{"name": name, "share": 0.5, "discards": 0.1} for name in "ab"]}),
    "PRO-2BOX's files": lambda: advice_of("stochastic-recruitment"),
}


@pytest.mark.parametrize("name", ADVICE)
def test_the_draws_come_back_exactly(tmp_path, name):
    store.save(StoredResult(None, advice := ADVICE[name]()), tmp_path)
    with h5py.File(tmp_path / "result.nc") as file:
        assert "future" not in file["advice/draws"]
    assert_same_advice(store.load(tmp_path).advice, advice)


def test_numbers_and_f_at_age_are_made_only_when_they_are_read(result, tmp_path, monkeypatch):
    reruns, engine = [], recipe.run_engine
    monkeypatch.setattr(recipe, "run_engine", lambda *inputs: reruns.append(1) or engine(*inputs))
    monkeypatch.setattr(at_age_on_demand, "LARGE_BYTES", 0)
    advice = yc.project(albacore_posterior(), **SCENARIOS)
    albacore_posterior().with_advice(advice).save(tmp_path)
    assert not reruns
    some = {"age": [5, 2], "year": 2002, "scenario": slice(2, 3)}
    xr.testing.assert_identical(advice.draws.future["f"].sel(some), result.advice.draws.future["f"].sel(some))
    xr.testing.assert_identical(advice.draws.future, result.advice.draws.future)
    assert len(reruns) == 1


def test_a_loaded_result_can_be_sent_to_a_worker_and_saved_again(result, tmp_path):
    result.save(tmp_path / "first")
    pickle.loads(pickle.dumps(yc.load(tmp_path / "first"))).save(tmp_path / "second")
    assert_same_advice(yc.load(tmp_path / "second").advice, result.advice)


def test_an_engine_that_gives_other_draws_is_found_out_and_the_assessment_still_opens(result, tmp_path, monkeypatch):
    def other_engine(rules, year, start, recruits, plan):
        return engine(rules, year, start._replace(future_m=1.0001 * start.future_m), recruits, plan)

    result.save(tmp_path)
    engine = recipe.run_engine
    monkeypatch.setattr(recipe, "run_engine", other_engine)
    loaded = yc.load(tmp_path)
    assert yc.project(loaded, tac=[20_000], years=3, replace_recruits=2).headline.catch > 0
    with pytest.raises(yc.InputError, match=r"result\.nc: this version of yearclass does not repeat"):
        loaded.advice.kobe_matrix()


def test_draws_that_a_user_has_replaced_are_stored_as_they_are(result, tmp_path):
    draws = replace(result.advice.draws, future=2 * result.advice.draws.future)
    result.with_advice(replace(result.advice, draws=draws)).save(tmp_path)
    xr.testing.assert_equal(yc.load(tmp_path).advice.draws.future, draws.future)


def test_a_small_projection_stays_readable_without_yearclass(result, tmp_path, monkeypatch):
    monkeypatch.undo()
    result.save(tmp_path)
    with h5py.File(tmp_path / "result.nc") as file:
        np.testing.assert_array_equal(file["advice/draws/future/ssb"], result.advice.draws.future["ssb"])
