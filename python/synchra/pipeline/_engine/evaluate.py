"""Run one task on the windows of a signal that is in memory."""

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _checks, _core
from ..._errors import collect_warnings
from ..._types import BoolArray, FloatArray, IntArray
from ...measures import Block, Pool, Values
from . import nulls
from .settings import Settings
from .tasks import Signal, Task
from .windows import Grid, even_runs

_ABOUT_VALUES = re.compile(r"NaN|\binf\b|finite|flat")


def spoiled_windows(data: FloatArray, starts: IntArray, n_window: int) -> BoolArray:
    """Return (n_channels, n_windows): whether that window of that channel holds a NaN."""
    row, start, stop, _ = _core.lost_spans(data, 0).T
    changes = np.zeros((len(data), len(starts) + 1), np.int32)
    np.add.at(changes, (row, starts.searchsorted(start - n_window, "right")), 1)
    np.add.at(changes, (row, starts.searchsorted(stop)), -1)
    return changes.cumsum(axis=1, dtype=np.int32)[:, :-1] > 0


class Samples(NamedTuple):
    """A stretch of the recording, as each of the tasks' signals."""

    #: Each is (channels, samples), and begins at sample ``offset``.
    signals: Mapping[Signal, NDArray[Any]]
    #: The recording's channels that their rows are, in rising order.
    channels: list[int]
    offset: int
    #: Whether none of the windows holds a lost sample.
    clean: bool
    #: The first block made of each signal, channels and windows; later ones share its work.
    blocks: dict[Any, Block]
    #: Every task that is given these samples.
    tasks: Sequence[Task] = ()


