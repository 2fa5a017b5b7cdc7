"""Complexity of EEG from a delayed Kuramoto network: figures 1 to 3 of Escudero et al. 2015."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view

from ... import _checks, bandpass, kuramoto, lempel_ziv, sample_entropy
from ..._errors import collect_warnings, warn
from ..._types import FloatArray, Progress, Seed, StrPath
from ...plot import COLORS, plain
from ...simulate import (
    Connectome,
    check_work,
    lead_field,
    load_connectome,
    scalp_eeg,
)
from ...stats import mean_interval
from .._result import StudyResult
from .._shared.checkpoints import Piece, fingerprint
from .._shared.declare import study
from .._shared.run import Run
from .sweeps import plain_axes, sweep

_SFREQ, _DT, _UNCOUPLED = 1000.0, 1e-4, 0.5
#: Seconds simulated past the end and dropped, so that the filter's edge misses the last window.
_TAIL = 1.0
#: Samples that the order parameter is averaged over: few, so that a jump would show.
_ORDER_WINDOW = 500
_MEASURES = {"sample_entropy": "Sample entropy (nats)", "lempel_ziv": "Lempel-Ziv complexity"}
#: The paper's red, blue and black come first.
_COLORS = (COLORS[3], COLORS[0], COLORS[7], COLORS[2], COLORS[1], COLORS[4])
#: Runs whose phases are in memory at once.
_BATCH = 8


@dataclass(frozen=True)
class _Design:
    """The schedule of the coupling, and what is measured."""

    duration: float
    final_coupling: float
    n_window: int
    band: list[float]
    m: int
    r: float

    def coupling(self, times: FloatArray) -> FloatArray:
        return np.interp(times, [_UNCOUPLED, self.duration], [0, self.final_coupling])

    def windows(self, x: FloatArray) -> FloatArray:
        kept = x[..., : round(self.duration * _SFREQ)]
        return sliding_window_view(kept, self.n_window, axis=-1)[..., :: self.n_window // 2, :]

    def complexity(self, eeg: FloatArray, n_jobs: int) -> list[FloatArray]:
        windows = self.windows(bandpass(eeg, _SFREQ, self.band[0], self.band[1], n_jobs=n_jobs))
        entropy = sample_entropy(windows, m=self.m, r=self.r, n_jobs=n_jobs)
        return [entropy, lempel_ziv(windows, n_jobs=n_jobs)]

    def rows(self, values: FloatArray, **labels: Any) -> pd.DataFrame:
        """Return the mean and 95% interval over the first axis, a row a window."""
        start = np.arange(values.shape[-1]) * (self.n_window // 2) / _SFREQ
        stop = start + self.n_window / _SFREQ
        place = {"start": start, "stop": stop, "coupling": self.coupling((start + stop) / 2)}
        interval = dict(zip(("mean", "low", "high"), mean_interval(values), strict=True))
        return pd.DataFrame({**labels, **place, **interval})


@dataclass(frozen=True)
class _Experiment:
    """The brain, the sensors and their noise."""

    brain: Connectome
    gain: FloatArray
    design: _Design
    #: Mean and SD of the natural frequencies.
    hertz: tuple[float, float]
    snrs: list[float | None]

    def check(self, delays: list[float], n_runs: int) -> None:
        """Refuse now what a later run would: take a step at the hardest setting, and measure."""
        brain, design = self.brain, self.design
        n_terms = len(delays) * n_runs * (brain.n_nodes + int(np.count_nonzero(brain.weights)))
        check_work(design.duration, _DT, n_terms)
        hardest: dict[str, Any] = {"coupling": design.final_coupling, "method": "euler"}
        hardest["delays"] = brain.delays(mean=max(delays))
        kuramoto(brain.weights, np.zeros(brain.n_nodes), duration=_DT, dt=_DT, **hardest)
        n_times = design.n_window + round(_TAIL * _SFREQ)
        _checks.fits_in_memory("a window", 64 * brain.n_nodes * n_times)
        with collect_warnings():
            design.complexity(np.random.default_rng(0).standard_normal(n_times), 1)

    def runs(self, delay: float, n_runs: int, run: Run) -> Iterator[list[FloatArray]]:
        """Yield each run's order parameter, and its values as (SNR, measure, channel, window)."""
        delays = self.brain.delays(mean=delay)
        key = fingerprint(self.brain.weights, delays, self.gain), self.design, self.hertz, self.snrs
        for first in range(0, n_runs, _BATCH):
            size = min(_BATCH, n_runs - first)
            table, facts = run.keep((key, size), partial(self._batch, delays, size, run))
            values = table["value"].to_numpy().reshape(facts["shape"])
            yield from ([np.array(x), y] for x, y in zip(facts["order"], values, strict=True))

    def _batch(self, delays: FloatArray, size: int, run: Run) -> Piece:
        design, generator = self.design, run.generator
        batch = kuramoto(
            self.brain.weights,
            generator.normal(*self.hertz, (size, self.brain.n_nodes)),
            coupling=design.coupling,
            duration=design.duration + _TAIL,
            dt=_DT,
            delays=delays,
            method="euler",
            sfreq=_SFREQ,
            rng=generator,
            n_jobs=run.n_jobs,
        )

        def measure(index: int, snr: float | None) -> list[FloatArray]:
            raw = scalp_eeg(batch, self.gain, index=index, snr=snr, rng=generator)
            return design.complexity(raw.get_data("eeg"), run.n_jobs)

        values = np.array([[measure(index, snr) for snr in self.snrs] for index in range(size)])
        order = replace(design, n_window=_ORDER_WINDOW).windows(batch.order).mean(axis=-1)
        facts = {"shape": values.shape, "order": order.tolist()}
        return pd.DataFrame({"value": values.ravel()}), facts


