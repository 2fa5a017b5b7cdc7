"""Rows of numbers kept in memory while they are few, and in a temporary file beyond that."""

import os
import tempfile
import threading
import weakref
from typing import IO

import numpy as np

from ...._types import FloatArray

_IN_MEMORY = 2**25


class Spool:
    """A float64 table that is appended to once, and then read from any thread."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.n_rows = 0
        self._memory = bytearray()
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def append(self, rows: FloatArray) -> None:
        """Add an array of shape (n_rows, width)."""
        self.n_rows += len(rows)
        self._memory += rows.tobytes()
        if self._file is None and len(self._memory) > _IN_MEMORY:
            self._file = tempfile.TemporaryFile(prefix="synchra-")  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        if self._file is not None:
            self._file.write(self._memory)
            self._file.flush()
            self._memory = bytearray()

    def columns(self, start: int, stop: int) -> FloatArray:
        """Return rows ``start`` to ``stop`` as a new array of shape (width, stop - start)."""
        out = np.empty((self.width, stop - start))
        row_bytes = 8 * self.width
        step = max(1, 2**20 // row_bytes)
        for first in range(start, stop, step):
            count = min(step, stop - first)
            rows = np.frombuffer(self._bytes(first * row_bytes, count * row_bytes))
            out[:, first - start : first - start + count] = rows.reshape(count, self.width).T
        return out

    def _bytes(self, offset: int, size: int) -> bytes | bytearray:
        if self._file is None:
            return self._memory[offset : offset + size]
        if hasattr(os, "pread"):  # forked processes share the file's position
            return os.pread(self._file.fileno(), size, offset)
        with self._lock:
            self._file.seek(offset)
            return self._file.read(size)
