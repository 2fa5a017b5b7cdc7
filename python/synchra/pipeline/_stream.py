"""Measures on live EEG, window by window, in constant memory."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core, io
from .._errors import collect_warnings, warn
from .._results import as_frame
from .._types import FloatArray
from ..io import Recording, Segment, check_names
from ._engine.evaluate import Outcome, Samples, spoiled_windows
from ._engine.screen import FlatScreen, flat_length
from ._engine.settings import BandsLike, MeasuresLike, RegionsLike, Settings
from ._engine.table import make_columns
from ._engine.tasks import Task, make_tasks
from ._engine.warnings import warn_of_lost_samples, warn_of_measures
from ._engine.windows import DEFAULT_WINDOW, Grid, to_samples

if TYPE_CHECKING:
    import pandas as pd

_ENDLESS = (Segment(0, 2**60, 0.0),)


class Stream:
    """Takes chunks of any size, and returns the windows that they finish.

    The rows equal those of `analyze` on the whole signal with causal filters, that is with
    ``params={"bandpass": {"phase": "forward"}}``. Measures that need future samples (those on
    the Hilbert transform) or the whole recording are refused.

    A window is returned one sample after its end, since only the next sample tells whether its
    last one begins a flat stretch; while samples repeat, the wait grows to at most ``flat``
    seconds. With ``flat=None`` there is no wait. Use a stream from one thread at a time.

    Parameters
    ----------
    ch_names : list of str
        The label of each row of a chunk. As in `read`, the scalp channels are used.
    sfreq : float
        Sampling rate in hertz.
    measures, bands, regions, window, step, params, channels, montage, pairs, flat, n_jobs
        As in `analyze`.
    name : str
        For the table's ``recording`` column.

    Examples
    --------
    >>> stream = Stream(["C3", "C4"], 250, measures=["pc_entropy"], window=2)
    >>> simulated = np.random.default_rng(0).normal(size=(2, 1000))
    >>> [len(stream.push(chunk)) for chunk in np.split(simulated, 5, axis=1)], len(stream.close())
    ([0, 0, 1, 0, 0], 1)
    """

    def __init__(
        self,
        ch_names: Sequence[str],
        sfreq: float,
        *,
        measures: MeasuresLike | None = None,
        bands: BandsLike | None = None,
        regions: RegionsLike | None = None,
        window: float = DEFAULT_WINDOW,
        step: float | None = None,
        params: Mapping[str, Mapping[str, Any]] | None = None,
        channels: Sequence[str] | None = None,
        montage: Literal["bipolar"] | None = None,
        pairs: Sequence[Sequence[str]] | None = None,
        flat: float | None = 0.5,
        name: str = "stream",
        n_jobs: int = 1,
    ) -> None:
        self._settings = Settings(
            measures=measures, bands=bands, regions=regions, window=window, step=step,
            params=params, pairs=pairs, flat=flat,
        )  # fmt: skip
        self._n_jobs, self._closed, self._warned = _checks.jobs(n_jobs), False, set[str]()
        names, sfreq = check_names("ch_names", ch_names), _checks.positive("sfreq", sfreq)
        self._raw = _Buffer(len(names))
        every = Recording(
            name=name, ch_names=names, sfreq=sfreq, segments=_ENDLESS, load=self._raw.copy
        )
        self._recording = io.read(every, channels=channels, montage=montage)
        self._tasks = _causal_tasks(self._settings, self._recording)
        self._n_window = to_samples("window", window, sfreq, 2)
        self._n_step = self._n_window if step is None else to_samples("step", step, sfreq, 1)
        n_used = len(self._recording.ch_names)
        designs = {task.signal: task.signal.design(sfreq) for task in self._tasks}
        self._filters = {k: _core.CausalFilter(n_used, x) for k, x in designs.items() if x}
        self._filtered = {signal: _Buffer(n_used) for signal in self._filters}
        self._screen = FlatScreen(self._recording, flat)
        self._screened = _Buffer(n_used)
        self._next_start = 0
        self._empty = as_frame(make_columns(name, self._outcomes(0)))

    @property
    def ch_names(self) -> list[str]:
        """The channels in use."""
        return list(self._recording.ch_names)

    def push(self, chunk: ArrayLike) -> "pd.DataFrame":
        """Take (n_channels, n_times) samples; return the rows of the finished windows, if any."""
        data = _checks.signal("chunk", chunk, min_times=0, min_channels=1)
        if data.shape[:-1] != self._raw.data.shape[:-1]:
            raise ValueError(
                f"chunk must have shape ({len(self._raw.data)}, n_times), got {data.shape}"
            )
        if self._closed:
            raise ValueError("the stream is closed")
        self._raw.append(data)
        # Nothing is done until a window is complete, or a window's length has come in between two.
        due = min(self._next_start, self._screened.stop) + self._n_window
        if self._raw.stop < due or (stop := self._raw.stop - self._undecided()) < due:
            return self._empty.copy()
        return self._advance(stop)

    def close(self) -> "pd.DataFrame":
        """End the signal, and return the windows that were still waiting."""
        self._closed = True
        return self._advance(self._raw.stop)

    def _undecided(self) -> int:
        """Return how many samples at the end could still turn out to be in a flat stretch."""
        least = flat_length(self._settings.flat, self._recording.sfreq)
        if not least:
            return 0
        start, longest = max(self._raw.start, self._raw.stop - least), 0
        for recording in filter(None, (self._recording, self._recording.source)):
            tail = recording.load(start, self._raw.stop)[:, ::-1]
            runs = np.cumprod(tail == tail[:, :1], axis=1).sum(axis=1)
            longest = max(longest, int(runs[runs < least].max(initial=0)))
        return min(longest, self._raw.stop - self._screened.stop)

    def _advance(self, stop: int) -> "pd.DataFrame":
        """Screen and filter up to sample ``stop``, and measure the windows that end by then."""
        sfreq, raw = self._recording.sfreq, self._raw
        held = Segment(raw.start, raw.stop, raw.start / sfreq)
        count = max(0, (stop - self._next_start - self._n_window) // self._n_step + 1)
        self._take(self._screen.load(held, self._screened.stop, stop))
        raw.drop_before(stop - flat_length(self._settings.flat, sfreq))
        table = self._measure(count) if count else self._empty.copy()
        self._next_start += count * self._n_step
        for buffer in (self._screened, *self._filtered.values()):
            buffer.drop_before(self._next_start)
        return table

    def _take(self, data: FloatArray) -> None:
        self._screened.append(data)
        out = np.empty(data.shape)
        for signal, causal in self._filters.items():
            causal.process(data, out)
            self._filtered[signal].append(out)

    def _outcomes(self, count: int) -> list[Outcome]:
        starts, sfreq = self._next_start + self._n_step * np.arange(count), self._recording.sfreq
        grid = Grid(self._n_window, self._n_step, sfreq, starts, starts / sfreq)
        return [Outcome(task, grid, self._settings) for task in self._tasks]

    def _measure(self, count: int) -> "pd.DataFrame":
        outcomes, offset = self._outcomes(count), self._screened.start
        starts = outcomes[0].grid.starts - offset
        spoiled = spoiled_windows(self._screened.data, starts, self._n_window)
        signals = {x.signal: self._filtered.get(x.signal, self._screened).data for x in self._tasks}
        samples = Samples(signals, list(range(len(spoiled))), offset, not spoiled.any(), {})
        for outcome in outcomes:
            outcome.add(samples, 0, count, self._n_jobs)
        if "lost" not in self._warned:
            warn_of_lost_samples(self._recording, [(outcomes[0].grid, spoiled)], self._screen)
        with collect_warnings() as messages:
            warn_of_measures([(outcome, spoiled) for outcome in outcomes])
        for message in messages:
            if message not in self._warned:
                warn(message)
        # What goes on from one push to the next is said once.
        self._warned = {*messages, *(["lost"] if spoiled[:, -1].any() else [])}
        return as_frame(make_columns(self._recording.name, outcomes))


def _causal_tasks(settings: Settings, recording: Recording) -> list[Task]:
    options = settings.parameters["bandpass"]
    if (options.setdefault("phase", "forward"), options.get("method", "iir")) != ("forward", "iir"):
        raise ValueError(f"a stream needs a forward IIR filter, got bandpass parameters {options}")
    tasks = make_tasks(settings, recording)
    for task in tasks:
        if task.signal.analytic or task.measure.pool:
            needs = "the whole recording" if task.measure.pool else "future samples"
            raise ValueError(f"{task.measure.name} cannot be streamed: it needs {needs}")
    return tasks


class _Buffer:
    """Samples ``start`` to ``stop`` of an endless signal."""

    def __init__(self, n_channels: int) -> None:
        self._memory = np.empty((n_channels, 0))
        self.start = self.stop = 0

    @property
    def data(self) -> FloatArray:
        return self._memory[:, : self.stop - self.start]

    def copy(self, start: int, stop: int) -> FloatArray:
        return self.data[:, start - self.start : stop - self.start].copy()

    def append(self, more: FloatArray) -> None:
        used, n = self.stop - self.start, more.shape[1]
        if used + n > self._memory.shape[1]:
            self._memory = np.hstack([self.data, np.empty((len(more), used + n))])
        self._memory[:, used : used + n] = more
        self.stop += n

    def drop_before(self, sample: int) -> None:
        sample = min(max(sample, self.start), self.stop)
        self._memory, self.start = self.copy(sample, self.stop), sample
