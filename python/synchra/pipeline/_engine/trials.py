"""Windows within the trials of an experiment."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import _checks
from ..._errors import warn
from ..._messages import counted, listing
from ..._results import NULL_COLUMNS, all_columns
from ...io import Recording, Segment
from .events import Events, Trial, find_trials
from .settings import Settings
from .windows import DEFAULT_WINDOW, Grid, bounds, window_and_step

_TAKEN = all_columns([["event", "stage", "trial", "time", *NULL_COLUMNS]])


class _Span(NamedTuple):
    """Samples of a segment, counted from its start, that a trial covers; they may overhang it."""

    trial: Trial
    segment: Segment
    #: Where the event is, and where the trial begins and ends.
    zero: int
    start: int
    stop: int


@dataclass(frozen=True)
class Design:
    """The trials of one recording."""

    recording: Recording
    events: Events
    trials: list[Trial]
    conditions: list[str]

    @classmethod
    def of(cls, recording: Recording, events: Events) -> "Design":
        """Find the trials."""
        design = cls(recording, events, *find_trials(recording, events))
        if not design.epoched and not any(x.duration > 0 for x in design.trials):
            raise ValueError(
                f"the markers {listing(design.conditions)} of {recording.name} have no duration; "
                "take an epoch round each with --epoch=-1,4 (in Python, "
                "events={'names': [...], 'tmin': -1, 'tmax': 4})"
            )
        return design

    @property
    def epoched(self) -> bool:
        """Whether trials are epochs of one length, not blocks."""
        return bool(self.recording.events) or self.events.tmax is not None

    @property
    def length(self) -> float:
        """Seconds of an epoch, or of the shortest block that is not a stub."""
        if self.events.tmax is not None:
            return self.events.tmax - (self.events.tmin or 0)
        durations = np.array([x.duration for x in self.trials if x.duration > 0])
        return float(durations[durations >= np.median(durations) / 2].min())

    def default_window(self, usual: float | None) -> float:
        """Return the epoch, or the measure's usual window if that fits in the blocks."""
        return self.length if self.epoched else min(self.length, usual or DEFAULT_WINDOW)

    def grid(self, settings: Settings, window: float) -> Grid:
        """Lay windows from the start of each trial, and say which trials get none."""
        sfreq = self.recording.sfreq
        n_window, n_step = window_and_step(settings, window, sfreq)
        if self.epoched and n_window > round(self.length * sfreq):
            raise ValueError(
                f"window must be at most the epoch of {self.length:g} s, got {window:g} s"
            )
        spans = list(self._spans())
        _checks.fits_in_memory("the windows", 64 * sum(x.stop - x.start for x in spans) / n_step)
        offsets = [self._offsets(x, settings, n_window, n_step) for x in spans]
        which = np.repeat(np.arange(len(spans)), [len(x) for x in offsets])
        self._warn_of_left_out({spans[i].trial.number for i in which}, settings, window)
        within = np.concatenate(offsets)
        starts = np.array([x.segment.start for x in spans])[which] + within
        order = np.argsort(starts, kind="stable")
        which, within, starts = which[order], within[order], starts[order]
        trials = [spans[i].trial for i in which]
        columns = {
            "event": [x.condition for x in trials],
            "trial": np.array([x.number for x in trials], float),
            "time": ((within - np.array([x.zero for x in spans])[which]) / sfreq).round(9),
            **self._metadata([x.number for x in trials]),
        }
        times = np.array([x.segment.onset for x in spans])[which] + within / sfreq
        return Grid(n_window, n_step, sfreq, starts, times, columns, "event", self.conditions)

    def _spans(self) -> Iterator[_Span]:
        sfreq, segments, events = self.recording.sfreq, self.recording.segments, self.events
        onsets = np.array([x.onset for x in segments])
        ends = onsets + np.array([x.stop - x.start for x in segments]) / sfreq
        early = events.tmin if events.tmax is not None else self.recording.epoch_tmin
        for trial in self.trials:
            length = self.length if self.epoched else trial.duration
            begin = trial.onset + (early or 0.0)
            near = np.flatnonzero((onsets < begin + length) & (ends > begin)).tolist()
            for i in [trial.number] if self.recording.events else near:
                zero = round((trial.onset - segments[i].onset) * sfreq)
                start = zero + round((early or 0.0) * sfreq)
                yield _Span(trial, segments[i], zero, start, start + round(length * sfreq))

    def _offsets(self, span: _Span, settings: Settings, n_window: int, n_step: int) -> Any:
        """Return the windows of an epoch that fits whole, or those of a block that fit."""
        low, high = bounds(span.segment, settings, self.recording.sfreq)
        if self.epoched and (span.start < low or span.stop > high):
            return np.empty(0, np.int64)
        first = span.start + max(0, math.ceil((low - span.start) / n_step)) * n_step
        return np.arange(
            first, max(first, min(span.stop, high) - n_window + 1), n_step, dtype=np.int64
        )

    def _warn_of_left_out(self, kept: set[int], settings: Settings, window: float) -> None:
        lost = Counter(x.condition for x in self.trials if x.number not in kept)
        if not lost:
            return
        edge = "an end of the epochs" if self.recording.events else "an end of the recording, a gap"
        edge += ", tmin or tmax" * bool(settings.tmin or settings.tmax)
        why = f"reach past {edge}" if self.epoched else f"hold no window of {window:g} s"
        counts = listing(f"{n} of {name}" for name, n in lost.items())
        problem = f"{lost.total()} of {counted(len(self.trials), 'trial')} {why}"
        if not kept:
            raise ValueError(f"{self.recording.name}: all {problem.partition(' of ')[2]}")
        left = {x.condition for x in self.trials if x.number in kept}
        empty = listing(x for x in self.conditions if x not in left)
        warn(
            f"{self.recording.name}: {problem} and are left out ({counts})"
            + f"; no trial is left of {empty}" * bool(empty)
        )

    def _metadata(self, numbers: list[int]) -> dict[str, Any]:
        """Return the columns of the epochs' metadata, as floats or as text."""
        columns: dict[str, Any] = {}
        for name, held in self.recording.metadata.items():
            cells = [None if _is_missing(held[i]) else held[i] for i in numbers]
            numeric = all(isinstance(x, int | float | np.number | None) for x in cells)
            numeric &= not any(isinstance(x, bool) for x in cells)
            columns[f"metadata_{name}" if name in _TAKEN else str(name)] = (
                np.array(cells, float) if numeric else [x if x is None else str(x) for x in cells]
            )
        return columns


def _is_missing(cell: Any) -> bool:
    return cell is None or str(cell) in ("nan", "<NA>", "NaT")
