"""Lowestoft files are read as they are meant, or refused with the file, the line and the cause."""

import json
import shutil
from contextlib import suppress

import numpy as np
import pytest
from lowestoft_cases import EXAMPLE, REAL, SCRIPT
from shared_cases import ROOT, needs_reference

from yearclass.common.errors import InputError
from yearclass.formats.lowestoft import read, recognise, write
from yearclass.formats.lowestoft.stock_file import read_stock_file
from yearclass.formats.lowestoft.tuning_file import read_tuning_file
from yearclass.stock import Index, Stock
from yearclass.stock.stock import AT_AGE

FLEETS = (
    "Fleets\n102\nFirst\n2001 2003\n1 1 0 1\n1 2\n2 10 20\n2 30 40\n2 50 60\n"
    "Second\n2002 2003\n1 1 .5 .5\n1 1\n1 7\n1 8\n"
)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(EXAMPLE, tmp_path / "stock")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def table(tmp_path, rows, layout=1):
    (path := tmp_path / "table.dat").write_text(f"Title\n1 2\n2001 2002\n1 3\n{layout}\n{rows}\n")
    return read_stock_file(path)


def fleets(tmp_path, old="", new=""):
    assert old in FLEETS
    (path := tmp_path / "fleets.dat").write_text(FLEETS.replace(old, new, 1))
    return read_tuning_file(path, range(1, 4))


@pytest.mark.parametrize(
    "rows",
    [
        "1 2 300\n4 5 6", "1,2,300\n4,5,6", "1, 2, 300,\n4;5;6", "1,2,300,2001\n4,5,6,2002", "1 2\n300\n4 5\n6 2002",
        "1D0 2. 3e2 # note\n\n# more\n4\t5\t6\nnotes 1 2 3", '"1","2","300"\n4 5 1*6',
    ],
)  # fmt: skip
def test_spellings_of_one_table(tmp_path, rows):
    found = table(tmp_path, rows)
    assert found.values.tolist() == [[1, 2, 300], [4, 5, 6]] and not found.warnings


