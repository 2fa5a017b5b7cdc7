"""The codes on a trigger channel as annotations."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._errors import ReadError
from ..._types import FloatArray
from .._recording import Annotation, Segment

MOST_TRIGGERS = 10**6
_BLOCK = 2**20


def trigger_annotations(
    load: Callable[[int, int], FloatArray], segments: Sequence[Segment], sfreq: float, name: str
) -> list[Annotation]:
    """Return an annotation for each code, named by its number, for as long as it is held.

    ``load(start, stop)`` gives the codes of one channel, and 0 is no code. On a channel that
    rests at 0, a step down is the end of one of two overlapping pulses and not an event, as in
    `mne.find_events`. A code that never changes is none.
    """
    runs = [_runs(load, segment, name) for segment in segments]
    lengths = [
        np.diff(starts, append=x.stop) for (starts, _), x in zip(runs, segments, strict=True)
    ]
    at_rest = sum(n[codes == 0].sum() for (_, codes), n in zip(runs, lengths, strict=True))
    pulsed = 2 * at_rest > sum(x.stop - x.start for x in segments)
    if len({code for _, codes in runs for code in np.unique(codes)}) < 2:
        return []
    found = []
    for (starts, codes), held, (first, _, onset) in zip(runs, lengths, segments, strict=True):
        new = np.diff(codes, prepend=0) > 0 if pulsed else codes != 0
        rows = zip(starts[new].tolist(), held[new].tolist(), codes[new].tolist(), strict=True)
        found += [
            Annotation(onset + (i - first) / sfreq, n / sfreq, f"{x:.0f}") for i, n, x in rows
        ]
    return found


def _runs(
    load: Callable[[int, int], FloatArray], segment: Segment, name: str
) -> tuple[FloatArray, FloatArray]:
    """Return the first sample and the code of each stretch of one value."""
    starts: list[Any] = [np.empty(0)]
    codes, last, count = starts.copy(), np.nan, 0
    for at in range(segment.start, segment.stop, _BLOCK):
        values = np.ravel(load(at, min(at + _BLOCK, segment.stop)))
        values = np.abs(np.rint(np.nan_to_num(values, nan=0, posinf=0, neginf=0)))
        changes = np.flatnonzero(np.diff(values, prepend=last) != 0)
        if (count := count + len(changes)) > 2 * MOST_TRIGGERS:
            raise ReadError(f"{name} has more than {MOST_TRIGGERS:,} triggers, the limit")
        starts.append(changes + float(at))
        codes.append(values[changes])
        last = values[-1]
    return np.concatenate(starts), np.concatenate(codes)
