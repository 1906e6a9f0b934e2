"""The manual's notebook runs, and its results are those that its text describes."""

import json
from unittest import mock

import matplotlib
import matplotlib.pyplot as plt
import pytest
from shared_cases import ROOT
from user_support import command

import yearclass as yc
from yearclass.front.plan import Plan

NOTEBOOK = ROOT / "docs" / "unreported-catch.ipynb"


def code_cells():
    cells = json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


@pytest.fixture
def cheaply(tmp_path, monkeypatch):
    """One short chain, no window, nothing saved, and the files already in place."""
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    options = Plan.sample_options
    few = {"draws": 150, "chains": 1, "tune": 150}
    monkeypatch.setattr(Plan, "sample_options", lambda plan, **given: options(plan, **given).changed(**few))
    monkeypatch.setattr(plt, "show", lambda: plt.close("all"))
    monkeypatch.setattr(yc.Result, "save", mock.create_autospec(yc.Result.save))
    command("init", "cod", "--example", "simulated-cod")


def test_the_notebook_is_stored_without_outputs():
    assert all(cell["outputs"] == [] and cell["execution_count"] is None for cell in code_cells())


@pytest.mark.usefixtures("cheaply")
@pytest.mark.filterwarnings("ignore:Estimated shape parameter of Pareto")
def test_the_notebook_finds_the_hidden_catch():
    names = {}
    for cell in code_cells():
        exec("".join(cell["source"]), names)

    assert not names["fit"].checks["retro"].passed
    assert names["complete"].fit().diagnose("retro", jobs=1).checks["retro"].passed
    assert names["extended"].draws["catch_multiplier"].median().item() == pytest.approx(1.5, abs=0.2)
    assert names["comparison"].index[0] == "extended"

    def recent_f_over_truth(posterior):
        f = posterior.draws["f_mean"].sel(zone=1).median("draw").to_series()
        return (f / names["truth"]["f_mean"]).loc[2017:].mean()

    assert recent_f_over_truth(names["standard"]) < 0.75
    assert recent_f_over_truth(names["extended"]) == pytest.approx(1, abs=0.15)

    standard, extended = (names["advice"][name].headline for name in ("Standard", "Extended"))
    assert extended.year == 2025 and 0.8 < extended.catch / standard.catch < 0.97
    assert yc.Result.save.call_args.args[0].advice.headline == extended
