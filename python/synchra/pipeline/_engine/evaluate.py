"""Run one task on the windows of a signal that is in memory."""

import re
import zlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._errors import collect_warnings
from ..._results import NULL_COLUMNS
from ..._types import BoolArray, FloatArray, IntArray
from ...measures import Block, Pool, Values
from .settings import Settings
from .tasks import Task
from .windows import Grid, even_runs

_ABOUT_VALUES = re.compile(r"NaN|\binf\b|finite|flat")


def spoiled_windows(data: FloatArray, starts: IntArray, n_window: int) -> BoolArray:
    """Return (n_channels, n_windows): whether that window of that channel holds a NaN."""
    row, start, stop, _ = _core.lost_spans(data, 0).T
    changes = np.zeros((len(data), len(starts) + 1), np.int32)
    np.add.at(changes, (row, starts.searchsorted(start - n_window, "right")), 1)
    np.add.at(changes, (row, starts.searchsorted(stop)), -1)
    return changes.cumsum(axis=1, dtype=np.int32)[:, :-1] > 0


@dataclass(eq=False)
class Outcome:
    """The values of one task on a grid of windows, filled in chunk by chunk."""

    task: Task
    grid: Grid
    settings: Settings
    #: Output or null column to (rows, bands, axis values, windows). A pool has one window.
    values: dict[str, FloatArray] = field(init=False)
    #: The measure's own warnings: those that hold for any data, and those about values.
    remarks: dict[str, None] = field(default_factory=dict)
    causes: dict[int, str] = field(default_factory=dict)
    #: Those about values in chunks that also hold lost samples.
    mixed: dict[int, str] = field(default_factory=dict)
    _pool: Pool | None = field(init=False)

    def __post_init__(self) -> None:
        measure = self.task.measure
        self._pool = measure.pool(**self.task.parameters) if measure.pool else None
        nulls = NULL_COLUMNS if self.settings.surrogates and measure.has_null else ()
        shape = (*self.task.shape(self.grid.n_window, self.grid.sfreq), self.n_columns)
        self.values = {name: np.full(shape, np.nan) for name in (*self.task.outputs, *nulls)}

    @property
    def n_columns(self) -> int:
        """Values along time: one for each window, or one for them all."""
        return 1 if self._pool else len(self.grid.starts)

    def add(
        self,
        data: NDArray[Any],
        channels: list[int],
        offset: int,
        first: int,
        last: int,
        clean: bool,
        n_jobs: int,
    ) -> None:
        """Compute windows ``first`` to ``last`` from ``data``, which begins at sample ``offset``.

        Its rows are the recording's ``channels``, in rising order. Threads may add different
        windows at once, unless the measure pools them.
        """
        grid = self.grid
        starts = grid.starts[first:last] - offset
        picks = self.task.picks
        rows = slice(None) if picks == channels else np.searchsorted(channels, picks)
        with collect_warnings() as messages:
            for begin, end in even_runs(starts, grid.n_step):
                part = data[rows, starts[begin] : starts[end - 1] + grid.n_window]
                block = self.task.block(part, grid.sfreq, grid.n_window, grid.n_step, n_jobs)
                self._add_block(block, first + begin, first + end)
        self._sort_warnings(messages, first, clean)

    def finish(self, clean: bool) -> None:
        """Take the result of a pool."""
        if self._pool:
            with collect_warnings() as messages:
                self._store(self._pool.result(), 0, 1)
            self._sort_warnings(messages, len(self.grid.starts), clean)

    def _add_block(self, block: Block, first: int, last: int) -> None:
        if self._pool:
            self._pool.add(block)
            return
        self._store(self._compute(block), first, last)
        if NULL_COLUMNS[0] in self.values:
            for index, window in enumerate(block.windows.swapaxes(0, 1), first):
                self._store(self._null(block, window, index), index, index + 1)

    def _compute(self, block: Block) -> Values:
        compute: Any = self.task.measure.compute
        values: Values = compute(block, **self.task.parameters)
        return values

    def _store(self, values: Values, first: int, last: int) -> None:
        for name in values.keys() & self.values.keys():
            target = self.values[name][..., first:last]
            target[...] = values[name].reshape(target.shape)

    def _null(self, block: Block, window: FloatArray, index: int) -> Values:
        """Measure surrogates of one window, seeded by its band and place and nothing else."""
        from ...measures import phase_surrogates

        band = zlib.crc32(repr(self.task.signal.edges).encode())
        rng = np.random.default_rng([self.settings.seed, band, int(self.grid.starts[index])])
        copies = phase_surrogates(window, self.settings.surrogates, rng=rng, n_jobs=block.n_jobs)
        side_by_side = replace(block, data=np.hstack(list(copies)), n_step=block.n_window)
        (values,) = self._compute(side_by_side).values()
        return dict(zip(NULL_COLUMNS, (values.mean(-1), values.std(-1, ddof=1)), strict=True))

    def _sort_warnings(self, messages: list[str], position: int, clean: bool) -> None:
        """Drop what only repeats that samples were lost: the analysis says that once."""
        for message in messages:
            if not _ABOUT_VALUES.search(message):
                self.remarks[message] = None
            else:
                (self.causes if clean else self.mixed).setdefault(position, message)
