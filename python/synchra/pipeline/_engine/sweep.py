"""Stream a recording through its tasks, a chunk at a time."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._errors import collect_warnings
from ..._threads import ordered_map, raise_if_stopped
from ..._types import FloatArray
from ...io import Recording, Segment
from .evaluate import Outcome, Samples, spoiled_windows
from .tasks import Signal
from .windows import Chunk, Grid

#: A chunk's margins let a filter's start-up fall by this factor.
SETTLED = 1e-13
#: The Hilbert transform has no finite reach, so long recordings are cut into blocks of these many
#: seconds, with this margin, at places that depend on neither the chunk size nor the windows.
ANALYTIC_BLOCK, ANALYTIC_MARGIN = 600.0, 60.0
_CHUNK_VALUES = 2**21
_MOST_CHUNKS_AT_ONCE = 4


class Sweep:
    """One pass over a recording, for tasks that share their windows."""

    def __init__(
        self, recording: Recording, grid: Grid, outcomes: Sequence[Outcome], chunk: float | None
    ) -> None:
        self.grid, self.outcomes, self._recording = grid, outcomes, recording
        self._analytic = any(outcome.task.signal.analytic for outcome in outcomes)
        self._designs = {y: y.design(grid.sfreq) for x in outcomes for y in x.task.signals}
        self._margins = {
            signal: design.settling_length(SETTLED) if design else 0
            for signal, design in self._designs.items()
        }
        self._picks = sorted({pick for outcome in outcomes for pick in outcome.task.picks})
        self._length = self._chunk_length(chunk)
        self.chunks = list(grid.chunks(recording.segments, self._length))
        #: (n_channels, n_windows): whether that window of that channel holds lost samples.
        self.spoiled = np.zeros((len(recording.ch_names), len(grid.starts)), bool)
        self._buffers = threading.local()

    def _chunk_length(self, seconds: float | None) -> int:
        if self._analytic:
            return round(ANALYTIC_BLOCK * self.grid.sfreq)
        if seconds is not None:
            return max(1, round(min(seconds * self.grid.sfreq, self._recording.n_times)))
        by_memory = _CHUNK_VALUES // len(self._recording.ch_names)
        return max(by_memory, 2 * max(self._margins.values()), self.grid.n_window)

    def run(self, n_jobs: int) -> Iterator[None]:
        """Fill in the outcomes, yielding after each chunk."""
        pooled = any(outcome.task.measure.pool for outcome in self.outcomes)
        n_threads = 1 if pooled else min(n_jobs, len(self.chunks), _MOST_CHUNKS_AT_ONCE)
        n_each = -(-n_jobs // n_threads)
        yield from ordered_map(lambda chunk: self._process(chunk, n_each), self.chunks, n_threads)
        self._buffers = threading.local()
        for outcome in self.outcomes:
            outcome.finish(not self.spoiled.any())

    def _process(self, chunk: Chunk, n_jobs: int) -> None:
        if self._analytic:
            chunk = self._whole_block(chunk)
        low, high = _widen(chunk.segment, chunk.start, chunk.stop, max(self._margins.values()))
        samples = self._recording.get_data(low, high)
        if len(self._picks) < len(samples):
            samples = samples[self._picks]
        self._mark_spoiled(samples, low, chunk)
        # The amplitudes of coupling are kept; any other signal is dropped when its tasks are done.
        others = {x.task.other for x in self.outcomes if x.task.other}
        kept = {x: self._signal(x, samples, low, chunk, n_jobs) for x in others}
        tasks = [x.task for x in self.outcomes]
        for signal in dict.fromkeys(x.signal for x in tasks):
            own = (
                {}
                if signal in kept
                else {signal: self._signal(signal, samples, low, chunk, n_jobs)}
            )
            clean = not self.spoiled[:, chunk.first : chunk.last].any()
            given = Samples(kept | own, self._picks, chunk.start, clean, {}, tasks)
            for outcome in self.outcomes:
                raise_if_stopped()
                if outcome.task.signal == signal:
                    outcome.add(given, chunk.first, chunk.last, n_jobs)

    def _signal(
        self, signal: Signal, samples: FloatArray, low: int, chunk: Chunk, n_jobs: int
    ) -> NDArray[Any]:
        """Return the chunk as this signal, from the ``samples`` that begin at ``low``."""
        start, stop = _widen(chunk.segment, chunk.start, chunk.stop, self._margins[signal])
        data = samples[:, start - low : stop - low]
        if design := self._designs[signal]:
            data = self._filter(data, design, start, chunk, n_jobs)
        data = data[:, chunk.start - start : chunk.stop - start]
        return _analytic(data, signal, n_jobs) if signal.analytic else data

    def _whole_block(self, chunk: Chunk) -> Chunk:
        start = chunk.start - (chunk.start - chunk.segment.start) % self._length
        margin = round(ANALYTIC_MARGIN * self.grid.sfreq)
        stop = max(start + self._length + margin, chunk.stop + margin // 2)
        return chunk._replace(
            start=max(start - margin, chunk.segment.start), stop=min(stop, chunk.segment.stop)
        )

    def _filter(
        self, data: FloatArray, design: _core.FilterDesign, start: int, chunk: Chunk, n_jobs: int
    ) -> FloatArray:
        """Filter into this thread's buffer: fresh memory would cost more than the filter."""
        if data.shape[1] < design.least_length():
            if len(self._recording.segments) == 1 or self._recording.events:
                raise ValueError(
                    f"this filter needs at least {design.least_length()} unbroken samples, and "
                    f"{self._recording.name} has {data.shape[1]}"
                )
            self.spoiled[self._picks, chunk.first : chunk.last] = True
            return np.full(data.shape, np.nan)
        if len(getattr(self._buffers, "memory", ())) < data.size:
            self._buffers.memory = np.empty(data.size + data.size // 4)
        out: FloatArray = self._buffers.memory[: data.size].reshape(data.shape)
        if _core.bandpass(data, design, out, n_jobs):
            self._mark_spoiled(out, start, chunk)
        return out

    def _mark_spoiled(self, data: FloatArray, offset: int, chunk: Chunk) -> None:
        starts = self.grid.starts[chunk.first : chunk.last] - offset
        spoiled = spoiled_windows(data, starts, self.grid.n_window)
        self.spoiled[self._picks, chunk.first : chunk.last] |= spoiled


def _widen(segment: Segment, start: int, stop: int, margin: int) -> tuple[int, int]:
    return max(segment.start, start - margin), min(segment.stop, stop + margin)


def _analytic(data: FloatArray, signal: Signal, n_jobs: int) -> NDArray[Any]:
    from ...measures import analytic_by_stretch

    if signal.edges is None or signal.edges[0] == 0:  # An offset would pin the phase.
        known = np.isfinite(data)
        total = data.sum(axis=1, where=known, keepdims=True)
        data = data - total / np.maximum(known.sum(axis=1, keepdims=True), 1)
    with collect_warnings():
        return analytic_by_stretch(data, n_jobs)


def spectral_peak(recording: Recording, grid: Grid, signal: Signal, picks: list[int]) -> float:
    """Return the frequency at which the filtered mean of the channels has the most power.

    The spectrum is the mean over those of the grid's windows that hold a signal, Hann-tapered.
    """
    design, n = signal.design(grid.sfreq), grid.n_window
    power = np.zeros(n // 2 + 1)
    for chunk in grid.chunks(recording.segments, round(ANALYTIC_BLOCK * grid.sfreq)):
        margin = design.settling_length(SETTLED) if design else 0
        low, high = _widen(chunk.segment, chunk.start, chunk.stop, margin)
        data = recording.get_data(low, high)[picks]
        if design and high - low >= design.least_length():
            _core.bandpass(data.copy(), design, data, 1)
        total = np.nansum(data, axis=0)
        windows = total[grid.starts[chunk.first : chunk.last, None] - low + np.arange(n)]
        windows -= windows.mean(axis=1, keepdims=True)
        power += (np.abs(np.fft.rfft(windows * np.hanning(n))) ** 2).sum(axis=0)
    if not power[1:].any():
        raise ValueError(f"{recording.name} has no spectral peak to set the window by; give one")
    return float(1 + power[1:].argmax()) * grid.sfreq / n
