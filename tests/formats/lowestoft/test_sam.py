"""A folder of SAM's files is an INPUT, and `convert` writes one."""

import json
import shutil

import numpy as np
import pytest
from shared_cases import CASES, REFERENCE, needs_reference
from user_support import assert_same, command

import yearclass as yc

SAM, FLR = CASES / "awkward" / "sam-folder", CASES / "awkward" / "written-by-flr"
PANEL = (
    "cod-gulf-of-maine", "cod-north-sea", "haddock-georges-bank", "haddock-northeast-arctic", "herring-iceland",
    "herring-north-sea", "plaice-american", "pollock-us", "saithe-north-sea", "winter-flounder-georges-bank",
    "yellowtail-cape-cod",
)  # fmt: skip


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAM, tmp_path / "sam-folder")


def by_age(path, row):
    path.write_text(f"Made by copying\n1 3\n2001 2014\n1 6\n2\n{row}\n")


def test_names_may_have_a_prefix_and_any_case(folder):
    for path in list(folder.iterdir()):
        path.rename(folder / f"COD_{path.name}".upper())
    assert_same(yc.read(folder).stock, yc.read(SAM).stock)
    for name in ("cn", "nm"):
        shutil.copy(SAM / f"{name}.dat", folder / f"had_{name}.dat")
    with pytest.raises(yc.InputError, match=r"one stock, found 'COD_CN\.DAT' and 'had_cn\.dat'"):
        yc.read(folder)


def test_a_settings_file_in_the_folder_is_followed(folder):
    (folder / "yearclass.toml").write_text("first_year = 2003\n")
    assert yc.read(folder).fit().stock.years[0] == 2003


def test_the_split_is_kept_and_the_total_is_fitted(folder, tmp_path):
    by_age(folder / "lf.dat", "0.25 0.5 1 1 1 1")
    by_age(folder / "lw.dat", "0.5 0.8 1 1.4 1.8 2.2")
    by_age(folder / "dw.dat", "0.1 0.4 NA NA 0 0")
    fit = yc.read(folder).fit()
    fit.save(tmp_path / "out")
    stock = yc.load(tmp_path / "out").stock
    assert [x[0, 3, 1] for x in (stock.landed_fraction, stock.landed_weight, stock.discard_weight)] == [0.5, 0.8, 0.4]
    assert np.isnan(stock.discard_weight[0, 0, 2])
    assert float(fit.estimates["ssb"][0, -1]) == pytest.approx(19_257, abs=0.5)


def test_a_fault_in_the_split_does_not_stop_the_fit(folder):
    by_age(folder / "lf.dat", "25 50 100 100 100 100")
    found = yc.read(folder)
    assert found.stock.landed_fraction is None and "lf.dat, line 6: expected proportion landed" in found.warnings[0]


def test_sam_ignores_the_count_of_fleets(folder):
    (folder / "survey.dat").write_text((SAM / "survey.dat").read_text().replace("102", "101", 1))
    assert len(yc.read(folder).stock.indices) == 2


def test_a_folder_without_mortality_is_refused(folder):
    (folder / "nm.dat").unlink()
    with pytest.raises(yc.InputError, match=r"natural mortality in 'nm\.dat'"):
        yc.read(folder)


def test_convert_writes_all_of_sams_files_and_the_same_fit(tmp_path):
    command("convert", FLR, "--to", "sam", "--out", tmp_path / "sam")
    names = "cn cw dw lf lw mo nm pf pm survey sw yearclass".split()  # noqa: SIM905
    assert sorted(path.stem for path in (tmp_path / "sam").iterdir()) == names
    again = yc.read(tmp_path / "sam")
    assert_same(again.stock, yc.read(FLR).stock.changed(name="sam", landings=None), rtol=1e-12)
    assert float(again.fit().estimates["ssb"][0, -1]) == pytest.approx(142_460, abs=0.5)


@pytest.mark.parametrize("to", ["sam", "lowestoft"])
def test_a_missing_catch_survives_conversion(tmp_path, to):
    command("convert", CASES / "awkward" / "missing-catch-year-cut-off", "--to", to, "--out", tmp_path / to)
    again = yc.read(tmp_path / to)
    assert np.isnan(again.stock.catch[0, 1]).all()
    assert float(again.fit().estimates["ssb"][0, -1]) == pytest.approx(18_722, abs=0.5)


@needs_reference
@pytest.mark.parametrize("name", PANEL)
def test_the_real_panel_is_read_as_found(name):
    folder = REFERENCE / "panel" / name
    found = yc.read(folder)
    years = [int(year) for year in json.loads((folder / "sam.json").read_text())["ssb"]["0"]]
    assert max(years) - found.stock.years[-1] in (0, 1)
    (catches,) = folder.glob("*cn.dat")
    rows = np.loadtxt(catches, skiprows=5, max_rows=len(found.stock.years), usecols=range(len(found.stock.ages)))
    np.testing.assert_array_equal(found.stock.catch[0], np.where(rows < 0, np.nan, rows))
    assert found.stock.landed_fraction is not None and found.stock.indices
    if (folder / "index.low").exists():
        listed = yc.read(folder / "index.low").stock
        without_split = dict.fromkeys(("landed_fraction", "landed_weight", "discard_weight"))
        assert_same(listed, found.stock.changed(name=listed.name, **without_split))
    if name == "herring-north-sea":
        with pytest.raises(yc.InputError, match="missing in 1978 and 1979 at every age"):
            found.fit()
