"""A stored result that is damaged is refused by name. One that was only read or copied still opens."""

import json
import shutil

import arviz as az
import h5py
import numpy as np
import pytest
import xarray as xr
from shared_cases import CASES
from user_support import albacore_posterior, command

import yearclass as yc

BLOCK = 4096


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    albacore_posterior().save(folder := tmp_path_factory.mktemp("saved"))
    return folder


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "copy")


def zeroed(data, start):
    return data[:start] + bytes(len(data[start : start + BLOCK])) + data[start + BLOCK :]


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


def assert_each_is_refused(folder, versions):
    for data in versions:
        (folder / "result.nc").write_bytes(data)
        with pytest.raises(yc.InputError, match=r"result\.nc: .*damaged"):
            yc.load(folder)


def test_every_zeroed_block_is_refused(folder):
    whole = (folder / "result.nc").read_bytes()
    damaged = (zeroed(whole, start) for start in range(0, len(whole), BLOCK))
    assert_each_is_refused(folder, (data for data in damaged if data != whole))


def test_one_flipped_bit_is_refused_even_in_the_checksum(folder):
    whole = (folder / "result.nc").read_bytes()
    mark = whole.index(b"yearclass SHA-256")
    places = [0, len(whole) - 1, *range(mark, mark + 128, 7), *np.random.default_rng(0).integers(len(whole), size=100)]
    assert_each_is_refused(folder, (flipped(whole, place) for place in places))


def test_a_file_of_another_length_is_refused(folder):
    whole = (folder / "result.nc").read_bytes()
    lengths = [0, 7, 100, BLOCK, len(whole) // 2, len(whole) - 1]
    assert_each_is_refused(folder, [*(whole[:length] for length in lengths), whole + b"\0"])


def test_a_draw_that_another_program_changed_is_refused(folder):
    with h5py.File(folder / "result.nc", "r+") as file:
        file["posterior/ssb"][0, 0, 0, 0] *= 2
    with pytest.raises(yc.InputError, match="another program has changed it"):
        yc.load(folder)


@pytest.mark.parametrize("name", ["project", "report", "diagnose", "compare"])
def test_each_command_names_the_damaged_file_and_writes_nothing(saved, folder, tmp_path, name):
    path = folder / "result.nc"
    path.write_bytes(zeroed(path.read_bytes(), 20 * BLOCK))
    others = [saved] if name == "compare" else []
    output = command(name, folder, *others, "--out", tmp_path / "new", "--quiet", status=2).output
    assert output.startswith(f"Error: {path}: the file is damaged") and output.count("\n") == 1
    assert not (tmp_path / "new").exists()


def test_reading_copying_and_saving_a_table_again_lock_nobody_out(folder, tmp_path):
    assert "ssb" in az.from_netcdf(folder / "result.nc").posterior
    with h5py.File(shutil.copyfile(folder / "result.nc", tmp_path / "renamed.nc"), "r+") as file:  # As R's hdf5r does.
        assert file["posterior/ssb"][0, 0, 0, 0] > 0
    (folder / "by_year.csv").write_text("saved;by;Excel\r\n")
    (folder / "summary.json").write_bytes((folder / "summary.json").read_bytes().replace(b"\n", b"\r\n"))
    for source in (folder, tmp_path / "renamed.nc"):
        xr.testing.assert_equal(yc.load(source).draws, albacore_posterior().draws)


def test_a_damaged_summary_is_named_by_a_command_that_needs_its_list_of_files(folder, tmp_path):
    path = folder / "summary.json"
    path.write_bytes(zeroed(path.read_bytes(), 0))
    assert f"{path}: expected a summary" in command("project", folder, "--out", tmp_path / "new", status=2).output


@pytest.fixture(scope="module")
def saved_grid(tmp_path_factory):
    assessment, folder = yc.Assessment(yc.simulate(years=12, ages=6, seed=3).stock, "xsa"), tmp_path_factory.mktemp("g")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("yearclass.report.comparison.render", lambda *subjects: "")
        assessment.grid(natural_mortality_scale=[0.8, 1.1], peels=0, jobs=1, folder=folder)
    return folder


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("summary.json", lambda data: data.replace(b'_scale": 0.8', b'_scale": 0.9')),
        ("summary.json", lambda data: data.replace(b'"grid"', b'"grie"')),
        ("summary.json", lambda data: data.replace(b'"grid_sha256"', b'"grid_sha257"')),
        ("summary.json", lambda data: data[:-40]),
        ("runs/M-x-0.8/summary.json", lambda data: zeroed(data, 0)),
        ("runs/M-x-0.8/result.nc", lambda data: zeroed(data, 5 * BLOCK)),
    ],
)  # fmt: skip
def test_the_damaged_file_of_a_grid_is_named(saved_grid, tmp_path, name, damage):
    path = shutil.copytree(saved_grid, tmp_path / "grid") / name
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(yc.InputError, match="damaged") as caught:
        yc.compare(tmp_path / "grid")
    assert caught.value.file == path


def test_a_grids_summary_may_be_laid_out_anew(saved_grid, tmp_path):
    path = shutil.copytree(saved_grid, tmp_path / "grid") / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()), indent=8), newline="\r\n")
    assert yc.compare(tmp_path / "grid").runs()["natural_mortality_scale"].tolist() == [0.8, 1.1]


@pytest.mark.parametrize("name", ["numbers", "f"])
def test_a_zeroed_block_of_draws_is_seen_even_in_format_1(tmp_path, name):
    path = shutil.copyfile(CASES / "format-1" / "result.nc", tmp_path / "result.nc")
    with h5py.File(path) as file:
        start, size = file["posterior"][name].id.get_offset(), file["posterior"][name].nbytes
    whole, length = path.read_bytes(), min(size, BLOCK)
    path.write_bytes(whole[:start] + bytes(length) + whole[start + length :])
    with pytest.raises(yc.InputError, match=rf"result\.nc: .*damaged.*'{name}'"):
        yc.load(tmp_path)


def test_zeros_on_which_hdf5_would_hang_are_refused_in_format_1(tmp_path):
    whole = (CASES / "format-1" / "result.nc").read_bytes()
    (tmp_path / "result.nc").write_bytes(zeroed(whole, 18 * BLOCK))
    with pytest.raises(yc.InputError, match=r"result\.nc: .*damaged.*labels"):
        yc.load(tmp_path)
