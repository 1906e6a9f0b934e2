import errno
import json
import shutil
import subprocess
import sys
from unittest import mock

import pandas as pd
import pytest
from shared_cases import CASES
from user_support import ALBACORE, STARTER, albacore_fit, albacore_posterior, command, contents

import yearclass as yc
from yearclass.formats.output import store
from yearclass.inference import bootstrap


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def plain_report():
    """Drawing takes seconds, and has its own tests."""
    with mock.patch("yearclass.front.results.render", return_value="<p>report</p>"):
        yield


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_check_says_what_it_read_without_loading_the_heavy_packages():
    script = (
        "import sys; from yearclass.cli.app import app\n"
        "for source in sys.argv[1:]: app(['check', source], standalone_mode=False)\n"
        "print(sorted({'pymc', 'pytensor', 'numba', 'scipy', 'pandas', 'xarray'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script, ALBACORE, STARTER], capture_output=True, text=True, check=True)
    assert "Years 1975-1999, ages 1-8+" in done.stdout
    assert "Method: xsa, with legacy conventions off" in done.stdout
    assert done.stdout.endswith("[]\n")


def test_without_out_each_run_gets_its_own_folder_and_shows_progress(tmp_path):
    first, second = command("fit", STARTER), command("fit", STARTER, "--quiet")
    assert "starter-xsa-fit" in first.stdout
    assert "yearclass report" in first.stdout
    assert first.stderr.startswith("[   0 s] Reading")
    assert second.output == ""
    assert set(contents(tmp_path / "out")) == {"starter-xsa-fit", "starter-xsa-fit-2"}


def test_fit_at_evaluates_without_a_search(tmp_path):
    command("fit", ALBACORE, "--at", ALBACORE / "albacore.p1", "--no-legacy", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "by_age.csv").query("quantity == 'f' and year == 1999")
    assert table["estimate"].tolist()[1:3] == pytest.approx([0.4886, 0.5118])
    assert summary(tmp_path)["settings"]["legacy"] is False


def test_strict_gives_status_3_and_still_writes(tmp_path):
    (settings := tmp_path / "short.toml").write_text("max_iterations = 2")
    command("fit", STARTER, "--settings", settings, "--out", tmp_path / "a")
    command("fit", STARTER, "--settings", settings, "--out", tmp_path / "b", "--strict", status=3)
    assert summary(tmp_path / "b")["converged"] is False
    command("fit", STARTER, "--out", tmp_path / "c", "--strict")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "nowhere.c1"], "nowhere.c1: no such file"),
        (["fit", "."], "found a folder without one"),
        (["check", ALBACORE / "albacore.p1"], "albacore.p1: expected"),
        (["check", STARTER / "catch.csv"], "found one table"),
        (["fit", STARTER, "--method", "XSB"], "unknown method 'XSB'"),
        (["fit", STARTER, "--scheduler", "x"], "--scheduler"),
        (["fit", STARTER, "--out", STARTER / "catch.csv"], "found a file"),
        (["sample", STARTER, "--draws", "999999999"], "'draws'"),
        (["run", STARTER, "--tac", "20,000"], "thousands commas"),
        (["run", STARTER, "--draws", "99999", "--chains", "64"], "over the limit"),
        (["run", STARTER, "--years", "9999"], "'years'"),
        (["project", STARTER], "expected an output folder"),
        (["project", ALBACORE / "albacore.c1"], "PRO-2BOX control file"),
        (["report", "nowhere"], "expected an output folder"),
        (["convert", STARTER, "--to", "xls"], "did you mean 'xlsx'"),
        (["init", "--example", "albacor"], "did you mean 'albacore'"),
    ],
)
def test_bad_input_gives_status_2_and_writes_nothing(tmp_path, arguments, message):
    assert message in command(*arguments, status=2).stderr
    assert contents(tmp_path) == {}


def test_a_folder_with_someone_elses_table_is_refused_before_the_work(tmp_path):
    (tmp_path / "parameters.csv").write_text("mine")
    with mock.patch.object(yc.Assessment, "fit", side_effect=AssertionError):
        assert "is in the way" in command("fit", STARTER, "--out", tmp_path, status=2).stderr


def test_results_may_sit_beside_their_inputs(tmp_path):
    command("init")
    for _ in range(2):
        command("fit", ".", "--out", ".")
    assert contents(tmp_path).items() >= contents(STARTER).items()
    assert not any("by_age" in warning for warning in summary(tmp_path)["warnings"])


