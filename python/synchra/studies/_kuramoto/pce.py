"""PC-entropy of Kuramoto networks: figures 1 and 2 of Diambra et al. 2026."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ... import _checks, kuramoto, pc_entropy
from ..._types import FloatArray, Progress, Seed, StrPath
from ...plot import COLORS
from ...simulate import KuramotoResult, check_work
from .._result import StudyResult
from .._shared.checkpoints import Piece
from .._shared.declare import study
from .._shared.run import Run
from .sweeps import plain_axes, sweep

_SAME_DURATION, _SAME_SAMPLES = "fixed duration", "fixed samples"
_KEYS = ["n_nodes", "design", "sfreq", "n_samples", "coupling"]
_VALUES = ["pc_entropy", "entropy_bits", "order"]
_COUPLINGS = tuple(k / 40 for k in range(19))


@dataclass(frozen=True)
class _Design:
    """How each network is drawn, simulated and measured."""

    couplings: list[float]
    #: Each window's design, rate and samples, by rising rate.
    windows: list[tuple[str, float, int]]
    dt: float
    omega_mean: float
    omega_sd: float
    weight_sd: float
    phase_sd: float

    @property
    def duration(self) -> float:
        return max(n_samples / sfreq for _, sfreq, n_samples in self.windows)

    def network(self, size: int, run: Run) -> Piece:
        """Draw a network, and return its rows at every coupling and in every window."""
        _checks.fits_in_memory(f"a network of {size} nodes", 64 * size**2)
        hertz = run.generator.normal(self.omega_mean, self.omega_sd, size) / (2 * np.pi)
        result = kuramoto(
            run.generator.normal(1, self.weight_sd, (size, size)) / size,
            np.tile(hertz, (len(self.couplings), 1)),
            phases=run.generator.normal(0, self.phase_sd, size),
            coupling=self.couplings,
            duration=self.duration,
            sfreq=self.windows[-1][1],
            dt=self.dt,
            n_jobs=run.n_jobs,
        )
        parts = ({"coupling": self.couplings, **x} for x in _measure(result, self.windows))
        return pd.concat(map(pd.DataFrame, parts)).astype({"design": "category"}), {}


@study
def kuramoto_pce(
    *,
    n_nodes: Sequence[int] = (20, 30),
    n_runs: int = 50,
    couplings: Sequence[float] = _COUPLINGS,
    sfreqs: Sequence[float] = (0.625, 1.25, 2.5),
    duration: float = 819.2,
    n_samples: int = 512,
    omega_mean: float = 1.0,
    omega_sd: float = 0.1,
    weight_sd: float = 0.1,
    phase_sd: float = 1.0,
    dt: float = 0.2,
    checkpoints: StrPath | None = None,
    quick: bool = False,
    rng: Seed = 0,
    n_jobs: int = 1,
    progress: Progress | None = None,
) -> StudyResult:
    """Show that PC-entropy falls as oscillators lock, whatever their number (Diambra et al. 2026).

    Each run draws a network of M oscillators without delays, simulates it at every coupling K,
    and takes the PC-entropy of sin(theta) from t = 0. The tables are ``runs`` and ``means``.

    Parameters
    ----------
    n_nodes : pair of int
        The two sizes M that figure 2 compares. Figure 1 shows the second.
    n_runs : int
        Networks of each size.
    couplings : sequence of float
        K in rad/s; by default 0 to 0.45 in steps of 0.025.
    sfreqs : sequence of float
        Sampling rates in hertz. Each must divide the highest. Figure 2 uses the lowest.
    duration, n_samples
        The window of figure 1A in seconds, and that of figure 1B in samples.
    omega_mean, omega_sd, weight_sd, phase_sd : float
        Our choice: natural frequencies are N(omega_mean, omega_sd) rad/s, weights are
        N(1, weight_sd) / M, and initial phases are N(0, phase_sd) rad.
    dt : float
        Our choice: RK4's step in seconds.
    quick : bool
        At most 3 runs, and every third coupling.

    Examples
    --------
    >>> result = kuramoto_pce(n_runs=2, couplings=[0, 0.45])
    >>> list(result.figures)
    ['figure1_coupling', 'figure2_size']
    """
    run = Run.of(locals())
    sizes = [_checks.integer("n_nodes", n, 2) for n in sweep("n_nodes", n_nodes, least=2)]
    if len(sizes) != 2:
        raise ValueError(f"n_nodes must be two different sizes, got {n_nodes!r}")
    n_runs, gains = _checks.integer("n_runs", n_runs, 2), sorted(sweep("couplings", couplings))
    if run.quick:
        n_runs, gains = min(n_runs, 3), gains[:: -3 if len(gains) > 3 else -1][::-1]
    windows = _windows(sweep("sfreqs", sfreqs, least=1e-9), duration, n_samples)
    spreads = {"omega_sd": omega_sd, "weight_sd": weight_sd, "phase_sd": phase_sd}
    spreads = {name: _checks.number(name, value, least=0) for name, value in spreads.items()}
    omega_mean = _checks.number("omega_mean", omega_mean)
    design = _Design(gains, windows, _checks.positive("dt", dt), omega_mean, **spreads)
    n_terms = n_runs * len(gains) * sum(n * n for n in sizes)
    check_work(design.duration, design.dt, n_terms, "duration, and n_samples over each of sfreqs,")
    parts = []
    for done, (size, number) in enumerate(((m, r) for m in sizes for r in range(n_runs)), 1):
        rows, _ = run.keep((design, size), partial(design.network, size, run))
        parts.append(rows.astype({"design": str}).assign(run=number, n_nodes=size))
        run.advance(done, 2 * n_runs)
    return _result(pd.concat(parts, ignore_index=True), sizes, n_runs, gains, run.store.n_resumed)


def _result(
    rows: pd.DataFrame, sizes: list[int], n_runs: int, gains: list[float], n_resumed: int
) -> StudyResult:
    runs = rows[[*_KEYS, "run", *_VALUES]]
    grouped = runs.groupby(_KEYS)[_VALUES]
    means = grouped.mean().join(grouped.sem().add_suffix("_sem")).reset_index()
    return StudyResult(
        tables={"runs": runs, "means": means},
        figures={
            "figure1_coupling": _figure_coupling(means[means["n_nodes"] == sizes[1]], n_runs),
            "figure2_size": _figure_size(means, sizes, n_runs),
        },
        summary=_summary(means, sizes),
        details={"n_runs": n_runs, "couplings": gains, "resumed": n_resumed},
    )


def _windows(sfreqs: list[float], duration: float, n_samples: int) -> list[tuple[str, float, int]]:
    """Return each window's design, rate and samples, by rising rate."""
    highest = max(sfreqs)
    if not all(math.isclose(highest / f, round(highest / f)) for f in sfreqs):
        raise ValueError(f"each of sfreqs must divide the highest, got {sfreqs}")
    duration = _checks.number("duration", duration, least=2 / min(sfreqs))
    n_samples = _checks.integer("n_samples", n_samples, 2)
    return [
        window
        for f in sorted(sfreqs)
        for window in [(_SAME_DURATION, f, round(duration * f)), (_SAME_SAMPLES, f, n_samples)]
    ]


