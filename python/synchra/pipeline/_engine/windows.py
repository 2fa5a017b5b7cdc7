"""Where the windows of an analysis lie, and how they are grouped into chunks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import _checks
from ..._types import FloatArray, IntArray
from ...io import Recording, Segment
from .events import Events, conditions_of
from .settings import Settings

if TYPE_CHECKING:
    from ...io import Hypnogram

DEFAULT_WINDOW = 10.0


class Chunk(NamedTuple):
    """Windows ``first`` to ``last`` (not included), and the samples that are read for them."""

    segment: Segment
    first: int
    last: int
    start: int
    stop: int


@dataclass(frozen=True)
class Grid:
    """Windows of one length, in order; none crosses from one segment into the next."""

    n_window: int
    n_step: int
    sfreq: float
    #: Each window's first sample, and its time in seconds.
    starts: IntArray
    times: FloatArray
    #: Further columns of the table, with a value for each window: a list of text, or floats.
    labels: dict[str, Any] = field(default_factory=dict)
    #: The column by which measures that pool windows keep them apart, and its values in order.
    pooled_by: str | None = None
    conditions: Sequence[str] = ()

    @cached_property
    def groups(self) -> tuple[list[str | None], IntArray]:
        """The conditions that have windows, and each window's place among them."""
        if self.pooled_by is None:
            return [None], np.zeros(len(self.starts), np.int64)
        cells = self.labels[self.pooled_by]
        held = set(cells)
        places = {x: i for i, x in enumerate(x for x in self.conditions if x in held)}
        return [*places], np.array([places[x] for x in cells], np.int64)

    def chunks(self, segments: tuple[Segment, ...], length: int) -> Iterator[Chunk]:
        """Group the windows by the block of ``length`` samples of a segment that they start in."""
        for segment in segments:
            first, end = self.starts.searchsorted([segment.start, segment.stop]).tolist()
            while first < end:
                block = int(self.starts[first] - segment.start) // length
                limit = min(segment.start + (block + 1) * length, segment.stop)
                last = int(self.starts.searchsorted(limit))
                stop = int(self.starts[last - 1]) + self.n_window
                yield Chunk(segment, first, last, int(self.starts[first]), stop)
                first = last


def even_runs(starts: IntArray, n_step: int, groups: IntArray) -> Iterator[tuple[int, int]]:
    """Yield (first, last) for each run of windows of one group that lie ``n_step`` apart."""
    breaks = np.flatnonzero((np.diff(starts) != n_step) | (np.diff(groups) != 0)) + 1
    yield from pairwise([0, *breaks.tolist(), len(starts)])


def window_and_step(settings: Settings, window: float, sfreq: float) -> tuple[int, int]:
    """Return both in samples."""
    n_window = to_samples("window", window, sfreq, 2)
    return n_window, n_window if settings.step is None else to_samples(
        "step", settings.step, sfreq, 1
    )


def to_samples(name: str, seconds: float, sfreq: float, least: int) -> int:
    """Return the nearest whole number of samples."""
    n = round(min(seconds * sfreq, 2.0**60))
    if n < least:
        raise ValueError(
            f"{name} must be at least {least} samples, which is {least / sfreq:g} s at "
            f"{sfreq:g} Hz, got {seconds:g} s"
        )
    return n


def end_time(recording: Recording) -> float:
    """Return the time just after the last sample, gaps included."""
    return max(x.onset + (x.stop - x.start) / recording.sfreq for x in recording.segments)


def default_window(
    recording: Recording, hypnogram: "Hypnogram | None", usual: float | None
) -> float:
    """Return the hypnogram's epoch, the length of MNE's epochs, or the measure's usual window."""
    if hypnogram is not None:
        return hypnogram.epoch
    if recording.events:
        return min(x.stop - x.start for x in recording.segments) / recording.sfreq
    longest = max(x.stop - x.start for x in recording.segments) / recording.sfreq
    return DEFAULT_WINDOW if usual is None else min(usual, longest)


