"""``synchra simulate``: write the EEG of a Kuramoto network."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import click
import numpy as np

from .. import _checks, simulate
from .._terminal import say
from .._types import Progress
from ..simulate import check_eeg_path, check_work
from ._shared import progress_bar, split_list

if TYPE_CHECKING:
    import mne

F = TypeVar("F", bound=Callable[..., Any])

_LONGEST_STEP = 1e-3
_MEAN_DELAY = 0.005


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """The command's options. The defaults take a network from disorder to synchrony."""

    connectome: str = "synthetic"
    lengths: Path | None = None
    positions: Path | None = None
    axes: str | None = None
    mean_weight: float | None = 1.0
    coupling: tuple[float, ...] = (0.0, 0.4)
    delay: float | None = None
    speed: float | None = None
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
    seed: int = 0

    def eeg(self, progress: Progress | None) -> "mne.io.RawArray":
        """Simulate the network and its sensors."""
        brain = simulate.load_connectome(
            self.connectome, lengths=self.lengths, positions=self.positions, axes=self.axes
        )
        if self.mean_weight is not None:
            brain = brain.scaled(_checks.positive("--mean-weight", self.mean_weight))
        if brain.positions is None:
            raise click.UsageError("EEG needs the places of the regions: give --positions FILE")
        channels = None if self.channels is None else split_list(self.channels)
        lead = simulate.lead_field(brain, self.montage, channels=channels)
        rng = np.random.default_rng(self.seed)
        return simulate.scalp_eeg(self._run(brain, rng, progress), lead, snr=self.snr, rng=rng)

    def _run(
        self, brain: simulate.Connectome, rng: np.random.Generator, progress: Progress | None
    ) -> simulate.KuramotoResult:
        sfreq = _checks.positive("--sfreq", self.sfreq)
        knots = np.linspace(0, _checks.positive("--duration", self.duration), len(self.coupling))
        spread = _checks.number("--frequency-sd", self.frequency_sd, least=0)
        dt = 1 / sfreq / math.ceil(1 / sfreq / _LONGEST_STEP) if self.dt is None else self.dt
        n_bytes = 8 * brain.n_nodes * self.duration * sfreq
        _checks.fits_in_memory(f"a --duration of {self.duration:g} s at {sfreq:g} Hz", n_bytes)
        n_terms = brain.n_nodes + np.count_nonzero(brain.weights)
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
        if self.delay is not None and self.speed is not None:
            raise click.UsageError("give --delay or --speed, not both")
        if self.speed is not None:
            return brain.delays(speed=self.speed)
        delay = (
            _MEAN_DELAY if self.delay is None else _checks.number("--delay", self.delay, least=0)
        )
        return delay if brain.lengths is None else brain.delays(mean=delay)


def _number(option: click.Parameter, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number", param=option) from None
    return _checks.number(option.opts[0], value)


def _number_or_none(context: click.Context, option: click.Parameter, text: str) -> float | None:
    return None if text.lower() == "none" else _number(option, text)


def _numbers(context: click.Context, option: click.Parameter, text: str) -> tuple[float, ...]:
    return tuple(_number(option, item) for item in text.split(","))


def _option(name: str, metavar: str | None, text: str, **settings: Any) -> Callable[[F], F]:
    """Return the option for a field of `Scenario`, with that field's default."""
    default = getattr(Scenario, name.replace("-", "_"))
    if "callback" in settings:
        default = ",".join(f"{value:g}" for value in np.ravel(default))
    return click.option(
        f"--{name}", default=default, show_default=True, metavar=metavar, help=text, **settings
    )


_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="simulated.edf",
    show_default=True,
    help="An .edf or .fif file.",
)
@_option("duration", "S", "Seconds to simulate.")
@_option("sfreq", "HZ", "Sampling rate.")
@_option(
    "coupling",
    "K[,K...]",
    "Coupling in rad/s. Several values are spread evenly over the time, and joined by lines.",
    callback=_numbers,
)
@_option("connectome", "NAME|FILE", "synthetic, hagmann, a TVB zip or folder, or a weight matrix.")
@_option("lengths", "FILE", "Matrix of tract lengths in mm.", type=_FILE)
@_option("positions", "FILE", "A row '[label] x y z' for each region.", type=_FILE)
@_option("axes", "XYZ", "Directions of the positions.  [default: RAS; ALS for TVB]")
@_option("mean-weight", "W|none", "Scale the weights to this mean.", callback=_number_or_none)
@_option("delay", "S", f"Mean delay of a connection.  [default: {_MEAN_DELAY}]", type=float)
@_option("speed", "M/S", "Conduction speed, in place of --delay.", type=float)
@_option("frequency", "HZ", "Mean natural frequency.")
@_option("frequency-sd", "HZ", "SD of the natural frequencies.")
@_option("noise", "SD", "Phase noise in rad/sqrt(s).")
@_option("montage", "NAME", "10-20, or one of MNE's standard montages.")
@_option("channels", "A,B,...", "Electrodes of the montage to keep.")
@_option("snr", "DB|none", "Signal over sensor noise.", callback=_number_or_none)
@_option("method", None, "Integrator.", type=click.Choice(["rk4", "euler"]))
@_option("dt", "S", "Step.  [default: the longest up to 1 ms that gives --sfreq]", type=float)
@_option("seed", "N", "Seed of every random draw.", type=click.IntRange(min=0))
@click.option("--overwrite", is_flag=True, help="Replace an earlier simulation.")
def command(out: Path, overwrite: bool, **options: Any) -> None:
    """Simulate EEG of known synchrony.

    The last channel holds the true order parameter. By default the network passes from disorder
    to synchrony.
    """
    check_eeg_path(out, overwrite=overwrite, only_simulated=True)
    with progress_bar("simulating") as progress:
        raw = Scenario(**options).eeg(progress)
    simulate.write_eeg(raw, out, overwrite=overwrite)
    tenths = np.array_split(raw.get_data("order")[0], min(10, raw.n_times))
    say(
        f"Wrote simulated EEG to {out}: {len(raw.ch_names) - 1} channels, {raw.duration:g} s at "
        f"{raw.info['sfreq']:g} Hz, connectome {options['connectome']}.\n"
        f"Order parameter: {tenths[0].mean():.2f} in the first tenth, "
        f"{tenths[-1].mean():.2f} in the last."
    )
