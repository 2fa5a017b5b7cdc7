"""Check the elements of a version 5 to 7 file: SciPy's reader crashes on one of a wrong type."""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

_HEADER_BYTES, _MATRIX, _COMPRESSED = 128, 14, 15
_VALUE_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
#: The classes of cells, structures, objects, function handles and opaque objects.
_CONTAINERS, _SPARSE, _OPAQUE = {1, 2, 3, 16, 17}, 5, 17
_COMPLEX, _DEEPEST = 0x800, 100


class DamageError(ValueError):
    """An element is not what the format allows."""


class _Element(NamedTuple):
    type: int
    start: int
    length: int


class Elements:
    """The elements of an open file in the byte order ``order``."""

    def __init__(self, file: BinaryIO, order: str) -> None:
        self._file, self._order = file, order
        self._top = list(self._within(_HEADER_BYTES, file.seek(0, 2)))

    def unpacked_bytes(self) -> int:
        """Return the size that the variables claim."""
        packed = (self._read(x.start, 1024) for x in self._top if x.type == _COMPRESSED)
        tags = (zlib.decompressobj().decompress(start, 8) for start in packed)
        sizes = (struct.unpack(f"{self._order}4xI", tag)[0] for tag in tags)
        return sum(sizes) + sum(x.length for x in self._top)

    def check(self) -> None:
        """Verify the checksum of each compressed variable, and the layout of the others."""
        for element in self._top:
            if element.type == _COMPRESSED:
                self._check_sum(element)
            else:
                self._check_matrix(element, 0)

    def _read(self, at: int, count: int) -> bytes:
        self._file.seek(at)
        return self._file.read(count)

    def _numbers(self, element: _Element) -> tuple[int, ...]:
        count = min(element.length // 4, 64)
        return struct.unpack(f"{self._order}{count}I", self._read(element.start, 4 * count))

    def _within(self, at: int, end: int) -> Iterator[_Element]:
        while at + 8 <= end:
            kind, length = struct.unpack(f"{self._order}II", self._read(at, 8))
            if kind >> 16:  # Up to four bytes lie within their tag.
                yield _Element(kind & 0xFFFF, at + 4, kind >> 16)
                at += 8
                continue
            if at + 8 + length > end:
                raise DamageError(f"the element at byte {at:,} does not end")
            yield _Element(kind, at + 8, length)
            at += 8 + length + (-length % 8 if kind != _COMPRESSED else 0)

    def _check_sum(self, element: _Element) -> None:
        unpacker, end = zlib.decompressobj(), element.start + element.length
        for at in range(element.start, end, 2**16):
            unpacker.decompress(self._read(at, min(2**16, end - at)))

    def _check_matrix(self, element: _Element, depth: int) -> None:
        if element.type == _MATRIX and not element.length:
            return
        parts = list(self._within(element.start, element.start + element.length))
        if element.type != _MATRIX or depth > _DEEPEST or not self._is_sound(parts, element.length):
            raise DamageError(f"the variable at byte {element.start - 8:,} is malformed")
        for part in parts:
            if part.type not in _VALUE_TYPES:
                self._check_matrix(part, depth + 1)

    def _is_sound(self, parts: list[_Element], length: int) -> bool:
        """Tell whether flags, shape and name are followed by what the flags announce."""
        if len(parts) < 3 or parts[0].length != 8:
            return False
        flags = self._numbers(parts[0])[0]
        kind = flags & 0xFF
        if kind not in (_SPARSE, _OPAQUE):
            shape = self._numbers(parts[1])
            if len(shape) < 2 or math.prod(shape) > max(length, 2**16):
                return False
        count = 4 + 2 * (kind == _SPARSE) + bool(flags & _COMPLEX)
        values = len(parts) >= count and all(x.type in _VALUE_TYPES for x in parts)
        return values or kind in _CONTAINERS
