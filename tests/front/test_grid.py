"""A grid's rows are held against the same runs made alone."""

import json

import numpy as np
import pandas as pd
import pytest
from shared_cases import REFERENCE, needs_reference
from user_support import ALBACORE, command, contents

import yearclass as yc
from yearclass.formats.grid import folder_names
from yearclass.formats.output.tidy import tables
from yearclass.front import grid_running
from yearclass.front.converting import convert

STOCK = yc.simulate(years=16, ages=8, seed=3).stock
FIRST, SECOND = (index.name for index in STOCK.indices)
XSA = yc.Assessment(STOCK, "xsa")
QUICK = {"peels": 0, "jobs": 1}
SETTINGS = """
[grid]
natural_mortality_scale = [0.8, 1.2]
last_year = [1998, 1999]

[grid.runs."XSA <i>"]
method = "xsa"
shrink_se = 1.0

[grid.runs.late]
last_year = 2030
"""


@pytest.fixture(scope="module")
def albacore(tmp_path_factory):
    folder = tmp_path_factory.mktemp("albacore")
    (folder / "grid.toml").write_text(SETTINGS)
    command("grid", ALBACORE, "--settings", folder / "grid.toml", "--peels", 2, "--jobs", 1, "--out", folder / "grid")
    return folder / "grid"


@pytest.fixture
def made(monkeypatch):
    """The scale of M of each run that is made. No page is drawn."""
    scales, result = [], grid_running._result

    def counted(recipe, plan):
        scales.append(plan.setup.settings.natural_mortality_scale)
        return result(recipe, plan)

    monkeypatch.setattr(grid_running, "_result", counted)
    monkeypatch.setattr("yearclass.report.comparison.render", lambda *subjects: "")
    return scales


def last(result, quantity):
    return result.estimates[quantity].values[0, -1]


def test_each_row_is_the_same_run_made_alone(albacore):
    rows, base = pd.read_csv(albacore / "runs.csv"), yc.read(ALBACORE)
    varied = rows[["natural_mortality_scale", "last_year"]][:5].to_numpy().tolist()
    assert varied == [[0.8, 1998], [0.8, 1999], [1.2, 1998], [1.2, 1999], [1, 1999]]
    alone = [base.with_options(natural_mortality_scale=scale, last_year=int(year)) for scale, year in varied[:4]]
    for row, assessment in zip(rows.itertuples(), [*alone, base.with_method("xsa", shrink_se=1.0)]):
        fit = assessment.fit()
        wanted = [*(last(fit, name) for name in ("ssb", "f_mean", "f_apical")), fit.objective]
        assert [row.ssb, row.f_mean, row.f_apical, row.objective] == pytest.approx(wanted, rel=1e-9)
        assert (row.method, row.status) == (assessment.method, "ok")
        assert last(yc.load(albacore / row.folder), "ssb") == pytest.approx(row.ssb)


def test_rho_skill_and_failed_checks_are_those_of_diagnose(albacore):
    row = pd.read_csv(albacore / "runs.csv").iloc[1]
    alone = yc.read(ALBACORE, natural_mortality_scale=0.8).fit().diagnose(["retro", "hindcast", "runs"], peels=2)
    rho = alone.table("mohn_rho").set_index("quantity")["rho"]
    assert [row["mohn_rho"], row["mohn_rho_f"]] == pytest.approx([rho["ssb"], rho["f_mean"]])
    assert row["hindcast_mase"] == pytest.approx(alone.table("hindcast_mase").set_index("series")["mase"]["all"])
    assert set(row["failed_checks"].split("; ")) == {name for name, x in alone.checks.items() if x.passed is False}


