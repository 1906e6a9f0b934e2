"""The manual's examples run, and what it lists is what the code has."""

import re
import runpy
import shlex

import pytest
from shared_cases import ROOT
from user_support import STARTER, command

import yearclass as yc
from yearclass.cli.app import COMMANDS
from yearclass.common import limits
from yearclass.formats.inputs import read_input
from yearclass.front.plan import Plan
from yearclass.projection import inputs, options

DOCS = ROOT / "docs"


def text(page):
    return (DOCS / page).read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", text(page), re.M | re.S)
    assert found
    return found


@pytest.fixture
def cheaply(tmp_path, monkeypatch):
    """Few draws and replicates, one peel as the only check, and no page drawn."""
    monkeypatch.chdir(tmp_path)
    sample, bootstrap, diagnose = Plan.sample_options, Plan.bootstrap_options, yc.Result.diagnose
    few = {"draws": 10, "chains": 1, "tune": 10}
    monkeypatch.setattr(Plan, "sample_options", lambda plan, **given: sample(plan, **given).changed(**few))
    monkeypatch.setattr(Plan, "bootstrap_options", lambda plan, **given: bootstrap(plan, **given).changed(replicates=2))
    monkeypatch.setattr(yc.Result, "diagnose", lambda result, *_, **__: diagnose(result, "retro", peels=1, jobs=1))
    monkeypatch.setattr("yearclass.front.results.render", lambda record: "")
    monkeypatch.setattr("yearclass.report.comparison.render", lambda *subjects: "")


def edit(path, changes):
    """A line with + follows the line above it, or replaces it if that has a -."""
    content = path.read_text()
    for above, added in re.findall(r"^([ -].*)\n\+(.*)", changes, re.M):
        old = above[1:]
        assert content.count(old) == 1
        content = content.replace(old, added if above[0] == "-" else f"{old}\n{added}")
    path.write_text(content)


@pytest.mark.usefixtures("cheaply")
def test_the_tutorial_runs(tmp_path):
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", text("tutorial.md"), re.M | re.S):
        first_line = block.partition("\n")[0]
        if language == "toml":
            (tmp_path / first_line.removeprefix("# ")).write_text(block)
        elif language == "diff":
            edit(tmp_path / first_line.removeprefix("# "), block)
        else:
            for line in block.splitlines():
                command(*shlex.split(line)[1:])
    for path in re.findall(r"`([\w-]+/[\w.]+)`", text("tutorial.md")):
        assert (tmp_path / path).is_file()
    assert yc.load("last-year").summary["legacy_run"]["verdict"] == "agrees"
    assert yc.load("run").stock.years[-1] == 2000
    assert len((tmp_path / "pooled" / "members.csv").read_text().splitlines()) == 1 + 3


@pytest.mark.usefixtures("cheaply")
def test_the_page_on_reconciling_runs():
    for line in "".join(blocks("reconciling.md", "console")).splitlines():
        command(*shlex.split(line)[1:])
    verdicts = [yc.load(name).summary["legacy_run"]["verdict"] for name in ("as-before", "fixed-m")]
    assert verdicts == ["agrees", "other data"] and yc.load("replay").summary["replay"]


@pytest.mark.usefixtures("cheaply")
def test_the_python_page_runs():
    command("init", "albacore", "--example", "albacore")
    exec("\n".join(blocks("python.md", "python")), names := {})
    assert names["advice"].kobe_matrix().shape == (3, 15)


@pytest.mark.usefixtures("cheaply")
def test_the_page_on_grids_runs(tmp_path):
    (tmp_path / "grid.toml").write_text(*blocks("grid.md", "toml"))
    for line in "".join(blocks("grid.md", "console")).splitlines():
        command(*shlex.split(line)[1:])
    assert "failed" not in set(yc.compare("grid").runs()["status"])
    assert (tmp_path / "pooled" / "members.csv").is_file()
    exec(*blocks("grid.md", "python"), names := {})
    assert len(names["grid"].results) == 3


def test_the_wide_and_the_long_example_are_one_table(tmp_path):
    (tmp_path / "yearclass.toml").write_text("[stock]\nnatural_mortality = 0.2\nstock_weight = 1\nmaturity = 1")
    for table in blocks("input-files.md", "csv"):
        (tmp_path / "catch.csv").write_text(table)
        assert read_input(tmp_path)[0].stock.catch.tolist() == [[[1200, 860, 310], [1450, 790, 280]]]


def test_the_example_of_settings_is_valid(tmp_path):
    (path := tmp_path / "mine.toml").write_text(*blocks("settings.md", "toml"))
    assert yc.read(STARTER, settings=path).settings.shrink_se == 1.5


def test_the_page_of_settings_is_current():
    generated = runpy.run_path(str(DOCS / "make_settings.py"))["page"]()
    assert text("settings.md") == generated, "run: python docs/make_settings.py"


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|", text("input-files.md").partition("## Limits")[2])
    names = "YEARS AGES INDICES FILE_BYTES WORKBOOK_BYTES TABLE_CELLS REPEAT_COUNT DRAWS STORED_CELLS"
    real = [*(getattr(limits, name) for name in names.split()), options.SCENARIOS, inputs.CELLS]
    assert stated == [f"{limit:,}" for limit in real]


def test_every_public_name_and_command_is_listed():
    assert set(
        re.findall(r"`(\w+)`", "".join(re.findall(r"^\| `.*?\|", text("python.md").split("## ")[1], re.M)))
    ) == set(yc.__all__)
    assert [name for name in COMMANDS if f"`{name} " not in text("commands.md")] == []


def test_the_page_on_priors_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command("init", "albacore", "--example", "albacore")
    (tmp_path / "priors.toml").write_text(*blocks("priors.md", "toml"))
    posterior = yc.read("albacore", settings="priors.toml").sample(draws=20, tune=20, chains=1)
    assert posterior.draws["m"].std() > 0
    exec(*blocks("priors.md", "python"), names := {})
    assert "~ Gamma(" in names["assessment"].to_pymc().str_repr()
