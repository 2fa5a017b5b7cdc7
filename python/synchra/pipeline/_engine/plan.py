"""Give each task its windows, and group the tasks that can share a pass over the recording."""

from dataclasses import replace
from typing import Any

import numpy as np

from ... import _checks, io
from ..._errors import warn
from ..._messages import listing
from ...io import Recording
from .evaluate import Outcome, column_count
from .settings import Settings
from .sweep import Sweep, spectral_peak
from .table import BYTES_PER_ROW
from .tasks import Task, make_tasks
from .trials import Design
from .windows import Grid, by_stage, default_window, make_grid

_PEAK_WINDOW = 2.0


def plan(
    recording: Recording, settings: Settings, hypnogram: "io.Hypnogram | None"
) -> tuple[list[Sweep], list[Outcome]]:
    """Return the passes to make, and the outcomes that they will fill in."""
    tasks = make_tasks(settings, recording)
    events: Any = settings.events
    design = Design.of(recording, events) if events and hypnogram is None else None
    windows = [_window(task, recording, settings, hypnogram, design) for task in tasks]
    grids = {
        x: design.grid(settings, x) if design else make_grid(recording, settings, x, hypnogram)
        for x in dict.fromkeys(windows)
    }
    if events and hypnogram is not None:
        grids = {x: by_stage(grid, events, recording.name) for x, grid in grids.items()}
    for task, window in zip(tasks, windows, strict=True):
        _check_pool(task, grids[window], recording.name)
    n_rows = sum(_row_count(task, grids[x]) for task, x in zip(tasks, windows, strict=True))
    _checks.fits_in_memory(f"a table of {n_rows:,} rows", n_rows * BYTES_PER_ROW)
    outcomes = [Outcome(task, grids[x], settings) for task, x in zip(tasks, windows, strict=True)]
    groups: dict[tuple[float, bool], list[Outcome]] = {}
    for outcome, window in zip(outcomes, windows, strict=True):
        groups.setdefault((window, outcome.task.signal.analytic), []).append(outcome)
    sweeps = [Sweep(recording, x[0].grid, x, settings.chunk) for x in groups.values()]
    return sweeps, outcomes


def _check_pool(task: Task, grid: Grid, name: str) -> None:
    if not task.measure.pool or task.measure.rows == "channel":
        return
    conditions, counts = grid.groups[0], np.bincount(grid.groups[1])
    if counts.min() < 2:
        of = f" for {conditions[counts.argmin()]}" * bool(grid.pooled_by)
        raise ValueError(
            f"{task.measure.name} needs at least 2 epochs or windows to compare, and "
            f"{name} holds 1 of {grid.n_window / grid.sfreq:g} s{of}"
        )
    if task.measure.times and "time" not in grid.labels:
        warn(
            f"{task.measure.name} follows time within windows that are aligned to no events; "
            "name them with --events and --epoch (events= in Python)"
        )
    if counts.max() > 1.2 * counts.min() and task.measure.rows == "pair":
        sizes = listing(f"{n} of {x}" for x, n in zip(conditions, counts, strict=True))
        warn(
            f"{name}: the conditions have unequal numbers of windows ({sizes}), and most "
            "connectivity is higher with fewer; ppc and wpli2_debiased are not"
        )


def _window(
    task: Task,
    recording: Recording,
    settings: Settings,
    hypnogram: "io.Hypnogram | None",
    design: Design | None,
) -> float:
    if design and design.epoched and task.measure.times:
        return design.length
    if settings.window is not None:
        return settings.window
    if task.measure.window_periods is None:
        bare = task.measure.signal == "envelope" and not task.signal.analytic
        usual = None if bare else task.measure.window
        return (
            design.default_window(usual) if design else default_window(recording, hypnogram, usual)
        )
    longest = max(x.stop - x.start for x in recording.segments) / recording.sfreq
    grid = make_grid(recording, replace(settings, step=None), min(_PEAK_WINDOW, longest), None)
    return task.measure.window_periods / spectral_peak(recording, grid, task.signal, task.picks)


def _row_count(task: Task, grid: Grid) -> int:
    _, n_bands, n_axis = task.shape(grid.n_window, grid.sfreq)
    return len(task.outputs) * len(task.labels) * n_bands * n_axis * column_count(task, grid)