@study
def kuramoto_complexity(
    *,
    connectome: Connectome | StrPath | None = None,
    mean_weight: float = 4.0,
    delays: Sequence[float] = (0.5e-3, 3e-3, 5.5e-3),
    snrs: Sequence[float | None] = (None, 20, 10, 0),
    n_runs: int = 15,
    duration: float = 25.0,
    final_coupling: float = 12.25,
    frequency: float = 60.0,
    frequency_sd: float = 1.0,
    montage: str = "biosemi32",
    band: Sequence[float] = (2, 80),
    window: float = 2.0,
    m: int = 2,
    r: float = 0.1,
    checkpoints: StrPath | None = None,
    quick: bool = False,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> StudyResult:
    """Follow sample entropy and Lempel-Ziv complexity as a brain synchronises (Escudero 2015).

    Euler's method at 0.1 ms; the coupling k is 0 for 0.5 s, then rises steadily. EEG at 1 kHz is
    filtered and measured in half-overlapping windows. The table ``order`` has 95% intervals across
    runs, in windows of 0.5 s; ``complexity`` has them across channels, each averaged over the runs.

    Parameters
    ----------
    connectome : Connectome, name or path, optional
        As for `load_connectome`. By default Hagmann's 66 regions, or the synthetic connectome,
        with a warning, if the ``tvb-data`` extra is missing.
    mean_weight : float
        Mean of the weights over all entries. The paper gives none: 4 is our choice, and was
        fitted to its description.
    delays : sequence of float
        Mean delays in seconds; over connected pairs, by our choice.
    snrs : sequence of float or None
        Sensor noise in dB; None for none.
    n_runs, duration, final_coupling
        Runs for each delay, their seconds, and k at their end (5e-5 more each step, by default).
    frequency, frequency_sd : float
        Mean and SD of the natural frequencies, in hertz.
    montage : str
        Our choice of the 32 sensors.
    band, window, m, r
        The filter in hertz, the window in seconds, and sample entropy's parameters.
    quick : bool
        At most 2 runs of 5 s, which rise to the same coupling.

    Examples
    --------
    >>> result = kuramoto_complexity(connectome="synthetic", delays=[3e-3], snrs=[10], quick=True)
    >>> list(result.tables)
    ['order', 'complexity']
    """
    run = Run.of(locals())
    n_runs, window = (
        _checks.integer("n_runs", n_runs, 2),
        _checks.number("window", window, least=0.1),
    )
    duration = _checks.at_least(
        "duration", duration, max(window, 2 * _UNCOUPLED), "1 s, and a window"
    )
    if run.quick:
        n_runs, duration = 2, min(duration, max(5.0, window))
    if len(edges := sweep("band", band, least=0)) != 2:
        raise ValueError(f"band must be (fmin, fmax), got {band!r}")
    final_coupling = _checks.number("final_coupling", final_coupling)
    design = _Design(duration, final_coupling, int(window * _SFREQ), edges, m, r)
    delays, snrs = sweep("delays", delays, least=0), sweep("snrs", snrs, allow_none=True)
    hertz = (
        _checks.number("frequency", frequency),
        _checks.number("frequency_sd", frequency_sd, least=0),
    )
    brain = _connectome(connectome).scaled(_checks.positive("mean_weight", mean_weight))
    experiment = _Experiment(brain, lead_field(brain, montage).gain, design, hertz, snrs)
    experiment.check(delays, n_runs)
    order, complexity = _tables(experiment, delays, n_runs, run)
    result = _result(order, complexity, brain, n_runs, len(experiment.gain), duration)
    result.details["resumed"] = run.store.n_resumed
    return result


def _tables(
    experiment: _Experiment, delays: list[float], n_runs: int, run: Run
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the rows of the order parameter, and those of the measures."""
    design, order, complexity = experiment.design, [], []
    for i, delay in enumerate(delays):
        runs = []
        for one in experiment.runs(delay, n_runs, run):
            runs.append(one)
            run.advance(i * n_runs + len(runs), len(delays) * n_runs)
        orders, values = zip(*runs, strict=True)
        order.append(replace(design, n_window=_ORDER_WINDOW).rows(np.array(orders), delay=delay))
        complexity += [
            design.rows(channels, measure=measure, delay=delay, snr=np.inf if snr is None else snr)
            for snr, measures in zip(experiment.snrs, np.mean(values, axis=0), strict=True)
            for measure, channels in zip(_MEASURES, measures, strict=True)
        ]
    return pd.concat(order), pd.concat(complexity)


def _connectome(source: Connectome | StrPath | None) -> Connectome:
    if source is not None:
        return source if isinstance(source, Connectome) else load_connectome(source)
    try:
        return load_connectome("hagmann")
    except ImportError:
        warn("using the synthetic connectome; for the paper's, pip install tvb-data")
        return load_connectome("synthetic")


def _result(
    order: pd.DataFrame,
    complexity: pd.DataFrame,
    brain: Connectome,
    n_runs: int,
    n_channels: int,
    duration: float,
) -> StudyResult:
    setting = f"Connectome: {plain(brain.name)}; {n_runs} runs"
    figure = Figure(figsize=(6.5, 4.2), layout="constrained")
    ax = figure.subplots()
    _draw(ax, order)
    ax.set(ylim=(0, 1.03), title=f"{setting}; 95% interval across runs")
    plain_axes(ax, "Coupling k (rad/s)", "Order parameter r", legend=True)
    figures = {"figure1_order": figure}
    for number, (measure, label) in enumerate(_MEASURES.items(), 2):
        figure = _figure_complexity(complexity[complexity["measure"] == measure], label)
        figure.suptitle(f"{setting}; 95% interval across {n_channels} channels")
        figures[f"figure{number}_{measure}"] = figure
    return StudyResult(
        tables={
            "order": order.reset_index(drop=True),
            "complexity": complexity.reset_index(drop=True),
        },
        figures=figures,
        summary=_summary(order, complexity),
        details={
            "connectome": brain.name,
            "synthetic_connectome": brain.synthetic,
            "n_runs": n_runs,
            "duration": duration,
        },
    )


def _draw(ax: Axes, table: pd.DataFrame) -> None:
    for i, (_, rows) in enumerate(table.groupby("delay", sort=False)):
        ax.errorbar(
            rows["coupling"],
            rows["mean"],
            (rows["high"] - rows["low"]) / 2,
            fmt=".-",
            color=_COLORS[i % len(_COLORS)],
            markersize=4,
            linewidth=1,
            label=f"Mean delay {1e3 * rows['delay'].iloc[0]:g} ms",
        )


def _noise_name(snr: float) -> str:
    return "no noise" if np.isinf(snr) else f"SNR {snr:g} dB"


def _figure_complexity(table: pd.DataFrame, label: str) -> Figure:
    snrs = table["snr"].unique()
    n_rows, n_columns = (len(snrs) + 1) // 2, min(len(snrs), 2)
    figure = Figure(figsize=(9, 1 + 2.6 * n_rows), layout="constrained")
    for i, snr in enumerate(snrs):
        ax = figure.add_subplot(n_rows, n_columns, i + 1, sharey=figure.axes[0] if i else None)
        _draw(ax, table[table["snr"] == snr])
        ax.set_title(_noise_name(snr), fontsize="medium")
        plain_axes(ax, "Coupling k (rad/s)", "" if i % 2 else label, legend=i == 0)
    return figure


def _summary(order: pd.DataFrame, complexity: pd.DataFrame) -> list[str]:
    def change(rows: pd.DataFrame) -> str:
        return f"{rows['mean'].iloc[0]:.2f} to {rows['mean'].iloc[-1]:.2f}"

    snr = complexity["snr"].max()
    lines = [f"From the first window to the last, with {_noise_name(snr)}:"]
    for delay in order["delay"].unique():
        rows = complexity[(complexity["delay"] == delay) & (complexity["snr"] == snr)]
        entropy, phrases = (change(rows[rows["measure"] == name]) for name in _MEASURES)
        lines.append(
            f"Mean delay {1e3 * delay:g} ms: r {change(order[order['delay'] == delay])}, "
            f"sample entropy {entropy}, Lempel-Ziv {phrases}."
        )
    return lines