def make_grid(
    recording: Recording, settings: Settings, window: float, hypnogram: "Hypnogram | None"
) -> Grid:
    """Lay windows over each segment, or over each epoch of the hypnogram."""
    sfreq = recording.sfreq
    n_window, n_step = window_and_step(settings, window, sfreq)
    _checks.fits_in_memory("the list of windows", 32 * recording.n_times / n_step)
    starts, times, labels = [], [], []
    for index, segment in enumerate(recording.segments):
        low, high = bounds(segment, settings, sfreq)
        if hypnogram is None:
            offsets = np.arange(low, max(low, high - n_window + 1), n_step, dtype=np.int64)
            labels += [recording.events[index]] * len(offsets) if recording.events else []
        else:
            offsets, epochs = _on_epochs(hypnogram, segment, n_window, n_step, sfreq)
            inside = (offsets >= low) & (offsets + n_window <= high)
            offsets = offsets[inside]
            labels += [hypnogram.stages[epoch] for epoch in epochs[inside]]
        starts.append(segment.start + offsets)
        times.append(segment.onset + offsets / sfreq)
    if not sum(map(len, starts)):
        raise ValueError(_why_no_window(recording, settings, window, hypnogram))
    columns: dict[str, Any] = {"event" if hypnogram is None else "stage": labels} if labels else {}
    every = np.concatenate(times)
    if recording.events and len(np.unique(every.round(9))) < len(every):  # Epochs that overlap.
        columns["trial"] = np.repeat(np.arange(len(times), dtype=float), [len(x) for x in times])
    return Grid(n_window, n_step, sfreq, np.concatenate(starts), every, columns)


def by_stage(grid: Grid, events: Events, name: str) -> Grid:
    """Keep the windows of the stages that ``events`` names, and pool each stage on its own."""
    if events.tmax is not None:
        raise ValueError("with a hypnogram, events names stages, and takes no epoch")
    stages = conditions_of(events, grid.labels["stage"], f"the hypnogram of {name}")
    kept = np.array([x in stages for x in grid.labels["stage"]])
    labels = {"stage": [x for x in grid.labels["stage"] if x in stages]}
    labels["event"] = [stages[x] for x in labels["stage"]]
    conditions = list(dict.fromkeys(stages.values()))
    times = grid.times[kept]
    return Grid(
        grid.n_window,
        grid.n_step,
        grid.sfreq,
        grid.starts[kept],
        times,
        labels,
        "event",
        conditions,
    )


def bounds(segment: Segment, settings: Settings, sfreq: float) -> tuple[int, int]:
    """Return the samples of a segment, counted from its start, that lie from tmin to tmax."""
    length = segment.stop - segment.start

    def at(time: float) -> float:
        return min(max((time - segment.onset) * sfreq, 0), length)

    low = 0 if settings.tmin is None else math.ceil(at(settings.tmin) - 1e-6)
    return low, length if settings.tmax is None else math.floor(at(settings.tmax) + 1e-6)


def _on_epochs(
    hypnogram: "Hypnogram", segment: Segment, n_window: int, n_step: int, sfreq: float
) -> tuple[IntArray, IntArray]:
    """Return the windows that fit within an epoch, and the epoch of each."""
    spare = round(hypnogram.epoch * sfreq) - n_window
    if spare < 0:
        raise ValueError(
            f"window must be at most the hypnogram's epoch of {hypnogram.epoch:g} s, "
            f"got {n_window / sfreq:g} s"
        )
    onsets = np.rint((hypnogram.onsets - segment.onset) * sfreq)
    near = np.flatnonzero((onsets >= -spare) & (onsets < segment.stop - segment.start))
    within = np.arange(0, spare + 1, n_step)
    offsets = (onsets[near, None] + within).astype(np.int64).ravel()
    return offsets, near.repeat(len(within))


def _why_no_window(
    recording: Recording, settings: Settings, window: float, hypnogram: "Hypnogram | None"
) -> str:
    longest = max(x.stop - x.start for x in recording.segments) / recording.sfreq
    if window > longest:
        what = "length" if len(recording.segments) == 1 else "longest unbroken stretch"
        hint = " by default; set it with --window (window=... in Python)"
        return (
            f"window must be at most the {what} of {recording.name}, {longest:g} s, "
            f"got {window:g} s{hint if settings.window is None else ''}"
        )
    end = f"{settings.tmax:g} s" if settings.tmax else "the end"
    where = f" from {settings.tmin or 0:g} s to {end}" * bool(settings.tmin or settings.tmax)
    if hypnogram is not None:
        first, last = hypnogram.onsets[0], hypnogram.onsets[-1] + hypnogram.epoch
        where += f" in the hypnogram, whose epochs lie from {first:g} to {last:g} s"
    return (
        f"no window of {window:g} s fits{where}; {recording.name} ends at {end_time(recording):g} s"
    )
