"""The stand-in, and its files."""

import re

import numpy as np
import pytest
from pro2box_cases import HERE, edited
from user_support import command, contents

from yearclass.formats.pro2box.fixed_width import as_printed, fixed, scientific
from yearclass.formats.pro2box.writer import statistics


def test_the_files_are_those_of_pro2box_byte_for_byte(tmp_path):
    control = edited(tmp_path, "basic")
    for _ in range(2):  # The second run replaces the first.
        assert "Wrote 28 " in command("pro2box", control).output
    for known in (HERE / "basic" / "legacy").iterdir():
        if not known.name.startswith(("BENCH", "SSmsy")):
            assert (tmp_path / known.name).read_bytes() == known.read_bytes(), known.name


@pytest.mark.parametrize("name", ["BENCH.OUT", "BENCH.STA", "SSmsy.STA"])
def test_reference_points_have_its_layout_and_agree_to_the_noise_of_its_search(tmp_path, name):
    command("pro2box", edited(tmp_path, "basic"))
    ours, theirs = ((folder / name).read_text() for folder in (tmp_path, HERE / "basic" / "legacy"))
    number = re.compile(r"0\.\d+E[+-]\d\d")
    assert number.sub("#", ours) == number.sub("#", theirs)
    misprinted = re.compile(r".*(Y/R|S/R|SS) at F [24]0%SPR.*")
    found, wanted = (np.array(number.findall(misprinted.sub("", text)), dtype=float) for text in (ours, theirs))
    np.testing.assert_allclose(found, wanted, rtol=5e-5)


def test_statistics_over_the_replicates_that_bad_out_leaves(tmp_path):
    command("pro2box", edited(tmp_path, "bad-out"))
    known = HERE / "bad-out" / "legacy"
    runs, summary = np.loadtxt(known / "SStot.OUT"), np.loadtxt(known / "SStot.STA", skiprows=1)
    np.testing.assert_allclose(np.loadtxt(tmp_path / "SStot.OUT"), runs, rtol=1e-3)  # One in the last of four digits.
    by_run = runs[:, 2:].reshape(-1, 11, runs.shape[1] - 2).swapaxes(0, 1)
    np.testing.assert_allclose(statistics(by_run, 60).reshape(-1, 6), summary[:, 2:], rtol=1e-5)


def test_the_three_files_that_the_kobe_package_reads_join_by_run(tmp_path):
    command("pro2box", edited(tmp_path, "bad-out"), "--quiet")
    points = np.loadtxt(tmp_path / "BENCH.OUT", skiprows=1)
    ssb, f = (np.loadtxt(tmp_path / name) for name in ("SStot.OUT", "Fapex.OUT"))
    assert points.shape == (11, 44) and ssb.shape == f.shape
    assert ssb[:, :2].tolist() == f[:, :2].tolist()
    assert ssb[ssb[:, 0] == 1, 1].tolist() == points[:, 0].tolist() == list(range(11))


def test_two_groups_have_a_file_each(tmp_path):
    command("pro2box", edited(tmp_path, "overlap"), "--quiet")
    assert np.loadtxt(tmp_path / "Fcurr-1.OUT").tolist() == [1, 0, 0.3229, 0.1556]
    assert (tmp_path / "SStot-2.STA").exists() and not (tmp_path / "SStot.STA").exists()


def test_an_input_is_never_overwritten(tmp_path):
    control = edited(tmp_path, "basic", {"catches": "0 yield.out"})
    (tmp_path / "caa.txt").rename(tmp_path / "yield.out")
    before = contents(tmp_path)
    assert "is an input" in command("pro2box", control, status=2).output
    assert contents(tmp_path) == before


def test_a_link_out_of_the_folder_is_refused(tmp_path):
    control = edited(tmp_path / "run", "basic")
    (tmp_path / "precious").write_text("kept")
    try:
        (tmp_path / "run" / "SStot.OUT").symlink_to(tmp_path / "precious")
    except OSError:
        pytest.skip("this account cannot make links")
    assert "is a link" in command("pro2box", control, status=2).output
    assert (tmp_path / "precious").read_text() == "kept"


def test_fortran_fields():
    values = np.array([[0.0, -1.0, 0.99996, 12345.0, 1e-120, 0.001]])
    wanted = b"   0.0000E+00  -0.1000E+01   0.1000E+01   0.1234E+05   0.0000E+00   0.1000E-02"
    assert scientific(values, 13, 4).tobytes() == wanted
    np.testing.assert_allclose(as_printed(values, 4), [[0, -1, 1, 12340, 0, 0.001]])
    assert fixed(np.array([[1.5, 123456.0]]), 6, 1).tobytes().split() == [b"1.5", b"123456.0"]