def test_aic_ranks_only_runs_on_the_same_data(albacore):
    rows = pd.read_csv(albacore / "runs.csv")
    assert rows["aic_group"].fillna(0).tolist() == [1, 2, 1, 2, 0, 0]
    assert rows["delta_aic"][3] == pytest.approx(2 * (rows["objective"][3] - rows["objective"][1]))
    runs = {"base": {}, "M": {"natural_mortality_scale": 2}, "one": {"drop_indices": FIRST}, "young": {"last_age": 6}}
    adapt = yc.Assessment(STOCK, "adapt").grid(runs=runs, **QUICK)
    assert adapt.runs()["aic"].notna().tolist() == [True, True, False, False]
    base = adapt.results["base"]
    statistics = base.table("statistics").groupby("statistic")["value"].first()
    n, p = statistics["observations"], statistics["parameters"]
    assert adapt.runs()["aic"][0] == pytest.approx(statistics["aicc"] - 2 * p * (p + 1) / (n - p - 1))


def test_a_failed_run_keeps_its_row_and_its_reason(albacore):
    row = pd.read_csv(albacore / "runs.csv").iloc[-1]
    assert (row["run"], row["status"], row["last_year"]) == ("late", "failed", 2030)
    assert "found 2030" in row["reason"]
    assert np.isnan(row["ssb"])
    page = (albacore / "report.html").read_text(encoding="utf-8")
    assert "found 2030" in page
    assert "XSA &lt;i&gt;" in page
    assert "XSA <i>" not in page
    assert not yc.compare(albacore).converged


def test_a_grid_s_figures_and_tables_are_exported(albacore, tmp_path):
    command("report", albacore, "--figures", "svg", "--tables", "--out", tmp_path)
    rows = pd.read_csv(albacore / "runs.csv")
    book = pd.read_excel(tmp_path / "tables.xlsx", sheet_name=None, header=3, index_col=0)
    np.testing.assert_allclose(book["Runs"]["ssb"], rows["ssb"])
    assert book["SSB"].loc[1998, "M x 1.2, to 1998"] == pytest.approx(rows["ssb"][2])
    assert "<svg" in (tmp_path / "figure_summary.svg").read_text(encoding="utf-8")
    assert list(yc.compare(tmp_path).results) == rows["run"][:5].tolist()


def test_a_fault_in_one_run_spares_the_others(monkeypatch):
    result = grid_running._result
    monkeypatch.setattr(
        grid_running, "_result", lambda recipe, plan: 1 / 0 if plan.options["last_age"] == 6 else result(recipe, plan)
    )
    rows = XSA.grid(last_age=[6, 7], **QUICK).runs()
    assert rows["status"][0] == "failed"
    assert rows["reason"][0].startswith("ZeroDivisionError")
    assert rows["ssb"][1] == last(XSA.with_options(last_age=7).fit(), "ssb")


def test_an_interrupted_grid_resumes(made, monkeypatch, tmp_path):
    counted = grid_running._result

    def interrupted(recipe, plan):
        if made:
            raise KeyboardInterrupt
        return counted(recipe, plan)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(grid_running, "_result", interrupted)
        XSA.grid(natural_mortality_scale=[0.8, 1.1], folder=tmp_path, **QUICK)
    resumed = XSA.grid(natural_mortality_scale=[0.8, 1.1], folder=tmp_path, **QUICK)
    assert made == [0.8, 1.1]
    pd.testing.assert_frame_equal(resumed.runs(), XSA.grid(natural_mortality_scale=[0.8, 1.1], **QUICK).runs())


