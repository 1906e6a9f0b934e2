"""How `[uncertainty]` is set, kept and refused."""

import json

import pytest
from diagnosed_stocks import stock
from user_support import STARTER, command

import yearclass as yc
from yearclass.methods import METHOD_NAMES, get_method
from yearclass.report.result_to_report import ResultToReport
from yearclass.report.sections import errors, estimation

REALISTIC = ("year_effects", "sd_by_age", "m_drift", "shared_f_error")
TUNED = ("vpa2box", "adapt", "xsa", "laurec-shepherd", "hybrid", "tisvpa")


def test_a_preset_leaves_the_switches_of_a_file_standing(tmp_path):
    (path := tmp_path / "mine.toml").write_text("[uncertainty]\nm_drift = false\nq_drift = true")
    assessment = yc.read(STARTER, settings=path)
    assert assessment.settings.added_errors == ("q_drift",)
    changed = assessment.with_options(uncertainty="realistic")
    assert changed.settings.added_errors == ("year_effects", "sd_by_age", "q_drift", "shared_f_error")


@pytest.mark.parametrize("method", ["vpa2box", "adapt", "laurec-shepherd", "tisvpa"])
def test_another_method_other_data_and_a_peel_keep_it(method):
    assessment = yc.Assessment(stock(), "xsa").with_options(uncertainty="realistic").with_method(method)
    peeled = get_method(method).peel(assessment.with_stock(stock(seed=2))._plan.setup, 2)
    assert peeled.settings.added_errors == (("sd_by_age", "m_drift") if method == "tisvpa" else REALISTIC)


@pytest.mark.parametrize("method", [name for name in METHOD_NAMES if name not in TUNED])
def test_a_method_that_cannot_use_it_refuses_it(method):
    with pytest.raises(yc.InputError, match=f"method {method}: the setting 'uncertainty' cannot be used"):
        yc.Assessment(stock(), method, uncertainty="realistic")


def test_leaving_it_behind_is_said():
    assessment = yc.Assessment(stock(), "xsa").with_options(uncertainty="realistic")
    said = assessment.with_method("separable", terminal_f=0.4).warnings
    assert "The setting uncertainty is for the tuned VPAs, so separable does not use it." in said


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("xsa", {"uncertainty": "realistc"}, "unknown preset 'realistc'"),
        ("xsa", {"uncertainty": True}, 'expected "realistic", "default" or a table'),
        ("xsa", {"uncertainty": {"m_drfit": True}}, "unknown part 'm_drfit'"),
        ("xsa", {"uncertainty": {"m_drift": 0.1}}, "uncertainty.m_drift"),
        ("xsa", {"m_drift": True}, r"belongs in the table \[uncertainty\]"),
        ("tisvpa", {"uncertainty": {"heavy_tails": False}}, "'uncertainty.heavy_tails' cannot be false"),
        ("tisvpa", {"uncertainty": "realistic", "posterior": "robust_loss"}, "needs posterior = 'student_t'"),
    ],
)
def test_bad_settings_are_refused(method, options, message):
    with pytest.raises(yc.InputError, match=message):
        _ = yc.Assessment(stock(), method, **options).settings


def test_the_fit_stays_the_legacy_one_and_says_so():
    own, realistic = (yc.read(STARTER, uncertainty=x).fit()._run for x in ("default", "realistic"))
    assert own.point.identical(realistic.point)
    assert set(realistic.warnings) - set(own.warnings) == {
        "The errors in [uncertainty] apply only to a posterior, so this result does not allow for them."
    }


def test_the_flag_reaches_the_draws_the_folder_and_the_report(tmp_path):
    (settings := tmp_path / "short.toml").write_text("[sample]\ntune = 60")
    flags = "--uncertainty", "realistic", "--draws", 20, "--chains", 1, "--jobs", 1, "--settings", settings
    command("sample", STARTER, *flags, "--out", tmp_path / "out")
    assert (
        json.loads((tmp_path / "out" / "summary.json").read_text())["settings"]["uncertainty"]["preset"] == "realistic"
    )
    run = yc.load(tmp_path / "out")._run
    assert run.setup.settings.added_errors == REALISTIC and run.draws["m_drift"].dims == ("draw", "year")
    reported = ResultToReport(run, None, ())
    assert "allows for survey year effects" in estimation.posterior_differs(reported)
    assert reported.source == "20 posterior draws with realistic errors"
    assert "The posterior allows for survey year effects" in repr(yc.load(tmp_path / "out"))
    assert [item.title for item in errors.items(reported)] == ["The prior on scale", "Drifting M"]


def test_a_bootstrap_refuses_the_flag():
    assert (
        "--uncertainty cannot be used with a bootstrap"
        in command("bootstrap", STARTER, "--uncertainty", "realistic", status=2).output
    )
