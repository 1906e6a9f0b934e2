import unicodedata

import pytest

from yearclass.common import limits
from yearclass.common.errors import InputError
from yearclass.formats.text import find_file, read_lines


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(
            ("Bahía de Cádiz", x)
            for x in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        ("Pêche à l'été", "cp1252"),
        ("Øresund – sild", "cp1252"),
        ("ñ", "cp1252"),
        ("Треска Баренцева моря", "cp1251"),
        ("Треска", "utf-16-le"),
        ("plain", "utf-16-le"),
    ],
)
def test_each_encoding_gives_the_text(tmp_path, name, encoding):
    (path := tmp_path / "file").write_bytes(f"{name}\r\n1 2 3\r\n\x1a".encode(encoding))
    assert read_lines(path) == [name, "1 2 3"]


def test_a_file_is_found_by_a_name_from_another_machine(tmp_path):
    (tmp_path / "Data").mkdir()
    (path := tmp_path / "Data" / unicodedata.normalize("NFD", "Año.DAT")).touch()
    assert find_file(tmp_path, "data\\AÑO.dat").samefile(path)
    assert find_file(path.parent, "C:\\work\\año.dat").samefile(path)


def test_a_file_over_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    (path := tmp_path / "file").write_text("x" * 11)
    with pytest.raises(InputError, match="11 bytes is over the limit of 10"):
        read_lines(path)
