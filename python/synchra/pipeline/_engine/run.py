"""One recording from source to table, with the facts for its run record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ... import _checks, _results, io
from ..._errors import collect_warnings, warn
from ..._messages import listing
from ..._results import Columns, as_frame
from ..._types import Progress
from ...io import Annotation, Recording
from .evaluate import Outcome, column_count
from .screen import FlatScreen, mask_bad
from .settings import Settings
from .sweep import Sweep, spectral_peak
from .table import BYTES_PER_ROW, make_columns
from .tasks import Task, make_tasks, resolve_regions
from .trials import Design
from .warnings import warn_of_conditions, warn_of_hypnogram, warn_of_lost_samples, warn_of_measures
from .windows import Grid, by_stage, default_window, make_grid

if TYPE_CHECKING:
    import pandas as pd

_PEAK_WINDOW = 2.0


@dataclass(frozen=True)
class Analysis:
    """The result for one recording."""

    columns: Columns
    #: What was used, left out and warned of, in types that JSON holds.
    facts: dict[str, Any]
    #: Every file that was read.
    files: tuple[Path, ...]

    @cached_property
    def table(self) -> "pd.DataFrame":
        """The columns as a DataFrame."""
        return as_frame(self.columns)


def run(
    source: Any,
    settings: Settings,
    *,
    name: str | None = None,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> Analysis:
    """Analyse one recording. Warnings are not issued, but returned in ``facts["warnings"]``."""
    n_jobs = _checks.jobs(n_jobs)
    with collect_warnings() as messages:
        recording, hypnogram = _open(source, settings)
        screen = FlatScreen(recording, settings.flat)
        signal, preprocessing = _prepare(screen.recording, settings, source)
        sweeps, outcomes = _plan(signal, settings, hypnogram)
        _execute(sweeps, n_jobs, progress)
        warn_of_hypnogram(signal, hypnogram)
        warn_of_lost_samples(signal, [(x.grid, x.spoiled) for x in sweeps], screen)
        results = [(x, sweep.spoiled) for sweep in sweeps for x in sweep.outcomes]
        warn_of_measures(results)
        warn_of_conditions(signal, settings, results)
    messages = list(dict.fromkeys([*recording.notes, *messages]))
    if name:  # The caller says which recording each warning is about.
        messages = [message.removeprefix(f"{recording.name}: ") for message in messages]
    facts = _facts(signal, settings, outcomes) | {
        "name": name or recording.name,
        "preprocessing": preprocessing,
        "warnings": messages,
    }
    columns = make_columns(name or recording.name, outcomes)
    return Analysis(columns, _results.to_json(facts), recording.files)


def _open(source: Any, settings: Settings) -> tuple[Recording, "io.Hypnogram | None"]:
    recording = io.read(
        source, sfreq=settings.sfreq, channels=settings.channels, montage=settings.montage
    )
    given, extra = settings.hypnogram, settings.annotations
    files = [Path(x) for x in (given, extra) if isinstance(x, str | PathLike)]
    if isinstance(extra, str | PathLike):
        extra = io.read_annotations(
            extra, start_time=recording.start_time, recording=recording.name
        )
    added = tuple(Annotation(*x) for x in extra or ())
    recording = replace(
        recording, annotations=recording.annotations + added, files=(*recording.files, *files)
    )
    if given is None or given is False:
        return recording, None
    if given is True:
        return recording, io.Hypnogram.from_annotations(recording.annotations)
    if isinstance(given, str | PathLike):
        return recording, io.read_hypnogram(given, start_time=recording.start_time)
    if not isinstance(given, io.Hypnogram):
        raise TypeError(f"hypnogram must be a Hypnogram, a path or True, got {given!r}")
    return recording, given


def _prepare(
    screened: Recording, settings: Settings, source: Any
) -> tuple[Recording, dict[str, Any]]:
    """Mask the BAD spans, preprocess, and mask what that rejected."""
    recording = mask_bad(screened)
    steps: Any = settings.preprocess
    if steps is None:
        return recording, {}
    from .._preprocess.apply import apply_preprocessing

    recording, done = apply_preprocessing(recording, steps, origin=source)
    return mask_bad(recording), done


def _plan(
    recording: Recording, settings: Settings, hypnogram: "io.Hypnogram | None"
) -> tuple[list[Sweep], list[Outcome]]:
    """Give each task its windows, and group the tasks that can share a pass over the file."""
    tasks = make_tasks(settings, recording.ch_names, recording.sfreq)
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
        usual = task.measure.window
        return (
            design.default_window(usual) if design else default_window(recording, hypnogram, usual)
        )
    longest = max(x.stop - x.start for x in recording.segments) / recording.sfreq
    grid = make_grid(recording, replace(settings, step=None), min(_PEAK_WINDOW, longest), None)
    return task.measure.window_periods / spectral_peak(recording, grid, task.signal, task.picks)


def _row_count(task: Task, grid: Grid) -> int:
    _, n_bands, n_axis = task.shape(grid.n_window, grid.sfreq)
    return len(task.outputs) * len(task.labels) * n_bands * n_axis * column_count(task, grid)


def _execute(sweeps: Sequence[Sweep], n_jobs: int, progress: Progress | None) -> None:
    total, done = sum(len(sweep.chunks) for sweep in sweeps), 0
    if progress:
        progress(0, total)
    for sweep in sweeps:
        for _ in sweep.run(n_jobs):
            done += 1
            if progress:
                progress(done, total)


def _facts(recording: Recording, settings: Settings, outcomes: Sequence[Outcome]) -> dict[str, Any]:
    names, measures = recording.ch_names, dict[str, Any]()
    for outcome in outcomes:
        task, grid = outcome.task, outcome.grid
        bands = measures.setdefault(task.measure.name, {})
        design = {k: getattr(task.signal, k) for k in ("order", "method", "phase")}
        for band, edges in task.bands.items():
            bands[band] = {
                "edges": edges,
                "filter": design if task.signal.edges else None,
                "window": grid.n_window / grid.sfreq,
                "step": grid.n_step / grid.sfreq,
                "n_windows": len(grid.starts),
            }
            if task.signal.edges and not edges:
                bands[band]["prefilter"] = task.signal.edges
    regions = resolve_regions(settings, names)
    return {
        "sfreq": recording.sfreq,
        "duration": recording.duration,
        "channels": names,
        "left_out": recording.left_out,
        "regions": {region: [names[i] for i in rows] for region, rows in regions.items()},
        "measures": measures,
        **(
            {"trials": _trial_counts(outcomes[0].grid)}
            if "trial" in outcomes[0].grid.labels
            else {}
        ),
    }


def _trial_counts(grid: Grid) -> dict[str, int]:
    trials = set(zip(grid.labels["event"], grid.labels["trial"].tolist(), strict=True))
    return {x: sum(event == x for event, _ in trials) for x in grid.conditions}
