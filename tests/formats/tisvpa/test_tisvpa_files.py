"""TISVPA's own input files, its bootstrap files, and the settings files of its model card."""

import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from shared_cases import ROOT
from user_support import command, mutations, seeded

import yearclass as yc
from yearclass.common.errors import InputError
from yearclass.formats.inputs import read_input

MODELS = ROOT / "models" / "tisvpa"
EXAMPLE = MODELS / "example"
TRUE_SSB = 11197
"""Of the example's last year."""


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "stock")


def edit(path, change):
    path.write_text(change(path.read_text()))


@pytest.mark.parametrize("version", ["catch-controlled", "effort-controlled", "mixed", "mixed-by-points"])
def test_each_settings_file_runs(version, tmp_path):
    command("fit", EXAMPLE, "--settings", MODELS / f"{version}.toml", "--out", tmp_path, "--quiet", "--strict")
    result = yc.load(tmp_path)
    assert not result.warnings
    assert float(result.estimates["ssb"][0, -1]) == pytest.approx(TRUE_SSB, rel=0.3)


def test_bootstrap_files(tmp_path):
    scan = {"terminal_effort_step": 0.5, "natural_mortality_step": 0.2, "iteration_tolerance": 1e-5}
    assessment = yc.read(EXAMPLE).with_options(mortality_model="constant", selectivity_break_year=2010, **scan)
    (result := assessment.bootstrap(3, seed=1, jobs=1)).save(tmp_path)
    tables = {path.stem[4:]: np.loadtxt(path, skiprows=1) for path in tmp_path.glob("boot*.out")}
    assert {name: table.shape[1] - 1 for name, table in tables.items()} == {
        "f": 20, "m": 7, "s1": 6, "s2": 6, "ssb": 20, "tsb": 20, "ntrm": 7,
    }  # fmt: skip
    assert (tmp_path / "bootntrm.out").read_text().startswith("run 1 2 3 4 5 6 7\n1 ")
    np.testing.assert_array_equal(tables["ssb"][:, 1:], result.draws["ssb"][:, 0])
    caught = tables["f"][:, -1:] * tables["s2"][:, 1:] * tables["ntrm"][:, 1:-1] * np.exp(-tables["m"][:, 1:-1] / 2)
    np.testing.assert_allclose(caught, result.draws["catch"][:, 0, -1, :-1])


def test_a_projection_starts_from_the_fit_and_takes_the_catch_at_its_time():
    result = yc.read(EXAMPLE).with_options(terminal_effort_step=0.5).fit()
    table = yc.project(result, f=[0.0], years=2).tables()["projection"].query("quantity == 'ssb' and year == 2021")
    last = result.estimates.isel(zone=0, year=-1)
    left, per_fish = (last["numbers"] * np.exp(-last["f"] - last["m"])).to_numpy(), result.stock.maturity[0, -1]
    expected = left @ (per_fish * result.stock.stock_weight[0, -1])[[1, 2, 3, 4, 5, 6, 6]]
    assert table["estimate"].item() == pytest.approx(expected)


@st.composite
def tables(draw):
    shape = draw(st.integers(3, 6)), draw(st.integers(3, 5))
    return [draw(arrays(float, shape, elements=st.floats(1e-3, 1e9).map(np.sqrt), unique=True)) for _ in range(5)]


@seeded(10)
@given(tables(), st.sampled_from(["utf-8-sig", "utf-16", "cp1252"]), st.sampled_from([" ", "\t", "   "]))
def test_what_is_written_is_read(values, encoding, blank):
    names = ("catch", "stock_weight", "maturity", "natural_mortality", "index")
    with tempfile.TemporaryDirectory() as name:
        for file, table in zip(names, values):
            lines = ["Données de base", "", *(blank.join(map(repr, row)) for row in table.tolist())]
            (Path(name) / f"{file.upper()}.DAT").write_bytes("\r\n".join([*lines, "\x1a"]).encode(encoding))
        keys = "".join(f"{key} = '{key}.dat'\n" for key in names[:-1])
        settings = f"[stock]\nformat = 'tisvpa'\nfirst_year = 1990\nfirst_age = 0\n{keys}"
        (Path(name) / "yearclass.toml").write_text(settings + "indices = [{file = 'index.dat', time = 0.5}]\n")
        stock = read_input(Path(name))[0].stock
    for found, table in zip([*(getattr(stock, key)[0] for key in names[:-1]), stock.indices[0].values], values):
        np.testing.assert_array_equal(found, table)
    assert (stock.years[0], stock.ages[0], stock.indices[0].years[0]) == (1990, 0, 1990)


