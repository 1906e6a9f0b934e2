from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from user_support import ALBACORE, seeded

import yearclass as yc
from yearclass.formats.settings import Choices, read_settings, settings_text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nlegacey = true", "line 2: method vpa2box: unknown setting 'legacey'; did you mean 'legacy'"),
        ("\nlegacy = 3", "line 2: setting 'legacy': .*boolean.*found 3"),
        ("[projections]\nyears = 3", "line 1: .*did you mean 'projection'"),
        ("tac = [1]", r"line 1: the setting 'tac' belongs in the table \[projection\]"),
        ("[sample]\nchains = 2\nlegacy = false", r"line 3: .*'legacy' belongs above the first table"),
        ("[sample]\nchains = 2\ndraw = 50", r"line 3: \[sample\]: unknown setting 'draw'; did you mean 'draws'"),
        ("[sample]\ndraws = 1e9", r"line 2: \[sample\]: setting 'draws': .*100000"),
        ("[bootstrap]\nreplicates = 1", r"line 2: \[bootstrap\]: setting 'replicates'"),
        ("[projection]\n\nyears = 0", r"line 3: \[projection\]: setting 'years'"),
        ("[priors]\nnatural_mortality = 0.2", "line 2: .*expected a distribution"),
        ('[priors."terminal_f[3]"]\ndistribution = "normal"', r"line 1: .*'terminal_f\[3\]'.*needs 'sd'"),
        ('method = "xas"', "line 1: unknown method 'xas'; did you mean 'xsa'"),
        ("method = xsa", "line 1: expected TOML settings, found `method = xsa`"),
        ('input = "C:\\work\\run.c1"', "line 1: .*Windows path"),
        ("sample = 3", "line 1: expected a table for 'sample', found 3"),
        ("[stock]\nname = 'x'", "describes plain tables"),
        ("x = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, text, message):
    (path := tmp_path / "mine.toml").write_text(text)
    with pytest.raises(yc.InputError, match=f"mine.toml.*{message}"):
        _ = yc.read(ALBACORE, settings=path).settings


def test_a_missing_input_is_named_with_its_line(tmp_path):
    (tmp_path / "yearclass.toml").write_text('\ninput = "gone.c1"')
    with pytest.raises(yc.InputError, match=r"yearclass\.toml, line 2: .*'gone\.c1'"):
        yc.read(tmp_path)


def test_a_windows_path_that_is_valid_toml_by_accident_is_explained(tmp_path):
    (tmp_path / "yearclass.toml").write_text(r'input = "D:\tuna\run.c1"')
    with pytest.raises(yc.InputError, match="Windows path"):
        yc.read(tmp_path)


TEXT = st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\xa0"))  # It is read as a space.
VALUES = st.recursive(st.booleans() | st.integers(-99, 99) | st.floats(allow_nan=False) | TEXT, st.lists, max_leaves=4)


@seeded(50)
@given(st.dictionaries(TEXT.map("x".__add__), VALUES, max_size=3))
def test_settings_read_back_as_they_were_written(tmp_path_factory, table):
    choices = Choices(input="a b.c1", method="xsa", options=table, priors={"q[a 1]": table})
    (path := tmp_path_factory.mktemp("settings") / "a.toml").write_text(settings_text(choices), encoding="utf-8")
    assert replace(read_settings(path), files=()) == choices