@dataclass(eq=False)
class Outcome:
    """The values of one task on a grid of windows, filled in chunk by chunk."""

    task: Task
    grid: Grid
    settings: Settings
    #: Each output as (rows, bands, axis values, columns).
    values: dict[str, FloatArray] = field(init=False)
    #: The mean and the SD of the surrogates of each output, stacked; empty if there are none.
    nulls: dict[str, FloatArray] = field(init=False)
    #: The measure's own warnings: those that hold for any data, and those about values.
    remarks: dict[str, None] = field(default_factory=dict)
    causes: dict[int, str] = field(default_factory=dict)
    #: Those about values in chunks that also hold lost samples.
    mixed: dict[int, str] = field(default_factory=dict)
    #: For each condition, its pool, and the blocks that its surrogates are made from.
    _pools: list[tuple[Pool, list[Block]]] = field(init=False)

    def __post_init__(self) -> None:
        task, grid, measure = self.task, self.grid, self.task.measure
        self._pools = [(self._pool(), []) for _ in grid.groups[0] if measure.pool]
        shape = (*task.shape(grid.n_window, grid.sfreq), column_count(task, grid))
        self.values = {name: np.full(shape, np.nan) for name in task.outputs}
        nulled = task.outputs if self.settings.surrogates and measure.null else ()
        self.nulls = {name: np.full((2, *shape), np.nan) for name in nulled}
        if self._pools and self.nulls:
            held = len(task.picks) * len(grid.starts) * grid.n_window
            _checks.fits_in_memory(f"the surrogates of {measure.name}", 96 * held)

    def add(self, samples: Samples, first: int, last: int, n_jobs: int) -> None:
        """Compute windows ``first`` to ``last``.

        Threads may add different windows at once, unless the measure pools them.
        """
        task, grid = self.task, self.grid
        starts = grid.starts[first:last] - samples.offset
        groups = grid.groups[1][first:last]
        same = task.picks == samples.channels
        rows = slice(None) if same else np.searchsorted(samples.channels, task.picks)
        alike = (x for x in samples.tasks if (x.signals, x.picks) == (task.signals, task.picks))
        beside = {x.measure.name: x.outputs for x in alike}
        with collect_warnings() as messages:
            for begin, end in even_runs(starts, grid.n_step, groups):
                span = slice(starts[begin], starts[end - 1] + grid.n_window)
                parts = [samples.signals[x][rows, span] for x in task.signals]
                block = task.block(parts, grid.sfreq, grid.n_window, grid.n_step, n_jobs)
                block = replace(block, asked=self.settings.parameters, beside=beside)
                key = (*task.signals, task.measure.signal == "envelope", *task.picks, begin, end)
                block.share_with(samples.blocks.setdefault(key, block))
                self._add_block(block, first + begin, first + end)
        self._sort_warnings(messages, first, samples.clean)

    def finish(self, clean: bool) -> None:
        """Take the result of each pool."""
        width = len(self.task.offsets(self.grid.n_window, self.grid.sfreq))
        with collect_warnings() as messages:
            for i, (pool, blocks) in enumerate(self._pools):
                _store(self.values, pool.result(), i * width, (i + 1) * width)
                if blocks:
                    _store(self.nulls, self._null_of_pool(blocks, i), i * width, (i + 1) * width)
        self._pools = []
        self._sort_warnings(messages, len(self.grid.starts), clean)

    def _add_block(self, block: Block, first: int, last: int) -> None:
        if self._pools:
            pool, blocks = self._pools[self.grid.groups[1][first]]
            pool.add(block)
            if self.nulls:  # The filter's buffer will be written again.
                blocks.append(replace(block, data=block.data.copy()))
            return
        _store(self.values, self._compute(block), first, last)
        for index in range(first, last) if self.nulls else ():
            _store(self.nulls, self._null(block, index - first, index), index, index + 1)

    def _pool(self) -> Pool:
        make: Any = self.task.measure.pool
        pool: Pool = make(**self.task.parameters)
        return pool

    def _compute(self, block: Block) -> Values:
        compute: Any = self.task.measure.compute
        values: Values = compute(block, **self.task.parameters)
        return values

    def _rng(self, place: int) -> np.random.Generator:
        """Seed surrogates by their band and place and nothing else."""
        band = zlib.crc32(repr(self.task.signal.edges).encode())
        return np.random.default_rng([self.settings.seed, band, place])

    def _null(self, block: Block, within: int, index: int) -> Values:
        rng, n = self._rng(int(self.grid.starts[index])), self.settings.surrogates
        copies = nulls.of_window(block, within, self.task.measure.null, n, rng)
        with collect_warnings():
            return _moments(self._compute(copies))

    def _null_of_pool(self, blocks: list[Block], condition: int) -> Values:
        parts = zip(*map(nulls.windows_of, blocks), strict=True)
        held = [np.concatenate(x, axis=1).swapaxes(0, 1) for x in parts]
        rng, results = self._rng(condition), []
        with collect_warnings():
            for _ in range(self.settings.surrogates):
                pool = self._pool()
                pool.add(nulls.of_pool(blocks[0], held, self.task.measure.null, rng))
                results.append(pool.result())
        return _moments({name: np.stack([x[name] for x in results], -1) for name in results[0]})

    def _sort_warnings(self, messages: list[str], position: int, clean: bool) -> None:
        """Drop what only repeats that samples were lost: the analysis says that once."""
        for message in messages:
            if not _ABOUT_VALUES.search(message):
                self.remarks[message] = None
            else:
                (self.causes if clean else self.mixed).setdefault(position, message)


def column_count(task: Task, grid: Grid) -> int:
    """Return the values along time: one a window, or for a pool those of each condition."""
    if not task.measure.pool:
        return len(grid.starts)
    return len(grid.groups[0]) * len(task.offsets(grid.n_window, grid.sfreq))


def _store(arrays: dict[str, FloatArray], values: Values, first: int, last: int) -> None:
    for name in values.keys() & arrays.keys():
        target = arrays[name][..., first:last]
        target[...] = values[name].reshape(target.shape)


def _moments(values: Values) -> Values:
    """Return the mean and the SD over the last axis, stacked."""
    with np.errstate(invalid="ignore"):
        return {k: np.stack([x.mean(-1), x.std(-1, ddof=1)]) for k, x in values.items()}
