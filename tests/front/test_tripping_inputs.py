"""Inputs that trip other assessment tools, through each family of methods."""

import codecs
import re
import shutil
import sys
from functools import cache

import numpy as np
import pytest
from user_support import ALBACORE, STARTER, assert_same, command

import yearclass as yc

METHODS = ["vpa2box", "xsa", "tisvpa"]


@cache
def base():
    """The last ten years of the starter stock."""
    return yc.read(STARTER, first_year=2015)._plan.setup.stock


@cache
def base_fit(method):
    return yc.Assessment(base(), method).fit()


@pytest.mark.parametrize("method", METHODS)
def test_the_labels_of_the_ages_do_not_matter(method):
    for shift in (-1, 2):
        indices = [x.changed(first_age=x.first_age + shift, last_age=x.last_age + shift) for x in base().indices]
        fit = yc.Assessment(base().changed(ages=base().ages + shift, indices=indices), method).fit()
        np.testing.assert_allclose(fit.estimates["numbers"], base_fit(method).estimates["numbers"], rtol=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_switching_off_the_first_of_three_indices_is_deleting_it(method):
    spring = base().indices[1]
    idle = spring.changed(name="Idle", values=spring.values[::-1], active=False)
    off, deleted = (yc.Assessment(base().changed(indices=[*x, *base().indices]), method) for x in ([idle], []))
    for stage in (lambda x: x.bootstrap(2, jobs=1), lambda x: x.sample(draws=10, chains=1, tune=10)):
        found, wanted = stage(off), stage(deleted)
        np.testing.assert_array_equal(found.estimates["ssb"], wanted.estimates["ssb"])
        np.testing.assert_array_equal(found.draws["ssb"], wanted.draws["ssb"])


@pytest.mark.parametrize("method", METHODS)
def test_a_zero_in_an_index_is_reported_with_its_year(method):
    autumn, spring = base().indices
    values = autumn.values.copy()
    values[3, 2] = 0
    fit = yc.Assessment(base().changed(indices=[autumn.changed(values=values), spring]), method).fit()
    assert np.isfinite(fit.estimates["ssb"]).all()
    assert any("Autumn survey" in text and "2018" in text for text in fit.warnings)


@pytest.mark.parametrize("method", METHODS)
def test_a_survey_in_the_plus_group_or_past_the_catches_is_used_or_reported(method):
    spring = base().indices[1]
    later = yc.Index("Later", spring.years + 1, spring.values, first_age=3, last_age=8, timing=(0, 0))
    fit = yc.Assessment(base().changed(indices=[*base().indices, later]), method).fit()
    used = fit.table("residuals").query("series.str.startswith('Later') and used")
    said = " ".join(text for text in fit.warnings if "Later" in text)
    assert 2025 in used["year"].values or "2025" in said
    assert 8 in used["age"].values or re.search(r"plus group|\b8\b", said)


def test_each_peel_keeps_the_lead_of_a_survey():
    spring = base().indices[1]
    stock = base().changed(indices=[spring.changed(years=spring.years + 1)])
    assert stock.until(2021).indices[0].years[-1] == 2022


@pytest.mark.parametrize("method", ["vpa2box", "xsa"])  # In TISVPA the catches themselves inform the last year.
def test_a_left_out_index_that_leaves_the_last_year_uninformed_is_flagged(method):
    autumn, spring = base().indices
    stock = base().changed(indices=[autumn, spring.select(spring.years < 2024)])
    result = yc.Assessment(stock, method).fit().diagnose("leave_out", jobs=1)
    status = result.table("leave_out_refits").set_index("without")["status"]
    assert (status["Autumn survey"], status["Spring survey"]) == ("last year uninformed", "ok")
    assert "last year uninformed" in result.checks["leave_out"].sentence


@pytest.mark.parametrize("method", METHODS)
def test_a_peel_is_the_fit_to_the_shorter_files_with_the_same_lead(method):
    def ending(year):
        autumn, spring = base().until(year).indices
        lead = yc.Index("Lead", spring.years + 1, spring.values, first_age=2, last_age=7, timing=(0, 0))
        return yc.Assessment(base().until(year).changed(indices=[autumn, lead]), method).fit()

    peels = ending(2024).diagnose("retro", peels=1, jobs=1).table("retrospective")
    found = peels.query("quantity == 'ssb' and last_year == 2023")["estimate"]
    np.testing.assert_allclose(found, ending(2023).estimates["ssb"][0], rtol=1e-3)


def test_a_year_of_catch_missing_from_lowestoft_files_is_an_error(tmp_path):
    command("convert", STARTER, "--to", "lowestoft", "--out", tmp_path)
    path = next(path for path in tmp_path.iterdir() if "5388" in path.read_text(encoding="utf-8"))
    lines = path.read_text(encoding="utf-8").splitlines()
    path.write_text("\n".join(lines[:10] + lines[11:]), encoding="utf-8")
    with pytest.raises(yc.InputError, match=rf"{path.name}.*expected 20 rows.*found 19"):
        yc.read(tmp_path)


SAVED = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "code page, CRLF and Ctrl-Z": lambda text: (text.replace("\n", "\r\n") + "\x1a").encode("cp1252"),
    "tabs and empty rows": lambda text: re.sub(r"(?<=\d) +(?=[\d-])", "\t", text).replace("\n", "\n\t\t\n").encode(),
}


@pytest.mark.parametrize("form", SAVED)
@pytest.mark.parametrize("kind", ["vpa2box", "lowestoft"])
def test_legacy_files_as_people_save_them_give_the_clean_stock(tmp_path, kind, form):
    clean, saved = tmp_path / "clean", tmp_path / "Évaluation 2024"
    if kind == "vpa2box":
        shutil.copytree(ALBACORE, clean)
    else:
        command("convert", STARTER, "--to", kind, "--out", clean)
    saved.mkdir()
    for path in clean.iterdir():
        text = path.read_text(encoding="utf-8").replace("Spanish", "Cantábrico").replace("Autumn", "Otoño")
        path.write_text(text, encoding="utf-8")
        (saved / path.name.upper()).write_bytes(SAVED[form](text))
    assert_same(yc.read(saved).stock, yc.read(clean).stock)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_a_folder_named_in_a_windows_code_page_still_gets_its_report(tmp_path):
    folder = shutil.copytree(STARTER, tmp_path / b"oto\xf1o".decode(errors="surrogateescape"))
    (path := folder / "yearclass.toml").write_text(path.read_text().replace("\nname =", "\n# name ="))
    yc.read(folder).fit().save(tmp_path / "out", report=True)
    assert "oto?o" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
