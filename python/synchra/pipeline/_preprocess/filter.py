"""Filters and resampling, a chunk at a time.

Both are FIR, so a chunk read with half a kernel to spare on each side is exact. Every run of
finite samples within a segment is treated as a recording of its own, and continued past its ends
by point reflection: nothing crosses a gap, and an offset makes no step there.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import signal

from ..._types import FloatArray
from ...io import Recording, Segment

if TYPE_CHECKING:
    from .steps import Preprocessing

_PIECE = 2**20  # values
_LONGEST_KERNEL = 2**22
_LARGEST_FACTOR = 5000


def filter_and_resample(
    recording: Recording, steps: "Preprocessing"
) -> tuple[Recording, dict[str, Any]]:
    """Apply the filters at the recorded rate, and then change the rate."""
    report: dict[str, Any] = {}
    notch = np.atleast_1d(steps.notch or []).tolist()
    if steps.highpass or steps.lowpass or notch:
        _check_limits(recording, steps, notch)
        taps = design(recording.sfreq, steps.highpass, steps.lowpass, notch, steep=steps.clean)
        recording = convolved(recording, Kernel(taps))
        report["filter"] = {
            "highpass": steps.highpass,
            "lowpass": steps.lowpass,
            "notch": notch,
            "design": "MNE zero-phase FIR, Hamming window",
            "n_taps": len(taps),
        }
        if steps.clean and steps.highpass:
            report["filter"]["stop_below"] = steps.highpass / 2
    if steps.resample:
        before, kernel = recording.sfreq, _resampler(recording.sfreq, steps.resample)
        if kernel.up != kernel.down:
            recording = convolved(recording, kernel)
        report["resample"] = {"from": before, "to": recording.sfreq, "method": "polyphase"}
    return recording, report


def _check_limits(recording: Recording, steps: "Preprocessing", notch: list[float]) -> None:
    recorded = recording.sfreq / 2
    final = min(recorded, (steps.resample or math.inf) / 2)
    asked = [("highpass", steps.highpass, final), ("lowpass", steps.lowpass, recorded)]
    asked += [("notch", x, (recorded - 0.5) / 1.0025) for x in notch]
    for name, value, limit in asked:
        if value and value >= limit:
            raise ValueError(
                f"{name} must be below {limit:.4g} Hz, which the Nyquist frequency of "
                f"{recording.name} sets, got {value:g}"
            )
    least = 3.3 * recording.sfreq / _LONGEST_KERNEL
    for name, value, _ in asked:
        if value and value < (limit := 1.0 if name == "notch" else least):
            raise ValueError(f"{name} must be at least {limit:.2g} Hz, got {value:g}")


def design(
    sfreq: float,
    highpass: float | None,
    lowpass: float | None,
    notch: list[float],
    *,
    steep: bool = False,
) -> FloatArray:
    """Return one kernel for MNE's ``filter_data`` and ``notch_filter`` with their defaults.

    The default high-pass at 1 Hz lets a tenth of a wave at 0.25 Hz through. A ``steep`` one stops
    all below half its edge.
    """
    from mne.filter import create_filter

    taps = np.ones(1)
    if highpass or lowpass:
        width = highpass / 2 if steep and highpass else "auto"
        taps = create_filter(None, sfreq, highpass, lowpass, "auto", width, verbose="error")
    for centre in notch:
        half = centre / 400 + 0.5
        stop = create_filter(
            None,
            sfreq,
            centre + half,
            centre - half,
            l_trans_bandwidth=0.5,
            h_trans_bandwidth=0.5,
            verbose="error",
        )
        taps = signal.convolve(taps, stop)
    return taps


@dataclass(frozen=True)
class Kernel:
    """A symmetric kernel of odd length, at ``up`` times the rate, kept at every ``down``-th."""

    taps: FloatArray
    up: int = 1
    down: int = 1

    @property
    def reach(self) -> int:
        """How many input samples on either side an output depends on, at most."""
        return (len(self.taps) // 2 + self.down) // self.up + 2

    def apply(self, run: FloatArray, offset: int, first: int, last: int) -> FloatArray:
        """Return outputs ``first`` to ``last`` of finite rows whose first input is ``offset``."""
        half = len(self.taps) // 2
        low, high = (
            first * self.down // self.up - self.reach,
            last * self.down // self.up + self.reach,
        )
        low -= low % self.down  # so that the outputs fall on the segment's grid
        before, after = max(offset - low, 0), max(high - offset - run.shape[1], 0)
        if before or after:
            run = np.pad(run, ((0, 0), (before, after)), "reflect", reflect_type="odd")
        run = run[:, low - offset + before : high - offset + before]
        if self.up == self.down:
            out, skip = signal.oaconvolve(run, self.taps[None], "valid", axes=1), -half
        else:
            out, skip = signal.upfirdn(self.taps, run, self.up, self.down), half // self.down
        skip += first - low * self.up // self.down
        return np.asarray(out[:, skip : skip + last - first])


def _resampler(old: float, new: float) -> Kernel:
    """Return the kernel of MNE's polyphase method, with the same gain at 0 Hz in every phase."""
    if not 1 / 1000 <= new / old <= 100:
        raise ValueError(f"resample must be from {old / 1000:g} to {old * 100:g} Hz, got {new:g}")
    ratio = Fraction(min(new / old, old / new)).limit_denominator(_LARGEST_FACTOR)
    up, down = ratio.as_integer_ratio() if new < old else ratio.as_integer_ratio()[::-1]
    if up == down:
        return Kernel(np.ones(1))
    most = max(up, down)
    taps = signal.firwin(20 * most + 1, 1 / most, window=("kaiser", 5.0))
    # Unequal gains would turn an amplifier's offset of many millivolts into a tone.
    phases = np.arange(len(taps)) % up
    taps /= np.bincount(phases, taps)[phases]
    return Kernel(np.pad(taps, -10 * most % down), up, down)


