"""NumPy's ``.npy`` files, read piece by piece and never unpickled."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ..._errors import ReadError, warn
from ..._types import FloatArray
from .._contents import MAX_CHANNELS, Channel, Contents, Load
from .._recording import Segment
from .companions import as_read_error, missing_rate

_BLOCK_VALUES = 2**20


class _Array(NamedTuple):
    path: Path
    offset: int
    dtype: np.dtype[Any]
    n_channels: int
    n_times: int
    #: Whether the channels of one instant are neighbours on disk.
    interleaved: bool

    def values(self, first: int, count: int) -> NDArray[Any]:
        offset = self.offset + first * self.dtype.itemsize
        values = np.fromfile(self.path, self.dtype, count, offset=offset)
        if values.size < count:
            raise ReadError(f"{self.path} has become shorter since it was opened")
        return values

    def view(
        self, picks: Sequence[int], scales: Sequence[float]
    ) -> tuple[tuple[Segment, ...], Load]:
        def load(start: int, stop: int) -> FloatArray:
            out, n = np.empty((len(picks), stop - start)), self.n_channels
            step = _BLOCK_VALUES // n if self.interleaved else _BLOCK_VALUES
            for at in range(start, stop, step):
                part = out[:, at - start : at - start + step]
                if self.interleaved:
                    part[:] = self.values(at * n, part.shape[1] * n).reshape(-1, n).T[list(picks)]
                    continue
                for row, pick in zip(part, picks, strict=True):
                    row[:] = self.values(pick * self.n_times + at, row.size)
            return out

        return (Segment(0, self.n_times, 0.0),), load


def open_npy(path: Path, sfreq: float | None) -> Contents:
    """Open an array of one or two axes, of which the longer is time."""
    array = _read_header(path)
    if sfreq is None:
        raise missing_rate(path)
    channels = [Channel(f"Ch{i + 1}", sfreq) for i in range(array.n_channels)]
    return Contents(name=path.stem, channels=channels, view=array.view, files=(path,))


def _read_header(path: Path) -> _Array:
    with path.open("rb") as file, as_read_error(path, "a NumPy array"):
        old = npy.read_magic(file) == (1, 0)
        shape, fortran, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(
            file
        )
        offset, size = file.tell(), file.seek(0, 2)
    if dtype.kind not in "iuf":
        raise ReadError(f"{path} must hold real numbers, got dtype {dtype}")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise ReadError(f"{path} must have shape (n_channels, n_times) or (n_times,), got {shape}")
    if (claimed := math.prod(shape) * dtype.itemsize) > size - offset:
        raise ReadError(
            f"{path} is cut short: shape {shape} takes {claimed:,} bytes, "
            f"and {size - offset:,} follow"
        )
    n_channels, n_times = sorted((1, *shape)[-2:])
    if n_channels > MAX_CHANNELS:
        raise ReadError(f"{path} has {n_channels} channels, and the limit is {MAX_CHANNELS}")
    transposed = n_times != shape[-1]
    if transposed:
        warn(f"{path.name} has shape {shape}; its longer, first axis is taken as time")
    return _Array(path.absolute(), offset, dtype, n_channels, n_times, fortran != transposed)
