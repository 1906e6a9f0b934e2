"""The one place where a text file is found and decoded."""

import codecs
import re
import unicodedata
from pathlib import Path

from yearclass.common import limits
from yearclass.common.errors import InputError


def find_file(folder: Path, name: str, named_in: Path | None = None, line: int | None = None) -> Path:
    """The file that another file names, in any letter case and with either kind of slash.

    A path from another machine falls back on its last part, looked for in `folder`.
    """
    parts = [part for part in re.split(r"[\\/]", name.strip()) if part]
    candidates = [_walk(Path("/"), parts)] if name.startswith("/") else [_walk(folder, parts)]
    if re.match(r"[A-Za-z]:|[\\/]", name.strip()):
        candidates = [Path(name), *candidates, _walk(folder, parts[-1:])]
    for path in candidates:
        if path is not None and _is_file(path):
            return path
    cause = f"expected the file '{name}' in {folder.resolve()}, found no such file"
    if re.search(r"[\b\t\n\f\r]", name):
        cause += ". In settings, write a Windows path with / or in 'single quotes': \\t and \\n are escapes"
    raise InputError(cause, named_in, line)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def _walk(folder: Path, parts: list[str]) -> Path | None:
    try:
        for part in parts:
            if not (folder / part).exists():
                part = next(p.name for p in sorted(folder.iterdir()) if _folded(p.name) == _folded(part))
            folder /= part
    except (OSError, ValueError, StopIteration):
        return None
    return folder


def _folded(name: str) -> str:
    """macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", name).casefold()


def read_bytes(path: Path) -> bytes:
    """The content of a file that is within the size limit."""
    try:
        limits.require_within(path.stat().st_size, limits.FILE_BYTES, "bytes", path)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path) from None


def read_lines(path: Path) -> list[str]:
    """The lines of a text file, in whatever encoding it was saved, without their ends."""
    text = _decode(read_bytes(path)).split("\x1a")[0].replace("\xa0", " ")
    if "\0" in text:
        raise InputError("expected text, found binary data", path)
    lines = re.split(r"\r\n|\r|\n", text)
    return lines[:-1] if lines[-1] == "" else lines


def _decode(data: bytes) -> str:
    if encoding := _wide_encoding(data):
        odd_end = len(data) % 2 and data.endswith(b"\x1a")
        return (data[:-1] if odd_end else data).decode(encoding, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace")


def _wide_encoding(data: bytes) -> str | None:
    """By the byte-order mark or, without one, by the zero that goes with each digit and space."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = (data[first:4000:2].count(0) for first in (0, 1))
    if max(even, odd) > len(data[:4000]) / 5 and not min(even, odd):
        return "utf-16-be" if even else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    """Accents stand alone or in pairs, and are Western. Whole words beyond ASCII are in another script."""
    words = re.findall(rb"[\x80-\xff]{3}[^\r\n]{0,200}", data[:1_000_000])
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(b"\n".join(words[:200]), cp_isolation=["cp1251", "cp1252", "cp932", "gbk"]).best()
    return guess.encoding if guess else "cp1252"
