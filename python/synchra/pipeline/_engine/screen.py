"""Turn the samples that carry no signal into NaN, so that nothing downstream can use them."""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ... import _core
from ..._messages import listing
from ..._types import FloatArray, IntArray
from ...io import (
    Annotation,
    Recording,
    Segment,
    channel_of,
    is_bad,
    join_samples,
    join_times,
    rows_of,
)


def flat_length(flat: float | None, sfreq: float) -> int:
    """Return how many equal samples make a flat stretch; 0 if none does."""
    return max(2, math.ceil(flat * sfreq - 1e-9)) if flat else 0


def _by_segment(recording: Recording, load: Callable[[Segment, int, int], FloatArray]) -> Recording:
    """Return the recording with a ``load`` that is called for one segment at a time."""
    segments = recording.segments
    starts = [segment.start for segment in segments]

    def load_any(start: int, stop: int) -> FloatArray:
        if start == stop:
            return np.empty((len(recording.ch_names), 0))
        held = segments[bisect_right(starts, start) - 1 : bisect_right(starts, stop - 1)]
        parts = [load(x, max(start, x.start), min(stop, x.stop)) for x in held]
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    return replace(recording, load=load_any)


class FlatScreen:
    """Masks flat and non-finite stretches, judged on the samples as recorded."""

    def __init__(self, recording: Recording, flat: float | None) -> None:
        self._inner, self._flat = recording, flat
        self._least = flat_length(flat, recording.sfreq)
        # For each cause (flat or not) and channel: when the masked samples begin and end.
        self._seen: dict[tuple[bool, int], tuple[float, float]] = {}
        self.recording = _by_segment(recording, self.load)

    def load(self, segment: Segment, start: int, stop: int) -> FloatArray:
        """Return masked samples, reading a little more to see the runs that cross either end."""
        low, high = max(segment.start, start - self._least), min(segment.stop, stop + self._least)
        data = self._inner.load(low, high)
        sfreq = self._inner.sfreq
        zero = segment.onset + (low - segment.start) / sfreq
        for row, first, last, flat in self._spans(data, low, high).tolist():
            data[row, first:last] = np.nan
            if low + first < stop and low + last > start:
                self._note((bool(flat), row), zero + first / sfreq, zero + last / sfreq)
        return data[:, start - low : stop - low]

    def _note(self, key: tuple[bool, int], begin: float, end: float) -> None:
        before = self._seen.get(key, (begin, end))
        self._seen[key] = min(begin, before[0]), max(end, before[1])

    def _spans(self, data: FloatArray, low: int, high: int) -> IntArray:
        """Return (row, start, stop, flat) for each channel and the electrodes it is made of."""
        spans = [_core.lost_spans(data, self._least)]
        if self._inner.source is not None:
            recorded = _core.lost_spans(self._inner.source.load(low, high), self._least)
            for row, electrodes in enumerate(self._inner.source_rows):
                spans.append(recorded[np.isin(recorded[:, 0], electrodes)])
                spans[-1][:, 0] = row
        return np.concatenate(spans)

    def causes(self, start: float, stop: float) -> list[str]:
        """Describe what has been masked between these times; filters read beyond the windows."""
        kinds = {True: f"flat for {self._flat or 0:g} s or more", False: "NaN or infinite"}
        found = []
        for flat, kind in kinds.items():
            seen = {
                row: max(begin, start)
                for (cause, row), (begin, end) in sorted(self._seen.items())
                if cause == flat and begin < stop and end > start
            }
            if seen:
                names = listing([self._inner.ch_names[row] for row in seen], 6)
                found.append(f"{kind} in {names}, first at {min(seen.values()):.6g} s")
        return found


def bad_annotations(recording: Recording) -> list[Annotation]:
    """Return the spans that mask samples of one or all of the recording's channels."""
    return [x for spans, _ in _bad_by_channel(recording) for x in spans]


def _bad_by_channel(recording: Recording) -> list[tuple[list[Annotation], list[int] | None]]:
    """Return the bad spans of each channel that has any, with its rows; None stands for all."""
    spans: dict[str, list[Annotation]] = {}
    for span in recording.annotations:
        if is_bad(span, recording.sfreq):
            spans.setdefault(channel_of(span), []).append(span)
    rows = {channel: rows_of(recording, channel) if channel else None for channel in spans}
    return [(spans[channel], rows[channel]) for channel in spans if rows[channel] != []]


def _times(spans: list[Annotation]) -> FloatArray:
    times = [(x.onset, x.onset + (x.duration if x.duration > 0 else 0)) for x in spans]
    return np.array(times, dtype=np.float64).reshape(-1, 2)


def mask_bad(recording: Recording) -> Recording:
    """Return the recording with NaN wherever it is annotated as BAD, and at a join in an epoch."""
    groups = _bad_by_channel(recording)
    times = _times([x for spans, _ in groups for x in spans])
    rows = [slice(None) if own is None else own for spans, own in groups for _ in spans]
    joins = join_times(recording.annotations) if recording.events else []

    def load(segment: Segment, start: int, stop: int) -> FloatArray:
        data = recording.load(start, stop)
        seconds = (times - segment.onset).clip(-1e9, 1e9)
        # MNE's spans may begin and end halfway between samples; the later one is meant.
        edges = np.floor(seconds * recording.sfreq + 0.501) + segment.start - start
        edges[:, 1] = np.maximum(edges[:, 1], edges[:, 0] + 1)
        edges = edges.clip(0, stop - start).astype(np.int64)
        for i in np.flatnonzero(edges[:, 0] < edges[:, 1]):
            data[rows[i], edges[i, 0] : edges[i, 1]] = np.nan
        inside = join_samples(joins, segment, recording.sfreq) if joins else []
        data[:, [sample - start for sample in inside if start <= sample < stop]] = np.nan
        return data

    return _by_segment(recording, load) if rows or joins else recording