def test_a_saved_run_is_made_again_only_if_it_is_damaged_or_out_of_date(made, tmp_path):
    def again(assessment, scales=(0.8, 1.1), **options):
        made.clear()
        assessment.grid(natural_mortality_scale=scales, folder=tmp_path, **QUICK | options)
        return made

    again(XSA)
    assert again(XSA, [0.8, 1, 1.1]) == [1]
    (tmp_path / "runs" / "M-x-1.1" / "result.nc").write_bytes(b"cut short")
    with pytest.raises(yc.InputError, match=r"M-x-1\.1.result\.nc: .*damaged"):
        yc.compare(tmp_path)
    assert again(XSA) == [1.1]
    (tmp_path / "runs" / "M-x-1.1" / "result.nc").unlink()
    with pytest.raises(yc.InputError, match=r"'M x 1.1' is missing or has been replaced"):
        yc.compare(tmp_path)
    assert again(XSA) == [1.1]
    heavier = XSA.with_stock(STOCK.changed(stock_weight=2 * STOCK.stock_weight))
    assert again(heavier) == [0.8, 1.1]
    assert again(heavier.with_options(shrink_se=1.5), [0.8]) == [0.8]
    assert again(heavier.with_options(shrink_se=1.5), [0.8], seed=1) == [0.8]


def test_the_numbers_do_not_depend_on_the_jobs():
    here, spread = (XSA.grid(last_year=range(2015, 2017), peels=0, jobs=jobs).runs() for jobs in (1, 2))
    pd.testing.assert_frame_equal(here, spread)


def test_a_sampled_grid_has_the_draws_of_each_run_alone():
    base, few = yc.read(ALBACORE), {"draws": 10, "chains": 1}
    table = {"natural_mortality_scale": np.array([0.8, 1.2]), "sample": {"tune": [10]}}
    grid = base.grid(table, sample=True, seed=4, **few, **QUICK)
    alone = base.with_options(natural_mortality_scale=1.2).sample(tune=10, seed=4, **few)
    row = grid.runs().iloc[1]
    assert row["ssb_q50"] == pytest.approx(np.median(alone.draws["ssb"][:, 0, -1]))
    assert (row["status"], row["sample.tune"]) == ("not converged", 10)
    np.testing.assert_array_equal(grid.ensemble().draws["ssb"][10:], alone.draws["ssb"])


def test_the_pool_is_that_of_the_same_runs_made_alone(albacore, tmp_path, monkeypatch):
    monkeypatch.setattr("yearclass.front.results.render", lambda record: "")
    (tmp_path / "few.toml").write_text("[projection]\nreplicates = 12\nreplace_recruits = 0")
    flags = ["--tac", 25_000, "--years", 2, "--settings", tmp_path / "few.toml", "--out", tmp_path / "pool"]
    output = command("project", albacore, "--weights", "0,1,0,3,0,0", *flags).output
    assert "The run 'late' failed, so it is not in this pool" in output
    alone = yc.compare([yc.read(ALBACORE, natural_mortality_scale=scale).fit() for scale in (0.8, 1.2)])
    wanted = alone._pooled([1, 3], None, {"tac": [25_000], "years": 2, "replicates": 12, "replace_recruits": 0})
    found = pd.read_csv(tmp_path / "pool" / "projection.csv")
    np.testing.assert_allclose(found["q50"], tables(wanted)["projection"]["q50"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "The weights 0,1,0,1,1,0 would pool those that end in 1999"),
        (["--weights", "1,1"], "expected 6 weights"),
        (["--weights", "0,1,0,1,0,1"], "'late' failed"),
        (["--weights", "0,0,0,0,0,0"], "above 0"),
        (["--weights", "0,1,0,-1,0,0"], "above 0"),
    ],
)
def test_a_pool_that_would_mislead_is_refused(albacore, flags, message, tmp_path):
    assert message in command("project", albacore, *flags, "--out", tmp_path, status=2).output


def test_no_command_replaces_a_grid_or_another_file_by_mistake(albacore, tmp_path):
    before = contents(albacore)
    assert "would be replaced" in command("project", albacore, "--out", albacore, status=2).output
    assert "found a grid" in command("compare", albacore, albacore, "--out", tmp_path, status=2).output
    one_run = albacore / "runs" / "M-x-0.8-to-1999"
    assert "--weights" in command("project", one_run, "--weights", "1", "--out", tmp_path, status=2).output
    assert contents(albacore) == before
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(yc.InputError, match="in the way"):
        XSA.grid(last_age=[6], folder=tmp_path, **QUICK)
    assert contents(tmp_path) == {"runs.csv": b"mine"}


