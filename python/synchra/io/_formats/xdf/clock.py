"""From a stream's time stamps to the recording's time, which counts samples at one rate."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...._errors import ReadError, warn
from ...._types import FloatArray
from ..._recording import Segment
from ..delimited.time_column import AGREE, Break, IrregularError, Timing, find_timing, segments_of

#: Seconds. A longer step is a gap, however uneven the stamps are.
_SURE_GAP = 1.0
#: Samples over which the stamps are averaged; few enough to follow a clock that drifts.
_STRETCH = 256


@dataclass(frozen=True)
class Clock:
    """A stream's rate and segments, and pairs of a time stamp and the onset that it means."""

    sfreq: float
    segments: tuple[Segment, ...]
    stamps: FloatArray
    known: FloatArray

    @classmethod
    def of(cls, times: FloatArray, nominal: float, given: float | None, path: Path) -> "Clock":
        """Judge the stamps. The stated rate holds, unless ``given`` is the one that they show."""
        if not (np.abs(times) < 1e15).all() or not 1e-6 < nominal < 1e9:
            raise ReadError(f"{path} is damaged: a stream's rate or time stamps are no numbers")
        timing = _timing(times, nominal)
        sfreq, shown = nominal, 1 / timing.period
        if not math.isclose(shown, nominal, rel_tol=max(AGREE, 2 * timing.doubt)):
            if given and math.isclose(given, shown, rel_tol=AGREE):
                sfreq = given
            else:
                warn(
                    f"{path.name} states {nominal:g} Hz, which is used, but its time stamps run at "
                    f"{shown:.4g} Hz; samples may be lost. If that is the rate, give it as sfreq"
                )
        segments = segments_of(timing, len(times), sfreq, path)
        pairs = np.array([x for segment in segments for x in _knots(times, segment, sfreq, timing)])
        return cls(sfreq, segments, np.maximum.accumulate(pairs[:, 0]), pairs[:, 1])

    def onsets(self, times: FloatArray) -> FloatArray:
        """Return the onsets of events that were stamped with these times."""
        outside = times - times.clip(self.stamps[0], self.stamps[-1])
        return np.asarray(np.interp(times, self.stamps, self.known) + outside)


def _timing(times: FloatArray, nominal: float) -> Timing:
    steps = np.diff(times)
    if len(steps) >= 8:
        try:
            return find_timing(lambda start, stop: times[start:stop], len(times))
        except IrregularError:
            pass
    jumps = np.abs(steps - 1 / nominal) > max(_SURE_GAP, 2 / nominal)
    breaks = [
        Break(row + 1, float(steps[row] - 1 / nominal)) for row in np.flatnonzero(jumps).tolist()
    ]
    period = float(steps[~jumps].mean()) if len(steps) >= 8 and not jumps.all() else 0.0
    return Timing(period if period > 1e-12 else 1 / nominal, 0.0, True, breaks)


def _knots(
    times: FloatArray, segment: Segment, sfreq: float, timing: Timing
) -> list[tuple[float, float]]:
    """Return stamp and onset at a segment's ends, and in the middle of each stretch of it."""
    start, stop, onset = segment
    edges = np.linspace(start, stop, 2 + (stop - start) // _STRETCH).astype(int).tolist()
    rows = [(a + b - 1) / 2 for a, b in pairwise(edges)]
    stamps = [float(times[a:b].mean()) for a, b in pairwise(edges)]
    first = stamps[0] - (rows[0] - start) * timing.period
    last = stamps[-1] + (stop - 1 - rows[-1]) * timing.period
    pairs = zip([first, *stamps, last], [start, *rows, stop - 1], strict=True)
    return [(stamp, onset + (row - start) / sfreq) for stamp, row in pairs]
