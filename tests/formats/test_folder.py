from pathlib import Path

import pytest
from user_support import contents

from yearclass.common.errors import InputError
from yearclass.formats.folder import staged


@pytest.fixture
def folder(tmp_path):
    for name in ("a", "b", "notes"):
        (tmp_path / name).write_text(f"old {name}")
    return tmp_path


def write(folder, *names):
    with staged(folder, replacing=["a", "b"]) as scratch:
        for name in names:
            (scratch / name).write_text(f"new {name}")


def test_only_the_files_named_are_replaced(folder):
    write(folder, "a", "c")
    assert contents(folder) == {"a": b"new a", "c": b"new c", "notes": b"old notes"}


@pytest.mark.parametrize("name", ["notes", "NOTES"])
def test_another_file_is_never_overwritten(folder, name):
    before = contents(folder)
    with pytest.raises(InputError, match="notes: is in the way"):
        write(folder, "a", name)
    assert contents(folder) == before


@pytest.mark.parametrize("failing", range(5))
@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt])
def test_a_failure_at_any_move_leaves_the_old_files(folder, monkeypatch, failing, error):
    before, rename, calls = contents(folder), Path.rename, iter(range(99))

    def unreliable(source, target):
        if next(calls) == failing:
            raise error
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", unreliable)
    with pytest.raises(error):
        write(folder, "a", "b", "c")
    assert contents(folder) == before


def test_a_failure_leaves_no_new_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), staged(tmp_path / "new") as scratch:
        (scratch / "a").write_text(str(1 / 0))
    assert contents(tmp_path) == {}


def test_the_scratch_folder_is_as_open_to_colleagues_as_any_other(tmp_path):
    (tmp_path / "usual").mkdir()
    with staged(tmp_path) as scratch:
        assert scratch.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_drive_that_is_not_there_is_named(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="no such drive"):
        patch.setattr(Path, "exists", lambda path: False)
        write(tmp_path / "out", "a")
