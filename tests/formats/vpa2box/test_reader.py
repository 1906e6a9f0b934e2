"""The input files: their rules, their errors and their limits."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from user_support import assert_same, command, mutations, seeded
from vpa2box_cases import folder, reading
from vpa2box_files import copy_case, edit, prepared

from yearclass.common.errors import InputError
from yearclass.formats.vpa2box import read, recognise
from yearclass.inference.engine import bind
from yearclass.methods.vpa2box import VPA2BOX
from yearclass.model.values import contents

CONTROL, DATA, PARAMETERS = "control.c1", "data.d1", "parameters.p1"
CATCH = "1993 22236 45097 45047 29711 18832 37352"
FREE, SECOND = " 0.001 0.25 3 1 0.1", " 0 1.14 2.28 0 3"


def without_rows(path, pattern, after):
    head, mark, tail = path.read_text().partition(after)
    rows, end, rest = tail.partition("\n-1")
    path.write_text(head + mark + re.sub(rf"\n{pattern}.*", "", rows) + end + rest)


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        (CONTROL, "'data.d1'", "'lost.d1'", "expected the file 'lost.d1'"),
        (DATA, CATCH, CATCH[:-6], "short row: expected 6 values for the ages of 1993, found 5"),
        (DATA, "2005 11982 ", "2005 ", "short row"),
        (DATA, "45097", "many", "expected a number for the ages of 1993, found 'many'"),
        (PARAMETERS, "@ end", " 0 1 2 0 0.1", "too many parameters: expected 40"),
        (PARAMETERS, " 0 1 2 0 0.1\n@ end", "@ end", "too few parameters: expected 40"),
        (PARAMETERS, SECOND, " 0 1 2 -41 3", "expected a link to another of the 40 parameters"),
        (PARAMETERS, SECOND, " 0 1 2 0 9", "reference age"),
        (PARAMETERS, " 0 1.18 2.36 0 3", " 0 1.18 2.36 0 6", "reference age"),
        (DATA, "2 1 1 1 -1 2 2", "2 2 7 1 -1 2 2", "stock composition, which needs two zones"),
        (DATA, "45097", "45,097", "'45,097' would be read as two numbers"),
        (DATA, CATCH, CATCH.replace(" ", ";"), "separated by blanks or commas"),
        (PARAMETERS, FREE, FREE.replace(".", ","), "'0,001' would be read as two numbers"),
        (CONTROL, " 0.2                            index", " 0,2  index", "'0,2' would be read as two numbers"),
        (DATA, "1991 2005", "1 2005", "2,005 years is over the limit"),
        (DATA, "1 6 6 6", "1 6 6 9999", "ages is over the limit"),
        (DATA, "3\n3\n", "501\n3\n", "501 indices is over the limit"),
        (DATA, "45097", "1e308", "expected values up to 1e+30"),
        (DATA, "45097", "999999999*1", "repeats is over the limit"),
        (PARAMETERS, FREE, "$ 2000000000" + FREE, "too many parameters"),
        (CONTROL, " 0 0 0 ", " 999999999 1 1 ", "replicates is over the limit"),
    ],
)
def test_bad_input_gives_file_line_and_cause(tmp_path, file, old, new, cause):
    control = copy_case("basic", tmp_path)
    line = edit(tmp_path / file, old, new)
    message = command("check", control, status=2).stderr
    assert f"{file}, line {line}: " in message
    assert cause in message


def test_weighting_999_with_an_estimated_variance_is_refused_at_that_parameter(tmp_path):
    control = copy_case("basic", tmp_path, index=999)
    line = edit(tmp_path / PARAMETERS, " 0 1 2 0 0.1\n@", " 0.1 1 2 1 0.1\n@")
    assert (
        f"{PARAMETERS}, line {line}: variance_scale[index 3] is estimated" in command("fit", control, status=2).stderr
    )


def test_many_lines_of_repeats_are_refused(tmp_path):
    control = copy_case("basic", tmp_path)
    edit(tmp_path / DATA, CATCH, "1993 6*1 end 199000*1\n" * 30)
    with pytest.raises(InputError, match="repeats in one file"):
        read(control)


def test_model_type_0_is_refused_by_name(tmp_path):
    control = copy_case("diffusion", tmp_path, **{"1 diffusion": 0})
    with pytest.raises(InputError, match="line 10: model type 0"):
        read(control)


def test_a_transposed_table_is_refused_with_both_shapes(tmp_path):
    control = copy_case("basic", tmp_path)
    without_rows(tmp_path / DATA, r"\d", "# catch at age")
    rows = [f"\n{age} {' '.join(map(str, row))}" for age, row in enumerate(reading("basic").stock.catch[0].T, 1)]
    edit(tmp_path / DATA, "# catch at age", "".join(rows))
    with pytest.raises(
        InputError, match=r"data.d1, .*15 rows for 1991 to 2005, of 6 ages each; found 6 rows .* 15 values"
    ):
        read(control)


def test_missing_years_follow_the_legacy_rules_and_are_named(tmp_path):
    control = copy_case("basic", tmp_path)
    without_rows(tmp_path / DATA, "1995", "# catch at age")
    without_rows(tmp_path / DATA, "1997", "# spawning weights")
    edit(tmp_path / DATA, "1 1993 2.38056", "1 1993 0")
    edit(tmp_path / DATA, "1 1994 3.46123", "1 1994 -1")
    setup = prepared(control)
    said = " ".join([*read(control).warnings, *setup.warnings])
    for words in ("no catch at age for 1995", "no spawning weights for 1997", "missing, in 1994", "not used in 1993"):
        assert words in said
    assert setup.stock.catch[0, 4].tolist() == [1] * 6
    assert not setup.stock.stock_weight[0, 6].any()
    assert np.flatnonzero(np.isnan(setup.stock.indices[0].values)).tolist() == [2, 3]


def test_the_stock_recruit_penalty_needs_spawning_weights(tmp_path):
    control = copy_case("sr-lognormal", tmp_path)
    without_rows(tmp_path / DATA, "1997", "# spawning weights")
    with pytest.raises(InputError, match="needs spawning weights, but this zone has none for 1997"):
        read(control)


def test_odd_titles_extra_columns_and_a_year_past_the_catches(tmp_path):
    control = copy_case("basic", tmp_path)
    for old, new in (
        ("'index 1'", "'2nd fleet'"), ("'index 2'", "'2nd fleet'"), ("'index 3'", "3N-survey"),
        (CATCH, CATCH + " 198275 total"), ("1 1991 3.17", "1 2006 1 0.2\n1 1991 3.17"),
    ):  # fmt: skip
        edit(tmp_path / DATA, old, new)
    found = read(control)
    assert [index.name for index in found.stock.indices] == ["2nd fleet (1.1)", "2nd fleet (1.2)", "3N-survey"]
    np.testing.assert_array_equal(found.stock.catch, reading("basic").stock.catch)
    assert "1993 has values past age 6" in found.warnings[0]
    assert "not used: '2nd fleet' in 2006" in found.warnings[1]


def test_free_format_and_version_3_give_the_plain_stock(tmp_path):
    control = copy_case("basic", tmp_path, bootstrap="0 0")
    edit(tmp_path / DATA, "1 6 6 6", "1 6 6 ages")
    edit(tmp_path / DATA, "3\n3\n", "3\n3.5\n")
    assert_same(read(control).stock, reading("basic").stock)
    for name in ("catch", "stock_weight", "maturity", "natural_mortality"):
        np.testing.assert_array_equal(*(getattr(reading(x).stock, name) for x in ("basic", "free-format")))


@pytest.mark.parametrize(
    ("rows", "block", "words"),
    [
        ("3 1993", "# index weights", "'index 3' has no weights for 1993"),
        ("2 1993", "# vulnerabilities", "'index 2' has no partial catches for 1993"),
        ("4 ", "# vulnerabilities", "'index 4' has no partial catches for 1991"),
    ],
)
def test_rows_that_the_legacy_program_cannot_do_without(tmp_path, rows, block, words):
    control = copy_case("vulnerability-options", tmp_path)
    without_rows(tmp_path / DATA, rows, block)
    assert any(text.startswith("VPA-2BOX gives another answer") and words in text for text in read(control).warnings)


def test_a_reference_year_that_depends_on_the_order_of_rows_is_warned_of(tmp_path):
    control = copy_case("mortality-indices", tmp_path)
    assert not read(control).warnings
    edit(tmp_path / DATA, "-1\n# vulner", "4 1993 0 -0.05\n-1\n# vulner")
    assert "from 1993" in read(control).warnings[-1]


def test_the_plus_group_as_a_reference_age(tmp_path):
    control = copy_case("basic", tmp_path)
    (path := tmp_path / PARAMETERS).write_text(path.read_text().replace(" 0 1 2 0 0.1", " 0 0.7 2 0 0.1", 15))
    edit(path, SECOND, " 0 1.14 2.28 0 6")
    bound = bind(VPA2BOX.point(prepared(control)))
    f = bound.state(bound.start)["f"][0, -1]
    assert (f[3] / f[5], f[5] / f[4]) == pytest.approx((1.14, 0.7))


WORDS = [
    "0",
    "-1",
    "1",
    "2",
    "3",
    "4",
    "7",
    "12",
    "-0.1",
    "0.5",
    "999",
    "1e30",
    "1e-300",
    "-9",
    "2005",
    "/",
    "3*",
    "'",
    "",
]


@st.composite
def retyped(draw, data):
    """The file with a few of its numbers replaced, or a line dropped or doubled."""
    rng, lines = np.random.default_rng(draw(st.integers(0, 10**6))), data.decode().splitlines()
    for at in rng.integers(0, rng.choice([min(40, len(lines)), len(lines)]), rng.integers(1, 3)):
        words = lines[at].split() or [""]
        words[rng.integers(min(len(words), rng.choice([1, 16])))] = rng.choice(WORDS)
        lines[at] = rng.choice([" ".join(words), "", f"{lines[at]}\n{lines[at]}"], p=[0.8, 0.1, 0.1])
    return "\n".join(lines).encode()


@pytest.mark.parametrize(
    ("name", "file"),
    [
        *(("tags-overlap-satellite", file) for file in (CONTROL, DATA, PARAMETERS, "tags.t1")),
        *((name, DATA) for name in ("plus-group-collapse", "mortality-indices", "overlap-composition")),
        ("mean-size", "GROWTH.DAT"),
        ("priors", PARAMETERS),
    ],
)
@seeded(30)
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path, name, file, data):
    control, whole = copy_case(name, tmp_path), (folder(name) / file).read_bytes()
    (tmp_path / file).write_bytes(data.draw(mutations(whole) | retyped(whole)))
    with suppress(InputError):
        recognise(control)
        assert all(np.isfinite(x).all() for x in contents(VPA2BOX.point(prepared(control)).equations)[1])


@pytest.mark.parametrize(("value", "warned"), [("-1", True), ("-9", False)])
def test_a_negative_value_that_the_old_program_counts_in_a_variance_is_warned_of(tmp_path, value, warned):
    control = copy_case("basic", tmp_path, **{"index weighting": "999"})
    data = tmp_path / "data.d1"
    edit(data, "\n1 1 1 1 ", "\n1 2 1 1 ")
    edit(data, "\n1 1991 ", f"\n1 1991 {value} 0.1 ")
    assert any("between -9 and 0" in text for text in read(control).warnings) == warned