def convolved(recording: Recording, kernel: Kernel) -> Recording:
    """Return the recording as it is after the kernel."""
    sfreq = recording.sfreq * kernel.up / kernel.down
    kept, segments, count = [], [], 0
    for i, (start, stop, onset) in enumerate(recording.segments):
        if length := (stop - start) * kernel.up // kernel.down:
            kept.append(i)
            segments.append(Segment(count, count + length, onset))
            count += length
    if not segments:
        raise ValueError(f"{recording.name} is shorter than one sample at {sfreq:g} Hz")
    starts = [segment.start for segment in segments]
    size = max(_PIECE // len(recording.ch_names), 4 * kernel.reach) * kernel.up // kernel.down + 1

    def load(start: int, stop: int) -> FloatArray:
        out, at = np.full((len(recording.ch_names), stop - start), np.nan), start
        while at < stop:
            i = bisect_right(starts, at) - 1
            end = min(at + size, stop, segments[i].stop)
            piece = out[:, at - start : end - start]
            _fill(piece, at - starts[i], recording, recording.segments[kept[i]], kernel)
            at = end
        return out

    events = tuple(recording.events[i] for i in kept) if recording.events else ()
    return replace(recording, sfreq=sfreq, segments=tuple(segments), load=load, events=events)


def _fill(out: FloatArray, first: int, source: Recording, segment: Segment, kernel: Kernel) -> None:
    """Compute a segment's outputs from ``first`` on. One that covers a lost sample stays NaN."""
    up, down, last = kernel.up, kernel.down, first + out.shape[1]
    low = max(first * down // up - kernel.reach, 0)
    high = min(last * down // up + kernel.reach, segment.stop - segment.start)
    data = source.load(segment.start + low, segment.start + high)
    for rows, start, stop in _finite_runs(data):
        a, b = max(-(-(low + start) * up // down), first), min((low + stop) * up // down, last)
        if a < b:
            out[rows, a - first : b - first] = kernel.apply(
                data[rows, start:stop], low + start, a, b
            )


def _finite_runs(data: FloatArray) -> Iterator[tuple[list[int], int, int]]:
    """Yield (rows, start, stop), taking together the rows that have the same run."""
    runs: dict[tuple[int, int], list[int]] = {}
    for row, finite in enumerate(np.isfinite(data)):
        edges = np.flatnonzero(np.diff(finite, prepend=False, append=False)).tolist()
        for run in zip(edges[::2], edges[1::2], strict=True):
            runs.setdefault(run, []).append(row)
    for (start, stop), rows in runs.items():
        yield rows, start, stop
