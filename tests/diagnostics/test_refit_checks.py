"""Each check that refits passes on a sound stock, and fails on a planted problem."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from diagnosed_stocks import check, fitted, sound_fit, stock, with_q
from shared_cases import REFERENCE, needs_reference

import yearclass as yc
from yearclass.diagnostics.hindcast import mase
from yearclass.diagnostics.result_to_check import index_names
from yearclass.diagnostics.runs import too_few_runs
from yearclass.inference.fit import fit
from yearclass.methods import get_method

LATE_RISE = np.exp(0.2 * np.maximum(np.arange(20) - 12, 0))


@pytest.mark.parametrize(
    "name", ["convergence", "jitter", "retro", "hindcast", "runs", "leave_out", "profile", "self_test"]
)
def test_a_sound_stock_passes(name):
    found = check(sound_fit(), name)
    assert found.passed is True, found.sentence


def test_a_trend_in_q_fails_the_retrospective():
    found = check(fitted(stock(q_trend=0.1)), "retro")
    assert found.passed is False and "SSB down" in found.sentence


def test_a_wrong_m_fails_the_retrospective():
    data = stock()
    m = np.where(data.years > 2013, 0.7, 0.2)[:, None]
    found = check(fitted(data.changed(natural_mortality=m)), "retro")
    assert found.passed is False and "SSB up" in found.sentence


@needs_reference
def test_mohns_rho_on_albacore_is_that_of_the_legacy_objective():
    """The legacy peels are within 0.75% of exact refits in SSB, which at this rho is 0.01."""
    folder = REFERENCE / "vpa2box" / "albacore"
    base, peels = json.loads((folder / "exact.json").read_text()), json.loads((folder / "peels.json").read_text())
    tips = [peel["ssb"][0] for peel in peels["peels"]]
    expected = np.mean([ssb[-1] / base["ssb"][0][len(ssb) - 1] - 1 for ssb in tips])
    rho = check(yc.read(folder / "control.c1").fit()._run, "retro", peels=len(tips)).tables["mohn_rho"]
    assert rho.set_index("quantity").loc["ssb", "rho"] == pytest.approx(expected, abs=0.01)


def test_a_peel_without_an_index_in_its_last_year_is_kept_and_flagged():
    gap = np.where(np.arange(20) == 18, np.nan, 1)
    found = check(fitted(with_q(stock(), gap, gap)), "retro", peels=2)
    assert list(found.tables["retrospective_peels"]["status"]) == ["last year uninformed", "ok"]
    assert set(found.tables["retrospective"]["last_year"]) == {2018, 2019, 2020}
    assert "the peel to 2019 (last year uninformed)" in found.sentence


def test_a_peel_that_cannot_be_fitted_is_listed_with_its_reason():
    late = np.where(np.arange(20) >= 17, 1, np.nan)
    found = check(fitted(with_q(stock(), late, late)), "retro", peels=3)
    peel = found.tables["retrospective_peels"].iloc[-1]
    assert peel["status"] == "failed" and "no index" in peel["reason"]
    assert set(found.tables["mohn_rho"]["peels"]) == {2}


def test_indices_that_do_not_follow_the_stock_fail_the_hindcast():
    steady = stock()
    noise = np.exp(0.03 * np.random.default_rng(1).normal(size=(2, 20, 5)))
    steady = steady.changed(indices=[x.changed(values=e) for x, e in zip(steady.indices, noise)])
    found = check(fitted(steady), "hindcast")
    assert found.passed is False and found.tables["hindcast_mase"]["mase"].min() > 1


@pytest.mark.parametrize("method", ["vpa2box", "adapt", "xsa", "tisvpa"])
def test_the_hindcast_never_sees_what_it_predicts(method):
    data, last = stock(years=12), np.where(np.arange(12) == 11, 3.0, 1.0)
    first, second = (
        check(fitted(x, method), "hindcast", peels=1).tables["hindcast"] for x in (data, with_q(data, last, last))
    )
    np.testing.assert_allclose(second["observed"], 3 * first["observed"])
    np.testing.assert_allclose(second["predicted"], first["predicted"], rtol=2e-3)
    np.testing.assert_allclose(first.query("series == 'spring'")["naive"], data.indices[0].values[-2, 1:])


@pytest.mark.parametrize("last_age", [2, 3])
def test_the_hindcast_does_not_judge_an_index_of_fish_that_nothing_has_seen(last_age):
    """Without its last value, no data bear on the F at age 2, so any value could be predicted."""
    data = stock(years=12)
    spring, autumn = data.indices
    young = spring.changed(
        name="Troll, age 2", first_age=2, last_age=last_age, values=spring.values[:, 1:last_age].sum(1)
    )
    older = autumn.changed(first_age=3, values=autumn.values[:, 2:])
    free = {"terminal_f[2]": {"rule": "free", "value": 0.2, "lower": 1e-3, "upper": 3.0}}
    found = check(fitted(data.changed(indices=[young, older]), parameters=free), "hindcast", peels=2)
    assert "cannot predict 'Troll, age 2'" in found.sentence
    assert set(found.tables["hindcast"]["series"]) == {"autumn"}


def test_only_an_index_that_was_split_by_age_loses_its_suffix():
    own = ["Troll, age 2", "Troll, age 3", "Trap age 5", "Net", "Net age 1"]
    split = {"spring age 1": "spring", "spring age 2": "spring"}
    assert index_names([*own, *split]) == dict(zip(own, own)) | split


def test_mase_by_hand():
    logs = {"observed": [0.0, 1.0, 0.0], "predicted": [0.1, 0.7, 0.6], "naive": [0.6, 0.0, 0.4]}
    found = mase(np.exp(pd.DataFrame(logs)).assign(series=["a", "a", "b"]))
    assert dict(zip(found["series"], found["mase"])) == pytest.approx({"a": 0.4 / 1.6, "b": 1.5, "all": 0.5})


def test_a_trend_in_q_fails_the_runs_test():
    found = check(fitted(stock(q_trend=(0, 0.06))), "runs")
    assert found.passed is False and "'autumn'" in found.sentence


def test_runs_by_hand():
    """Five of each sign in three runs: the mean is 6, the variance 20/9, and z is -2.012."""
    assert too_few_runs(np.array([1, 1, -1, -1, -1, -1, -1, 1, 1, 1])) == pytest.approx((3, 6, 0.0221), abs=1e-4)
    assert too_few_runs(np.ones(6))[2] == 1 / 32


def test_indices_in_conflict_fail_leave_out_and_pull_the_profile_apart():
    run = fitted(with_q(stock(), 1 / LATE_RISE, LATE_RISE), index_cv=0.2)
    found = check(run, "leave_out")
    change = found.tables["leave_out_refits"].set_index("without")["ssb_change"]
    assert found.passed is False and change["spring"] > 0 and change["autumn"] < -0.2
    found = check(run, "profile")
    favoured = found.tables["profile"].query("rise == 0").set_index("component")["terminal_ssb"]
    assert favoured["spring"] < favoured["total"] < favoured["autumn"]
    assert "'spring' a smaller stock" in found.sentence


def test_leaving_an_index_out_is_deleting_it():
    alone = fitted(stock().changed(indices=stock().indices[1:]))
    found = check(sound_fit(), "leave_out").tables["leave_out"].query("without == 'spring' and quantity == 'ssb'")
    np.testing.assert_allclose(found["estimate"], alone.point["ssb"][0], rtol=1e-3)


@pytest.mark.parametrize("name", ["jitter", "profile"])
def test_a_fit_that_stopped_short_fails(name):
    run = sound_fit()
    at = {k: 1.5 * x for k, x in zip(run.parameters["name"], run.parameters["estimate"])}
    found = check(fit(get_method("vpa2box"), run.setup, at=at), name)
    assert found.passed is False and "not the" in found.sentence


@pytest.mark.parametrize("name", ["convergence", "profile"])
def test_a_terminal_f_that_no_index_informs_fails(name):
    data = stock()
    early = data.changed(indices=[x.select(x.years < 2014) for x in data.indices])
    free = {f"terminal_f[{age}]": {"rule": "free", "value": 0.3, "lower": 1e-4, "upper": 3} for age in range(1, 4)}
    assert check(fitted(early, parameters=free), name).passed is False


def test_the_profile_interval_is_that_of_the_curvature():
    """With one parameter, ln SSB is nearly normal about the fit, with the standard error that the Hessian gives."""
    tied = {f"terminal_f[{age}]": {"rule": "multiple", "value": 1, "of": "terminal_f[4]"} for age in (3, 5)}
    fixed = {f"terminal_f[{age}]": {"rule": "fixed", "value": f} for age, f in ((1, 0.07), (2, 0.25))}
    fixed |= {
        f"variance_scale[{x} age {a}]": {"rule": "fixed", "value": 0.2}
        for x in ("spring", "autumn")
        for a in range(1, 6)
    }
    run = fitted(stock(), parameters=tied | fixed)
    ((name, f, error),) = run.parameters[["name", "estimate", "standard_error"]].to_numpy()
    ends = [fit(get_method("vpa2box"), run.setup, at={name: f * np.exp(z * error / f)}) for z in (1.96, -1.96)]
    tables = check(run, "profile").tables
    expected = [float(end.point["ssb"][0, -1]) for end in ends]
    np.testing.assert_allclose(tables["profile_interval"].loc[0, ["lower", "upper"]], expected, rtol=0.01)
    parts = tables["profile"].pivot(index="terminal_ssb", columns="component", values="objective")
    np.testing.assert_allclose(parts["spring"] + parts["autumn"], parts["total"])


def test_a_scan_that_ends_before_the_minimum_fails_the_profile():
    data = stock(years=12, catch_sd=0.1)
    assert check(fitted(data, "tisvpa"), "profile").passed is True
    assert check(fitted(data, "tisvpa", terminal_effort_max=0.4), "profile").passed is False


def test_shrinkage_against_a_trend_in_f_fails_the_self_test():
    data = stock(f=np.r_[np.full(16, 0.8), 0.6, 0.4, 0.2, 0.1], index_sd=0.3)
    found = check(fitted(data, "xsa", shrink_ages=2, shrink_se=0.4), "self_test")
    assert found.passed is False and found.tables["self_test_refits"]["ssb_error"].median() < -0.1


def test_a_fit_that_did_not_converge_fails():
    run = sound_fit()
    assert check(replace(run, summary={**run.summary, "converged": False}), "convergence").passed is False
