"""What the options of ``synchra simulate`` ask for."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import click
import numpy as np

from ... import _checks, simulate
from ..._types import Progress
from ...simulate import check_work, usual_step
from .._shared import split_list

if TYPE_CHECKING:
    import mne

MEAN_DELAY = 0.005


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The command's options. The defaults take a network from disorder to synchrony."""

    connectome: str = "synthetic"
    lengths: Path | None = None
    positions: Path | None = None
    axes: str | None = None
    mean_weight: float | None = 1.0
    coupling: tuple[float, ...] = (0.0, 0.4)
    delay: tuple[float, ...] | None = None
    speed: tuple[float, ...] | None = None
    frequency: float = 10.0
    frequency_sd: float = 1.0
    noise: float = 1.0
    duration: float = 120.0
    sfreq: float = 250.0
    dt: float | None = None
    method: Literal["rk4", "euler"] = "rk4"
    montage: str = "10-20"
    channels: str | None = None
    snr: float | None = 30.0
    background: float = 0.0
    blinks: float = 0.0
    hum: float | None = None
    drift: float = 0.0
    bad_channels: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.delay is not None and self.speed is not None:
            raise click.UsageError("give --delay or --speed, not both")

    def eeg(self, progress: Progress | None) -> "mne.io.RawArray":
        """Simulate the network and its sensors."""
        brain = self.brain()
        lead, options = self.lead(brain), self.sensor_options()
        sfreq = _checks.positive("--sfreq", self.sfreq)
        simulate.Sensors(lead, brain.n_nodes, sfreq, **options)  # Refuse before the work.
        rng = np.random.default_rng(self.seed)
        return simulate.scalp_eeg(self._run(brain, rng, progress), lead, rng=rng, **options)

    def brain(self) -> simulate.Connectome:
        """Load and scale the connectome."""
        brain = simulate.load_connectome(
            self.connectome, lengths=self.lengths, positions=self.positions, axes=self.axes
        )
        if self.mean_weight is None:
            return brain
        return brain.scaled(_checks.positive("--mean-weight", self.mean_weight))

    def lead(self, brain: simulate.Connectome) -> simulate.LeadField:
        """Compute the gains of the electrodes."""
        if brain.positions is None:
            raise click.UsageError("EEG needs the places of the regions: give --positions FILE")
        channels = None if self.channels is None else split_list(self.channels)
        return simulate.lead_field(brain, self.montage, channels=channels)

    def sensor_options(self) -> dict[str, Any]:
        """Return the keywords of `scalp_eeg`."""
        bad = [item.partition("=") for item in split_list(self.bad_channels or "")]
        return {
            "snr": self.snr,
            "background": 1e-6 * _checks.number("--background", self.background, least=0),
            "blinks": self.blinks,
            "hum": self.hum,
            "drift": 1e-6 * _checks.number("--drift", self.drift, least=0),
            "bad_channels": {name.strip(): kind.strip() or "noisy" for name, _, kind in bad},
        }

    def _run(
        self, brain: simulate.Connectome, rng: np.random.Generator, progress: Progress | None
    ) -> simulate.KuramotoResult:
        sfreq = _checks.positive("--sfreq", self.sfreq)
        knots = np.linspace(0, _checks.positive("--duration", self.duration), len(self.coupling))
        spread = _checks.number("--frequency-sd", self.frequency_sd, least=0)
        dt = usual_step(sfreq) if self.dt is None else self.dt
        n_bytes = 8 * brain.n_nodes * self.duration * sfreq
        _checks.fits_in_memory(f"a --duration of {self.duration:g} s at {sfreq:g} Hz", n_bytes)
        n_terms = brain.n_nodes + int(np.count_nonzero(brain.weights))
        check_work(self.duration, _checks.positive("--dt", dt), n_terms)
        return simulate.kuramoto(
            brain.weights,
            rng.normal(self.frequency, spread, brain.n_nodes),
            coupling=lambda times: np.interp(times, knots, self.coupling),
            duration=self.duration,
            dt=dt,
            delays=self._delays(brain),
            method=self.method,
            noise=self.noise,
            sfreq=sfreq,
            rng=rng,
            progress=progress,
        )

    def _delays(self, brain: simulate.Connectome) -> Any:
        value, *others = self.speed or self.delay or (MEAN_DELAY,)
        if others:
            raise click.UsageError("several values of --speed or --delay need --sweep")
        if self.speed is not None:
            return brain.delays(speed=value)
        delay = _checks.number("--delay", value, least=0)
        return delay if brain.lengths is None else brain.delays(mean=delay)
