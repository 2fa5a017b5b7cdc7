"""``synchra demo``: simulate, write, analyse and draw, with no input."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from .. import _results, analyze, plot, simulate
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
    folder = _results.check_folder(out, names, overwrite=overwrite)
    scenario = Scenario()
    with progress_bar("simulating") as progress:
        raw = scenario.eeg(progress)
    (folder / _results.RECORD_NAME).unlink(missing_ok=True)
    simulate.write_eeg(raw, folder / _EEG, overwrite=overwrite)
    click.echo(f"Simulated {raw.duration:g} s of EEG that passes from disorder to synchrony.")

    table = analyze(folder / _EEG, measures=list(_NAMES), window=_WINDOW, step=_STEP)
    order = raw.get_data("order")[0]
    correlations = _correlations(table, raw.times, order)
    _results.write_table(table, folder / _TABLE)
    with _results.atomic(folder / _PICTURE) as partial:
        _figure(table, raw.times, order, correlations).savefig(partial, dpi=130)
    parameters = {**asdict(scenario), "window": _WINDOW, "step": _STEP}
    _results.write_record(
        folder, "demo", simulated=True, parameters=parameters, spearman=correlations, outputs=names
    )
    for measure, value in correlations.items():
        click.echo(f"{_NAMES[measure]} against the true order parameter: Spearman {value:+.2f}")
    click.echo(f"Wrote {', '.join(names)} to {folder}. Open {folder / _PICTURE}")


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
