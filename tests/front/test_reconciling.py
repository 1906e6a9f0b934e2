"""A fit beside an old run. The old files, and so the expected figures, are those that VPA-2BOX itself wrote."""

import json
import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from shared_cases import needs_case
from user_support import ALBACORE, STARTER, command, mutations, seeded
from vpa2box_cases import answer, fitted, folder

import yearclass as yc
from yearclass.diagnostics.legacy_run.reconcile import reconciled
from yearclass.formats.output import store
from yearclass.formats.vpa2box.old_files import read_old_run
from yearclass.results.run import NO_SEARCH

OLD = folder("basic") / "legacy"
PRINTED_OBJECTIVE = -63.18
LEGACY_SSB = answer("basic", "expected.json")["ssb"][0]


def laid_out(place, case="basic", old="legacy", keep="*", rename=str):
    """The control file of a copy of a case, with its old files beside it."""
    for path in (path for path in folder(case).iterdir() if path.is_file()):
        shutil.copyfile(path, place / path.name)
    for path in (folder(case) / old).glob(keep):
        shutil.copyfile(path, place / rename(path.name))
    return place / answer(case, "expected.json")["control"]


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def account(control, **options):
    result = yc.read(control, **options).fit()
    old = result.summary["legacy_run"]
    assert (old["account"] in result.warnings) == (old["verdict"] != "agrees")
    return old


@pytest.mark.parametrize("rename", [str, str.upper])
@pytest.mark.parametrize(("keep", "reproduced"), [("*", True), ("*.r1", True), ("*.e1", None)])
def test_either_old_file_is_found_in_any_letter_case(tmp_path, keep, reproduced, rename):
    old = account(laid_out(tmp_path, keep=keep, rename=rename))
    assert (old["verdict"], old["reproduced"], old["year"]) == ("agrees", reproduced, 2005)
    assert old["objective"] == pytest.approx(PRINTED_OBJECTIVE, abs=0.005)
    assert old["ssb"] == pytest.approx(LEGACY_SSB[-1], rel=1e-3)


@pytest.mark.parametrize("case", ["plus-group-expanded", "sr-lognormal", "tags-overlap-satellite"])
def test_a_results_file_alone_is_enough_for_a_replay(case):
    run, known = fitted(case), answer(case, "expected.json")
    old = read_old_run({"results": folder(case) / "legacy" / "results.r1"}, run.setup)
    found = reconciled(run, old)
    assert found.summary["legacy_run"]["verdict"] == "agrees"
    np.testing.assert_allclose(found.tables["legacy_run"]["replayed"], np.ravel(known["ssb"]), rtol=2e-3)


def test_the_command_saves_and_draws_the_account(tmp_path):
    out = tmp_path / "out"
    said = command("fit", folder("basic") / "control.c1", "--legacy-run", OLD / "estimates.e1", "--out", out).output
    assert "agrees with the old run in results.r1 and estimates.e1" in said
    saved, result = json.loads((out / "summary.json").read_text())["legacy_run"], yc.load(out)
    assert (saved["objective"], saved["ssb"]) == (PRINTED_OBJECTIVE, round(LEGACY_SSB[-1]))
    assert result.summary["legacy_run"] == saved
    assert pd.read_csv(out / "legacy_run.csv")["printed"].tolist() == np.round(LEGACY_SSB).tolist()
    fit, printed, _ = (line.get_ydata() for line in result.figure("legacy_run").axes[0].lines)
    np.testing.assert_allclose(fit, result.estimates["ssb"][0])
    np.testing.assert_allclose(printed, LEGACY_SSB, atol=0.5)


def test_a_posterior_keeps_the_account_and_an_ensemble_does_not(tmp_path):
    posterior = yc.read(laid_out(tmp_path)).sample(draws=10, tune=10, chains=1, jobs=1)
    assert posterior.summary["legacy_run"]["objective"] == PRINTED_OBJECTIVE
    assert "legacy_run" not in yc.compare({"a": posterior, "b": posterior}).ensemble().summary


