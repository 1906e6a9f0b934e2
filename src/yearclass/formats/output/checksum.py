"""The SHA-256 that `result.nc` carries of its own bytes.

It is the content of a variable, so it stays with the file wherever that is copied. It is found and checked without
HDF5, which can hang or crash on a damaged file.
"""

import hashlib
from io import BufferedReader

import numpy as np
import xarray as xr

GROUP = "checksum"
_MARK = b"yearclass SHA-256 of this file, with zeros for these 64 digits: "
_BLANK = b"0" * 64
_HEAD_BYTES = 65_536
"""The group is the first to be written, so the mark lies within this many bytes of the start."""


def blank_group() -> xr.Dataset:
    """The group in which `fill_in` will put the checksum."""
    return xr.Dataset({"sha256": ("byte", np.frombuffer(_MARK + _BLANK, np.uint8))})


def fill_in(image: memoryview) -> None:
    """Put the checksum into the bytes of a whole file."""
    start = bytes(image[:_HEAD_BYTES]).index(_MARK) + len(_MARK)
    image[start : start + len(_BLANK)] = hashlib.sha256(image).hexdigest().encode()


def matches(stream: BufferedReader) -> bool | None:
    """Whether a file's bytes are those that were written; `None` if it has no checksum."""
    before, mark, rest = stream.read(_HEAD_BYTES).partition(_MARK)
    if not mark:
        return None
    stored, after = rest[: len(_BLANK)], rest[len(_BLANK) :]
    digest = hashlib.file_digest(stream, lambda: hashlib.sha256(before + mark + _BLANK + after))
    return digest.hexdigest().encode() == stored