@pytest.mark.usefixtures("made")
def test_the_input_s_own_grid_is_run_kept_by_convert_and_replaced_by_another(tmp_path):
    convert(XSA._plan, "tables", stock := tmp_path / "stock")
    with (stock / "yearclass.toml").open("a") as file:
        file.write(f'\n[grid]\ndrop_indices = [[], ["{FIRST}"], ["Nobody"]]\n')
    command("convert", stock, "--to", "lowestoft", "--out", tmp_path / "converted")
    command("grid", tmp_path / "converted", "--peels", 0, "--out", tmp_path / "out", "--strict", status=3)
    rows = pd.read_csv(tmp_path / "out" / "runs.csv")
    assert rows["run"].tolist() == ["all indices", f"without {FIRST}", "without Nobody"]
    assert "drop_indices" in rows["reason"][2]
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["converged"] is False
    (tmp_path / "other.toml").write_text("[grid]\nlast_age = [6]")
    assert list(yc.read(stock, settings=tmp_path / "other.toml").grid(**QUICK).results) == ["last age 6"]


def test_another_method_keeps_what_was_asked_of_every_run():
    base = XSA.with_options(f_mean_ages=(2, 3), last_age=6, shrink_se=1.0)
    fit = base.grid(method=["adapt"], **QUICK).results["adapt"]
    assert fit.summary["settings"]["f_mean_ages"] == [2, 3]
    assert fit.stock.ages[-1] == 6


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a list to vary"),
        ("[grid]\nlast_yaer = [1998]", "line 2: [grid]: unknown setting 'last_yaer'"),
        ("[grid]\nlast_year = 1998", "expected a list of values for 'last_year'"),
        ("[grid]\nlast_year = []", "expected a list of values for 'last_year'"),
        ("[grid]\nlast_year = [1998, 1998]", "a value twice"),
        ("[grid]\nmethod = ['sam']", "unknown method 'sam'"),
        ("[grid]\ninput = ['a', 'b']", "'input' cannot vary"),
        ("[grid.young]\nlast_age = 6", "[grid.runs.young]"),
        ("[[grid.runs]]\nlast_age = 6", "[grid.runs.NAME]"),
        ("[grid]\nsample.draws = [10]", "only fits"),
        ("[grid]\nlast_year = [2030, 2031]", "every run of the grid failed"),
        (f"[grid]\nlast_year = {list(range(40))}\nlast_age = {list(range(40))}", "1,000"),
    ],
)
def test_a_slip_in_the_table_stops_the_grid_before_any_run(text, message, made, tmp_path):
    (tmp_path / "grid.toml").write_text(text)
    result = command("grid", ALBACORE, "--settings", tmp_path / "grid.toml", "--out", tmp_path / "out", status=2)
    assert message in result.output
    assert not made
    assert not (tmp_path / "out").exists()


def test_draws_are_refused_without_sampling():
    assert "--draws cannot be used" in command("grid", ALBACORE, "--draws", 10, status=2).output
    with pytest.raises(yc.InputError, match="sample=True"):
        XSA.grid(last_age=[6], draws=10)


def test_every_run_has_a_folder_of_its_own_inside_the_grid():
    assert folder_names(["a b", "A/b", "..", "../x", "nul"]) == ["a-b", "A-b-2", "run", "x", "run-nul"]


@needs_reference
def test_a_row_of_eastern_bluefin_is_the_same_run_made_alone():
    control = REFERENCE / "vpa2box" / "real-bfte-2017" / "bfte2017.c1"
    varied = {"natural_mortality_scale": 1.2, "last_year": 2014}
    row = yc.read(control).grid(runs={"one": varied}, **QUICK).runs().iloc[0]
    assert (row["year"], row["ssb"]) == (2014, last(yc.read(control, **varied).fit(), "ssb"))