@pytest.mark.parametrize(
    ("rows", "layout", "line", "cause"),
    [
        ("1 2 3", 1, 6, "expected 2 rows .* found 1 rows of 3"),
        ("1 4\n2 5\n3 6", 1, 6, "2 rows .* of 3 values .* found 2 in this row; the table has 3 rows"),
        ("1 2\n4 5 6\n7 8 9", 1, 6, "too few values"),
        ("1 2 2001\n4 5 6 2002", 1, 6, "found 2 and the year 2001"),
        ("1 2 3\n4 five 6", 1, 7, "'five', which is not a number"),
        ("1,,3\n4,5,6", 1, 6, "an empty cell"),
        ("1 300,999.876 3\n4 5 6", 1, 6, "thousands comma"),
        ("1,300,999.876,3\n4,5,6", 1, 6, "thousands comma"),
        ('1,"300,999",3\n4,5,6', 1, 6, "thousands comma"),
        ("0,5;0,6;0,7", 2, 6, "decimal comma"),
        ("0,2", 3, 6, "decimal comma"),
        ("300,999.876\n5", 5, 6, "thousands comma"),
        ("1", 6, 5, "identifier from 1 to 5"),
    ],
)
def test_a_bad_table_is_refused_at_its_line(tmp_path, rows, layout, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        table(tmp_path, rows, layout)
    assert (caught.value.file.name, caught.value.line) == ("table.dat", line)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("102", "101", 10, "expected 1 fleets.*found one more, 'Second'"),
        ("2002 2003", "2002", 11, "fleet 'Second': expected the first and last year"),
        ("2001 2003", "2000 2003", 10, "fleet 'First': expected 4 rows"),
        ("2001 2003", "2002 2003", 9, "fleet 'First': .*found more rows"),
        ("2002 2003", "2003 2003", 15, "fleet 'Second': .*found more rows"),
        ("2001 2003", "1 999999", 4, "fleet 'First': .*over the limit"),
        ("\n1 2\n", "\n1 3\n", 7, "fleet 'First': too few values"),
        ("1 1 0 1", "1 1 0 12", 5, "fleet 'First': .*alpha <= beta <= 1"),
    ],
)
def test_a_tuning_file_that_disagrees_with_its_rows(tmp_path, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as caught:
        fleets(tmp_path, old, new)
    assert (caught.value.file.name, caught.value.line) == ("fleets.dat", line)


@pytest.mark.parametrize("code", ["103", "666", "2", "99999"])
def test_a_count_that_cannot_be_meant_gives_way_to_the_fleets(tmp_path, code):
    found, (warning,) = fleets(tmp_path, "102", code)
    assert [fleet.name for fleet in found] == ["First", "Second"] and f"but it is {code}. The file holds 2" in warning


def test_na_is_missing_and_a_leading_year_is_skipped(tmp_path):
    np.testing.assert_array_equal(table(tmp_path, "1 2 3\n4 NA 6").values, [[1, 2, 3], [4, np.nan, 6]])
    found = table(tmp_path, "2001 1 2 3\n2002 4 5 6")
    assert found.values.tolist() == [[1, 2, 3], [4, 5, 6]] and "starts with its year" in found.warnings[0]
    (first, _), _ = fleets(tmp_path, "2 10 20\n2 30", "2 NA 20\nNA 30")
    np.testing.assert_array_equal(first.values, [[np.nan, 10], [np.nan, np.nan], [25, 30]])


def test_zeros_negatives_and_no_effort_are_missing_and_reported(tmp_path):
    (first, _), warnings = fleets(tmp_path, "2 10 20\n2 30 40\n2 50", "2 0 20\n0 30 40\n2 -1")
    np.testing.assert_array_equal(first.values, [[np.nan, 10], [np.nan, np.nan], [np.nan, 30]])
    assert "effort of 0 or less, so no observation, in 2002" in warnings[0]
    assert "0 in 2001 at age 1, and a negative value in 2003 at age 1" in warnings[1]


@pytest.mark.parametrize(("name", "kept"), [("3M survey", "3M survey"), ("2010", "2010"), ("First", "First (2)")])
def test_awkward_fleet_names(tmp_path, name, kept):
    (_, second), _ = fleets(tmp_path, "Second", name)
    assert (second.name, second.values.tolist(), second.timing) == (kept, [[7], [8]], (0.5, 0.5))


def test_extra_columns_are_ignored_and_reported(tmp_path):
    (first, _), warnings = fleets(tmp_path, "2 10 20", "2 10 20 99")
    assert first.values.tolist() == [[5, 10], [15, 20], [25, 30]] and "1 more values" in warnings[0]


def test_ages_of_minus_one_mark_an_index_of_ssb(tmp_path):
    (_, second), _ = fleets(tmp_path, "\n1 1\n1 7", "\n-1 -1\n1 7")
    assert (second.measure, second.values.tolist(), second.ages.tolist()) == ("ssb", [7, 8], [1, 2, 3])


def test_names_match_in_any_case_and_with_windows_paths(folder):
    edit(folder / "index.dat", "canum.dat", r"C:\VPA\DATA\CANUM.DAT")
    edit(folder / "index.dat", "fleets.dat", r"..\Stock\Fleets.Dat")
    stock = read(folder / "index.dat").stock
    assert np.array_equal(stock.catch, read(EXAMPLE / "index.dat").stock.catch) and len(stock.indices) == 2


def test_catches_and_mortality_alone_are_enough(folder):
    (folder / "index.dat").write_text("Bare\n1\n****\ncanum.dat\n****\n****\nnatmor.dat\n****\n****\n****\n")
    reading = read(folder / "index.dat")
    assert reading.method == "separable" and "no weights" in reading.stock.biomass_unit
    assert any("numbers of fish" in warning for warning in reading.warnings)


def test_format_4_repeats_the_catch_weights(folder):
    (folder / "west.dat").write_text("Weights\n1 4\n1999 2023\n1 9\n4\n")
    edit(folder / "weca.dat", "0.3 ", "0.25 ")
    assert read(folder / "index.dat").stock.stock_weight[0, 3, :2].tolist() == [0.25, 0.9]


def test_files_9_and_10_give_terminal_f(folder):
    (folder / "fo.dat").write_text("F\n1 9\n1999 2023\n1 9\n5\n" + "0.5\n" * 25)
    (folder / "fn.dat").write_text("F\n1 10\n1999 2023\n1 9\n2\n0.1 8*0.4\n")
    edit(folder / "index.dat", "****\n****\nfleets.dat", "fo.dat\nfn.dat")
    reading = read(folder / "index.dat")
    assert (reading.method, reading.options) == ("vpa", {"oldest_f": [0.5] * 25, "last_year_f": [0.1] + [0.4] * 8})
    assert reading.options_by_method["hybrid"] == {"oldest_f": [0.5] * 25}


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("landings.dat", "1999 2023", "1998 2022", r"landings.dat: .*\(1999-2023\).*canum.dat, found .*\(1998-2022\)"),
        ("natmor.dat", "1 9", "1 8", r"natmor.dat: .*9 ages.*found .*8 ages"),
        ("natmor.dat", "0.5", "-0.5", "natmor.dat, line 6: expected natural mortality of 0 or more at age 1"),
        ("index.dat", "canum.dat", "****", "line 4: expected the file of catch numbers"),
        ("index.dat", "west.dat", "absent.dat", "line 6: expected the file 'absent.dat'"),
    ],
)
def test_files_that_do_not_belong_together(folder, name, old, new, cause):
    edit(folder / name, old, new)
    with pytest.raises(InputError, match=cause):
        read(folder / "index.dat")