@seeded(80)
@given(st.data())
def test_a_damaged_file_gives_a_stock_or_an_input_error(data):
    with tempfile.TemporaryDirectory() as name:
        copy = shutil.copytree(EXAMPLE, Path(name) / "stock")
        path = data.draw(st.sampled_from(sorted(copy.iterdir())))
        path.write_bytes(data.draw(mutations(path.read_bytes())))
        with suppress(InputError):
            assert not np.isinf(yc.read(copy).stock.catch).any()


def test_a_last_row_of_zeros_is_the_year_after(folder):
    edit(folder / "catch.txt", lambda text: text + "0 0 0 0 0 0 0\n")
    edit(folder / "survey.txt", lambda text: text + "-1 300 400 200 90\n")
    reading = read_input(folder)[0]
    assert (reading.stock.years[-1], reading.stock.indices[0].years[-1]) == (2020, 2021)
    assert "2021 counts as the year after" in reading.warnings[0] and "count as missing" in reading.warnings[1]


def with_first_value(word):
    return lambda text: " ".join([word, text.split(maxsplit=1)[1]])


def test_na_in_an_index_is_missing_like_a_negative_value(folder):
    edit(folder / "survey.txt", with_first_value("-1"))
    wanted = yc.read(folder).stock.indices[0].values
    edit(folder / "survey.txt", with_first_value("NA"))
    np.testing.assert_array_equal(yc.read(folder).stock.indices[0].values, wanted)
    assert np.isnan(wanted[0, 0])


def test_a_missing_catch_is_refused_unless_its_year_is_cut_off(folder):
    edit(folder / "yearclass.toml", lambda text: text.replace("natural_mortality =", "#"))
    edit(folder / "catch.txt", with_first_value("NA"))
    assessment = yc.read(folder)
    assert np.argwhere(np.isnan(assessment.stock.catch)).tolist() == [[0, 0, 0]]
    assert not assessment.stock.natural_mortality.any()
    with pytest.raises(InputError, match="the catch is missing in 2001 at age 1"):
        _ = assessment.settings
    assert assessment.with_options(first_year=2002).settings.first_year == 2002


def test_without_a_file_of_m_it_is_estimated(folder):
    edit(folder / "yearclass.toml", lambda text: text.replace("natural_mortality =", "#"))
    assert yc.read(folder).settings.mortality_model == "constant"
    with pytest.raises(InputError, match="M is 0 everywhere"):
        _ = yc.read(folder).with_options(mortality_model="known").settings


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("catch.txt", lambda text: text + "1 2 3\n", "catch.txt, line 21: expected 7 values.*found 3"),
        ("catch.txt", lambda text: "1,234.5 " + text, "line 1: expected a number, found '1,234.5'"),
        ("catch.txt", lambda text: "? ? ? ? 1 1 1\n" + text, r"line 1: expected a number, found '\?'"),
        ("maturity.txt", lambda text: "NA " * 7, "maturity.txt: expected rows of numbers, found none"),
        ("catch.txt", lambda text: "-" + text, "line 1: expected a number of 0 or more"),
        ("catch.txt", lambda text: "1 2 3 4 5 6 7\n" + text, "found the ages as labels"),
        ("catch.txt", lambda text: text * 16, "301 rows is over the limit"),
        ("catch.txt", lambda text: "1 " * 10**6, "values on a line is over the limit"),
        ("weight.txt", lambda text: text * 19, "expected 20 rows by 7 columns.*found 19 rows by 7"),
        ("eggs.txt", lambda text: "", "found none"),
        ("yearclass.toml", lambda text: text.replace("first_year = 2006", ""), "expected 20 rows by 5 columns"),
        ("yearclass.toml", lambda text: text.replace("maturity =", "maturty ="), "did you mean 'maturity'"),
        ("yearclass.toml", lambda text: text.replace("m.txt", "none.txt"), "expected the file 'none.txt'"),
    ],
)
def test_bad_files_are_named(folder, file, change, message):
    edit(folder / file, change)
    with pytest.raises(InputError, match=message):
        read_input(folder)
