"""One WFDB signal file. The wfdb package decodes every format but plain 16-bit samples."""

import math
import warnings
from collections.abc import Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .... import _checks
from ...._errors import ReadError
from ...._types import FloatArray
from ..companions import Staged, as_read_error
from .header import Signal

_BLOCK_SAMPLES = 2**16
_INVALID = -(2**15)
_DIFFERENCES = 8
_BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 32 / 3, 311: 32 / 3}
_COMPRESSED = (508, 516, 524)


@cache
def import_wfdb() -> Any:
    """Import wfdb, which sets off deprecation warnings of pandas as it loads."""
    with warnings.catch_warnings(action="ignore"):
        import wfdb
    return wfdb


def frames_held(path: Path, signals: Sequence[Signal]) -> float:
    """Return how many frames a file has room for; no limit if it is compressed."""
    code = signals[0].format
    if code in _COMPRESSED:
        return math.inf
    if code not in _BITS:
        raise ReadError(f"{path} is said to have an unknown sample format, {code}")
    size = max(path.stat().st_size - signals[0].offset, 0)
    if code == 310:  # Its samples straddle whole 16-bit words.
        size -= size % 2
    return int(8 * size / _BITS[code] + 1e-6) // sum(x.per_frame for x in signals)


class SignalFile:
    """The first ``n_frames`` of a file, in which ``signals`` take turns."""

    def __init__(self, path: Path, signals: Sequence[Signal], n_frames: int) -> None:
        self.path, self.signals, self.n_frames = path.absolute(), signals, n_frames
        self._whole: list[FloatArray] = []
        self._plain = all((x.format, x.per_frame, x.skew) == (16, 1, 0) for x in signals)
        if signals[0].format == _DIFFERENCES:  # They can be summed only from the start.
            _checks.fits_in_memory(str(path), 16 * n_frames * sum(x.per_frame for x in signals))
            self._whole = self._decode(range(len(signals)), 0, n_frames)

    def read(
        self, picks: Sequence[int], scales: Sequence[float], start: int, out: FloatArray
    ) -> None:
        """Fill ``out`` with signals of one rate, each times its scale, from sample ``start``."""
        if self._plain:
            self._read_plain(picks, scales, start, out)
            return
        n = self.signals[picks[0]].per_frame
        for skew in {self.signals[i].skew for i in picks}:
            rows = [row for row, i in enumerate(picks) if self.signals[i].skew == skew]
            first = start + skew * n
            count = max(min(out.shape[1], self.n_frames * n - first), 0)
            out[rows, count:] = np.nan
            if count:
                last = -(-(first + count) // n)
                decoded = self._decode([picks[row] for row in rows], first // n, last)
                for row, values in zip(rows, decoded, strict=True):
                    np.multiply(values[first % n :][:count], scales[row], out=out[row, :count])

    @cached_property
    def _staged(self) -> Staged:
        """Describe the file to wfdb in the plainest terms, and without skew."""
        lines = [
            f"a.dat {x.format}x{x.per_frame}+{x.offset} {x.gain!r}({x.baseline})/mV "
            f"0 0 {x.initial} 0 0 s{i}\n"
            for i, x in enumerate(self.signals)
        ]
        header = "".join([f"a {len(lines)} 1 {self.n_frames}\n", *lines])
        return Staged(self.path.parent, {"a.hea": header.encode(), "a.dat": self.path})

    def _decode(self, picks: Sequence[int], first: int, last: int) -> list[FloatArray]:
        if self._whole:
            return [self._whole[i][first * self.signals[i].per_frame :] for i in picks]
        staged = self._staged  # Another thread may replace it, and so remove its folder.
        name = str(staged.folder / "a")
        with as_read_error(self.path, "a WFDB signal file"):
            record = import_wfdb().rdrecord(name, first, last, list(picks), smooth_frames=False)
        return list(record.e_p_signal)

    def _read_plain(
        self, picks: Sequence[int], scales: Sequence[float], start: int, out: FloatArray
    ) -> None:
        """Do wfdb's arithmetic without it: it parses the header again at every call."""
        width = len(self.signals)
        baselines = np.array([[self.signals[i].baseline] for i in picks], float)
        gains = np.array([[self.signals[i].gain] for i in picks])
        with self.path.open("rb") as file:
            file.seek(self.signals[0].offset + 2 * width * start)
            n_frames = max(1, _BLOCK_SAMPLES // width)
            for first in range(0, out.shape[1], n_frames):
                part = out[:, first : first + n_frames]
                size = 2 * width * part.shape[1]
                if len(content := file.read(size)) < size:
                    raise ReadError(f"{self.path} has become shorter since it was opened")
                digital = np.frombuffer(content, "<i2").reshape(-1, width).T[picks, :]
                np.subtract(digital, baselines, out=part)
                part /= gains
                part *= np.array(scales)[:, None]
                if digital.min() == _INVALID:
                    part[digital == _INVALID] = np.nan
