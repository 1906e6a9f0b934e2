"""What FLCore's `readVPA2Box` relies on in converted files and their results. It finds values by their position."""

import numpy as np
import pytest
from lowestoft_cases import EXAMPLE
from user_support import ALBACORE, command
from vpa2box_cases import reading, setup_of

import yearclass as yc
from yearclass.formats.vpa2box import read, write


@pytest.fixture(scope="module", params=[ALBACORE, EXAMPLE], ids=lambda path: path.name)
def folder(request, tmp_path_factory):
    out = tmp_path_factory.mktemp("converted")
    command("convert", request.param, "--to", "vpa2box", "--out", out)
    return out


def lines_of(path):
    return path.read_text(encoding="utf-8").splitlines()


def entries(path):
    """The words of each line that is not a comment. FLCore never reads the first line, and stops at a blank one."""
    lines = lines_of(path)
    assert lines[0].startswith("#")
    assert all(line.strip() for line in lines)
    return [line.split() for line in lines if not line.startswith("#")]


def test_the_file_names_follow_the_title_in_20_columns_and_a_comment_ends_them(folder):
    lines = lines_of(folder / "control.c1")
    assert [line.startswith("#") for line in lines[:9]] == [True, *[False] * 7, True]
    names = [line[:20].strip(" '") for line in lines[2:8]]
    assert names == ["data.d1", "parameters.p1", "results.r1", "estimates.e1", "spreadsheet.spd", "tags.t1"]


def test_one_line_follows_the_bootstrap_and_the_retrospective(folder):
    bootstrap, retrospective, _ = entries(folder / "control.c1")[-3:]
    assert (bootstrap[0], bootstrap[3]) == ("0", "bootstrap:")
    assert retrospective[:2] == ["0", "retrospective"]


def test_the_month_and_the_maturity_are_the_fourth_and_fifth_entries(folder):
    stock = read(folder / "control.c1").stock
    month, maturity = entries(folder / "data.d1")[3:5]
    assert int(month[0]) / 12 == stock.m_before_spawning[0, 0, 0]
    assert list(map(float, maturity)) == stock.maturity[0, 0].tolist()


def test_capital_letters_find_the_tables_of_the_spreadsheet(folder):
    command("vpa2box", folder / "control.c1")
    lines = [line for line in lines_of(folder / "spreadsheet.spd") if line.strip()]
    holding = {letter: [row for row, line in enumerate(lines) if letter in line] for letter in "FNCWI"}
    captions = [*(holding[letter][0] for letter in "FNCW"), holding["I"][1]]
    result = yc.read(folder / "control.c1").fit()
    wanted = result.estimates["f"], result.estimates["numbers"], result.stock.catch, result.stock.stock_weight
    for start, end, values, last_digit in zip(captions, captions[1:], wanted, (1e-3, 1, 1, 1e-4)):
        table = np.loadtxt(lines[start + 1 : end])
        np.testing.assert_array_equal(table[:, 0], result.stock.years)
        np.testing.assert_allclose(table[:, 1:], values[0], rtol=1e-5, atol=0.6 * last_digit)


def test_a_title_does_not_look_like_a_comment(tmp_path):
    write(setup_of("basic", reading("basic").stock.changed(name="#1 cod")), tmp_path)
    assert lines_of(tmp_path / "control.c1")[1].startswith("' #1 cod'")
    assert read(tmp_path / "control.c1").stock.name == "#1 cod"
