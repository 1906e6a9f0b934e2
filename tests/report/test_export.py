import json
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from reported_results import HOSTILE, cod, ices, many_hostile_indices, page, pooled, posterior, projected
from reported_results import two_zones_with_tags as two_zones
from user_support import command

import yearclass as yc

SIGNATURES = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}


def sheets(result, folder):
    result.save(folder, tables=True)
    return pd.read_excel(folder / "tables.xlsx", sheet_name=None, header=3, index_col=0)


def test_every_figure_of_the_page_is_written_with_its_caption(tmp_path):
    cod().save(tmp_path)
    command("report", tmp_path, "--figures", "svg")
    names = re.findall(r'<figure id="figure-(\w+)"', (tmp_path / "report.html").read_text(encoding="utf-8"))
    assert "summary" in names
    assert {path.stem for path in tmp_path.glob("*.svg")} == {f"figure_{name}" for name in names}
    assert pd.read_csv(tmp_path / "figure_captions.csv")["file"].tolist() == [f"figure_{name}" for name in names]
    assert "figure_summary.svg" in json.loads((tmp_path / "summary.json").read_text())["files"]

    command("report", tmp_path, "--tables")
    assert (tmp_path / "figure_summary.svg").exists() and (tmp_path / "tables.xlsx").exists()

    command("project", tmp_path, "--years", "3", "--out", tmp_path)
    assert not list(tmp_path.glob("figure_*")) and not (tmp_path / "tables.xlsx").exists()


def test_each_format_is_what_its_name_says(tmp_path):
    from yearclass.report.contents import contents
    from yearclass.report.figures import charts_of, save_for_print
    from yearclass.report.result_to_report import ResultToReport

    chart = charts_of(contents(ResultToReport(cod()._record.run, None, ())))["summary"]
    save_for_print(chart, [tmp_path / f"x.{suffix}" for suffix in SIGNATURES])
    for suffix, signature in SIGNATURES.items():
        assert (tmp_path / f"x.{suffix}").read_bytes().startswith(signature)
    assert b"/Type3" not in (tmp_path / "x.pdf").read_bytes(), "journals refuse Type 3 fonts"


def test_another_format_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(yc.InputError, match="jpg"):
        cod().save(tmp_path / "out", figures="jpg")
    assert not (tmp_path / "out").exists()


def test_the_workbook_holds_the_tidy_tables_laid_out_wide(tmp_path):
    result = projected(posterior(), tac=[20_000, 30_000])
    book = sheets(result, tmp_path)
    by_age, by_year = result.table("by_age"), result.table("by_year").query("quantity == 'ssb'")
    for name, quantity in (("N at age", "numbers"), ("F at age", "f")):
        tidy = by_age[by_age["quantity"] == quantity]
        np.testing.assert_allclose(book[name], tidy.pivot(index="year", columns="age", values="q50"))
        np.testing.assert_allclose(book[f"{name}, fit"], tidy.pivot(index="year", columns="age", values="estimate"))
    assert book["N at age"].index[0] == 1975 and book["N at age"].columns[-1] == "Age 8+"
    np.testing.assert_allclose(
        book["Stock summary"][["SSB, 5%", "SSB (t)", "SSB, 95%"]], by_year[["q05", "q50", "q95"]]
    )
    np.testing.assert_allclose(book["Kobe green"], result.advice.kobe_matrix())
    np.testing.assert_allclose(book["Catch options"].iloc[:, 0], result.advice.catch_options["catch"])


def test_changes_in_the_catch_options_are_shares_that_excel_shows_in_per_cent(tmp_path):
    book, options = sheets(ices(), tmp_path), ices().advice.catch_options
    (heading,) = (name for name in book["Catch options"] if name.startswith("SSB change"))
    np.testing.assert_allclose(100 * book["Catch options"][heading], options["ssb_change"])
    assert book["Reference points"].index[0].startswith("Blim")


def test_each_zone_has_its_own_sheets(tmp_path):
    book = sheets(two_zones(), tmp_path)
    np.testing.assert_allclose(book["N at age 2"], two_zones().estimates["numbers"].sel(zone=2))


def test_a_name_is_never_a_formula(tmp_path):
    fit = many_hostile_indices()
    yc.Assessment(fit.stock.changed(name=f"={HOSTILE}"), "xsa").fit().save(tmp_path, tables=True)
    assert openpyxl.load_workbook(tmp_path / "tables.xlsx")["About"]["A1"].data_type == "s"


@pytest.mark.parametrize("make", [two_zones, pooled])
def test_the_first_screen_states_the_assumed_unit_once_and_gives_the_f_of_status(make):
    text = page(make)
    first = text[text.index('class="tiles"') : text.index('id="failed"')]
    assert first.count("in kg") == 1 and "if weights are kg" not in first
    assert "Apical F" in first and "Mean F" not in first