def test_without_old_files_or_on_request_there_is_no_account(tmp_path):
    assert "legacy_run" not in yc.read(folder("basic") / "control.c1").fit().summary
    assert "legacy_run" not in yc.read(laid_out(tmp_path)).fit(legacy_run=False).summary


def test_the_stand_ins_output_is_not_an_old_run(tmp_path):
    control = laid_out(tmp_path, keep="none")
    command("vpa2box", control)
    assessment = yc.read(control)
    assert "legacy_run" not in assessment.fit().summary
    for name in ("results.r1", "estimates.e1"):
        named = assessment.fit(legacy_run=tmp_path / name)
        assert "legacy_run" not in named.summary and "written by yearclass" in named.warnings[0]


def test_estimates_on_a_slope_stopped_short(tmp_path):
    control = laid_out(tmp_path, keep="*.e1")
    edit(tmp_path / "estimates.e1", "0.1985D+00", "0.2150D+00")
    old, fit = account(control), fitted("basic")
    assert old["verdict"] == "stopped short"
    assert old["objective"] > fit.summary["objective"] == pytest.approx(old["descent"]["objective"], abs=1e-3)
    assert f"{fit.point['ssb'][0, -1]:,.0f} in this fit and {old['ssb']:,.0f} in the old run" in old["account"]


def test_an_old_run_below_the_fit_condemns_the_fit():
    good = fitted("basic")
    poor = replace(good, summary={**good.summary, "objective": good.summary["objective"] + 1})
    found = reconciled(poor, read_old_run({"estimates": OLD / "estimates.e1"}, good.setup))
    assert found.summary["legacy_run"]["verdict"] == "lower minimum" and "Do not use this fit" in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "evidence"),
    [
        ({"first_year": 1992}, "its years are 1991-2005, and here they are 1992-2005"),
        ({"parameters": {"natural_mortality[2]": {"rule": "fixed", "value": 0.5}}}, "its natural_mortality[2] is"),
        ({"index_cv": 0.6}, "other indices, weights or penalties"),
    ],
)
def test_other_settings_are_told_from_a_search_that_stopped_short(tmp_path, options, evidence):
    old = account(laid_out(tmp_path), **options)
    assert (old["verdict"], old["objective"]) == ("other data", PRINTED_OBJECTIVE)
    assert evidence in old["account"] and f"its own {next(iter(options))}" in old["account"]


def test_other_catches_are_named(tmp_path):
    assessment = yc.read(laid_out(tmp_path))
    catch = assessment.stock.catch.copy()
    catch[0, 3, 1] *= 2
    old = assessment.with_stock(assessment.stock.changed(catch=catch)).fit().summary["legacy_run"]
    assert old["verdict"] == "other data" and "differ in 1 of 90 cells (in 1994 at age 2" in old["account"]


def test_estimates_that_no_search_would_have_left_are_of_other_data(tmp_path):
    control = laid_out(tmp_path, keep="*.e1")
    edit(tmp_path / "estimates.e1", "0.1985D+00", "0.6000D+00")
    assert "seems to belong to other data" in account(control)["account"]


def test_estimates_of_another_run_give_way_to_the_results(tmp_path):
    control = laid_out(tmp_path)
    edit(tmp_path / "estimates.e1", "0.1985D+00", "0.6000D+00")
    result = yc.read(control).fit()
    assert result.summary["legacy_run"]["verdict"] == "agrees"
    assert "not of the same run" in result.warnings[0]


@pytest.mark.parametrize(("keep", "verdict"), [("*", "agrees"), ("*.r1", "unreadable")])
def test_a_results_file_that_is_cut_short_is_named(tmp_path, keep, verdict):
    control = laid_out(tmp_path, keep=keep)
    text = (OLD / "results.r1").read_text()
    (tmp_path / "results.r1").write_text(text[: text.index("TABLE 4") + 500])
    result = yc.read(control).fit()
    assert result.summary["legacy_run"]["verdict"] == verdict
    assert any("results.r1 cannot be used: expected table 4" in warning for warning in result.warnings)


