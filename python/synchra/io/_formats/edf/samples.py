"""Decode the samples of an EDF or BDF file on demand."""

from collections.abc import Sequence
from io import FileIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._errors import ReadError
from ...._types import FloatArray
from .header import Header, Signal

#: Bytes read at a time: few enough that they and one channel's floats stay in the cache.
_BLOCK_BYTES = 2**19


class SampleReader:
    """Loads signals of one rate. Each call opens the file anew, so threads share nothing."""

    def __init__(self, header: Header, picks: Sequence[int], scales: Sequence[float]) -> None:
        self.header = header
        self.signals = [
            header.signals[i]._replace(gain=header.signals[i].gain * scale)
            for i, scale in zip(picks, scales, strict=True)
        ]

    def __call__(self, start: int, stop: int) -> FloatArray:
        out = np.empty((len(self.signals), stop - start))
        n = self.signals[0].n_samples
        per_block = _BLOCK_BYTES // self.header.record_bytes
        with FileIO(self.header.path) as file:
            at = start
            while at < stop:
                record, skip = divmod(at, n)
                whole = 0 if skip else min(per_block, (stop - at) // n)
                count = whole * n or min(n - skip, stop - at, _BLOCK_BYTES)
                part = out[:, at - start : at - start + count]
                if whole:
                    self._whole_records(file, record, whole, part)
                else:
                    self._part_of_record(file, record, skip, part)
                at += count
        return out

    def _whole_records(self, file: FileIO, first: int, count: int, out: FloatArray) -> None:
        raw = self._read(file, first, 0, count * self.header.record_bytes)
        for signal, row in zip(self.signals, out, strict=True):
            self._convert(raw, signal.position, signal, row.reshape(count, -1))

    def _part_of_record(self, file: FileIO, record: int, skip: int, out: FloatArray) -> None:
        width = self.header.sample_bytes
        for signal, row in zip(self.signals, out, strict=True):
            raw = self._read(file, record, signal.position + skip * width, row.size * width)
            self._convert(raw, 0, signal, row.reshape(1, -1))

    def _read(self, file: FileIO, record: int, position: int, size: int) -> NDArray[np.uint8]:
        """Return the bytes after two spare ones, which keep 16-bit samples aligned."""
        raw = np.empty(size + 2, np.uint8)
        file.seek(self.header.header_bytes + record * self.header.record_bytes + position)
        rest = raw.data[2:]
        while rest:
            if not (count := file.readinto(rest)):
                raise ReadError(f"{self.header.path} has become shorter since it was opened")
            rest = rest[count:]
        return raw

    def _convert(
        self, raw: NDArray[np.uint8], position: int, signal: Signal, out: FloatArray
    ) -> None:
        strides = (self.header.record_bytes, self.header.sample_bytes)
        digital: NDArray[Any]
        if self.header.sample_bytes == 2:
            digital = np.ndarray(out.shape, "<i2", raw, position + 2, strides)
        else:  # Read each 24-bit sample with the byte before it; the shift extends its sign.
            digital = np.ndarray(out.shape, "<i4", raw, position + 1, strides) >> 8
        np.copyto(out, digital)
        out += signal.shift
        out *= signal.gain
