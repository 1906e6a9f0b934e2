"""A fit is the same before and after `convert`."""

from functools import cache

import numpy as np
import pytest
from shared_cases import REFERENCE, needs_reference
from user_support import ALBACORE, STARTER, command, contents

import yearclass as yc
from yearclass.formats.tables import write
from yearclass.front.converting import convert
from yearclass.stock import TagRelease


@cache
def fitted(source):
    return yc.read(source).fit()


@pytest.mark.parametrize(
    ("source", "to"),
    [
        (ALBACORE, "tables"),
        (ALBACORE, "xlsx"),
        (ALBACORE, "vpa2box"),
        (STARTER, "tables"),
        (STARTER, "xlsx"),
        (STARTER, "lowestoft"),
    ],
    ids=lambda x: getattr(x, "name", x),
)
def test_the_fit_is_the_same(tmp_path, source, to):
    command("convert", source, "--to", to, "--out", tmp_path)
    again = yc.read(tmp_path).fit()
    for name in ("ssb", "f"):
        np.testing.assert_allclose(again.estimates[name], fitted(source).estimates[name], rtol=1e-6)
    assert again.summary["options"] == fitted(source).summary["options"]


def test_an_edit_to_converted_legacy_files_is_not_overridden_by_their_settings(tmp_path):
    command("convert", ALBACORE, "--to", "vpa2box", "--out", tmp_path)
    (path := tmp_path / "parameters.p1").write_text(path.read_text().replace("0.4886", "0.4321"))
    assert yc.read(tmp_path).settings.parameters["terminal_f[2]"].value == 0.4321


@needs_reference
def test_a_real_tuned_stock_with_effort_survives_a_workbook(tmp_path):
    case = REFERENCE / "lowestoft" / "cod-north-sea-2004-xsa"
    command("convert", case / "index.dat", "--settings", case / "settings.toml", "--to", "xlsx", "--out", tmp_path)
    before, after = yc.read(case / "index.dat", settings=case / "settings.toml"), yc.read(tmp_path / "stock.xlsx")
    np.testing.assert_allclose(after.fit().estimates["numbers"], before.fit().estimates["numbers"], rtol=1e-9)


def test_what_a_format_cannot_hold_is_said(tmp_path):
    output = command("convert", ALBACORE, "--to", "lowestoft", "--out", tmp_path, "--quiet").stderr
    assert "'Chinese Taipei longline' is left out" in output
    output = command("convert", STARTER, "--to", "vpa2box", "--out", tmp_path / "split").stderr
    assert "method is vpa2box, not xsa" in output and yc.read(tmp_path / "split").method == "vpa2box"
    tag = TagRelease("a", 1, 0, 1990, 2.5, 1992, 12, 3, 100, 1, False, 1, 1, (1, 2, 3), (1, 2), ((1, 2, 3),), (None,))
    assert "no tags" in write(yc.read(ALBACORE).stock.changed(tags=[tag]), tmp_path)[1][0]


def test_convert_does_not_overwrite_its_input(tmp_path):
    command("init", tmp_path)
    before = contents(tmp_path)
    assert "is in the way" in command("convert", tmp_path, "--to", "tables", "--out", tmp_path, status=2).stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("method", ["vpa2box", "adapt", "xsa"])
def test_a_missing_catch_before_first_year_stays_out_of_vpa2box_files(tmp_path, method):
    stock = yc.read(STARTER).stock
    catch, first_year = stock.catch.copy(), int(stock.years[2])
    catch[:, 1] = np.nan
    assessment = yc.Assessment(stock.changed(catch=catch), method=method, first_year=first_year)
    losses = convert(assessment._plan, "vpa2box", tmp_path)
    assert f"before {first_year}" in " ".join(losses)
    np.testing.assert_array_equal(yc.read(tmp_path).stock.catch, stock.catch[:, 2:])
    assert ("first_year" in (tmp_path / "yearclass.toml").read_text()) == (method == "adapt")


def test_a_catch_of_0_is_written_as_0_for_vpa2box(tmp_path):
    stock = yc.read(STARTER).stock
    catch = stock.catch.copy()
    catch[:, 5] = 0
    convert(yc.Assessment(stock.changed(catch=catch), method="vpa2box")._plan, "vpa2box", tmp_path)
    np.testing.assert_array_equal(yc.read(tmp_path).stock.catch, catch)
