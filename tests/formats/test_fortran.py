"""List-directed input."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from user_support import seeded

from yearclass.formats.fortran import ListFile, parse_number


def opened(tmp_path, text):
    (path := tmp_path / "list.txt").write_text(text)
    return ListFile(path, ends="@")


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("1.d-3", 0.001),
        ("-.5", -0.5),
        ("1.5+2", 150),
        ("+7", 7),
        ("1e999", None),
        ("nan", None),
        ("1_0", None),
        ("٣", None),
    ],
)
def test_numbers(word, value):
    assert parse_number(word) == value


def test_repeats_gaps_slashes_strings_and_the_rest_of_a_line(tmp_path):
    file = opened(tmp_path, "# note\n2*0.5,,1\t2 lost\n\n1\n2 / 3\n'it''s' \"a b\" bare word\n@\n9")
    assert file.record("first").row(5, "values", default=-1) == [0.5, 0.5, -1, 1, 2]
    assert file.record("second").row(4, "values", default=0) == [1, 2, 0, 0]
    record = file.record("third")
    assert ([record.text("a title") for _ in range(3)], record.line, file.finished) == (
        ["it's", "a b", "bare"],
        6,
        True,
    )


@seeded(40)
@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=8),
    separator=st.sampled_from([" ", ",", " , ", "\t", "\n", "\r\n"]),
    mark=st.sampled_from("eEdD"),
)
def test_numbers_read_back_exactly(tmp_path, values, separator, mark):
    file = opened(tmp_path, separator.join(repr(x).replace("e", mark) for x in values))
    assert file.record("a row").row(len(values), "values") == values
