import pytest

from yearclass.cli.job import command_line


@pytest.mark.parametrize(
    ("platform", "wanted"),
    [("win32", r'yearclass run D:\cod --out "run 2"'), ("linux", r"yearclass run 'D:\cod' --out 'run 2'")],
)
def test_the_recorded_command_is_quoted_for_the_shell_that_ran_it(monkeypatch, platform, wanted):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", platform)
        found = command_line(["run", r"D:\cod", "--out", "run 2"])
    assert found == wanted
