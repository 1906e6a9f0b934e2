"""The one place where a text file is found and decoded."""

import codecs
import re
from pathlib import Path

from charset_normalizer import from_bytes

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
    raise InputError(f"expected the file '{name}' in {folder.resolve()}, found no such file", named_in, line)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def _walk(folder: Path, parts: list[str]) -> Path | None:
    try:
        for part in parts:
            if not (folder / part).exists():
                part = next(p.name for p in sorted(folder.iterdir()) if p.name.casefold() == part.casefold())
            folder /= part
    except (OSError, ValueError, StopIteration):
        return None
    return folder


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
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        guess = from_bytes(data, cp_isolation=["cp1252", "cp1251", "utf_16_le", "utf_16_be"]).best()
        return str(guess) if guess else data.decode("latin-1")