def test_a_full_disk_ends_with_a_sentence(tmp_path):
    with mock.patch.object(store, "write_csv", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        assert "No space left" in command("fit", STARTER, "--out", tmp_path, status=1).stderr
    assert contents(tmp_path) == {}


def test_an_interrupted_bootstrap_resumes_to_the_same_numbers(tmp_path):
    arguments, real, done = ["bootstrap", STARTER, "--replicates", 4, "--jobs", 1, "--out"], bootstrap.try_refit, []

    def interrupted_once(*given, **options):
        done.append(None)
        if len(done) == 3:
            raise KeyboardInterrupt
        return real(*given, **options)

    with mock.patch.object(bootstrap, "try_refit", interrupted_once):
        assert "Interrupted" in command(*arguments, tmp_path / "a", status=130).stderr
        command(*arguments, tmp_path / "a")
    assert len(done) == 5, "the first two replicates are not run again"
    command(*arguments, tmp_path / "b")
    resumed, whole = contents(tmp_path / "a"), contents(tmp_path / "b")
    assert resumed.keys() == whole.keys()
    assert resumed["by_age.csv"] == whole["by_age.csv"]


@pytest.mark.usefixtures("plain_report")
def test_project_loses_nothing_that_the_folder_holds(tmp_path):
    source = tmp_path / "source"
    checked = albacore_posterior().diagnose("retro", peels=1, jobs=1)
    store.save(checked._record, source, extra=lambda folder: (folder / "NAA.OUT").write_bytes(b"binary"))
    before = contents(source)
    for out in (tmp_path / "elsewhere", source):
        assert contents(source) == before
        command("project", source, "--tac", "1000,2000", "--f", "fmax", "--years", 2, "--out", out)
        after = contents(out)
        assert all(after[name] == data for name, data in before.items() if name not in ("summary.json", "result.nc"))
        assert yc.load(out).advice.kobe_matrix().shape == (3, 2)
        assert yc.load(out).idata["posterior"].sizes["chain"] == 2


@pytest.mark.usefixtures("plain_report")
def test_run_keeps_what_it_has_when_a_stage_cannot_apply(tmp_path):
    refusal = yc.InputError("there is nothing to sample")
    with (
        mock.patch("yearclass.inference.sample.sample", side_effect=refusal),
        mock.patch("yearclass.diagnostics.diagnose.diagnose", side_effect=ZeroDivisionError("oops")),
    ):
        command("run", STARTER, "--years", 2, "--out", tmp_path)
    warnings = summary(tmp_path)["warnings"]
    assert "There is no posterior: there is nothing to sample." in warnings
    assert any(text.startswith("There is no diagnosis: it failed with ZeroDivisionError") for text in warnings)
    assert {"by_age.csv", "kobe.csv", "report.html"} <= set(contents(tmp_path))


def test_run_refuses_a_prior_on_nothing(tmp_path):
    (settings := tmp_path / "mine.toml").write_text('[priors]\nnatural_mortalty = {distribution = "lognormal", sd = 1}')
    assert "natural_mortalty" in command("run", STARTER, "--settings", settings, status=2).stderr


def test_run_goes_from_files_to_a_report_in_which_text_stays_text(tmp_path):
    folder = shutil.copytree(ALBACORE, tmp_path / "Atún blanco")
    for name, old, new in (("c1", "Northern albacore", "<script>$x^$"), ("d1", "Spanish troll", "=1+1 <script>$x^$")):
        (path := folder / f"albacore.{name}").write_text(path.read_text().replace(old, new))
    (path := folder / "yearclass.toml").write_text(path.read_text().replace("[sample]", "[sample]\ntune = 30"))
    retro_only = mock.patch.object(yc.Result.diagnose, "__defaults__", ("retro",))
    with retro_only:
        command(
            "run", folder, "--draws", 20, "--chains", 2, "--peels", 1, "--jobs", 1, "--out", out := tmp_path / "out"
        )
    assert not any(text.startswith("There is no") for text in summary(out)["warnings"])
    assert set(summary(out)["seconds"]) >= {"fit", "sample", "diagnose", "projection"}
    assert {"retrospective.csv", "projection.csv", "reference_points.csv", "kobe.csv"} <= set(contents(out))
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;$x^$" in page
    assert "<script>$" not in page
    assert pd.read_csv(out / "residuals.csv")["series"][0].startswith("'=1+1")


@pytest.mark.usefixtures("plain_report")
def test_report_adds_the_page_and_changes_no_table(tmp_path):
    albacore_fit().save(tmp_path)
    before = contents(tmp_path)
    command("report", tmp_path)
    assert contents(tmp_path)["by_age.csv"] == before["by_age.csv"]
    assert set(summary(tmp_path)["files"]) == {*before, "report.html"}


def test_project_takes_a_pro2box_control_file_and_other_scenarios(tmp_path):
    command("project", CASES / "pro2box" / "basic" / "control.ctl", "--tac", "500", "--out", tmp_path)
    landed = pd.read_csv(tmp_path / "projection.csv").query("quantity == 'yield' and year == 2030")
    assert landed["estimate"].tolist() == pytest.approx([500], rel=1e-3)
    assert summary(tmp_path)["kind"] == "projection"
    assert "Open" in command("report", tmp_path).output


def test_init_supplies_an_example_and_overwrites_nothing(tmp_path):
    command("init", "--example", "albacore")
    assert contents(tmp_path) == contents(ALBACORE)
    assert "is in the way" in command("init", status=2).stderr
    assert contents(tmp_path) == contents(ALBACORE)
