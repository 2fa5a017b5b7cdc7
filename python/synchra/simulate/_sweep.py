"""`sweep`: the true synchrony beside what measures make of the EEG, over a grid."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .. import _checks
from .._errors import collect_warnings, warn
from .._terminal import progress_callback
from .._threads import ordered_map
from .._types import FloatArray, Progress, StrPath
from ._connectome import Connectome
from ._connectome_files import load_connectome
from ._estimates import ESTIMATE_COLUMNS, estimate
from ._forward import LeadField, Sensors, lead_field
from ._grid import Grid, GridRun

_BYTES_PER_ROW = 400
_MOST_WARNINGS = 5
_USUAL_WINDOW = 10.0


def sweep(
    connectome: Connectome | StrPath | ArrayLike = "synthetic",
    *,
    coupling: ArrayLike,
    speed: ArrayLike | None = None,
    delay: ArrayLike | None = None,
    seeds: int | Sequence[int] = Grid.seeds,
    measures: Any = None,
    frequency: float = Grid.frequency,
    frequency_sd: float = Grid.frequency_sd,
    noise: float = Grid.noise,
    duration: float = Grid.duration,
    transient: float = Grid.transient,
    sfreq: float = Grid.sfreq,
    dt: float | None = None,
    method: Literal["rk4", "euler"] = "rk4",
    lead: LeadField | ArrayLike | str | None = "10-20",
    eeg: Mapping[str, Any] | None = None,
    n_jobs: int = 1,
    progress: Progress | bool | None = None,
    **analysis: Any,
) -> pd.DataFrame:
    """Simulate a network at every coupling, conduction speed and seed, and measure its EEG.

    A few runs are in memory at a time. The grid is checked before the first starts. A run is, bit
    for bit, ``kuramoto(weights, rng.normal(frequency, frequency_sd, n_nodes), rng=rng)`` with
    ``rng = numpy.random.default_rng(seed)``; its EEG is ``scalp_eeg(rng=rng)`` of what follows the
    transient. So one seed has the same frequencies, start and noise all over the grid.

    Parameters
    ----------
    connectome : Connectome, name, path or matrix of weights
        As for `load_connectome`. The weights are used as they are.
    coupling : float or list of float
        k in rad/s.
    speed, delay : float or list of float, optional
        Conduction speeds in m/s, or else mean delays in seconds. By default there are no delays.
    seeds : int or list of int
        The seeds, or their number, for 0, 1, 2...
    measures : list, optional
        As for `analyze`, your own functions included. An empty list gives the truth alone.
    frequency, frequency_sd : float
        Mean and SD of the natural frequencies, in hertz.
    noise, sfreq, dt, method
        As for `kuramoto`. The step is by default the longest up to 1 ms that gives ``sfreq``.
    duration, transient : float
        Seconds that are measured, and seconds before those that are dropped.
    lead : str, LeadField, array or None
        A montage for `lead_field`, or the gains. None measures the regions themselves.
    eeg : dict, optional
        Keywords of `scalp_eeg`, such as ``{"snr": 20, "blinks": 15}``.
    n_jobs : int
        Threads; -1 for all cores. The result does not depend on it.
    progress : bool or callable, optional
        True shows a bar; a function is called with (runs done, runs in all).
    **analysis
        Further keywords of `analyze`, such as ``bands``, ``window`` and ``params``.

    Returns
    -------
    pandas.DataFrame
        A row for each run, measure and band. The run: ``coupling``, ``speed``, ``delay`` (the mean)
        and ``seed``. The truth: ``order`` and ``metastability``, the mean and SD over time of the
        order parameter, and ``locked_frequency``, the mean frequency of the regions in hertz. The
        estimate: ``measure``, ``band`` and ``value``, the mean over windows, channels and pairs,
        with ``region``, ``scale`` and ``frequency`` where they are needed. A signed or directed
        index such as imaginary coherency counts by its size. `synchra.plot.sweep` draws it.

    Examples
    --------
    >>> table = sweep(coupling=[0, 0.4], speed=10, seeds=1, duration=10, measures=["pc_entropy"])
    >>> table[["coupling", "order", "locked_frequency"]].round(1).to_numpy().tolist()
    [[0.0, 0.1, 10.1], [0.4, 0.9, 9.1]]
    """
    given = {k: v for k, v in locals().items() if k in Grid.__dataclass_fields__}
    n_jobs, grid = _checks.jobs(n_jobs), Grid(brain=_as_connectome(connectome), **given)
    measurer = _Measurer(grid, lead, eeg, {"measures": measures, **analysis})
    facts, parts, messages = [], [], list[str]()
    with progress_callback(progress, "Sweeping") as advance:
        for batch in grid.batches(n_jobs):
            for run, (part, said) in zip(batch, ordered_map(measurer, batch, n_jobs), strict=True):
                facts.append(run.facts)
                parts.append(part)
                messages += said
                if advance:
                    advance(len(facts), grid.n_runs)
    _warn(messages, grid.n_runs)
    table = _table(pd.DataFrame(facts), parts)
    _warn_of_slowing(table, measurer.bands, grid.frequency)
    return table


def _as_connectome(given: Any) -> Connectome:
    if isinstance(given, str) or hasattr(given, "__fspath__"):
        return load_connectome(given)
    return given if isinstance(given, Connectome) else Connectome(given)


class _Measurer:
    """From a run to its estimates. Making one tries the options on noise."""

    def __init__(self, grid: Grid, lead: Any, eeg: Any, options: dict[str, Any]) -> None:
        self._options, self._sfreq = options, grid.sfreq
        self._sensors: Sensors | None = None
        self.bands: dict[str, Any] = {}
        n_rows, measures = 1, options["measures"]
        if not isinstance(eeg, Mapping | None):
            raise TypeError(f"eeg must be a dict of keywords of scalp_eeg, got {eeg!r}")
        if isinstance(measures, Sequence | Mapping) and not measures:
            for name in [*options.keys() - {"measures"}, *(["eeg"] if eeg else [])]:
                raise ValueError(f"{name} has no effect without measures")
        else:
            if grid.duration < _USUAL_WINDOW:
                options.setdefault("window", grid.duration)
            gains = _as_lead(lead, grid.brain)
            self._sensors = Sensors(gains, grid.brain.n_nodes, grid.sfreq, **eeg or {})
            shape = grid.brain.n_nodes, round(grid.duration * grid.sfreq)
            generator = np.random.default_rng(0)
            trial, _ = self(GridRun({}, generator.normal(size=shape), generator))
            n_rows, self.bands = len(trial), trial.attrs["bands"]
        n_rows *= grid.n_runs
        _checks.fits_in_memory(f"a table of {n_rows:,} rows", n_rows * _BYTES_PER_ROW)

    def __call__(self, run: GridRun) -> tuple[Any, list[str]]:
        if self._sensors is None:
            return None, []
        names = self._sensors.lead.ch_names
        data: FloatArray = np.empty((len(names), run.phases.shape[1]))
        with collect_warnings() as messages:
            self._sensors.record(run.phases, data, run.generator)
            return estimate(data, names, self._sfreq, self._options), messages


def _as_lead(lead: Any, brain: Connectome) -> Any:
    if lead is None:
        names = [f"region {i + 1}" for i in range(brain.n_nodes)]
        return LeadField(np.eye(brain.n_nodes), names)
    if isinstance(lead, str) and brain.positions is None:
        raise ValueError(
            f"EEG needs positions, and the connectome {brain.name!r} has none; "
            "lead=None measures the regions themselves"
        )
    return lead_field(brain, lead) if isinstance(lead, str) else lead


def _table(runs: pd.DataFrame, parts: list[Any]) -> pd.DataFrame:
    if parts[0] is None:
        return runs
    estimates = pd.concat(parts, ignore_index=True)
    estimates.attrs = {}
    idle = [x for x in ESTIMATE_COLUMNS[3:] if estimates[x].isna().all()]
    idle += ["region"] * (estimates["region"].nunique() < 2)
    repeated = runs.loc[runs.index.repeat([len(part) for part in parts])].reset_index(drop=True)
    return repeated.join(estimates.drop(columns=idle))


def _warn(messages: Iterable[str], n_runs: int) -> None:
    counts = pd.Series(list(messages), dtype=object).value_counts()
    for message, count in counts[:_MOST_WARNINGS].items():
        warn(f"in {count} of {n_runs} runs: {message}")
    if len(counts) > _MOST_WARNINGS:
        warn(f"the runs gave {len(counts) - _MOST_WARNINGS} more warnings")


def _warn_of_slowing(table: pd.DataFrame, bands: Mapping[str, Any], natural: float) -> None:
    locked = table.drop_duplicates(["coupling", "delay", "seed"])["locked_frequency"]
    for band, (low, high) in bands.items():
        if low <= natural < high and (n_out := (~locked.between(low, high)).sum()):
            warn(
                f"in {n_out} of {len(locked)} runs the network's frequency has left the band "
                f"{band} ({low:g} to {high:g} Hz), as delays slow it; there a change of a measure "
                "need not be one of synchrony. See the column locked_frequency"
            )
