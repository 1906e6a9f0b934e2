"""Each mistake is named, with its file and line."""

import contextlib
import subprocess
import sys

import numpy as np
import pytest
from pro2box_cases import HERE, advice_of, edited, quotas
from shared_cases import ROOT

from yearclass.common.errors import InputError
from yearclass.formats import pro2box

YEARS = "first year, last data year, last projected year"


@pytest.mark.parametrize(
    ("entries", "files", "message"),
    [
        ({"numbers": "0 absent.txt"}, {}, r"control.ctl, line 23: expected the file 'absent.txt'"),
        ({"groups": "3"}, {}, r"line 3: expected the number of groups from 1 to 2, found 3"),
        ({"weight method": "two"}, {}, r"line 11: .*expected a number.*'two'"),
        ({"maturity": "0 0 1 1 1 1"}, {}, r"line 19: maturity: short row"),
        ({YEARS: "2000 2018 2030"}, {}, r"waa.txt, line 1: .*expected the year 2000, found 2001"),
        ({"selectivity years": "2015 2019"}, {}, r"line 14: expected selectivity years from 2001 to 2018"),
        ({"selectivity years": "-1 -1"}, {}, r"expected a vulnerability file"),
        ({"recent recruitments to replace": "8"}, {}, r"line 7: expected at most 7"),
        ({"replicates": "-5"}, {}, r"line 4: expected the file 'BAD.OUT'"),
        ({"replicates": "100000", YEARS: "2001 2018 2300"}, {"quotas": quotas({})}, r"100,001 draws.*over the limit"),
        ({"recruit years, spawner years": "2001 2016 2001 2016"}, {"recruit": "1 1 5*0"}, r"line 15: .*from 2002"),
        ({}, {"recruit": "1 9 1 1 1 0 0"}, r"recruit.txt, line 1: expected a spawner-recruit type"),
        ({}, {"recruit": "1 -7 1000 0.1 1 0 0"}, r"recruit.txt, line 1: expected a steepness"),
        ({}, {"recruit": "1 -1 1000 1 1 1 0"}, r"line 1: expected an autocorrelation"),
        ({}, {"maa": "1 7*0.2 -0.1"}, r"maa.txt, line 1: .*found -0.1"),
        ({}, {"quotas": quotas({(1, 1): (5, -3)})}, r"quotas.txt, line 4: .*codes.*found -3"),
        ({}, {"quotas": quotas({(1, 2): (5, 1)})}, r"quotas.txt, line 2: expected a fleet from 1 to 1, found 2"),
        ({}, {"quotas": "1\n1 1 5*100\n-1\n1 1 12*1\n-1\n"}, r"quotas.txt, line 2: .*short row"),
        ({}, {"quotas": "1\n1 1 12*100\n-1\n1 1 11*0.2\n-1\n"}, r"quotas.txt, line 4: .*short row"),
        ({}, {"maa": "1 7*0.2 1/5"}, r"maa.txt, line 1: .*found '1/5'"),
        ({}, {"maa": "1 7*0.2 /"}, r"maa.txt, line 1: .*found no value"),
        ({YEARS: "2001 2018 2030/31"}, {}, r"line 12: .*found '2030/31'"),
    ],
)
def test_mistakes(tmp_path, entries, files, message):
    with pytest.raises(InputError, match=message):
        advice_of(edited(tmp_path, "basic", entries, **files))


@pytest.mark.parametrize("size", [4992 - 1, 4992 - 384, 4992 + 4, 0])
def test_a_binary_file_of_the_wrong_length(tmp_path, size):
    control = edited(tmp_path, "bad-out")
    (tmp_path / "naa.bin").write_bytes(((tmp_path / "naa.bin").read_bytes() + bytes(4))[:size])
    with pytest.raises(InputError, match=rf"naa.bin: expected 13 or more whole records of 384 bytes.*found {size:,} "):
        pro2box.read(control)


def test_a_record_that_is_not_a_number_is_refused_unless_it_is_listed(tmp_path):
    control = edited(tmp_path, "bad-out")
    values = np.fromfile(tmp_path / "faa.bin", "<f4").reshape(13, -1)
    values[2] = np.nan
    values.tofile(tmp_path / "faa.bin")
    assert pro2box.read(control).inputs.draws == 11
    (tmp_path / "BAD.OUT").write_text(" 8 listed\n")
    with pytest.raises(InputError, match=r"faa.bin: record 3, .*found nan"):
        pro2box.read(control)


def test_files_that_do_not_belong_together_are_warned_of(tmp_path):
    assert not pro2box.read(edited(tmp_path, "basic")).inputs.warnings
    assert "survivors" in pro2box.read(edited(tmp_path, "basic", maa="1 8*0.6")).inputs.warnings[0]


def test_a_missing_optional_file_is_warned_of(tmp_path):
    inputs = pro2box.read(edited(tmp_path, "basic", {"spawner-recruit": "0 absent.txt"}))
    assert inputs.types == (6,) and "'absent.txt' is missing" in inputs.inputs.warnings[0]


def test_a_dashed_comment_is_read_as_the_guide_says(tmp_path):
    inputs = pro2box.read(edited(tmp_path, "basic", {"seed": "--- a comment\n-677"})).inputs
    assert "PRO-2BOX" in inputs.warnings[0] and "line 6" in inputs.warnings[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["diffusion", "two-sexes", "ricker-fit-normal"])
def test_a_changed_number_gives_finite_results_or_an_input_error(tmp_path, name):
    rng, finished = np.random.default_rng(3), 0
    for _ in range(25):
        control = edited(tmp_path, name)
        file = rng.choice([control, control, *sorted(tmp_path.glob("*.txt"))])
        lines = [line.split() for line in file.read_text().splitlines() if not line.startswith("#")]
        words = lines[rng.integers(len(lines))]
        numbers = [i for i, word in enumerate(words) if not word[0].isalpha()]
        words[rng.choice(numbers)] = rng.choice(["0", "-1", "1", "2", "0.5", "1e9", "1e-9", "x", ""])
        file.write_text("\n".join(map(" ".join, lines)))
        with contextlib.suppress(InputError):
            tables = advice_of(control, legacy=bool(rng.integers(2))).tables()
            assert all(np.isfinite(table.select_dtypes("number")).all(axis=None) for table in tables.values())
            finished += 1
    assert finished > 5


def test_recognise():
    assert all(pro2box.recognise(control) for control in HERE.glob("*/control.ctl"))
    others = [*(HERE / "bad-out").glob("[!c]*.*"), *(ROOT / "examples" / "albacore").iterdir()]
    assert not any(pro2box.recognise(path) for path in others)


def test_a_projection_from_files_does_not_import_pymc():
    code = (
        "import sys; from yearclass.formats import pro2box; assert not {'numba', 'pandas'} & set(sys.modules);"
        "pro2box.project(pro2box.read(sys.argv[1])); assert not {'pymc', 'pytensor'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, HERE / "basic" / "control.ctl"], check=True)
