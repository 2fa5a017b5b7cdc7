"""The stretches of a recording that the check looks at."""

import math
from collections.abc import Iterator

import numpy as np

from ..._types import FloatArray
from ...io import Recording

#: Seconds of a probe, and the fewest seconds and samples that say anything.
PROBE, _SHORTEST, _FEWEST_SAMPLES = 10.0, 0.5, 32
#: Seconds looked at: all of a short recording, and of a long one this share, within these bounds.
_SHARE, _LEAST, _MOST = 0.02, 60.0, 1200.0
_MOST_VALUES = 2**22


def probe_spans(
    recording: Recording, tmin: float | None = None, tmax: float | None = None
) -> list[tuple[int, int]]:
    """Return (start, stop) of equally long stretches, spread evenly from tmin to tmax."""
    sfreq, spans = recording.sfreq, []
    for start, stop, onset in recording.segments:
        low = start + math.ceil(min(max((tmin or 0) - onset, 0) * sfreq, stop - start))
        high = start + math.floor(min(((tmax or math.inf) - onset) * sfreq, stop - start))
        spans.append((low, max(low, high)))
    longest = max(stop - start for start, stop in spans)
    length = min(round(PROBE * sfreq), longest, _MOST_VALUES // len(recording.ch_names))
    if length < max(_SHORTEST * sfreq, _FEWEST_SAMPLES):
        return []
    counts = np.array([(stop - start) // length for start, stop in spans])
    seconds = min(max(_SHARE * counts.sum() * length / sfreq, _LEAST), _MOST)
    wanted = min(counts.sum(), math.ceil(seconds * sfreq / length))
    chosen = ((np.arange(wanted) + 0.5) * counts.sum() / wanted).astype(np.int64)
    owners = counts.cumsum().searchsorted(chosen, side="right")
    starts = np.array(spans)[owners, 0] + (chosen - (counts.cumsum() - counts)[owners]) * length
    return [(start, start + length) for start in starts.tolist()]


def load_probes(recording: Recording, spans: list[tuple[int, int]]) -> Iterator[FloatArray]:
    """Yield the samples of each probe. Those that follow on are read together, which is quicker."""
    runs: list[list[tuple[int, int]]] = []
    for start, stop in spans:
        follows = bool(runs) and runs[-1][-1][1] == start
        if not follows or (stop - runs[-1][0][0]) * len(recording.ch_names) > _MOST_VALUES // 4:
            runs.append([])
        runs[-1].append((start, stop))
    for run in runs:
        yield from np.split(recording.load(run[0][0], run[-1][1]), len(run), axis=1)
