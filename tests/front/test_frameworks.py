"""Advice as users meet it: which framework leads, what is saved, pooling, and the notebook."""

import json
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from reported_results import HOSTILE, cod, ices, page, pooled, posterior
from shared_cases import CASES, ROOT
from user_support import STARTER, albacore_fit, command

import yearclass as yc

COD = ROOT / "examples" / "simulated-cod"


@pytest.fixture
def without_pages(monkeypatch):
    monkeypatch.setattr("yearclass.front.results.render", lambda record: "")


def settings_of(folder):
    return tomllib.loads((folder / "yearclass.toml").read_text(encoding="utf-8"))


def test_ices_is_the_default_for_lowestoft_and_sam_files_alone(tmp_path):
    command("convert", COD / "index.dat", "--method", "xsa", "--to", "sam", "--out", tmp_path)
    assert "projection" not in settings_of(tmp_path)
    defaults = [yc.read(source)._plan.default_framework for source in (COD / "index.dat", tmp_path, STARTER)]
    assert defaults == ["ices", "ices", "iccat"]
    assert (ices().advice.framework, ices().advice.advice_year) == ("ices", cod().stock.years[-1] + 2)


@pytest.mark.parametrize(
    ("example", "framework"), [("starter", "iccat"), ("albacore", "iccat"), ("simulated-cod", "ices")]
)
def test_init_writes_the_framework(tmp_path, example, framework):
    command("init", tmp_path, "--example", example)
    assert settings_of(tmp_path)["projection"]["framework"] == framework


def test_a_given_mean_f_over_a_method_s_default_ages_brings_a_warning():
    advice = yc.project(
        cod(), framework="iccat", scenarios=[{"f_mean": 0.3}], years=1, replicates=0, replace_recruits=0
    )
    assert any("set f_mean_ages" in warning for warning in advice.warnings)
    assert not any("set f_mean_ages" in warning for warning in ices().advice.warnings)


def test_convert_keeps_the_framework(tmp_path):
    command("convert", COD / "index.dat", "--to", "tables", "--out", tmp_path)
    assert settings_of(tmp_path)["projection"] == {"framework": "ices"}


def test_ices_advice_is_saved_whole_with_its_summary_and_the_kobe_tables(tmp_path):
    ices().save(tmp_path)
    options = pd.read_csv(tmp_path / "catch_options.csv").set_index("basis")
    year = int(cod().stock.years[-1]) + 2
    assert options[["year", "next_year"]].drop_duplicates().to_numpy().tolist() == [[year, year + 1]]
    advised = json.loads((tmp_path / "summary.json").read_text())["advice"]
    assert advised.pop("basis").startswith("MSY rule")
    assert advised == {"framework": "ices", "year": year, "catch": pytest.approx(options.loc["Advice rule", "catch"])}
    assert {"p_green", "p_below_blim"} <= set(pd.read_csv(tmp_path / "kobe.csv"))
    again = yc.load(tmp_path)
    assert again.advice.headline == ices().advice.headline and again._default_framework == "ices"
    for name, table in ices().advice.tables().items():
        pd.testing.assert_frame_equal(again.table(name), table)


def test_advice_that_an_earlier_release_saved_has_no_bold_tac():
    result = yc.load(CASES / "format-1")
    assert result.advice.headline is None and "advice" not in result.summary
    assert (result.table("catch_options")["year"] == result.advice.advice_year).all()
    assert "An earlier release saved this" in repr(result) and "Catch options for" in result.advice._repr_html_()


def test_advice_shows_its_tables_in_a_notebook_and_has_figures():
    advice = ices().advice
    assert isinstance(advice, yc.Advice)
    shown = advice._repr_html_()
    assert all(text in shown for text in (advice.headline.sentence, "<td>Mean F = Flim</td>", "green quadrant"))
    lines = {line.get_label(): line for line in advice.figure("ices_status").axes[0].lines}
    assert lines["Blim"].get_ydata()[0] == advice.point.reference_points["blim"].item()
    with pytest.raises(yc.InputError, match="kobe"):
        advice.figure("kobi")
    assert "<script" not in pooled()._repr_html_() + page(pooled)


def test_a_projection_from_pro2box_files_has_a_report(tmp_path):
    (control,) = (CASES / "pro2box" / "fleets-discards").glob("*.ctl")
    command("project", control, "--out", tmp_path)
    shown = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 'id="figure-kobe"' in shown and "Discards in" in shown and "No check failed" not in shown
    assert json.loads((tmp_path / "summary.json").read_text())["advice"]["framework"] == "iccat"


@pytest.mark.usefixtures("without_pages")
def test_each_member_of_a_saved_ensemble_keeps_its_recruitment_and_biology_in_either_order(tmp_path):
    run = posterior()._run
    heavier = replace(run.setup, stock=run.setup.stock.changed(catch_weight=1.2 * run.setup.stock.stock_weight))
    members = {"low": (posterior(), 0.3), "high": (yc.Posterior(replace(run, setup=heavier)), 3.0)}
    chances = []
    for name, (result, multiplier) in members.items():
        advice = yc.project(result, tac=[30_000], recruitment_multipliers=multiplier, replace_recruits=2, seed=1)
        result.with_advice(advice).save(tmp_path / name)
        chances.append(advice.kobe_matrix())
    assert chances[0].iloc[0, -1] < 0.1 and chances[1].iloc[0, -1] > 0.9
    for first, second in (("low", "high"), ("high", "low")):
        command("compare", tmp_path / first, tmp_path / second, "--weights", "1,1", "--out", tmp_path / "both")
        command("project", tmp_path / "both", "--seed", "1", "--out", tmp_path / "advice")
        np.testing.assert_allclose(yc.load(tmp_path / "advice").advice.kobe_matrix(), sum(chances) / 2)


def test_an_ensemble_within_an_ensemble_gives_way_to_its_members():
    inner = yc.compare({"a": posterior(), "b": posterior()}).ensemble([3, 1])
    outer = yc.compare({"inner": inner, "c": posterior()}).ensemble().table("ensemble")
    assert dict(zip(outer["run"], outer["weight"])) == {"inner: a": 0.375, "inner: b": 0.125, "c": 0.5}


def test_the_page_shows_each_member_beside_the_pool():
    assert pooled().tables()["members"]["member"].tolist() == [HOSTILE, "high"]
    assert 'id="figure-pool"' in page(pooled) and "Catch options, by member" in page(pooled)
    assert "failed a convergence check" in pooled().warnings[0]


@pytest.mark.usefixtures("without_pages")
def test_the_command_pools_the_advice_of_fits(tmp_path):
    fit, folders = albacore_fit(), [tmp_path / "a", tmp_path / "b"]
    for folder in folders:
        fit.save(folder)
    arguments = "compare", *folders, "--weights", "1,3", "--out", tmp_path / "pool"
    assert "project each one first" in command(*arguments, status=2).output
    for folder, recruitment in zip(folders, ("resample", "geometric_mean")):
        fit.with_advice(yc.project(fit, years=2, replicates=5, replace_recruits=2, recruitment=recruitment)).save(
            folder
        )
    command(*arguments)
    assert pd.read_csv(tmp_path / "pool" / "members.csv")["weight"].tolist() == [0.25, 0.75]
    assert json.loads((tmp_path / "pool" / "summary.json").read_text())["method"] == "pool"