def _measure(
    run: KuramotoResult, windows: list[tuple[str, float, int]]
) -> Iterator[dict[str, Any]]:
    signals = np.sin(run.phases)
    for design, sfreq, n_samples in windows:
        stride = round(run.sfreq / sfreq)
        kept = slice(0, stride * n_samples, stride)
        window = np.ascontiguousarray(signals[..., kept])
        yield {
            "design": design,
            "sfreq": sfreq,
            "n_samples": n_samples,
            "pc_entropy": pc_entropy(window),
            "entropy_bits": pc_entropy(window, normalize=False),
            "order": run.order[:, kept].mean(axis=-1),
        }


def _figure_coupling(means: pd.DataFrame, n_runs: int) -> Figure:
    figure = Figure(figsize=(9.5, 4), layout="constrained")
    panels = zip(figure.subplots(1, 2, sharey=True), (_SAME_DURATION, _SAME_SAMPLES), strict=True)
    for letter, (ax, design) in zip("AB", panels, strict=True):
        for i, (_, rows) in enumerate(means[means["design"] == design].groupby("sfreq")):
            sfreq, n_samples = rows["sfreq"].iloc[0], rows["n_samples"].iloc[0]
            ax.errorbar(
                rows["coupling"],
                rows["pc_entropy"],
                rows["pc_entropy_sem"],
                fmt="os^"[i % 3] + "-",
                color=COLORS[i % len(COLORS)],
                markersize=max(7 - 2 * i, 3),
                linewidth=1,
                label=f"{sfreq:g} Hz: {n_samples} samples, {n_samples / sfreq:g} s",
            )
        ax.set(title=f"{letter}: {design}", ylim=(0, 1.02))
        plain_axes(ax, "Coupling K (rad/s)", "PC-entropy" if letter == "A" else "", legend=True)
    size = means["n_nodes"].iloc[0]
    figure.suptitle(f"{size} oscillators: mean and standard error of {n_runs} runs")
    return figure