@pytest.mark.parametrize(("role", "name"), [("results", "results.r1"), ("estimates", "estimates.e1")])
def test_no_damage_to_an_old_file_changes_the_fit(tmp_path, role, name):
    run = fitted("basic")

    @seeded(25)
    @given(mutations((OLD / name).read_bytes()))
    def check(data):
        (tmp_path / name).write_bytes(data)
        found = reconciled(run, read_old_run({role: tmp_path / name}, run.setup))
        assert found.point is run.point and found.summary["legacy_run"]["account"]

    check()


@pytest.mark.parametrize(
    ("source", "flags", "cause"),
    [
        (ALBACORE, ["--legacy-run", "absent.r1"], "no such file"),
        (ALBACORE, ["--legacy-run", STARTER], "found none"),
        (ALBACORE, ["--legacy-run", ALBACORE / "albacore.d1"], "expected an old results or estimates file"),
        (ALBACORE, ["--legacy-run", OLD / "results.r1", "--at", OLD / "estimates.e1"], "cannot be used with"),
        (ALBACORE, ["--at", ALBACORE / "guide.r1"], "found a results file"),
        (STARTER, ["--legacy-run", OLD / "results.r1", "--method", "xsa"], "xsa cannot replay"),
    ],
)
def test_a_slip_in_naming_the_old_run_is_refused(tmp_path, source, flags, cause):
    assert cause in command("fit", source, *flags, "--out", tmp_path, status=2).output


def test_the_albacore_example_has_an_old_run():
    assert account(ALBACORE / "guide.c1")["verdict"] == "agrees"
    old = yc.read(ALBACORE).fit(legacy_run=ALBACORE / "guide.r1").summary["legacy_run"]
    assert old["objective"] == -32.07 and "only one of the two runs estimates natural_mortality" in old["account"]


def test_a_replay_is_a_result_in_its_own_right(tmp_path):
    control, out = folder("basic") / "control.c1", tmp_path / "replay"
    said = command("fit", control, "--at", OLD / "estimates.e1", "--out", out, "--strict").output
    replay = yc.load(out)
    assert "Replay of basic" in said and "converge" not in said
    np.testing.assert_allclose(replay.estimates["ssb"][0], LEGACY_SSB, rtol=1e-3)
    assert not re.search("did not converge|The fit converged", replay.report(), re.I)
    assert replay.diagnose("convergence").checks["convergence"].passed is None
    assert yc.project(replay, f=[0.1], years=2).kobe_matrix().shape == (1, 2)
    assert "convergence" not in repr(yc.compare([replay, yc.read(control).fit()]))


def test_a_replay_that_was_stored_as_unconverged_opens_as_a_replay(tmp_path):
    record = yc.read(folder("basic") / "control.c1").fit(at=OLD / "estimates.e1")._record
    summary = {key: x for key, x in record.run.summary.items() if key != "replay"} | {"converged": False}
    store.save(replace(record, run=replace(record.run, summary=summary)), tmp_path)
    assert NO_SEARCH in repr(yc.load(tmp_path)) and "NOT" not in repr(yc.load(tmp_path))


def real(case, *values):
    return pytest.param(case, *values, marks=needs_case("vpa2box", case), id=case)


@pytest.mark.parametrize(
    ("case", "old_folder", "verdict", "objective", "ssb"),
    [
        real("real-bfte-2017", "original", "stopped short", -60.14, 475_146),
        real("real-yft-2008-run4", "original", "agrees", 49.12, 117_923),
        real("real-yft-2008-run5", "original", "stopped short", -25.06, 179_806),
        real("pseudo-bftw-2017", "legacy", "another minimum", 21.51, 63_534),
    ],
)
def test_real_assessments(tmp_path, case, old_folder, verdict, objective, ssb):
    old = account(laid_out(tmp_path, case, old_folder))
    assert (old["verdict"], old["reproduced"], old["objective"], old["ssb"]) == (verdict, True, objective, ssb)
