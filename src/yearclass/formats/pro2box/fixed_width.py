"""Fortran's fixed-width fields, for whole arrays at once. A column is bytes by `[row, character]`."""

import numpy as np
from numpy.typing import NDArray

from yearclass.common.arrays import Floats

type Column = NDArray[np.uint8]

_SMALLEST, _LARGEST = 1e-99, 9e98
"""What a two-digit exponent can hold."""


def _parts(values: Floats, digits: int) -> tuple[np.ndarray, np.ndarray]:
    """The digits and the exponent of 0.dddd times a power of ten."""
    size = np.minimum(np.abs(values), _LARGEST)
    zero = size < _SMALLEST
    exponent = np.floor(np.log10(np.where(zero, 0.1, size))).astype(np.int64) + 1
    mantissa = np.rint(size * 10.0 ** (digits - exponent)).astype(np.int64)
    carried = mantissa >= 10**digits
    return np.where(carried, mantissa // 10, mantissa), exponent + carried


def as_printed(values: Floats, digits: int) -> Floats:
    """The numbers that `scientific` shows."""
    mantissa, exponent = _parts(values, digits)
    return np.sign(values) * mantissa * 10.0 ** (exponent - digits)


def scientific(values: Floats, width: int, digits: int, mark: str = "E") -> Column:
    """The format Ew.d, for `values[row, ...]`."""
    mantissa, exponent = _parts(values, digits)
    field = np.frombuffer(f"0.{'0' * digits}{mark}+00".rjust(width).encode(), np.uint8)
    out = np.tile(field, (*values.shape, 1))
    out[(values < 0) & (mantissa > 0), -digits - 7] = ord("-")
    out[exponent < 0, -3] = ord("-")
    for number, end, count in ((mantissa, -5, digits), (np.abs(exponent), -1, 2)):
        number = number.astype(np.int32)
        for place in range(count):
            number, digit = np.divmod(number, 10)
            out[..., end - place] += digit.astype(np.uint8)
    return out.reshape(len(values), -1)


def fixed(values: np.ndarray, width: int, decimals: int = 0) -> Column:
    """The formats Iw and Fw.d. A field widens where Fortran would print stars or run two values together."""
    words = np.char.mod(f" %{width - 1}.{decimals}f", values)
    words = np.char.rjust(words, int(np.char.str_len(words).max())).astype("S")
    return np.frombuffer(words.tobytes(), np.uint8).reshape(len(values), -1)


def lines(*columns: Column, header: str = "") -> bytes:
    """Columns side by side, with Windows line ends."""
    ends = np.tile(np.frombuffer(b"\r\n", np.uint8), (len(columns[0]), 1))
    return (f"{header}\r\n".encode() if header else b"") + np.hstack([*columns, ends]).tobytes()
