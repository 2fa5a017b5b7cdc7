"""``synchra demo``: simulate, write, analyse and draw, with no input."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from .. import _results, analyze, plot, simulate
from .._terminal import say
from .._types import FloatArray
from ._shared import overwrite_option, progress_bar
from ._simulate import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_EEG, _TABLE, _PICTURE = "simulated.edf", "results.csv", "synchrony.png"
_WINDOW, _STEP = 4.0, 1.0
_NAMES = {
    "pc_entropy": "PC-entropy",
    "sample_entropy": "Sample entropy",
    "lempel_ziv": "Lempel-Ziv",
}


@click.command()
@click.option("--out", type=click.Path(path_type=Path), default="demo", show_default=True)
@overwrite_option
def command(out: Path, overwrite: bool) -> None:
    """Simulate a brain that synchronises, analyse its EEG, and draw both."""
    names = [_EEG, _TABLE, _PICTURE]
    output = _results.OutputFolder(out, "demo", names, overwrite=overwrite)
    scenario = Scenario()
    with progress_bar("simulating") as progress:
        raw = scenario.eeg(progress)
    say(f"Simulated {raw.duration:g} s of EEG that passes from disorder to synchrony.")
    with output.staging() as stage:
        simulate.write_eeg(raw, stage / _EEG)
        table = analyze(stage / _EEG, measures=list(_NAMES), window=_WINDOW, step=_STEP)
        order = raw.get_data("order")[0]
        correlations = _correlations(table, raw.times, order)
        _results.write_table(table, stage / _TABLE)
        _figure(table, raw.times, order, correlations).savefig(stage / _PICTURE, dpi=130)
        parameters = {**asdict(scenario), "window": _WINDOW, "step": _STEP}
        output.finish(simulated=True, parameters=parameters, spearman=correlations)
    for measure, value in correlations.items():
        say(f"{_NAMES[measure]} against the true order parameter: Spearman {value:+.2f}")
    say(f"Wrote {', '.join(names)} to {output.path}. Open {output.path / _PICTURE}")


def _correlations(table: "pd.DataFrame", times: FloatArray, order: FloatArray) -> dict[str, float]:
    """Return the rank correlation of each measure's channel mean with the truth, over windows."""
    wide = table.pivot_table("value", ["start", "stop"], "measure", observed=True)
    truth = [order[slice(*np.searchsorted(times, span))].mean() for span in wide.index]
    ranks = np.argsort(np.argsort(truth))
    return {name: float(np.corrcoef(wide[name].rank(), ranks)[0, 1]) for name in _NAMES}


def _figure(
    table: "pd.DataFrame", times: FloatArray, order: FloatArray, correlations: dict[str, float]
) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 8), layout="constrained")
    figure.suptitle("Simulated EEG: a Kuramoto network whose coupling rises steadily")
    top, *others = figure.subplots(1 + len(correlations), sharex=True)
    top.plot(times, order, color=plot.COLORS[3], linewidth=1)
    top.set(ylabel="Order parameter", ylim=(0, 1.03))
    top.set_title("The true synchrony of the sources", loc="left", fontsize="medium")
    top.spines[["top", "right"]].set_visible(False)
    for ax, (measure, value) in zip(others, correlations.items(), strict=True):
        plot.time_course(table[table["measure"] == measure], time_unit="s", ax=ax)
        title = f"Measured from {_EEG}: Spearman {value:+.2f} with the truth"
        ax.set_title(title, loc="left", fontsize="medium")
        ax.label_outer()
    return figure
