"""``synchra simulate --sweep``: a table and a figure of a grid of runs."""

from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ... import _results, plot, simulate
from ..._errors import collect_warnings
from ..._terminal import complain, say
from .._shared import progress_bar, split_list
from .scenario import MEAN_DELAY, Scenario

#: What a sweep takes in place of the defaults for one recording.
DEFAULTS: dict[str, Any] = {"coupling": tuple(k / 20 for k in range(9)), "duration": 20.0}
_TABLE, _PICTURE = "sweep.csv", "sweep.png"
_MODEL = ("coupling", "frequency", "frequency_sd", "noise", "duration", "sfreq", "dt", "method")
_SENSORS = {"montage", "channels", "snr", "background", "blinks", "hum", "drift", "bad_channels"}


def run_sweep(
    scenario: Scenario, out: Path, options: dict[str, Any], given: Collection[str], overwrite: bool
) -> None:
    """Sweep, and write the folder. ``given`` names the options that the user set."""
    from matplotlib.figure import Figure

    files = [scenario.connectome, scenario.lengths, scenario.positions]
    inputs = [file for file in files if file and Path(file).is_file()]
    names = [_TABLE, _PICTURE]
    output = _results.OutputFolder(out, "simulate", names, overwrite=overwrite, inputs=inputs)
    brain = scenario.brain()
    keywords = _keywords(scenario, options) | _measuring(scenario, brain, options, given)
    with collect_warnings() as messages, progress_bar("sweeping") as progress:
        table = simulate.sweep(brain, progress=progress, **keywords)
        figure = plot.sweep(table, figure=Figure(layout="constrained"))
    parameters = asdict(scenario) | options
    output.write(
        {_TABLE: table, _PICTURE: figure}, simulated=True, parameters=parameters, warnings=messages
    )
    for message in messages:
        complain("warning", message)
    runs = table.drop_duplicates(["coupling", "delay", "seed"])
    order, hertz = runs["order"], runs["locked_frequency"]
    say(
        f"Simulated {len(runs):,} runs. Order parameter: {order.min():.2f} to {order.max():.2f}; "
        f"frequency: {hertz.min():.3g} to {hertz.max():.3g} Hz.\n"
        f"Wrote {', '.join(names)} to {output.path}"
    )


def _keywords(scenario: Scenario, options: dict[str, Any]) -> dict[str, Any]:
    return {name: getattr(scenario, name) for name in _MODEL} | {
        "speed": scenario.speed,
        "delay": None if scenario.speed else scenario.delay or MEAN_DELAY,
        "seeds": range(scenario.seed, scenario.seed + options["seeds"]),
        "transient": options["transient"],
        "n_jobs": options["jobs"],
    }


def _measuring(
    scenario: Scenario, brain: simulate.Connectome, options: dict[str, Any], given: Collection[str]
) -> dict[str, Any]:
    chosen = {name: options[name] for name in ("bands", "window") if options[name] is not None}
    measures = options["measures"] and split_list(options["measures"])
    if measures != ["none"]:
        eeg = {"lead": scenario.lead(brain), "eeg": scenario.sensor_options()}
        return {"measures": measures or None, **eeg, **chosen}
    for name in _SENSORS.intersection(given):
        raise ValueError(f"--{name.replace('_', '-')} has no effect with --measures none")
    return {"measures": [], **chosen}
