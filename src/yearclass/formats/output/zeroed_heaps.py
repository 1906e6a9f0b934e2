"""The damage to a `result.nc` of format 1 that HDF5 must not be shown, because it would never finish reading it."""

import mmap
import re
import struct
from io import BufferedReader

_HEAP = re.compile(rb"GCOL\x01\0\0\0")
"""The start of a "global heap", in which HDF5 keeps texts."""
_HEADER = struct.Struct("<H6xQ")
"""Of a heap, and of each entry in it: a number, and a size in bytes."""


def has_zeroed_heap(stream: BufferedReader) -> bool:
    """Whether some heap has an entry whose number and size are both 0. HDF5 never moves past such an entry."""
    with mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        starts = [found.start() for found in _HEAP.finditer(data)]
        return any(_is_zeroed(data[start : start + _HEADER.unpack_from(data, start)[1]]) for start in starts)


def _is_zeroed(heap: bytes) -> bool:
    place = _HEADER.size
    while place + _HEADER.size <= len(heap):
        number, size = _HEADER.unpack_from(heap, place)
        if number == 0:  # The free space at the end, whose size counts its own header.
            return size == 0
        place += _HEADER.size + size + -size % 8
    return False