def test_only_an_index_file_is_recognised():
    others = [*EXAMPLE.glob("*.*"), *(ROOT / "examples" / "albacore").iterdir()]
    assert [path.name for path in others if recognise(path)] == ["index.dat"]


def test_the_example_is_what_its_script_writes(tmp_path):
    SCRIPT["main"](tmp_path)
    assert all(path.read_text() == (EXAMPLE / path.name).read_text() for path in tmp_path.iterdir())


@pytest.mark.parametrize("seed", range(15))
def test_what_is_written_is_read_back(tmp_path, seed):
    rng = np.random.default_rng(seed)
    years, ages = 1990 + np.arange(rng.integers(2, 9)), rng.integers(4) + np.arange(rng.integers(2, 6))
    shapes = [(), (len(ages),), (len(years), len(ages))]
    tables = {name: rng.uniform(size=shapes[rng.integers(3)]) for name in AT_AGE}
    values = np.where(rng.uniform(size=shapes[2]) < 0.2, np.nan, rng.lognormal(0, 9, shapes[2]))
    span = {"first_age": ages[0], "last_age": ages[-1], "timing": np.sort(rng.uniform(size=2))}
    indices = [
        Index("1 fleet", years + 1, values, effort=rng.uniform(1, 9, len(years)), **span),
        Index("eggs", years, values[:, 0], measure="ssb", **span),
    ]
    stock = Stock(years=years, ages=ages, landings=rng.uniform(size=len(years)), indices=indices, **tables)
    assert write(stock, tmp_path) == ()
    found = read(tmp_path / "index.dat").stock
    for name in (*AT_AGE, "landings", "years", "ages"):
        np.testing.assert_allclose(getattr(found, name), getattr(stock, name), rtol=1e-13)
    for before, after in zip(indices, found.indices, strict=True):
        assert (after.name, after.measure, after.first_age) == (before.name, before.measure, before.first_age)
        for name in ("values", "years", "timing"):
            np.testing.assert_allclose(getattr(after, name), getattr(before, name), rtol=1e-13)


def test_the_writer_names_what_it_leaves_out(tmp_path):
    stock = read(EXAMPLE / "index.dat").stock
    pooled = Index("pooled", [2000], [1.0], first_age=2, last_age=5)
    (warning,) = write(stock.changed(indices=[pooled]), tmp_path)
    assert "'pooled'" in warning and "pools ages 2-5" in warning


def test_damaged_files_give_a_stock_or_an_input_error(folder):
    rng, paths, outcomes = np.random.default_rng(0), sorted(folder.glob("*.dat")), set()
    scraps = [b"", b"\n", b"-", b",", b"1e999", b"1e-320", b"9999*", b"\0", b"\xff", b"#", b" 99999999999 ", b"*", b"0"]
    for _ in range(200):
        whole = (path := paths[rng.integers(len(paths))]).read_bytes()
        at = rng.integers(len(whole) if rng.uniform() < 0.5 else min(len(whole), 110))
        rest = b"" if rng.uniform() < 0.2 else scraps[rng.integers(len(scraps))] + whole[at + rng.integers(4) :]
        path.write_bytes(whole[:at] + rest)
        outcome = "refused"
        with suppress(InputError):
            outcome = type(read(folder / "index.dat").stock).__name__
        outcomes.add(outcome)
        path.write_bytes(whole)
    assert outcomes == {"refused", "Stock"}


@needs_reference
def test_real_files():
    for name, expected in json.loads((REAL / "files" / "index.json").read_text()).items():
        path = REAL / "files" / name
        if "not a number" in expected.get("error", ""):  # The legacy format has no NA, but we read it.
            assert np.isnan(read_stock_file(path).values).sum() == path.read_text().split().count("NA") > 0
        elif "error" in expected:
            with pytest.raises(InputError, match=expected["error"]):
                read_stock_file(path)
        elif "fleets" in expected:
            for fleet, wanted in zip(read_tuning_file(path, range(6))[0], expected["fleets"], strict=True):
                assert (fleet.name, fleet.timing) == (wanted["name"], (wanted["alpha"], wanted["beta"]))
                assert [list(x[[0, -1]]) for x in (fleet.years, fleet.ages)] == [wanted["years"], wanted["ages"]]
                sums = fleet.effort.sum(), np.nansum(fleet.values * fleet.effort[:, None])
                assert sums == pytest.approx((wanted["effort_sum"], wanted["catch_sum"]))
        else:
            file = read_stock_file(path)
            found = file.layout, [file.years[0], file.years[-1]], [file.ages[0], file.ages[-1]], file.values.size
            assert found == tuple(expected[key] for key in ("dfi", "years", "ages", "count"))
            assert file.values.sum() == pytest.approx(expected["sum"])