def _by_size(means: pd.DataFrame, sizes: list[int]) -> list[pd.DataFrame]:
    """Return the rows of figure 2 for each size, by rising coupling."""
    rows = means[(means["design"] == _SAME_DURATION) & (means["sfreq"] == means["sfreq"].min())]
    return [rows[rows["n_nodes"] == size] for size in sizes]


def _figure_size(means: pd.DataFrame, sizes: list[int], n_runs: int) -> Figure:
    figure = Figure(figsize=(8.5, 4.5), layout="constrained")
    small, large = _by_size(means, sizes)
    panels = [("pc_entropy", "PC-entropy (normalised)", 1), ("entropy_bits", "Entropy (bits)", 2)]
    for ax, (column, title, color) in zip(figure.subplots(1, 2), panels, strict=True):
        errors = large[f"{column}_sem"], small[f"{column}_sem"]
        style: dict[str, Any] = {"fmt": "o", "markersize": 4, "color": COLORS[color]}
        ax.errorbar(small[column], large[column], *errors, label="One coupling K", **style)
        ax.axline((0, 0), slope=1, color="grey", linewidth=0.8, label="Equal")
        top = 1.05 * means[column].max()
        ax.set(title=title, xlim=(0, top), ylim=(0, top), aspect=1)
        plain_axes(ax, f"{sizes[0]} oscillators", f"{sizes[1]} oscillators", legend=True)
    figure.suptitle(f"Two sizes of network: mean and standard error of {n_runs} runs")
    return figure


def _summary(means: pd.DataFrame, sizes: list[int]) -> list[str]:
    small, large = _by_size(means, sizes)
    weakest, strongest = large.iloc[0], large.iloc[-1]
    start = means[(means["n_nodes"] == sizes[1]) & (means["coupling"] == weakest["coupling"])]
    short = start[start["design"] == _SAME_SAMPLES]

    def gap(column: str) -> float:
        difference: FloatArray = large[column].to_numpy() - small[column].to_numpy()
        return float(np.abs(difference).max())

    return [
        f"With {sizes[1]} oscillators PC-entropy goes from {weakest['pc_entropy']:.2f} at "
        f"K = {weakest['coupling']:g} to {strongest['pc_entropy']:.2f} at "
        f"K = {strongest['coupling']:g}, and the order parameter from {weakest['order']:.2f} to "
        f"{strongest['order']:.2f}.",
        f"At K = {weakest['coupling']:g}, {short['n_samples'].iloc[0]} samples give "
        + ", ".join(f"{row.pc_entropy:.2f} at {row.sfreq:g} Hz" for row in short.itertuples())
        + ".",
        f"The two sizes differ by at most {gap('pc_entropy'):.3f} in PC-entropy, and by "
        f"{gap('entropy_bits'):.2f} bits without normalising.",
    ]
