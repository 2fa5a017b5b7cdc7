"""``synchra simulate``: write the EEG of a Kuramoto network, or sweep a grid of networks."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click
import numpy as np
from click.core import ParameterSource

from ... import _checks, simulate
from ..._terminal import say
from ...simulate import check_eeg_path
from .._shared import jobs_option, progress_bar
from .scenario import MEAN_DELAY, Scenario
from .sweep import DEFAULTS, run_sweep

__all__ = ["Scenario", "command"]

F = TypeVar("F", bound=Callable[..., Any])

_SWEEP_ONLY = ("seeds", "transient", "measures", "bands", "window", "jobs")


def _number(option: click.Parameter, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number", param=option) from None
    return _checks.number(option.opts[0], value)


def _number_or_none(context: click.Context, option: click.Parameter, text: str) -> float | None:
    return None if text.lower() == "none" else _number(option, text)


def _numbers(
    context: click.Context, option: click.Parameter, text: str | None
) -> tuple[float, ...] | None:
    return None if text is None else tuple(_number(option, item) for item in text.split(","))


def _option(name: str, metavar: str | None, text: str, **settings: Any) -> Callable[[F], F]:
    """Return the option for a field of `Scenario`, with that field's default."""
    default = getattr(Scenario, name.replace("-", "_"))
    if "callback" in settings and default is not None:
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
    help="An .edf or .fif file. With --sweep, a folder: sweep_synchra by default.",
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
@_option("delay", "S", f"Mean delay of a connection.  [default: {MEAN_DELAY}]", callback=_numbers)
@_option("speed", "M/S", "Conduction speed, in place of --delay.", callback=_numbers)
@_option("frequency", "HZ", "Mean natural frequency.")
@_option("frequency-sd", "HZ", "SD of the natural frequencies.")
@_option("noise", "SD", "Phase noise in rad/sqrt(s).")
@_option("montage", "NAME", "10-20, or one of MNE's standard montages.")
@_option("channels", "A,B,...", "Electrodes of the montage to keep.")
@_option("snr", "DB|none", "Signal over sensor noise.", callback=_number_or_none)
@_option("background", "UV", "RMS of 1/f activity from the brain, in microvolts.")
@_option("blinks", "N", "Blinks a minute.")
@_option("hum", "HZ", "Add mains hum at this frequency.", type=float)
@_option("drift", "UV", "RMS of each electrode's slow drift, in microvolts.")
@_option("bad-channels", "A,B=flat", "Channels that are noisy, or flat.")
@_option("method", None, "Integrator.", type=click.Choice(["rk4", "euler"]))
@_option("dt", "S", "Step.  [default: the longest up to 1 ms that gives --sfreq]", type=float)
@_option("seed", "N", "Seed of every random draw.", type=click.IntRange(min=0))
@click.option(
    "--sweep",
    is_flag=True,
    help="Make a run at each --coupling (0 to 0.4 by default) and each of a list of --speed or "
    "--delay, of 20 s by default, and write a table and a figure of truth and measures.",
)
@click.option("--seeds", default=3, metavar="N", help="Sweep: runs at each point.  [default: 3]")
@click.option("--transient", default=5.0, metavar="S", help="Sweep: seconds dropped.  [default: 5]")
@click.option("--measures", metavar="A,B|none", help="Sweep: as for analyze.")
@click.option("--bands", metavar="A,B", help="Sweep: as for analyze.")
@click.option("--window", type=float, metavar="S", help="Sweep: as for analyze.")
@jobs_option
@click.option("--overwrite", is_flag=True, help="Replace an earlier simulation.")
@click.pass_context
def command(
    context: click.Context, /, out: Path, sweep: bool, overwrite: bool, **options: Any
) -> None:
    """Simulate EEG of known synchrony.

    The last channel holds the true order parameter. By default the network passes from disorder
    to synchrony.
    """
    source = context.get_parameter_source
    given = [name for name in ("out", *options) if source(name) is ParameterSource.COMMANDLINE]
    own = {name: options.pop(name) for name in _SWEEP_ONLY}
    if not sweep:
        for name in own.keys() & given:
            raise click.UsageError(f"--{name} has no effect without --sweep")
        _write_recording(Scenario(**options), out, overwrite)
        return
    _checks.integer("seeds", own["seeds"])
    options |= {name: value for name, value in DEFAULTS.items() if name not in given}
    folder = out if "out" in given else Path("sweep_synchra")
    run_sweep(Scenario(**options), folder, own, given, overwrite)


def _write_recording(scenario: Scenario, out: Path, overwrite: bool) -> None:
    check_eeg_path(out, overwrite=overwrite, only_simulated=True)
    with progress_bar("simulating") as progress:
        raw = scenario.eeg(progress)
    simulate.write_eeg(raw, out, overwrite=overwrite)
    tenths = np.array_split(raw.get_data("order")[0], min(10, raw.n_times))
    say(
        f"Wrote simulated EEG to {out}: {len(raw.ch_names) - 1} channels, {raw.duration:g} s at "
        f"{raw.info['sfreq']:g} Hz, connectome {scenario.connectome}.\n"
        f"Order parameter: {tenths[0].mean():.2f} in the first tenth, "
        f"{tenths[-1].mean():.2f} in the last."
    )
